//! `byzlab new lab FILE`.

use std::path::PathBuf;

use super::{Shared, output};
use crate::failure::{Failure, Status};
use crate::files::{self, Existing};

#[derive(clap::Args)]
pub struct Args {
    /// The file to write; it must not exist yet
    file: PathBuf,
}

pub(super) fn execute(args: &Args, shared: &Shared) -> Result<Status, Failure> {
    shared.refuse_settings()?;
    files::write(&args.file, Existing::Keep, include_str!("new_lab.ron"))?;
    let file = output::shell_word(&args.file);
    output::print(&format!(
        "Wrote {file}. Next:\n  byzlab run {file}   # for the verdict\n  byzlab {file}       # to watch it\n"
    ))?;
    Ok(Status::Success)
}
