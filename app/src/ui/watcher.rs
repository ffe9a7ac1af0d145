//! Notices that the lab has been saved or a library rebuilt.
//!
//! It polls. A notification would not say when a writer has finished, is lost when `cargo clean`
//! removes the folder, and does not cross the mounts of a container or a network.

use std::path::PathBuf;
use std::time::Duration;
use std::{io, thread};

use byzlab_engine::registry::Registry;
use crossbeam_channel::Sender;

use super::Event;
use crate::failure::Failure;
use crate::plugins::Plugins;
use crate::stamp::Stamp;

/// A file counts as complete once it has stayed the same for this long.
const INTERVAL: Duration = Duration::from_millis(250);

/// What has changed on disk.
pub enum Change {
    Lab,
    /// With all of them loaded afresh, and a warning for each that was skipped.
    Libraries(Result<(Registry, Vec<String>), Failure>),
}

pub struct Watcher {
    plugins: Plugins,
    lab_file: Option<PathBuf>,
    lab: Settling<Option<Stamp>>,
    libraries: Settling<Vec<(PathBuf, Option<Stamp>)>>,
}

impl Watcher {
    /// Call it before the files are first read, so that no change is missed.
    pub fn new(plugins: &Plugins, lab_file: Option<PathBuf>) -> Self {
        Self {
            lab: Settling::at(lab_file.as_deref().and_then(Stamp::of)),
            libraries: Settling::at(stamps(plugins)),
            plugins: plugins.clone(),
            lab_file,
        }
    }

    /// Watches for as long as the UI listens, if there is anything to watch.
    pub fn start(mut self, events: Sender<Event>) -> io::Result<()> {
        if self.lab_file.is_none() && self.plugins.is_empty() {
            return Ok(());
        }
        let report = move |change| events.send(Event::Changed(change)).is_ok();
        super::plugin_thread("watcher").spawn(move || {
            while self.look().all(&report) {
                thread::sleep(INTERVAL);
            }
        })?;
        Ok(())
    }

    /// Libraries come first, since the lab may need what is new in them.
    fn look(&mut self) -> impl Iterator<Item = Change> + use<> {
        let libraries = (self.libraries.has_settled_anew(stamps(&self.plugins)))
            .then(|| Change::Libraries(self.plugins.reload()))
            // If a build began meanwhile, its end brings another look.
            .filter(|_| stamps(&self.plugins) == self.libraries.reported);
        let lab_stamp = self.lab_file.as_deref().and_then(Stamp::of);
        let lab = self.lab.has_settled_anew(lab_stamp).then_some(Change::Lab);
        libraries.into_iter().chain(lab)
    }
}

fn stamps(plugins: &Plugins) -> Vec<(PathBuf, Option<Stamp>)> {
    let stamped = |path: PathBuf| (path.clone(), Stamp::of(&path));
    plugins.files().into_iter().map(stamped).collect()
}

/// Something that is looked at again and again.
struct Settling<T> {
    last_seen: T,
    reported: T,
}

impl<T: Clone + PartialEq> Settling<T> {
    fn at(start: T) -> Self {
        Self {
            last_seen: start.clone(),
            reported: start,
        }
    }

    /// True once for each change, at the second look in a row that finds the same.
    fn has_settled_anew(&mut self, now: T) -> bool {
        let is_news = now == self.last_seen && now != self.reported;
        if is_news {
            self.reported = now.clone();
        }
        self.last_seen = now;
        is_news
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_reported_once_and_only_when_it_has_stopped_growing() {
        let mut size = Settling::at(9);
        let looks = [9, 0, 4, 7, 7, 7].map(|now| size.has_settled_anew(now));
        assert_eq!(looks, [false, false, false, false, true, false]);
    }
}
