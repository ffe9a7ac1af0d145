//! The parts that panels and dialogs are made of. None knows anything of runs.

mod canvas;
mod cursor;
mod field;
mod plot;

pub use canvas::{Canvas, Hit};
pub use cursor::Cursor;
pub use field::Field;
pub use plot::{Plot, Scale, Series, bars};
