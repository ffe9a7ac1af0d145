//! Where things go on the slide.

use byzlab_plugin_api::ProcessId;
use textwrap::core::display_width;

use super::scene::{Arrow, Deed, Mark, Scene};
use crate::export::Span;

pub(super) const WIDTH: f64 = 1280.0;
pub(super) const MARGIN: f64 = 40.0;
/// Where time begins and ends.
pub(super) const LEFT: f64 = 165.0;
pub(super) const RIGHT: f64 = 1110.0;
/// Where the lanes begin.
pub(super) const TOP: f64 = 140.0;
const USUAL_DEPTH: f64 = 480.0;
const LEAST_LANE_HEIGHT: f64 = 15.0;

pub(super) type Point = (f64, f64);

pub(super) struct Layout {
    /// The times at the left and the right.
    pub start: f64,
    pub end: f64,
    pub lane_height: f64,
    /// Where the lanes end.
    pub bottom: f64,
    first_lane: u32,
    is_lockstep: bool,
    /// In lockstep, the room on each side of a round's end, between what arrives and what leaves.
    pause: f64,
}

impl Layout {
    pub(super) fn new(scene: &Scene<'_>, rounds: Span) -> Self {
        let (start, end) = if scene.is_lockstep() {
            (f64::from(rounds.first - 1), f64::from(rounds.last))
        } else {
            let ends = scene
                .arrows
                .iter()
                .flat_map(|arrow| [Some(arrow.sent_at), arrow.arrived_at]);
            let times = ends
                .flatten()
                .chain(scene.marks.iter().map(|mark| mark.time));
            let times = times.chain(scene.beginnings.iter().map(|&(_, time)| time));
            let (start, end) = times.fold((f64::MAX, 0.0), |(start, end), time| {
                (time.min(start), time.max(end))
            });
            (start, if end > start { end } else { start + 1.0 })
        };
        let lanes = f64::from(scene.lanes.last - scene.lanes.first + 1);
        let lane_height = (USUAL_DEPTH / lanes).max(LEAST_LANE_HEIGHT);
        let round_width = (RIGHT - LEFT) / (end - start);
        Self {
            start,
            end,
            lane_height,
            bottom: TOP + lane_height * lanes,
            first_lane: scene.lanes.first,
            is_lockstep: scene.is_lockstep(),
            pause: if scene.is_lockstep() {
                (round_width / 7.0).min(16.0)
            } else {
                0.0
            },
        }
    }

    pub(super) fn x(&self, time: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (time - self.start) / (self.end - self.start)
    }

    pub(super) fn y(&self, process: ProcessId) -> f64 {
        TOP + self.lane_height * (f64::from(process.0 - self.first_lane) + 0.5)
    }

    /// How much symbols and labels shrink to fit between the lanes.
    pub(super) fn zoom(&self) -> f64 {
        (self.lane_height / 44.0).clamp(0.6, 1.0)
    }

    /// An arrow's two ends. A message that is dropped stops short of its recipient.
    pub(super) fn ends(&self, arrow: &Arrow) -> [Point; 2] {
        let from = (self.x(arrow.sent_at) + self.pause, self.y(arrow.from));
        let to = |time: f64| (self.x(time) - self.pause, self.y(arrow.to));
        if let Some(time) = arrow.arrived_at {
            return [from, to(time)];
        }
        let usual_delay = if self.is_lockstep {
            1.0
        } else {
            (0.5_f64).min((self.end - self.start) / 8.0)
        };
        let aim = to(arrow.sent_at + usual_delay);
        [
            from,
            along(
                [from, aim],
                1.0 - 0.3 * self.lane_height / (aim.1 - from.1).abs(),
            ),
        ]
    }

    pub(super) fn place(&self, mark: &Mark) -> Point {
        let is_in_sending =
            matches!(mark.deed, Deed::Crashes) && mark.time < f64::from(mark.round.0);
        (
            self.x(mark.time) + if is_in_sending { self.pause } else { 0.0 },
            self.y(mark.process),
        )
    }
}

/// The point that is this share of the way along a line.
pub(super) fn along([from, to]: [Point; 2], share: f64) -> Point {
    (
        from.0 + (to.0 - from.0) * share,
        from.1 + (to.1 - from.1) * share,
    )
}

/// A sign stands between the last two lanes that its arrow meets, and so never on one.
pub(super) fn share_of_sign(arrow: &Arrow) -> f64 {
    1.0 - 0.45 / f64::from(arrow.from.0.abs_diff(arrow.to.0))
}

/// About how wide a text is. The viewer chooses the typeface, so it cannot be known.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    display_width(text) as f64 * size * 0.58
}

/// The boxes that labels and symbols cover, as a centre and a size each.
#[derive(Default)]
pub(super) struct Taken(Vec<(Point, Point)>);

impl Taken {
    pub(super) fn cover(&mut self, centre: Point, size: Point) {
        self.0.push((centre, size));
    }

    /// Takes the first of the `centres` at which a box is on the slide and covers no other.
    pub(super) fn claim(
        &mut self,
        centres: impl IntoIterator<Item = Point>,
        size: Point,
    ) -> Option<Point> {
        let is_free = |&(x, y): &Point| {
            let overlaps = |&(other, other_size): &(Point, Point)| {
                (x - other.0).abs() * 2.0 < size.0 + other_size.0
                    && (y - other.1).abs() * 2.0 < size.1 + other_size.1
            };
            x - size.0 / 2.0 > LEFT - 30.0
                && x + size.0 / 2.0 < WIDTH - 8.0
                && !self.0.iter().any(overlaps)
        };
        let centre = centres.into_iter().find(is_free)?;
        self.cover(centre, size);
        Some(centre)
    }
}
