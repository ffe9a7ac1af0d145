//! A chart as SVG, in the proportions of a slide.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{Chart, Curve, MOST_CURVES};
use super::scale::Scale;
use crate::failure::{Failure, Status};
use crate::slide::FONT;
use crate::text::cut;
use crate::xml;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

/// Plotters rounds to whole pixels, so the picture is large.
const SIZE: (u32, u32) = (1920, 1080);
const LEFT: i32 = 60;
const TEXT: RGBColor = RGBColor(0x1f, 0x29, 0x37);
const MUTED: RGBColor = RGBColor(0x5b, 0x65, 0x73);
const GRID: RGBColor = RGBColor(0xe5, 0xe7, 0xeb);
/// Mostly Okabe and Ito's colours, which the colour-blind tell apart.
const COLOURS: [RGBColor; MOST_CURVES] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x6d, 0x28, 0xd9),
    RGBColor(0x37, 0x41, 0x51),
];
/// A forecast is a broad pale band, so that it still shows where the measurements lie on it.
const BAND_WIDTH: u32 = 26;
const BAND_OPACITY: f64 = 0.2;

pub(super) fn svg(chart: &Chart) -> Result<String, Failure> {
    let mut svg = String::new();
    draw(
        chart,
        &SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(),
    )
    .map_err(|error| Failure::new(Status::BadInput, format!("cannot draw the plot: {error}")))?;
    // Plotters escapes markup, but lets through characters that XML forbids; and it has no joins.
    svg.retain(xml::is_allowed);
    Ok(svg.replacen(
        "<svg ",
        r#"<svg stroke-linejoin="round" stroke-linecap="round" "#,
        1,
    ))
}

fn draw(chart: &Chart, area: &Area<'_>) -> Drawn {
    area.fill(&WHITE)?;
    let heading = (FONT, 60, FontStyle::Bold)
        .into_text_style(area)
        .color(&TEXT);
    area.draw_text(&cut(&chart.title, 62), &heading, (LEFT, 50))?;
    area.draw_text(
        &cut(&chart.caption, 110),
        &(FONT, 36).into_text_style(area).color(&MUTED),
        (LEFT, 120),
    )?;
    let top = legend(chart, area)?;

    let widest_label = chart
        .y
        .ticks(9)
        .into_iter()
        .map(|tick| chart.y.format_ext(&tick).chars().count())
        .max();
    let mut frame = ChartBuilder::on(area)
        .margin_top(top)
        .margin_right(80)
        .margin_bottom(30)
        .margin_left(LEFT)
        .x_label_area_size(115)
        .y_label_area_size(80 + 19 * widest_label.unwrap_or(0) as i32)
        .build_cartesian_2d(chart.x.clone(), chart.y.clone())?;
    let description = |scale: &Scale| match scale.is_logarithmic {
        true => format!("{} (log scale)", cut(&scale.name, 30)),
        false => cut(&scale.name, 40),
    };
    frame
        .configure_mesh()
        .x_labels(12)
        .y_labels(9)
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(MUTED.stroke_width(2))
        .set_all_tick_mark_size(10)
        .label_style((FONT, 38).into_text_style(area).color(&MUTED))
        .axis_desc_style((FONT, 42).into_text_style(area).color(&TEXT))
        .x_desc(description(&chart.x))
        .y_desc(description(&chart.y))
        .draw()?;
    for (number, curve) in chart.curves.iter().enumerate() {
        draw_curve(area, curve, number, chart.x.names.is_empty(), |x, y| {
            frame.backend_coord(&(x, y))
        })?;
    }
    area.present()
}

/// Lines join the points only if what lies between them means something.
fn draw_curve(
    area: &Area<'_>,
    curve: &Curve,
    number: usize,
    is_joined: bool,
    pixel: impl Fn(f64, f64) -> Pixel,
) -> Drawn {
    let colour = COLOURS[number];
    let band = colour.mix(BAND_OPACITY).stroke_width(BAND_WIDTH);
    let predicted: Vec<Pixel> = curve
        .points
        .iter()
        .filter_map(|point| Some(pixel(point.x, point.predicted?)))
        .collect();
    let measured: Vec<Pixel> = curve
        .points
        .iter()
        .map(|point| pixel(point.x, point.mean))
        .collect();
    if is_joined && predicted.len() > 1 {
        area.draw(&PathElement::new(predicted, band))?;
    } else {
        for (x, y) in predicted {
            area.draw(&PathElement::new([(x - 30, y), (x + 30, y)], band))?;
        }
    }
    if is_joined {
        area.draw(&PathElement::new(measured.clone(), colour.stroke_width(3)))?;
    }
    let mut last_marked: Option<Pixel> = None;
    for (point, (x, y)) in curve.points.iter().zip(measured) {
        // Crowded marks would hide the lines.
        if last_marked
            .is_some_and(|(last_x, last_y)| (x - last_x).abs().max((y - last_y).abs()) < 20)
        {
            continue;
        }
        last_marked = Some((x, y));
        if point.least < point.most {
            let whisker = [point.least, point.most].map(|y| pixel(point.x, y));
            area.draw(&PathElement::new(whisker, colour.stroke_width(3)))?;
            for (x, y) in whisker {
                area.draw(&PathElement::new(
                    [(x - 8, y), (x + 8, y)],
                    colour.stroke_width(3),
                ))?;
            }
        }
        mark(area, number, (x, y))?;
    }
    Ok(())
}

