//! Taking the terminal and giving it back, whatever happens.

use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{panic, process, thread};

use byzlab_plugin_api::host;
use crossbeam_channel::Sender;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute, style};
use ratatui::backend::CrosstermBackend;

use super::Event;
use crate::supervise::{Screen, Stdout};

/// Rust's own status for a panic.
const PANIC_STATUS: i32 = 101;

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// The terminal, in raw mode and on its other screen until this is dropped.
pub struct Terminal(pub ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>);

impl Terminal {
    /// Takes the terminal. From now on a signal or a panic restores it and ends the process.
    pub fn take() -> io::Result<Self> {
        watch_signals()?;
        watch_panics();
        let output = BufWriter::with_capacity(1 << 16, Stdout);
        let taken = Self(ratatui::Terminal::new(CrosstermBackend::new(output))?);
        let mut farewell = Vec::new();
        leave(&mut farewell)?;
        Screen::claim(farewell);
        IS_TAKEN.store(true, Ordering::SeqCst);
        terminal::enable_raw_mode()?;
        execute!(
            Stdout,
            EnterAlternateScreen,
            EnableMouseCapture,
            EnableBracketedPaste
        )?;
        Ok(taken)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore();
    }
}

/// Errors are ignored: they mean that the terminal is gone.
fn restore() {
    if IS_TAKEN.swap(false, Ordering::SeqCst) {
        let _ = terminal::disable_raw_mode();
        let _ = leave(&mut Stdout);
        Screen::release();
    }
}

fn leave(terminal: &mut impl Write) -> io::Result<()> {
    execute!(
        terminal,
        DisableBracketedPaste,
        DisableMouseCapture,
        style::SetAttribute(style::Attribute::Reset),
        LeaveAlternateScreen,
        cursor::Show
    )
}

fn watch_panics() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        // A plugin's panic is caught, and shown in the UI.
        if !host::is_inside_plugin() {
            let _no_more_frames = io::stdout().lock();
            restore();
            report(info);
            process::exit(PANIC_STATUS);
        }
    }));
}

/// On a thread of its own, so that it works while the UI is stuck in a plugin.
#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            if let Some(signal) = signals.forever().next() {
                let _no_more_frames = io::stdout().lock();
                restore();
                process::exit(128 + signal);
            }
        })?;
    Ok(())
}

#[cfg(not(unix))]
fn watch_signals() -> io::Result<()> {
    Ok(())
}

/// Passes on keys, clicks and resizes. The thread is never joined, because crossterm may not
/// return once the terminal has hung up.
pub fn read_input(events: Sender<Event>) -> io::Result<()> {
    thread::Builder::new().name("input".into()).spawn(move || {
        while let Ok(input) = event::read() {
            let is_noise = input.is_key_release()
                || input
                    .as_mouse_event()
                    .is_some_and(|mouse| mouse.kind == event::MouseEventKind::Moved);
            if !is_noise && events.send(Event::Input(input)).is_err() {
                return;
            }
        }
        let _ = events.send(Event::InputClosed);
    })?;
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    /// No key makes the real binary panic, so this test runs itself again on a pseudo-terminal.
    #[test]
    fn a_panic_on_any_thread_restores_the_terminal_and_ends_the_process() {
        const MARKER: &str = "BYZLAB_TEST_PANIC";
        if std::env::var_os(MARKER).is_some() {
            let _terminal = Terminal::take().unwrap();
            let _ = thread::spawn(|| panic!("a bug of ours")).join();
            process::exit(0);
        }
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let settings = pty.master.get_termios();
        let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
        command.args(["--nocapture", "--exact", thread::current().name().unwrap()]);
        command.env(MARKER, "1");
        let mut child = pty.slave.spawn_command(command).unwrap();
        drop(pty.slave);
        let mut output = Vec::new();
        let _ = io::copy(&mut pty.master.try_clone_reader().unwrap(), &mut output);

        assert_eq!(child.wait().unwrap().exit_code(), 101);
        assert_eq!(pty.master.get_termios(), settings);
        let output = String::from_utf8_lossy(&output);
        let (_, after_leaving) = output.split_once("\x1b[?1049l").unwrap();
        assert!(after_leaving.contains("a bug of ours"), "{output}");
    }
}
