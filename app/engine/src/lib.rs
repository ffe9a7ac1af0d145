//! The engine.

pub mod lab;
pub mod random;
pub mod refinement;
pub mod registry;
pub mod scenario;
pub mod validate;
