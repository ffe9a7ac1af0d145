//! How many steps are due while a run plays.

use std::time::Instant;

/// Steps a second. One notch past the last is as fast as it goes.
const SPEEDS: [u32; 12] = [1, 2, 4, 8, 15, 30, 60, 150, 500, 2_000, 20_000, 200_000];
/// Until the user sets a speed, it is the lowest that plays the run within this many seconds.
const PLEASANT_SECONDS: u64 = 25;

#[derive(Default)]
pub struct Clock {
    notch: Option<usize>,
    /// While playing: when the steps were last counted, and the fraction of one left over.
    counted: Option<(Instant, f64)>,
}

impl Clock {
    pub fn is_playing(&self) -> bool {
        self.counted.is_some()
    }

    /// The first step is due at once.
    pub fn set_playing(&mut self, is_playing: bool) {
        self.counted = is_playing.then(|| (Instant::now(), 1.0));
    }

    pub fn shift(&mut self, notches: isize, run_length: u64) {
        self.notch = Some(
            self.notch(run_length)
                .saturating_add_signed(notches)
                .min(SPEEDS.len()),
        );
    }

    pub fn speed(&self, run_length: u64) -> Option<u32> {
        SPEEDS.get(self.notch(run_length)).copied()
    }

    fn notch(&self, run_length: u64) -> usize {
        let pleasant =
            SPEEDS.partition_point(|&speed| u64::from(speed) * PLEASANT_SECONDS < run_length);
        self.notch.unwrap_or(pleasant.max(1))
    }

    /// The steps due since the last call; with `None`, as many as there are.
    pub fn take_due(&mut self, run_length: u64) -> Option<u64> {
        let speed = self.speed(run_length)?;
        let (since, left_over) = self.counted?;
        // After a slow step, playing goes on and does not race to catch up.
        let due = left_over + since.elapsed().as_secs_f64().min(0.2) * f64::from(speed);
        self.counted = Some((Instant::now(), due.fract()));
        Some(due as u64)
    }
}
