//! The space-time diagram: a lane a process, and an arrow for each message where it arrives.
//!
//! Columns count events and not time, so that no arrow hides another.

use byzlab_plugin_api::ProcessId;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

use super::messages::{note_sign, oddities};
use super::{Pane, Panel, heat_map, processes};
use crate::ui::run::{Entry, Fate, Happening, Letter, Snapshot, What};
use crate::ui::text;
use crate::ui::theme::{self, Sign};
use crate::ui::widgets::{Canvas, Hit};

/// From near to far: the width of a column, and the events in it.
const LEVELS: [(usize, usize); 9] = [
    (16, 1),
    (7, 1),
    (3, 1),
    (2, 1),
    (1, 1),
    (1, 4),
    (1, 16),
    (1, 64),
    (1, 256),
];

/// How closely the diagram is seen.
#[derive(Clone, Copy)]
pub struct Magnification(usize);

impl Default for Magnification {
    fn default() -> Self {
        Self(3)
    }
}

impl Magnification {
    pub fn shift(&mut self, levels: isize) {
        self.0 = self.0.saturating_add_signed(levels).min(LEVELS.len() - 1);
    }
}

pub fn draw(pane: &mut Pane<'_, '_>, snapshot: &Snapshot) {
    let (moment, n) = (&snapshot.moment, snapshot.moment.processes.len());
    let rows = usize::from(pane.area.height).saturating_sub(1);
    let gutter = ProcessId::at(n - 1).to_string().len() as u16 + 3;
    let (width, events) = LEVELS[pane.view.magnification.0];
    let columns = usize::from(pane.area.width.saturating_sub(gutter)) / width;
    let cursor = pane.view.cursor(Panel::Diagram);
    let selected = cursor.measure(moment.entries.len(), columns * events / 2);
    if n > rows || pane.view.prefers_heat_map {
        return heat_map::draw(pane, snapshot, selected);
    }
    let spacing = (rows.saturating_sub(1) / (n - 1).max(1)).clamp(1, 5);
    for (index, state) in moment.processes.iter().enumerate() {
        let sign = processes::sign(state);
        let label = format!("{} {}", sign.glyph, ProcessId::at(index));
        pane.canvas
            .put(pane.area, 0, 1 + index * spacing, &label, sign.style);
    }
    let area = Rect {
        x: pane.area.x + gutter,
        width: pane.area.width.saturating_sub(gutter),
        ..pane.area
    };
    let mut lanes = Lanes {
        canvas: pane.canvas,
        area,
        snapshot,
        spacing,
        width,
        signs: Vec::new(),
        ruler_free_from: 0,
    };
    lanes.draw(selected, columns, events);
    let mut signs = lanes.signs;
    signs.sort_by_key(|sign| ([theme::HONEST, theme::TO_ITSELF].contains(sign), sign.word));
    pane.legend(signs);
    let scale = if events > 1 {
        format!("{events} events a column")
    } else {
        "time →".to_owned()
    };
    pane.note(Span::styled(scale, theme::MUTED));
}

struct Lanes<'a, 'b> {
    canvas: &'a mut Canvas<'b>,
    area: Rect,
    snapshot: &'a Snapshot,
    spacing: usize,
    width: usize,
    /// Those drawn, for the legend.
    signs: Vec<Sign>,
    ruler_free_from: usize,
}

