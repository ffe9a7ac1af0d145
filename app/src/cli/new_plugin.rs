//! `byzlab new plugin DIR`.

use std::fs;
use std::path::PathBuf;

use super::{Shared, output};
use crate::failure::{Failure, Status};
use crate::files;
use crate::scaffold::{Scaffold, Shape};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to create; the protocol is named after it, in CamelCase
    dir: PathBuf,
    /// How the protocol is written
    #[arg(long, value_enum, default_value_t)]
    shape: Shape,
}

pub(super) fn execute(args: &Args, shared: &Shared) -> Result<Status, Failure> {
    shared.refuse_settings()?;
    let shown = output::shell_word(&args.dir);
    let folder = fs::canonicalize(&args.dir).unwrap_or_else(|_| args.dir.clone());
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let scaffold = Scaffold::new(&name, args.shape).map_err(|reason| {
        Failure::new(
            Status::BadInput,
            format!("cannot name a protocol after {shown}: {reason}"),
        )
        .help("choose a folder such as my-protocol")
    })?;
    files::write_folder(&folder, &scaffold.files())?;

    let (protocol, library) = (&scaffold.protocol, scaffold.library());
    if shared.registry()?.find(protocol).is_ok() {
        output::warn(format!(
            "when it is loaded, this plugin replaces the existing {protocol}"
        ));
    }
    let hardened = format!(
        "  byzlab --plugin target/release run lab.ron --set 'protocol=Compiled(source: {protocol})' --set 'faults=[(does: TwoFaced(-100, 100))]'\n"
    );
    output::print(&format!(
        "Wrote {protocol}; its code is in src/lib.rs. Next:\n  cd {shown}\n  cargo build --release\n  \
         byzlab --plugin target/release run lab.ron\n  byzlab --plugin target/release lab.ron\n  \
         byzlab plugin test {library}\n{}",
        if args.shape == Shape::Standard {
            &hardened
        } else {
            ""
        }
    ))?;
    Ok(Status::Success)
}
