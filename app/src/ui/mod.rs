//! The terminal UI.

use byzlab_engine::lab::Setting;

use crate::failure::{Failure, Status};
use crate::locate::Location;
use crate::plugins::Plugins;

/// Opens `lab`, or the list of labs. `settings` apply to each lab that is opened.
pub fn run(
    _lab: Option<Location>,
    _settings: &[Setting],
    _plugins: &Plugins,
) -> Result<Status, Failure> {
    Err(
        Failure::new(Status::BadInput, "the terminal UI is not built yet")
            .help("use `byzlab run LAB`"),
    )
}
