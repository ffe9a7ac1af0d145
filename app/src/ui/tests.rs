//! The UI, driven without a terminal.
