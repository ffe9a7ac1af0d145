//! A screen as a picture. Lines, blocks and dots are drawn as shapes, so that they join in any font.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::Modifier;

use super::theme;

const WIDTH: usize = 9;
const HEIGHT: usize = 18;
const MARGIN: usize = 12;

/// Line-drawing characters: their arms (left, right, up, down) and their weight.
#[rustfmt::skip]
const LINES: [(&str, &str, u8); 18] = [
    ("─", "lr", 1), ("│", "ud", 1), ("╭", "rd", 1), ("╮", "ld", 1), ("╰", "ru", 1), ("╯", "lu", 1),
    ("└", "ru", 1), ("├", "rud", 1), ("┤", "lud", 1), ("┼", "lrud", 1), ("┿", "lrud", 2), ("━", "lr", 2),
    ("┃", "ud", 2), ("┏", "rd", 2), ("┓", "ld", 2), ("┗", "ru", 2), ("┛", "lu", 2), ("▐", "ud", 4),
];

pub fn of(screen: &Buffer, is_dark: bool) -> String {
    let (paper, ink) = if is_dark {
        ("#14161b", "#e2e4e9")
    } else {
        ("#ffffff", "#1c1e22")
    };
    let columns = usize::from(screen.area.width).max(1);
    let (width, height) = (
        columns * WIDTH + 2 * MARGIN,
        usize::from(screen.area.height) * HEIGHT + 2 * MARGIN,
    );
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
         font-family=\"'DejaVu Sans Mono',Menlo,Consolas,monospace\" font-size=\"15\">\n\
         <rect width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"{paper}\"/>\n"
    );
    for (row, cells) in screen.content.chunks(columns).enumerate() {
        let mut corner = (MARGIN, MARGIN + row * HEIGHT);
        let is_word = |cell: &Cell| cell.symbol().is_ascii() && cell.symbol() != " ";
        let joins = |a: &Cell, b: &Cell| {
            let repeats = a.symbol() == b.symbol() && ["─", "━", " ", "█"].contains(&a.symbol());
            a.style() == b.style() && (repeats || (is_word(a) && is_word(b)))
        };
        for run in cells.chunk_by(joins) {
            let own = theme::rgb(run[0].fg).map_or(ink.to_owned(), |[r, g, b]| {
                format!("#{r:02x}{g:02x}{b:02x}")
            });
            let mut colour = own.as_str();
            if run[0].modifier.contains(Modifier::REVERSED) {
                block(&mut svg, corner, run.len(), HEIGHT, colour);
                colour = paper;
            }
            draw(&mut svg, run, corner, colour);
            corner.0 += run.len() * WIDTH;
        }
        svg.push('\n');
    }
    svg + "</svg>\n"
}

fn block(svg: &mut String, (x, y): (usize, usize), cells: usize, height: usize, colour: &str) {
    let (y, width) = (y + HEIGHT - height, cells * WIDTH);
    let _ = write!(
        svg,
        "<path d=\"M{x} {y}h{width}v{height}h-{width}z\" fill=\"{colour}\" shape-rendering=\"crispEdges\"/>"
    );
}

fn draw(svg: &mut String, run: &[Cell], (x, y): (usize, usize), colour: &str) {
    let symbol = run[0].symbol();
    let code = symbol.chars().next().map_or(0, u32::from);
    let mut stroke = |path: String, weight: u8| {
        let _ = write!(
            svg,
            "<path d=\"{path}\" stroke=\"{colour}\" stroke-width=\"{weight}\"/>"
        );
    };
    let (middle_x, middle_y) = (x as f64 + 4.5, y as f64 + 9.5);
    if let Some(&(_, arms, weight)) = LINES.iter().find(|(glyph, ..)| *glyph == symbol) {
        let arm = |arm| match arm {
            'l' => format!("M{middle_x} {middle_y}H{x}"),
            'r' => format!("M{middle_x} {middle_y}H{}", x + run.len() * WIDTH),
            'u' => format!("M{middle_x} {middle_y}V{y}"),
            _ => format!("M{middle_x} {middle_y}V{}", y + HEIGHT),
        };
        return stroke(arms.chars().map(arm).collect(), weight);
    }
    match code {
        0x20 | 0x2800 => {}
        0x2551 => stroke(format!("M{} {y}v{HEIGHT}m4 0V{y}", middle_x - 2.0), 1),
        0x2581..=0x2588 => block(
            svg,
            (x, y),
            run.len(),
            HEIGHT * (code as usize - 0x2580) / 8,
            colour,
        ),
        0x2801..=0x28ff => {
            let dots = [
                (0, 0),
                (0, 1),
                (0, 2),
                (1, 0),
                (1, 1),
                (1, 2),
                (0, 3),
                (1, 3),
            ]
            .into_iter()
            .enumerate();
            let raised = dots.filter(|(bit, _)| code >> bit & 1 == 1);
            stroke(
                raised
                    .map(|(_, (across, down))| {
                        format!("M{} {}h2", x + 1 + across * 4, y + 3 + down * 4)
                    })
                    .collect(),
                2,
            );
        }
        _ => {
            let text: String = run.iter().map(Cell::symbol).collect();
            let text = crate::xml::escape(&text);
            let weight = if run[0].modifier.contains(Modifier::BOLD) {
                " font-weight=\"bold\""
            } else {
                ""
            };
            let _ = write!(
                svg,
                "<text x=\"{x}\" y=\"{}\" fill=\"{colour}\"{weight}>{text}</text>",
                y + 14
            );
        }
    }
}
