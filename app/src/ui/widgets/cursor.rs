//! A place in a list or a text.

use std::ops::Range;

/// What is selected and what is in view. Drawing tells it how long the list and the page are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// With `None`, the first row or, in a list that follows, the newest.
    chosen: Option<usize>,
    follows: bool,
    top: usize,
    len: usize,
    page: usize,
}

impl Cursor {
    /// A cursor that stays on the newest row until it is moved.
    pub fn following() -> Self {
        Self {
            follows: true,
            ..Self::default()
        }
    }

    /// The selected row of a list of `len`; 0 if it is empty.
    pub fn index(&self, len: usize) -> usize {
        let last = len.saturating_sub(1);
        self.chosen
            .unwrap_or(if self.follows { last } else { 0 })
            .min(last)
    }

    pub fn choose(&mut self, index: usize) {
        self.chosen = Some(index);
    }

    pub fn reset(&mut self) {
        self.chosen = None;
    }

    pub fn shift(&mut self, rows: isize) {
        let index = self.index(self.len).saturating_add_signed(rows);
        let follows_again = self.follows && index + 1 >= self.len;
        self.chosen = (!follows_again).then_some(index.min(self.len.saturating_sub(1)));
    }

    pub fn turn_pages(&mut self, pages: isize) {
        self.shift(pages * self.page.max(1) as isize);
    }

    /// Learns the sizes, for something that scrolls in its own way, and returns the selected row.
    pub fn measure(&mut self, len: usize, page: usize) -> usize {
        (self.len, self.page) = (len, page);
        self.index(len)
    }

    /// The rows to show, scrolled as little as keeps the selected one in view.
    pub fn window(&mut self, len: usize, page: usize) -> Range<usize> {
        let index = self.measure(len, page);
        self.top = self
            .top
            .max((index + 1).saturating_sub(page))
            .min(index)
            .min(len.saturating_sub(page));
        self.top..(self.top + page).min(len)
    }
}
