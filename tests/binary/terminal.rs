//! The terminal UI, as a user meets it.

use std::io::Read;
use std::process::Command;

use portable_pty::{PtySize, native_pty_system};

use crate::support::{Home, Outcome, byzlab};
use crate::terminal_session::{CLEAR_LINE, DOWN, END, RIGHT, Session, eventually, on_terminal};

const LIAR: &str = "Lab(protocol: Compiled, inputs: [20.1, 19.7, 20.4, 21],
    faults: [(who: [3], does: TwoFaced(-100, 100))], seed: 7)";

/// Eighty million deliveries.
const LONG: &str = "Lab(protocol: Committee, t: 1023, inputs: All(1))";

fn open(home: &Home, lab: &str) -> Session {
    home.write("lab.ron", lab);
    let mut session = Session::start(&home.command(&["lab.ron"]));
    session.sees("Messages");
    session
}

#[test]
fn a_lab_is_picked_from_the_list_and_watched_to_its_verdict() {
    let home = Home::new();
    let mut session = Session::start(&home.command(&[]));
    session
        .sees("Labs")
        .types("\r")
        .sees("Messages")
        .sees("Faults")
        .sees("Decisions");
    session.types("++++++++++ ").sees("ended").sees("Agreement");
    session.types("q").ends_with(0);
}

#[test]
fn keys_play_pause_step_restart_and_help() {
    let home = Home::new();
    let mut session = open(&home, LIAR);
    session.types(RIGHT).types(RIGHT).sees(" 2 of ");
    session
        .types("----- ")
        .sees("playing 1/s")
        .types(" ")
        .sees("paused");
    session
        .types("++++++++++++")
        .sees("max")
        .types(" ")
        .sees("every property holds");
    session
        .sees("accuses p3")
        .sees("proof")
        .types("r")
        .sees("Nothing has arrived yet");
    session
        .types("?")
        .sees("play or pause")
        .types("?")
        .resize(130, 40)
        .sees("╭ Lesson");
    session.types("\x03").ends_with(0);
}

#[test]
fn a_liar_played_by_hand_breaks_eig_at_three_and_the_saved_lab_replays() {
    let home = Home::new();
    let mut session = open(&home, "Lab(protocol: Eig, n: 3, t: 1, inputs: [1, 1, 1])");
    session
        .types("4")
        .sees("r1    p0 → p0")
        .types("]")
        .sees("r2    p0 → p0");
    session.types(DOWN).types("e").sees("Edit what p0 tells p1");
    session
        .types(CLEAR_LINE)
        .types("(p1: 0, p2: 2)")
        .sees("Not a message of Eig");
    session
        .types(CLEAR_LINE)
        .types("(p1: 0, p2: 0)\r")
        .sees("Take it over")
        .types("y")
        .sees("◆ forged");
    session
        .types(END)
        .sees("✗ Agreement")
        .types("q")
        .sees("not saved")
        .types("n");
    session
        .types("s")
        .types(CLEAR_LINE)
        .types("my lie.ron\r")
        .sees("Saved");

    let replayed = &home.run(&["run", "my lie.ron", "--json"]).exits(0).json()[0];
    assert_eq!(replayed["properties"]["agreement"], "violated");
    session
        .types("\t\tz")
        .sees(replayed["digest"].as_str().unwrap());
    session.types("q").ends_with(0);
}

#[test]
fn it_answers_in_the_middle_of_a_long_run() {
    let home = Home::new();
    let mut session = open(&home, LONG);
    session
        .types(END)
        .sees("seeking")
        .types("?")
        .sees("play or pause");
    session.types("q").ends_with(0);
}

#[test]
fn a_signal_gives_the_terminal_back() {
    for (signal, status) in [("-TERM", 143), ("-HUP", 129), ("-INT", 130)] {
        let home = Home::new();
        let mut session = open(&home, LIAR);
        Outcome::of(Command::new("sh").args(["-c", &format!("kill {signal} {}", session.id())]))
            .exits(0);
        session.ends_with(status);
    }
}

#[test]
fn closing_the_terminal_ends_the_process() {
    let home = Home::new();
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut child = pty
        .slave
        .spawn_command(on_terminal(&home.command(&[])))
        .unwrap();
    pty.master
        .try_clone_reader()
        .unwrap()
        .read_exact(&mut [0; 200])
        .unwrap();
    drop(pty);
    let ended = eventually(|| child.try_wait().unwrap());
    if ended.is_none() {
        child.kill().unwrap();
    }
    assert_ne!(ended.expect("it outlived its terminal").exit_code(), 101);
}

#[test]
fn no_color_is_obeyed() {
    for (no_color, is_coloured) in [("", true), ("1", false)] {
        let home = Home::new();
        home.write("lab.ron", LIAR);
        let mut session = Session::start(home.command(&["lab.ron"]).env("NO_COLOR", no_color));
        let screen = session
            .sees("Messages")
            .types("a")
            .sees("◆ forged")
            .screen();
        let mut cells = (0..24).flat_map(|row| (0..80).map(move |column| (row, column)));
        let has_colour = cells.any(|(row, column)| {
            screen.cell(row, column).unwrap().fgcolor() != vt100::Color::Default
        });
        assert_eq!(has_colour, is_coloured);
    }
}

#[test]
fn without_a_terminal_it_points_to_run() {
    byzlab(&[]).exits(2).complains("byzlab run");
}

#[test]
fn a_wrong_lab_is_refused_before_the_screen_is_taken() {
    let home = Home::new();
    home.write("lab.ron", "Lab(protocol: Eigg)");
    Session::start(&home.command(&["lab.ron"]))
        .sees("did you mean `Eig`?")
        .ends_with(2);
}
