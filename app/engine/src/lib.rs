//! The engine.

pub mod lab;
pub mod random;
pub mod scenario;
