//! Who sent how much to whom: the diagram, where there are too many processes for lanes.

use byzlab_plugin_api::ProcessId;
use ratatui::text::{Line, Span};

use super::Pane;
use crate::ui::run::{Entry, Snapshot, What};
use crate::ui::theme::{self, Sign};
use crate::ui::{text, theme::MUTED};

const SHADES: [&str; 4] = ["░", "▒", "▓", "█"];

#[derive(Clone, Copy, Default)]
struct Cell {
    arrived: usize,
    forged: usize,
    dropped: usize,
}

/// Maps the messages up to the selected entry: those of its round, if the network has rounds.
pub fn draw(pane: &mut Pane<'_, '_>, snapshot: &Snapshot, selected: usize) {
    let n = snapshot.moment.processes.len();
    let mut entries: &[Entry] = snapshot.moment.entries.get(..=selected).unwrap_or_default();
    let mut period = "so far".to_owned();
    if let Some(last) = entries.last().filter(|_| snapshot.setup.is_in_rounds()) {
        entries = &entries[entries
            .iter()
            .rposition(|entry| entry.round != last.round)
            .map_or(0, |index| index + 1)..];
        period = format!("round {}", last.round);
    }
    if snapshot.moment.is_abridged && entries.len() == selected + 1 {
        period = format!("latest {}", text::count(entries.len() as u64));
    }
    pane.note(Span::styled(format!("from ↓ to → · {period}"), MUTED));

    let gutter = ProcessId::at(n - 1).to_string().len() + 1;
    let room = usize::from(pane.area.width).saturating_sub(gutter);
    let (senders, receivers) = (
        Axis::new(n, usize::from(pane.area.height).saturating_sub(1)),
        Axis::new(n, room),
    );
    let cell_width = (room / receivers.cells).clamp(1, 6);
    let mut cells = vec![Cell::default(); senders.cells * receivers.cells];
    for entry in entries {
        if let What::Message(letter) = &entry.what {
            let cell = &mut cells
                [senders.cell_of(letter.from) * receivers.cells + receivers.cell_of(letter.to)];
            cell.arrived += usize::from(letter.has_arrived());
            cell.dropped += usize::from(letter.is_dropped());
            cell.forged += usize::from(letter.is_forged());
        }
    }
    // Per pair of processes, since the last row and column may cover fewer.
    let density = |index: usize| {
        let pairs =
            senders.size_of(index / receivers.cells) * receivers.size_of(index % receivers.cells);
        cells[index].arrived as f64 / pairs as f64
    };
    let densest = (0..cells.len()).map(density).fold(0.0, f64::max);
    for (index, cell) in cells.iter().enumerate() {
        let (glyph, style) = match cell {
            Cell { forged: 1.., .. } => (theme::FORGED.glyph, theme::FORGED.style),
            Cell { dropped: 1.., .. } => (theme::DROPPED.glyph, theme::DROPPED.style),
            Cell { arrived: 0, .. } => ("·", MUTED),
            _ => (
                SHADES[((density(index) / densest * 4.0).ceil() as usize).clamp(1, 4) - 1],
                theme::ACCENT,
            ),
        };
        let column = gutter + index % receivers.cells * cell_width;
        let glyphs = glyph.repeat(if cell_width > 2 {
            cell_width - 1
        } else {
            cell_width
        });
        pane.canvas.put(
            pane.area,
            column,
            1 + index / receivers.cells,
            &glyphs,
            style,
        );
    }
    for row in 0..senders.cells {
        pane.canvas.line(
            pane.area,
            1 + row,
            &Line::styled(senders.first_of(row).to_string(), MUTED),
        );
    }
    for column in (0..receivers.cells).step_by(gutter.div_ceil(cell_width)) {
        let label = receivers.first_of(column).to_string();
        if column * cell_width + label.len() <= room {
            pane.canvas
                .put(pane.area, gutter + column * cell_width, 0, &label, MUTED);
        }
    }
    let heat = Sign {
        glyph: "░▒▓█",
        word: "more",
        style: theme::ACCENT,
    };
    pane.legend([heat, theme::FORGED, theme::DROPPED]);
}

/// Processes, dealt in order into cells.
struct Axis {
    n: usize,
    per_cell: usize,
    cells: usize,
}

impl Axis {
    fn new(n: usize, room: usize) -> Self {
        let per_cell = n.div_ceil(room.max(1));
        Self {
            n,
            per_cell,
            cells: n.div_ceil(per_cell),
        }
    }

    fn cell_of(&self, process: ProcessId) -> usize {
        process.index() / self.per_cell
    }

    fn first_of(&self, cell: usize) -> ProcessId {
        ProcessId::at(cell * self.per_cell)
    }

    fn size_of(&self, cell: usize) -> usize {
        self.per_cell.min(self.n - cell * self.per_cell)
    }
}
