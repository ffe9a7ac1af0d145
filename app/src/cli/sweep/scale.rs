//! An axis of a chart: where a value lies on it, and where its ticks go.

use crate::slide::round_step;
use crate::text::{count, real};

/// The share of an axis that is left free at each end.
const MARGIN: f64 = 0.04;

#[derive(Clone)]
pub(super) struct Scale {
    pub name: String,
    pub is_logarithmic: bool,
    /// The ends; on a logarithmic scale, their logarithms.
    low: f64,
    high: f64,
    is_whole: bool,
    /// If the values are not numbers: what 0, 1, 2 and so on stand for.
    pub names: Vec<String>,
}

impl Scale {
    /// A scale that holds all `values`. It is logarithmic only if they are all positive.
    pub(super) fn around(
        name: &str,
        values: impl Iterator<Item = f64> + Clone,
        may_be_logarithmic: bool,
    ) -> Self {
        // Far from the ends of f64, no difference overflows.
        let least = values.clone().fold(f64::MAX, f64::min).clamp(-1e300, 1e300);
        let most = values.clone().fold(f64::MIN, f64::max).clamp(-1e300, 1e300);
        let is_logarithmic = may_be_logarithmic && least > 0.0;
        let (low, high) = match is_logarithmic {
            true => (least.log10(), most.log10()),
            false => (least, most),
        };
        let margin = match high > low {
            true => (high - low) * MARGIN,
            false if is_logarithmic => 0.35,
            false => (low.abs() / 2.0).max(1.0),
        };
        Self {
            name: name.to_owned(),
            is_logarithmic,
            low: low - margin,
            high: high + margin,
            is_whole: values.into_iter().all(|value| value.fract() == 0.0),
            names: Vec::new(),
        }
    }

    /// A scale with the first name at 0, the second at 1, and so on.
    pub(super) fn of_names(name: &str, names: Vec<String>) -> Self {
        Self {
            name: name.to_owned(),
            is_logarithmic: false,
            low: -0.5,
            high: names.len() as f64 - 0.5,
            is_whole: true,
            names,
        }
    }

    /// Where a value lies, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let place = if self.is_logarithmic {
            value.log10()
        } else {
            value
        };
        ((place - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// The values at the two ends.
    pub(super) fn ends(&self) -> [f64; 2] {
        [self.low, self.high].map(|end| {
            if self.is_logarithmic {
                10_f64.powf(end)
            } else {
                end
            }
        })
    }

    /// Round values within the scale, rising: no more than `most`, which is at least 5.
    pub(super) fn ticks(&self, most: usize) -> Vec<f64> {
        let [low, high] = self.ends();
        let decades = self.high - self.low;
        let mut ticks: Vec<f64> = if self.is_logarithmic && decades >= 1.0 {
            let is_roomy = decades * 3.0 < most as f64;
            let digits: &[f64] = if is_roomy { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let stride = (decades / (most - 1) as f64).ceil() as i32;
            let powers = (self.low.floor() as i32..=self.high.ceil() as i32)
                .filter(|power| power % stride == 0);
            powers
                .flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power)))
                .collect()
        } else {
            let least_step = (high - low) / (most - 1) as f64;
            let step = round_step(if self.is_whole {
                least_step.max(1.0)
            } else {
                least_step
            });
            (0..most)
                .map(|index| ((low / step).ceil() + index as f64) * step + 0.0)
                .collect()
        };
        ticks.retain(|tick| (low..=high).contains(tick));
        ticks
    }

    pub(super) fn label(&self, tick: f64) -> String {
        match self.names.get(tick as usize) {
            Some(name) => name.clone(),
            None => figure(tick),
        }
    }
}

/// A count with its commas, and any other number to six digits.
pub(super) fn figure(value: f64) -> String {
    match value.fract() == 0.0 && (0.0..1e15).contains(&value) {
        true => count(value as u64),
        false => real(value, 6),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], most: usize) -> String {
        let scale = Scale::around("x", values.iter().copied(), true);
        let labels: Vec<String> = scale
            .ticks(most)
            .iter()
            .map(|&tick| scale.label(tick))
            .collect();
        labels.join(" ")
    }

    #[test]
    fn ticks_are_round_and_few() {
        assert_eq!(labels(&[1.0, 64.0], 8), "1 2 5 10 20 50");
        assert_eq!(labels(&[1.0, 1e4], 8), "1 10 100 1,000 10,000");
        assert_eq!(labels(&[1.0, 3.0], 8), "1 2 3");
        assert_eq!(labels(&[0.0, 64.0], 5), "0 20 40 60");
        assert_eq!(labels(&[0.001, 0.1], 5), "0.001 0.01 0.1");
        for values in [
            [7.0, 7.0],
            [0.0, 0.0],
            [f64::MIN, f64::MAX],
            [1e-300, 1e300],
        ] {
            assert!(
                (1..=5).contains(&labels(&values, 5).split_whitespace().count()),
                "{values:?}"
            );
        }
    }
}
