//! Opening a shared library.
//!
//! Each load opens a copy under a name never used before: the system would answer a known name
//! with the old code, and a rebuild that overwrote a loaded file would crash the program.
//! Nothing is ever unloaded, because a plugin's tables must live as long as the program.

use std::env::consts::DLL_SUFFIX;
use std::error::Error;
use std::fs::{self, File};
use std::mem::ManuallyDrop;
use std::path::{self, Path};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, io};

use byzlab_plugin_api::abi::{ENTRY_POINT, EntryPoint};
use byzlab_plugin_api::host::{Library, running};
use tempfile::TempPath;

use crate::lab::printable;

/// Loads the plugin at `path`, or says why not.
pub(super) fn load(path: &Path) -> Result<Library, String> {
    if !fs::metadata(path)
        .map_err(|error| error.to_string())?
        .is_file()
    {
        return Err("it is not a file".to_owned());
    }
    running::loading(&printable(&path.display().to_string()), || load_file(path))
}

fn load_file(path: &Path) -> Result<Library, String> {
    // The temporary folder may be full, or forbid running code; the library's own may not.
    let library = open_copy(path, &env::temp_dir())
        .or_else(|reason| open_copy(path, path.parent().unwrap_or(path)).map_err(|_| reason))?;
    // Even a library that is no plugin stays: its initialisers may have left code running.
    let library = ManuallyDrop::new(library);
    // SAFETY: the ABI gives this symbol this type. That a library keeps the ABI cannot be checked:
    // the user vouches for it by naming it.
    let entry_point = *unsafe { library.get::<EntryPoint>(ENTRY_POINT) }.map_err(|_| {
        format!("it has no entry point `{ENTRY_POINT}`, which `byzlab_plugin_api::export!` defines")
    })?;
    // SAFETY: as above, and the library stays loaded.
    unsafe { Library::from_table(entry_point()) }.map_err(|failure| {
        match failure.culprit.as_str() {
            "the plugin" => failure.reason,
            _ => failure.to_string(),
        }
    })
}

fn open_copy(path: &Path, folder: &Path) -> Result<libloading::Library, String> {
    let copy = copy_into(path, folder)
        .map_err(|error| format!("cannot copy it to {}: {error}", folder.display()))?;
    open(&copy).map_err(|error| {
        let cause = error
            .source()
            .map_or_else(|| error.to_string(), ToString::to_string);
        let cause = cause.replace(&format!("{}: ", copy.display()), "");
        format!("it is not a shared library that this system can load ({cause})")
    })
}

/// The copy is removed when the result is dropped, wherever a loaded file can be.
fn copy_into(path: &Path, folder: &Path) -> io::Result<TempPath> {
    static LOADS: AtomicU64 = AtomicU64::new(0);
    let mut copy = tempfile::Builder::new()
        .prefix(&format!(
            "byzlab-plugin-{}-",
            LOADS.fetch_add(1, Ordering::Relaxed)
        ))
        .suffix(DLL_SUFFIX)
        .tempfile_in(path::absolute(Path::new(".").join(folder))?)?;
    io::copy(&mut File::open(path)?, &mut copy)?;
    Ok(copy.into_temp_path())
}

#[cfg(unix)]
fn open(path: &Path) -> Result<libloading::Library, libloading::Error> {
    use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
    // SAFETY: this runs the library's initialisers, for which the user vouches. With `RTLD_NOW`, a
    // missing symbol is an error here and not a crash in the middle of a run.
    unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Into::into)
}

#[cfg(not(unix))]
fn open(path: &Path) -> Result<libloading::Library, libloading::Error> {
    // SAFETY: this runs the library's initialisers, for which the user vouches.
    unsafe { libloading::Library::new(path) }
}
