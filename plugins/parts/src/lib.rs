//! What the bundled plugins share: [`Multiset`] arithmetic that is safe at the edges of `f64`,
//! a [`Tally`] of votes, and reliable [`broadcast`].

pub mod broadcast;
mod multiset;
mod tally;

pub use multiset::{Multiset, redundancy};
pub use tally::{Count, Tally};
