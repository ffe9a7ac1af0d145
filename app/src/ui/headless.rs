//! The whole UI with no terminal, for tests, benchmarks and pictures.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use byzlab_engine::lab::Lab;
use byzlab_engine::registry::Registry;
use crossbeam_channel::Receiver;
use crossterm::event::{Event as Input, KeyCode};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::App;
use super::run::Setup;
use super::{Event, keys, svg};
use crate::bundled;
use crate::locate::Location;

/// The UI, drawing into memory. It waits for its workers after each key.
pub struct Headless {
    pub(super) app: App,
    events: Receiver<Event>,
    pub(super) screen: Buffer,
}

impl Headless {
    /// Opens a lab, given as its text, path or bundled name; with `""`, the list of labs.
    ///
    /// # Errors
    /// The lab cannot be read or run.
    pub fn open(lab: &str, width: u16, height: u16) -> Result<Self, Box<dyn std::error::Error>> {
        Self::with(Registry::linked(bundled::plugins())?, lab, width, height)
    }

    pub(super) fn with(
        registry: Registry,
        lab: &str,
        width: u16,
        height: u16,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let (sender, events) = super::channel();
        let registry = Arc::new(registry);
        let mut app = App::new(sender, Arc::clone(&registry), &[]);
        if lab.contains("protocol:") {
            app.open(Location::Stdin, Setup::of(lab.parse::<Lab>()?, &registry)?);
        } else if !lab.is_empty() {
            let location = Location::of(Path::new(lab))?;
            app.open(location.clone(), app.prepare(&location)?);
        }
        let mut ui = Self {
            app,
            events,
            screen: Buffer::empty(Rect::new(0, 0, width, height)),
        };
        ui.settle();
        Ok(ui)
    }

    /// Presses keys, named as in the help and parted by spaces. Any other word is typed.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        for word in keys.split_whitespace() {
            let typed = || {
                word.chars()
                    .map(|letter| KeyCode::Char(letter).into())
                    .collect()
            };
            for key in keys::key_named(word).map_or_else(typed, |key| vec![key]) {
                self.input(Input::Key(key));
            }
        }
        self
    }

    pub(super) fn input(&mut self, input: Input) {
        if let Input::Resize(width, height) = input {
            self.screen.resize(Rect::new(0, 0, width, height));
        }
        self.app.handle(Event::Input(input));
        self.settle();
    }

    pub(super) fn settle(&mut self) {
        while !self.app.is_settled() {
            let event = self.events.recv_timeout(Duration::from_secs(120));
            self.app
                .handle(event.expect("a busy worker reports several times a second"));
        }
        self.draw();
    }

    /// Draws a frame.
    pub fn draw(&mut self) {
        self.screen.reset();
        self.app.draw(&mut self.screen);
    }

    /// The screen as plain text.
    pub fn text(&self) -> String {
        let rows = self
            .screen
            .content
            .chunks(usize::from(self.screen.area.width).max(1));
        let row_text = |row: &[ratatui::buffer::Cell]| {
            row.iter().map(|cell| cell.symbol()).collect::<String>()
        };
        rows.map(|row| row_text(row).trim_end().to_owned() + "\n")
            .collect()
    }

    /// The screen as a picture, on a dark or a light background.
    pub fn svg(&self, is_dark: bool) -> String {
        svg::of(&self.screen, is_dark)
    }
}