impl Lanes<'_, '_> {
    fn draw(&mut self, selected: usize, columns: usize, events: usize) {
        let moment = &self.snapshot.moment;
        let shows_future = events == 1 && moment.filter.is_empty() && moment.ending.is_none();
        let ahead = if shows_future || selected + 1 < moment.entries.len() {
            columns / 4
        } else {
            0
        };
        let first = (selected / events + 1).saturating_sub(columns - ahead);
        let past: Vec<&[Entry]> = moment
            .entries
            .chunks(events)
            .skip(first)
            .take(columns)
            .collect();
        let now = past.len() * self.width;
        self.lay_lanes(&past);
        if past.len() < columns && shows_future {
            self.present(now);
            let room = columns - past.len() - 1;
            let mut coming: Vec<&Letter> = moment.in_flight.iter().collect();
            match self.snapshot.setup.is_in_rounds() {
                true => coming.sort_by_key(|letter| (letter.to, letter.from)),
                false => coming.sort_by_key(|letter| letter.id),
            }
            for (index, letter) in coming.into_iter().take(room).enumerate() {
                self.arrow(now + 2 + index * self.width, letter, Style::new());
            }
        }
        let mut last_round = None;
        for (index, group) in past.iter().enumerate() {
            let (column, start) = (index * self.width, (first + index) * events);
            let is_selected = (start..start + events).contains(&selected);
            self.rule(
                column,
                &group[0],
                last_round.replace(group[0].round) != Some(group[0].round),
                now,
            );
            match (group, is_selected) {
                ([entry], true) => {
                    self.flight(&past, column, entry);
                    self.event(column, entry, theme::STRONG);
                }
                ([entry], false) => self.event(column, entry, Style::new()),
                _ => self.crowd(column, group),
            }
            let cells = Canvas::cells(self.area, column, 0, self.width);
            self.canvas.hit(
                Rect {
                    height: self.area.height,
                    ..cells
                },
                Hit::Row(start),
            );
            if is_selected {
                let row = self.row(origin(&group[0]));
                self.canvas.restyle(
                    Canvas::cells(self.area, column, row, 1),
                    Modifier::REVERSED.into(),
                );
            }
        }
    }

    fn row(&self, process: ProcessId) -> usize {
        1 + process.index() * self.spacing
    }

    fn put(&mut self, column: usize, row: usize, text: &str, style: Style) {
        self.canvas.put(self.area, column, row, text, style);
    }

    fn sign(&mut self, column: usize, process: ProcessId, sign: Sign, style: Style) {
        self.put(column, self.row(process), sign.glyph, style);
        if !self.signs.contains(&sign) {
            self.signs.push(sign);
        }
    }

    /// A crashed process's lane ends where it crashed.
    fn lay_lanes(&mut self, past: &[&[Entry]]) {
        let Snapshot {
            moment, outline, ..
        } = self.snapshot;
        for (index, state) in moment.processes.iter().enumerate() {
            let process = ProcessId::at(index);
            let length = match state.crashed {
                false => self.area.width.into(),
                true => {
                    let crash = outline
                        .latest(Happening::Crash(process), moment.step)
                        .unwrap_or(0);
                    past.partition_point(|group| group[0].step <= crash) * self.width
                }
            };
            self.put(
                0,
                self.row(process),
                &"· ".repeat(self.area.width.into()),
                theme::MUTED,
            );
            self.put(0, self.row(process), &"─".repeat(length), theme::MUTED);
        }
    }

    /// The line between what has arrived and what is in flight.
    fn present(&mut self, column: usize) {
        for row in 1..=self.row(ProcessId::at(self.snapshot.moment.processes.len() - 1)) {
            self.put(column, row, "┃", theme::PLAIN);
        }
        let is_flying =
            !self.snapshot.moment.in_flight.is_empty() && column + 15 <= self.area.width.into();
        let after = self.canvas.put(self.area, column, 0, "now", theme::STRONG);
        self.put(
            after,
            0,
            if is_flying { " · in flight" } else { "" },
            theme::MUTED,
        );
    }

    /// Names each round where it begins or, without rounds, the time now and then.
    fn rule(&mut self, column: usize, entry: &Entry, is_new_round: bool, now: usize) {
        let labels = match self.snapshot.setup.is_in_rounds() {
            true if is_new_round => [
                format!("round {}", entry.round),
                format!("r{}", entry.round),
            ],
            true => return,
            false => [
                format!("t={:.2}     ", entry.time),
                format!("t={:.2}", entry.time),
            ],
        };
        let fitting = labels
            .into_iter()
            .find(|label| column >= self.ruler_free_from && column + label.len() < now);
        if let Some(label) = fitting {
            self.put(column, 0, &label, theme::MUTED);
            self.ruler_free_from = column + label.len() + 1;
        }
    }

