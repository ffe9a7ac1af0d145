//! The C interface between byzlab and a plugin. Rust authors never need it.
//!
//! - A library exports one function, `byzlab_plugin`, which returns its [`PluginTable`].
//! - Tables are constant and live as long as the program: a library is never unloaded.
//!   Each begins with its size, so that a later version may append to it.
//! - Every other pointer is borrowed until the call returns. Whoever allocates frees.
//! - An instance is constant once configured, and many threads call it at once.
//! - A process is called by one thread at a time, but not always the same one. It is
//!   destroyed before its instance.
//! - Nothing unwinds across the boundary. Text is UTF-8, with no closing zero.
//! - Optional abilities are [extensions], asked for by name.

mod data;
pub mod extensions;
mod tables;
pub mod timers;

pub use data::*;
pub use tables::*;

/// The version of this interface. A host loads libraries up to its own.
pub const ABI_VERSION: u32 = 1;

/// The name of the function that a library exports.
pub const ENTRY_POINT: &str = "byzlab_plugin";

/// The type of that function. It may be called more than once, and returns null on failure.
pub type EntryPoint = unsafe extern "C" fn() -> *const PluginTable;
