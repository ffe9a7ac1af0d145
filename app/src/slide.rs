//! What the pictures for slides share: the plot of a sweep and the diagram of a run.

/// Typefaces, best first.
pub const FONT: &str = "Inter, Helvetica, Arial, DejaVu Sans, sans-serif";

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
    steps.find(|&step| step >= least).unwrap_or(10.0 * power)
}
