//! The fuzz targets on seeded bytes, for a few seconds. `tests/fuzz/` runs them guided by coverage.

use std::fs;
use std::path::{Path, PathBuf};

use byzlab_engine::random::{Random, Stream};
use byzlab_tests::fuzz::{self, Arena, Choices, PROTOCOLS, Reach};
use byzlab_tests::{Bench, slips};

fn bytes(case: u64, longest: usize) -> Vec<u8> {
    let mut random = Random::new(case, Stream::Search(0));
    let length = longest / 4 + random.below(longest * 3 / 4);
    (0..length).map(|_| random.bits() as u8).collect()
}

/// Runs `target` on `runs` strings of up to `longest` bytes, and requires that at least the given
/// percentage of them reach each outcome.
fn feed(runs: u64, longest: usize, least: &[(Reach, usize)], target: impl Fn(&[u8]) -> Reach) {
    let outcomes: Vec<Reach> = (0..runs)
        .map(|case| target(&bytes(case, longest)))
        .collect();
    for &(reach, percent) in least {
        let count = outcomes.iter().filter(|&&it| it == reach).count();
        assert!(
            100 * count >= percent * outcomes.len(),
            "only {count} of {runs} were {reach:?}"
        );
    }
}

fn lessons() -> Vec<String> {
    let entries = |folder: PathBuf| {
        let entries = fs::read_dir(folder).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path())
    };
    let chapters = entries(Path::new(env!("CARGO_MANIFEST_DIR")).join("../labs"));
    let mut files: Vec<PathBuf> = chapters.flat_map(entries).collect();
    files.sort();
    let read = |file| fs::read_to_string(file).unwrap();
    files.iter().map(read).collect()
}

#[test]
fn every_bundled_protocol_is_fuzzed() {
    for entry in Bench::with([]).registry.entries() {
        let name = entry.manifest().name.as_str();
        let is_it = |protocol: &&str| protocol.split('(').next() == Some(name);
        assert!(PROTOCOLS.iter().any(is_it), "add {name} to PROTOCOLS");
    }
}

#[test]
fn damaged_lessons_are_refused_or_run() {
    let lessons = lessons();
    let least = [(Reach::Refused, 20), (Reach::Judged, 3)];
    feed(1500, 64, &least, |bytes| {
        let lesson = &lessons[usize::from(bytes[0]) % lessons.len()];
        // Most of a lesson is prose, where damage does little.
        let (prose, rest) = lesson.split_at(lesson.find("\n    protocol:").unwrap());
        let mut choices = Choices(&bytes[2..]);
        let text = match bytes[1] % 8 {
            0 => choices.damage_text(lesson),
            1 | 2 => {
                let once = choices.damage_text(rest);
                prose.to_owned() + &choices.damage_text(&once)
            }
            _ => prose.to_owned() + &choices.damage_text(rest),
        };
        fuzz::lab_file(text.as_bytes())
    });
}

#[test]
fn damaged_messages_read_back_from_their_text() {
    let least = [(Reach::Refused, 20), (Reach::Accepted, 10)];
    feed(10_000, 120, &least, fuzz::message_text);
}

#[test]
fn damaged_messages_break_no_handler_and_no_promise() {
    let least = [(Reach::Accepted, 20), (Reach::Judged, 20)];
    feed(1000, 400, &least, fuzz::handlers);
}

#[test]
fn a_protocol_with_a_slip_is_found_out_in_a_lab_that_repeats_it() {
    let bench = Bench::with([slips::plugin()]);
    let slipped = slips::slipped();
    for family in ["King", "Echo"] {
        let protocols = slipped.iter().map(|(protocol, _)| protocol.as_str());
        let protocols: Vec<&str> = protocols.filter(|it| it.starts_with(family)).collect();
        let arena = Arena::new(&bench, &protocols);
        let fault = (0..2000).find_map(|case| arena.attack(&bytes(case, 400)).err());
        let fault = fault.unwrap_or_else(|| panic!("no slip of {family} was found"));
        let (_, lab) = fault.split_once("\nin ").unwrap();
        let report = bench.run(lab);
        assert!(
            report.within_model && report.violations().count() > 0,
            "{fault}"
        );
    }
}
