//! The engine.

pub mod lab;
