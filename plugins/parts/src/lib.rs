//! What the bundled plugins share: [`Multiset`] arithmetic that is safe at the edges of `f64`,
//! a [`Tally`] of votes, and reliable [`broadcast`].

pub mod broadcast;
mod multiset;
mod tally;

pub use multiset::{Multiset, redundancy};
pub use tally::{Count, Tally};

/// The bits in a number written without leading zeros: what a round or a name adds to a message.
#[inline]
pub fn width(number: u32) -> u64 {
    u64::from(u32::BITS - number.leading_zeros())
}