/// Four shapes, filled and then hollow, so that curves differ in black and white too.
fn mark(area: &Area<'_>, number: usize, (x, y): Pixel) -> Drawn {
    let shape = |size: i32, style: ShapeStyle| {
        let corners: &[Pixel] = match number % 4 {
            0 => return area.draw(&Circle::new((x, y), size, style)),
            1 => &[(0, -13), (12, 9), (-12, 9)],
            2 => &[(-9, -9), (9, -9), (9, 9), (-9, 9)],
            _ => &[(0, -13), (13, 0), (0, 13), (-13, 0)],
        };
        let corners = corners
            .iter()
            .map(|(across, down)| (x + across * size / 10, y + down * size / 10));
        area.draw(&Polygon::new(corners.collect::<Vec<_>>(), style))
    };
    shape(9, COLOURS[number].filled())?;
    if number >= 4 {
        shape(5, WHITE.filled())?;
    }
    Ok(())
}

/// Draws the legend in lines below the caption, and returns where it ends.
fn legend(chart: &Chart, area: &Area<'_>) -> Result<i32, DrawingAreaErrorKind<std::io::Error>> {
    let style = (FONT, 36)
        .into_text_style(area)
        .color(&TEXT)
        .pos(Pos::new(HPos::Left, VPos::Center));
    let mut next = (LEFT, if chart.caption.is_empty() { 150 } else { 200 });
    let mut entry = |name: &str, line: ShapeStyle| {
        let name = cut(name, 90);
        let width = 130 + 16 * name.chars().count() as i32;
        if next.0 > LEFT && next.0 + width > SIZE.0 as i32 {
            next = (LEFT, next.1 + 46);
        }
        let (x, y) = next;
        next.0 += width;
        let inset = line.stroke_width as i32 / 2;
        area.draw(&PathElement::new(
            [(x + inset, y), (x + 64 - inset, y)],
            line,
        ))?;
        area.draw_text(&name, &style, (x + 78, y))
            .map(|()| (x + 32, y))
    };
    for (number, curve) in chart.curves.iter().enumerate() {
        let name = if curve.name.is_empty() {
            "measured"
        } else {
            &curve.name
        };
        mark(area, number, entry(name, COLOURS[number].stroke_width(3))?)?;
    }
    if let Some(prediction) = chart.prediction {
        let colour = if chart.curves.len() == 1 {
            COLOURS[0]
        } else {
            MUTED
        };
        entry(
            prediction,
            colour.mix(BAND_OPACITY).stroke_width(BAND_WIDTH),
        )?;
    }
    Ok(next.1 + 50)
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): Pixel) -> i32 {
        first + (self.share(*value) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.max_num_points() {
            0 => Vec::new(),
            most => self.ticks(most.max(5)),
        }
    }

    fn range(&self) -> Range<f64> {
        let [low, high] = self.ends();
        low..high
    }
}

impl ValueFormatter<f64> for Scale {
    /// A scale that reaches far is labelled in powers of ten.
    fn format_ext(&self, tick: &f64) -> String {
        const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        let [low, high] = self.ends();
        if !self.is_logarithmic || high / low < 1e3 || (low > 1e-4 && high < 1e6) {
            return cut(
                &self.label(*tick),
                (90 / self.names.len().clamp(1, 12)).max(7),
            );
        }
        let scientific = format!("{tick:.0e}");
        let (digit, power) = scientific.split_once('e').unwrap_or_default();
        let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
        let power: String = power.chars().map(raise).collect();
        match digit {
            "1" => format!("10{power}"),
            _ => format!("{digit}×10{power}"),
        }
    }
}
