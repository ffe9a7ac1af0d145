//! The first screen: the bundled labs by chapter, with the text of the selected one.

use std::sync::Arc;

use byzlab_engine::lab::Setting;
use byzlab_engine::registry::Registry;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::app::Deed;
use super::keys::Action;
use super::run::Setup;
use super::widgets::{Canvas, Cursor};
use super::{panels, text, theme};
use crate::course::{LESSONS, Lesson};
use crate::locate::Location;

enum Row {
    Gap,
    Chapter(String),
    Lesson(&'static Lesson, String),
}

pub struct Course {
    rows: Vec<Row>,
    list: Cursor,
    text: Cursor,
    /// The text of the lesson in this row.
    preview: Option<(usize, Vec<Line<'static>>)>,
}

impl Course {
    pub fn new() -> Self {
        let mut rows = Vec::new();
        for chapter in LESSONS.chunk_by(|a, b| a.chapter() == b.chapter()) {
            rows.extend((!rows.is_empty()).then_some(Row::Gap));
            rows.push(Row::Chapter(chapter[0].chapter()));
            rows.extend(
                chapter
                    .iter()
                    .map(|lesson| Row::Lesson(lesson, lesson.title())),
            );
        }
        let mut course = Self {
            rows,
            list: Cursor::default(),
            text: Cursor::default(),
            preview: None,
        };
        course.list.choose(1);
        course
    }

    pub fn point_at(&mut self, location: &Location) {
        let is_it = |row: &Row| matches!(row, Row::Lesson(lesson, _) if Location::Bundled(lesson) == *location);
        if let Some(index) = self.rows.iter().position(is_it) {
            self.list.choose(index);
        }
    }

    fn index(&self) -> usize {
        self.list.index(self.rows.len())
    }

    fn lesson_at(&self, index: usize) -> Option<(&'static Lesson, &str)> {
        match self.rows.get(index)? {
            Row::Lesson(lesson, title) => Some((lesson, title)),
            _ => None,
        }
    }

    pub fn act(&mut self, action: Action) -> Option<Deed> {
        let is_lesson = |index: &usize| self.lesson_at(*index).is_some();
        match action {
            Action::Open => {
                return Some(Deed::Open(Location::Bundled(
                    self.lesson_at(self.index())?.0,
                )));
            }
            Action::Select(1) => self
                .list
                .choose((self.index() + 1..self.rows.len()).find(is_lesson)?),
            Action::Select(_) => self.list.choose((0..self.index()).rfind(is_lesson)?),
            Action::Page(pages) => self.text.turn_pages(pages),
            _ => {}
        }
        None
    }

    /// A first click selects a lesson, and a second opens it.
    pub fn click(&mut self, row: usize) -> Option<Action> {
        self.lesson_at(row)?;
        let was_selected = row == self.index();
        self.list.choose(row);
        was_selected.then_some(Action::Open)
    }

    pub fn draw(
        &mut self,
        canvas: &mut Canvas<'_>,
        area: Rect,
        registry: &Arc<Registry>,
        settings: &[Setting],
    ) {
        let [header, body] = Layout::vertical([Length(1), Fill(1)]).areas(area);
        let motto = "  Pick a protocol, set liars against it, and see whether it holds.";
        canvas.line(
            header,
            0,
            &Line::from(vec![Span::styled(" byzlab ", theme::BADGE), motto.into()]),
        );

        let list_width = Length((body.width / 20 * 9).min(60));
        let [list, about] = Layout::horizontal([list_width, Fill(1)]).areas(body);
        let inside = canvas.frame(list, "Labs", true);
        // Scrolling up to a chapter's first lesson brings its heading along.
        let index = self.index();
        self.list.choose(index.saturating_sub(1));
        self.list.window(self.rows.len(), inside.height.into());
        self.list.choose(index);
        canvas.list(
            inside,
            &mut self.list,
            self.rows.len(),
            true,
            |index| match &self.rows[index] {
                Row::Gap => Line::default(),
                Row::Chapter(name) => Line::styled(name.clone(), theme::HEADING),
                Row::Lesson(lesson, title) => {
                    format!(" {}", if title.is_empty() { lesson.name } else { title }).into()
                }
            },
        );

        let Some((lesson, title)) = self.lesson_at(index) else {
            return;
        };
        if self.preview.as_ref().is_none_or(|(row, _)| *row != index) {
            let mut lines = vec![
                Line::styled(title.to_owned(), theme::STRONG),
                Line::default(),
            ];
            match Location::Bundled(lesson)
                .read(settings)
                .and_then(|lab| Setup::of(lab, registry))
            {
                Ok(setup) => lines.extend(panels::introduction(&setup)),
                Err(error) => {
                    lines.extend(text::lines(&error.to_string()).map(|line| line.style(theme::BAD)))
                }
            }
            self.preview = Some((index, lines));
            self.text.reset();
        }
        let inside = canvas.frame(about, lesson.name, false);
        let inside = Rect {
            width: inside.width.min(90),
            ..inside
        };
        canvas.paragraphs(
            inside,
            &mut self.text,
            self.preview.as_ref().map_or(&[], |(_, lines)| lines),
        );
    }
}
