//! The engine.

pub mod lab;
pub mod random;
pub mod registry;
pub mod scenario;
pub mod validate;
