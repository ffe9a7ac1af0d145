//! Timers in virtual time, for Reactive protocols.
//!
//! They are two extensions and change no table, which is how every later ability will be added:
//! a plugin asks the host for one, and the host asks the plugin for the other.

use std::ffi::c_void;

use super::{Context, Sink, Status};

/// The name of [`TimersExtension`], which the host offers.
pub const HOST_EXTENSION_TIMERS: &str = "byzlab.timers/1";

/// A process's timers, each named by a tag of its own choosing. No entry is null.
#[repr(C)]
pub struct TimersExtension {
    /// Starts the timer `tag`, or starts it afresh. `delay` is above 0, in units of the longest
    /// timely message delay.
    pub set: unsafe extern "C" fn(state: *mut c_void, tag: u32, delay: f64),
    /// Stops the timer `tag`, if it is running.
    pub cancel: unsafe extern "C" fn(state: *mut c_void, tag: u32),
}

/// The name of [`TimeoutExtension`], which an instance offers if it sets timers.
pub const EXTENSION_TIMEOUT: &str = "byzlab.timeout/1";

/// The handler of a timer.
#[repr(C)]
pub struct TimeoutExtension {
    /// Takes the step for which the timer `tag` has run out.
    pub timeout: Option<
        unsafe extern "C" fn(
            instance: *const c_void,
            process: *mut c_void,
            context: *const Context,
            tag: u32,
            out: *const Sink,
        ) -> Status,
    >,
}