    /// Thickens the sender's lane from when the message left.
    fn flight(&mut self, past: &[&[Entry]], column: usize, entry: &Entry) {
        let What::Message(letter) = &entry.what else {
            return;
        };
        if let Some(sent_at) = letter
            .sent_at
            .filter(|_| !self.snapshot.setup.is_in_rounds())
        {
            let sent = past
                .partition_point(|group| group[0].time <= sent_at)
                .saturating_sub(1)
                * self.width;
            let width = self.width;
            for between in (sent..column).filter(|between| between % width > 0) {
                self.put(between, self.row(letter.from), "━", theme::HEADING);
            }
        }
    }

    fn event(&mut self, column: usize, entry: &Entry, emphasis: Style) {
        match &entry.what {
            What::Message(letter) => self.arrow(column, letter, emphasis),
            What::Note(process, note, _) => {
                self.sign(column, *process, note_sign(*note), note_sign(*note).style)
            }
        }
    }

    fn arrow(&mut self, column: usize, letter: &Letter, emphasis: Style) {
        let (start, end) = (self.row(letter.from), self.row(letter.to));
        let plain = if start == end {
            theme::TO_ITSELF
        } else {
            theme::HONEST
        };
        let tail = oddities(letter)
            .find(|sign| ![theme::DROPPED, theme::UNREAD].contains(sign))
            .unwrap_or(plain);
        let is_flying = matches!(letter.fate, Fate::InFlight | Fate::Held);
        let style = match oddities(letter).last() {
            Some(sign) => sign.style,
            None if is_flying => theme::MUTED,
            None => plain.style,
        };
        let style = style.patch(emphasis);
        let shaft = match letter.fate {
            _ if letter.is_forged() => "║",
            Fate::Withheld | Fate::Lost | Fate::Unread => "┊",
            Fate::ArrivedLate | Fate::Held => "╎",
            Fate::Arrived | Fate::InFlight => "│",
        };
        for row in start.min(end)..start.max(end) {
            self.put(column, row, shaft, style);
        }
        self.sign(column, letter.from, tail, style);
        if letter.is_dropped() {
            self.sign(column, letter.to, theme::DROPPED, style);
        } else if letter.fate == Fate::Unread {
            self.sign(column, letter.to, theme::UNREAD, style);
        } else if start != end {
            let heads = if is_flying {
                ["△", "▽"]
            } else {
                ["▲", "▼"]
            };
            self.put(column, end, heads[usize::from(start < end)], style);
        }
        if self.width > 3 {
            let summary = letter
                .content
                .summary(&self.snapshot.setup.scenario.protocol.instance);
            self.put(
                column + 1,
                end,
                &text::cut(summary, self.width - 2),
                theme::PLAIN,
            );
        }
    }

    /// Several events in a column: a bar for each process's arrivals, unless something odd happened to it.
    fn crowd(&mut self, column: usize, group: &[Entry]) {
        const BARS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
        let mut arrivals = vec![0; self.snapshot.moment.processes.len()];
        let mut marks = Vec::new();
        for entry in group {
            match &entry.what {
                What::Message(letter) => {
                    arrivals[letter.to.index()] += usize::from(letter.has_arrived());
                    marks.extend(
                        oddities(letter)
                            .find(|&sign| sign != theme::UNREAD)
                            .map(|sign| (false, letter.from, sign)),
                    );
                }
                What::Note(process, note, _) => marks.push((true, *process, note_sign(*note))),
            }
        }
        for (index, &count) in arrivals.iter().enumerate().filter(|&(_, &count)| count > 0) {
            // A fair share is half of the height.
            let bar = BARS[((count * arrivals.len() * 4 - 1) / group.len()).min(7)];
            self.put(column, self.row(ProcessId::at(index)), bar, theme::ACCENT);
        }
        marks.sort_by_key(|&(is_note, _, sign)| {
            (is_note && sign != theme::HALTED, sign == theme::DECIDED)
        });
        for (_, process, sign) in marks {
            self.sign(column, process, sign, sign.style);
        }
    }
}

fn origin(entry: &Entry) -> ProcessId {
    match &entry.what {
        What::Message(letter) => letter.from,
        What::Note(process, ..) => *process,
    }
}
