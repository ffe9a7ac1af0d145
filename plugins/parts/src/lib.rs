//! What the bundled plugins share: [`Multiset`] arithmetic that is safe at the edges of `f64`,
//! a [`Tally`] of votes, calls of a [`Subprotocol`], and reliable [`broadcast`].

pub mod broadcast;
mod multiset;
mod subprotocol;
mod tally;

pub use multiset::{Multiset, redundancy};
pub use subprotocol::{Call, Subprotocol};
pub use tally::{Count, Tally};

/// The bits in a number written without leading zeros: what a round or a name adds to a message.
#[inline]
pub fn width(number: u32) -> u64 {
    u64::from(u32::BITS - number.leading_zeros())
}
