//! A hunt on a thread of its own.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use byzlab_engine::hunt::{Counts, Hunt, HuntReport, Stage};
use crossbeam_channel::Sender;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::keys::Action;
use super::widgets::{Canvas, Hit};
use super::{Event, text, theme};

/// The least time between two reports of progress.
const TICK: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 12;

/// What a hunt tells the UI.
pub enum News {
    Stage(Stage),
    Done(Box<HuntReport>),
}

/// The UI's end of a hunt. Dropping it ends the hunt.
pub struct Hunting {
    id: u64,
    runs_asked: u64,
    stage: Stage,
    is_cancelled: Arc<AtomicBool>,
    /// Its result, until the user is free to see it.
    pub report: Option<Box<HuntReport>>,
}

impl Hunting {
    pub fn start(hunt: Hunt, runs_asked: u64, events: Sender<Event>) -> io::Result<Self> {
        static STARTED: AtomicU64 = AtomicU64::new(0);
        let id = STARTED.fetch_add(1, Ordering::Relaxed);
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let cancel = Arc::clone(&is_cancelled);
        super::plugin_thread("hunt").spawn(move || {
            let mut due = Instant::now();
            let report = hunt.run(&cancel, |stage| {
                if Instant::now() >= due {
                    due = Instant::now() + TICK;
                    let _ = events.try_send(Event::Hunt(id, News::Stage(stage)));
                }
            });
            let _ = events.send(Event::Hunt(id, News::Done(Box::new(report))));
        })?;
        Ok(Self {
            id,
            runs_asked,
            stage: Stage::Searching(Counts::default()),
            is_cancelled,
            report: None,
        })
    }

    pub fn receive(&mut self, id: u64, news: News) {
        match news {
            _ if id != self.id => {}
            News::Stage(stage) => self.stage = stage,
            News::Done(report) => self.report = Some(report),
        }
    }

    /// It still reports what it has.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Draws its progress, on one row.
    pub fn draw(&self, canvas: &mut Canvas<'_>, area: Rect) {
        let (Stage::Searching(counts) | Stage::Shrinking(counts, _)) = self.stage;
        let (runs, asked) = (text::count(counts.runs), text::count(self.runs_asked));
        let progress = match self.stage {
            _ if self.report.is_some() => "done".to_owned(),
            _ if self.is_cancelled.load(Ordering::Relaxed) => "stopping…".to_owned(),
            Stage::Shrinking(_, trials) => {
                format!("found in run {runs}; shrinking, trial {trials}")
            }
            Stage::Searching(_) => {
                let outcomes = text::counted(counts.outcomes, "outcome");
                format!("{runs} of {asked} runs · {outcomes}")
            }
        };
        let share = counts.runs as f64 / self.runs_asked.max(1) as f64;
        let done = ((share * BAR_WIDTH as f64) as usize).min(BAR_WIDTH);
        let stop = vec![Span::styled(" H", theme::HEADING), " stop ".into()];
        let rest = canvas.right(area, 0, &Line::from(stop));
        let stop = Canvas::cells(area, rest.width.into(), 0, usize::MAX);
        canvas.hit(stop, Hit::Action(Action::Hunt));
        let line = Line::from(vec![
            Span::styled(" Hunting ", theme::BADGE),
            Span::styled(format!(" {}", "━".repeat(done)), theme::ACCENT),
            Span::styled("─".repeat(BAR_WIDTH - done), theme::MUTED),
            format!(" {progress}").into(),
        ]);
        canvas.line(rest, 0, &line);
    }
}

impl Drop for Hunting {
    fn drop(&mut self) {
        self.cancel();
    }
}
