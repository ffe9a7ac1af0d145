//! Embeds the course and the SDK's sources, so that an installed binary needs no other file, and
//! adding `labs/NN-chapter/NN-lesson.ron` is all that a new lesson takes.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    embed("labs", "../labs", "ron", "course.rs", |lesson, _| {
        let chapter = without_number(lesson.parent().unwrap_or(lesson));
        let name = without_number(lesson);
        format!("Lesson {{ chapter: {chapter:?}, name: {name:?}, text: include_str!({lesson:?}) }}")
    })?;
    embed(
        "sdk",
        "../plugin-api/src",
        "rs",
        "sdk.rs",
        |source, relative| format!("({relative:?}, include_str!({source:?}))"),
    )
}

/// Writes a slice to `output`, with an `entry` for each file of that `extension` under `link`.
///
/// The link brings its `target` into the package. Git on Windows may not make it one.
fn embed(
    link: &str,
    target: &str,
    extension: &str,
    output: &str,
    entry: impl Fn(&Path, &Path) -> String,
) -> Result<(), Box<dyn Error>> {
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let folder = package.join(if package.join(link).is_dir() {
        link
    } else {
        target
    });
    println!(
        "cargo::rerun-if-changed={}",
        folder.canonicalize()?.display()
    );
    let mut entries = Vec::new();
    for file in files_under(&folder)? {
        if file.extension().is_some_and(|own| own == extension) {
            entries.push(entry(&file, file.strip_prefix(&folder)?));
        }
    }
    let slice = format!("&[\n{}\n]", entries.join(",\n"));
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join(output),
        slice,
    )?)
}

fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

fn without_number(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.trim_start_matches(|c: char| c.is_ascii_digit())
        .trim_start_matches('-')
        .to_owned()
}
