//! `byzlab completions SHELL`.

use super::{Shared, grammar, output};
use crate::failure::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    /// The shell to write them for
    shell: clap_complete::Shell,
}

pub(super) fn execute(args: &Args, shared: &Shared) -> Result<Status, Failure> {
    shared.refuse_settings()?;
    // clap_complete panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut grammar(), "byzlab", &mut script);
    output::stream(|out| out.write_all(&script))?;
    Ok(Status::Success)
}
