//! A plugin that misbehaves under the UI leaves a sound terminal.

use std::thread;
use std::time::Duration;

use crate::misbehaving::{ROUNDS, Rogue};
use crate::terminal_session::{END, Session};

fn open(rogue: &Rogue) -> Session {
    Session::start(&rogue.command(&["lab.ron"]))
}

#[test]
fn a_crash_or_a_hang_restores_the_terminal_and_then_says_where() {
    for (misdeed, place, event, cause) in [
        (
            "crash",
            "receive",
            "while receiving round 1",
            "segmentation fault",
        ),
        (
            "overflow",
            "send",
            "while sending round 1",
            "stack overflow",
        ),
        ("abort", "clone_process", "while being cloned", "it aborted"),
        (
            "crash",
            "describe",
            "while describing its state",
            "segmentation fault",
        ),
        (
            "spin",
            "receive",
            "while receiving round 1",
            "it has not returned",
        ),
    ] {
        let rogue = Rogue::new(misdeed, place, ROUNDS);
        // The UI runs ahead by itself, to learn how long the run is.
        let mut session = open(&rogue);
        if place == "describe" {
            session.sees("2 Inspect").types("2");
        }
        session.ends_with(3);
        session.sees("help:").sees("OldRounds failed in process");
        session.sees(event).sees(cause);
    }
}

#[test]
fn a_panic_is_shown_and_the_ui_stays_open() {
    let rogue = Rogue::new("panic", "receive", ROUNDS).in_rust();
    let mut session = open(&rogue);
    session
        .sees("Messages")
        .types(END)
        .sees("OldRounds failed in process 2");
    assert!(session.screen().alternate_screen());
}

#[test]
fn what_a_plugin_prints_never_shows_and_what_it_logs_does() {
    let rogue = Rogue::new("print", "receive", ROUNDS);
    let mut session = open(&rogue);
    session
        .sees("Messages")
        .types(END)
        .sees("a line for the author");
    let screen = session.screen();
    assert!(screen.alternate_screen() && !screen.contents().contains("ROGUE"));
    session.types("q").ends_with(0);
    assert!(!session.screen().contents().contains("ROGUE"));

    // Rust's `println!` would panic if its write failed.
    let rogue = Rogue::new("print", "receive", ROUNDS).in_rust();
    let mut session = open(&rogue);
    session.sees("Messages").types(END).sees("limit");
    let screen = session.screen().contents();
    assert!(
        !screen.contains("ROGUE") && !screen.contains("failed"),
        "{screen}"
    );
}

#[test]
fn a_paused_ui_is_no_hang() {
    let rogue = Rogue::new("spin", "nowhere", ROUNDS);
    let mut session = open(&rogue);
    session.sees("paused");
    thread::sleep(Duration::from_secs(2));
    session.types("q").ends_with(0);
}
