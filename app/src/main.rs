//! The byzlab binary: the command line and the terminal UI, over the engine.

mod bundled;
mod cli;
mod course;
mod failure;
mod files;
mod interrupt;
mod locate;
mod plugins;
mod ui;
mod xml;

use std::process::ExitCode;

fn main() -> ExitCode {
    cli::main().into()
}
