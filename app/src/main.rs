//! The byzlab binary.

fn main() {}
