//! The panels. Each is a file with a `draw`, a line in [`Panel::parts`], and a place in
//! [`super::layout`]. They read a [`Snapshot`] and never touch a simulation.

mod charts;
mod decisions;
mod diagram;
pub mod faults;
mod in_flight;
mod lesson;
pub mod messages;
mod moves;
pub mod processes;
pub mod state;
pub mod timeline;
mod verdict;

use std::collections::BTreeSet;

use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};

pub use diagram::Magnification;
pub use lesson::introduction;

use super::run::Snapshot;
use super::theme::{self, Sign};
use super::widgets::{Canvas, Cursor};

/// A framed part of the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Panel {
    Diagram,
    Messages,
    Faults,
    Verdict,
    Decisions,
    Lesson,
    LabFile,
    Processes,
    State,
    Values,
    Spread,
    Bits,
    Metrics,
    InFlight,
    Moves,
}

impl Panel {
    pub const ALL: [Self; 15] = [
        Self::Diagram,
        Self::Messages,
        Self::Faults,
        Self::Verdict,
        Self::Decisions,
        Self::Lesson,
        Self::LabFile,
        Self::Processes,
        Self::State,
        Self::Values,
        Self::Spread,
        Self::Bits,
        Self::Metrics,
        Self::InFlight,
        Self::Moves,
    ];

    fn parts(self) -> (&'static str, fn(&mut Pane<'_, '_>, &Snapshot)) {
        match self {
            Self::Diagram => ("Diagram", diagram::draw),
            Self::Messages => ("Messages", messages::draw),
            Self::Faults => ("Faults", faults::draw),
            Self::Verdict => ("Verdict", verdict::draw),
            Self::Decisions => ("Decisions", decisions::draw),
            Self::Lesson => ("Lesson", lesson::draw),
            Self::LabFile => ("Lab file", lesson::draw_file),
            Self::Processes => ("Processes", processes::draw),
            Self::State => ("State", state::draw),
            Self::Values => ("Values", charts::draw_values),
            Self::Spread => ("Spread", charts::draw_spread),
            Self::Bits => ("Bits", charts::draw_bits),
            Self::Metrics => ("Metrics", charts::draw_metrics),
            Self::InFlight => ("In flight", in_flight::draw),
            Self::Moves => ("Your moves", moves::draw),
        }
    }

    pub fn draw(
        self,
        canvas: &mut Canvas<'_>,
        frame: Rect,
        is_focused: bool,
        view: &mut Viewpoint,
        snapshot: &Snapshot,
    ) {
        let (title, draw) = self.parts();
        let area = canvas.frame(frame, title, is_focused);
        draw(
            &mut Pane {
                canvas,
                frame,
                area,
                panel: self,
                is_focused,
                view,
            },
            snapshot,
        );
    }
}

/// How the user is looking at a run: what is selected, folded and magnified.
pub struct Viewpoint {
    cursors: [Cursor; Panel::ALL.len()],
    pub magnification: Magnification,
    pub prefers_heat_map: bool,
    /// The paths of the nodes whose folding the user has reversed.
    pub toggled: BTreeSet<String>,
}

impl Default for Viewpoint {
    fn default() -> Self {
        let cursor = |panel| {
            if panel == Panel::Messages {
                Cursor::following()
            } else {
                Cursor::default()
            }
        };
        Self {
            cursors: Panel::ALL.map(cursor),
            magnification: Magnification::default(),
            prefers_heat_map: false,
            toggled: BTreeSet::new(),
        }
    }
}

impl Viewpoint {
    /// The diagram and the list of messages share theirs.
    pub fn cursor(&mut self, panel: Panel) -> &mut Cursor {
        &mut self.cursors[if panel == Panel::Diagram {
            Panel::Messages
        } else {
            panel
        } as usize]
    }
}

/// A panel being drawn.
pub struct Pane<'a, 'b> {
    canvas: &'a mut Canvas<'b>,
    frame: Rect,
    /// Inside the frame.
    area: Rect,
    panel: Panel,
    is_focused: bool,
    view: &'a mut Viewpoint,
}

impl Pane<'_, '_> {
    fn list(&mut self, len: usize, row_at: impl Fn(usize) -> Line<'static>) {
        self.canvas.list(
            self.area,
            self.view.cursor(self.panel),
            len,
            self.is_focused,
            row_at,
        );
    }

    fn paragraphs(&mut self, lines: &[Line<'_>]) {
        self.canvas
            .paragraphs(self.area, self.view.cursor(self.panel), lines);
    }

    /// Says why the panel is empty.
    fn placeholder(&mut self, text: &str) {
        self.canvas.paragraphs(
            self.area,
            &mut Cursor::default(),
            &[Line::styled(text, theme::MUTED)],
        );
    }

    /// Writes on the frame, opposite the title.
    fn note(&mut self, note: Span<'_>) {
        let mut edge = self.frame.inner(Margin::new(1, 0));
        let title = (self.panel.parts().0.len() as u16 + 3).min(edge.width);
        (edge.x, edge.width) = (edge.x + title, edge.width - title);
        self.canvas
            .right(edge, 0, &Line::from(vec![" ".into(), note, " ".into()]));
    }

    /// Explains signs on the frame's lower edge, as many as fit.
    fn legend(&mut self, signs: impl IntoIterator<Item = Sign>) {
        let edge = self.frame.inner(Margin::new(1, 0));
        let mut line = Line::default();
        for sign in signs {
            let item = Line::from(vec![
                " ".into(),
                sign.mark(),
                Span::styled(format!(" {} ", sign.word), theme::MUTED),
            ]);
            if line.width() + item.width() <= edge.width.into() {
                line.extend(item.spans);
            }
        }
        self.canvas
            .line(edge, usize::from(edge.height).saturating_sub(1), &line);
    }
}
