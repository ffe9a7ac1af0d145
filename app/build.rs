//! Embeds the course, so that adding `labs/NN-chapter/NN-lesson.ron` is all that a new lesson takes.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    // `labs` is a link, which brings the course into the package. Git on Windows may not make it one.
    let link = package.join("labs");
    let course = if link.is_dir() {
        link
    } else {
        package.join("../labs")
    };
    println!(
        "cargo::rerun-if-changed={}",
        course.canonicalize()?.display()
    );

    let mut table = String::from("&[\n");
    for chapter in sorted_entries(&course)?.iter().filter(|path| path.is_dir()) {
        for lesson in sorted_entries(chapter)? {
            if lesson
                .extension()
                .is_some_and(|extension| extension == "ron")
            {
                let (chapter, name) = (without_number(chapter), without_number(&lesson));
                writeln!(
                    table,
                    "Lesson {{ chapter: {chapter:?}, name: {name:?}, text: include_str!({lesson:?}) }},"
                )?;
            }
        }
    }
    table.push(']');
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("course.rs"),
        table,
    )?)
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn without_number(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.trim_start_matches(|c: char| c.is_ascii_digit())
        .trim_start_matches('-')
        .to_owned()
}
