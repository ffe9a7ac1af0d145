//! Black-box tests of the binary, the terminal and loaded libraries.

mod examples;
mod hunt;
mod loading;
mod run;
mod support;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod terminal_session;
