//! What `LAB` on the command line stands for.

use std::path::{Path, PathBuf};
use std::{fs, io};

use byzlab_engine::lab::{Lab, LabError, Setting, Source};

use crate::course::{LESSONS, Lesson};

/// Where a lab is.
#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    /// In a file.
    File(PathBuf),
    /// On standard input, which can be read only once.
    Stdin,
    /// In the binary.
    Bundled(&'static Lesson),
}

impl Location {
    /// Takes `-`, a file or a bundled lab's name. A file goes before a bundled lab.
    pub fn of(argument: &Path) -> Result<Self, LabError> {
        let name = argument.to_string_lossy();
        let is_missing = matches!(argument.try_exists(), Ok(false));
        if name == "-" {
            Ok(Self::Stdin)
        } else if !is_missing && !argument.is_dir() {
            Ok(Self::File(argument.to_owned()))
        } else if let Some(lesson) = Lesson::find(&name) {
            Ok(Self::Bundled(lesson))
        } else if is_missing {
            Err(not_found(argument))
        } else {
            Err(LabError::new(format!("{name} is a folder"))
                .help("name one lab in it; only `byzlab run` takes a whole folder"))
        }
    }

    /// As [`Location::of`], but a folder stands for every `.ron` file in and below it, by name.
    pub fn all_of(argument: &Path) -> Vec<Result<Self, LabError>> {
        if !argument.is_dir() {
            return vec![Self::of(argument)];
        }
        let mut found = Vec::new();
        search(argument, &mut Vec::new(), &mut found);
        if found.is_empty() {
            let error = LabError::new(format!("the folder {} holds no lab", argument.display()));
            found.push(Self::of(argument).map_err(|_| error.help("a lab's name ends in .ron")));
        }
        found
    }

    /// The path or bundled name.
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "-".to_owned(),
            Self::Bundled(lesson) => lesson.name.to_owned(),
        }
    }

    /// Its text, as it is now.
    pub fn source(&self) -> Result<Source, LabError> {
        match self {
            Self::File(path) => Source::open(path),
            Self::Stdin => Source::read("-", io::stdin().lock()),
            Self::Bundled(lesson) => Ok(lesson.source()),
        }
    }

    /// Reads the lab, with `settings` in place of what it says.
    pub fn read(&self, settings: &[Setting]) -> Result<Lab, LabError> {
        Lab::read(&self.source()?, settings)
    }
}

fn is_lab_file(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

/// `seen` holds the folders searched so far, because links can make a loop.
fn search(folder: &Path, seen: &mut Vec<PathBuf>, found: &mut Vec<Result<Location, LabError>>) {
    let identity = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
    if seen.contains(&identity) {
        return;
    }
    seen.push(identity);
    let paths = visible_entries(folder).unwrap_or_else(|error| {
        found.push(Err(LabError::new(format!(
            "cannot read {}: {error}",
            folder.display()
        ))));
        Vec::new()
    });
    for path in paths {
        if path.is_dir() {
            search(&path, seen, found);
        } else if is_lab_file(&path) {
            found.push(Ok(Location::File(path)));
        }
    }
}

/// Hidden entries are editors' and systems' own, such as `._lab.ron` from macOS.
fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

fn not_found(argument: &Path) -> LabError {
    let name = argument.to_string_lossy();
    let folder = argument.parent().unwrap_or(Path::new(""));
    let is_bare = folder.as_os_str().is_empty();
    let neighbours =
        visible_entries(if is_bare { Path::new(".") } else { folder }).unwrap_or_default();
    let files: Vec<_> = neighbours
        .iter()
        .filter(|path| is_lab_file(path))
        .filter_map(|path| path.file_name()?.to_str())
        .collect();
    let lessons = LESSONS.iter().map(|lesson| lesson.name).filter(|_| is_bare);
    let names: Vec<&str> = files.into_iter().chain(lessons).collect();
    let wanted = argument.file_name().unwrap_or_default().to_string_lossy();
    let guess = byzlab_engine::lab::nearest(&wanted, &names)
        .map(|nearest| format!("did you mean `{}`? ", folder.join(nearest).display()));
    LabError::new(format!("there is no file or bundled lab named {name}"))
        .help(guess.unwrap_or_default() + "`byzlab list` shows the bundled labs")
}
