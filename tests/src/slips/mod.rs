//! A plugin of small protocols, each sound by default, with the slips that their authors make.
//!
//! It measures the hunt: every slip should be found, and nothing in a sound protocol.

mod claims;
mod echo;
mod flood;
mod halve;
mod king;
mod patient;
mod trimmed;

use byzlab_plugin_api::{Parameter, Plugin, Setup};

/// Each protocol, the rest of a lab that exposes its slips, and those slips.
const CORPUS: [(&str, &str, &[&str]); 7] = [
    ("Flood", "n: 5, t: 2", flood::SLIPS),
    ("King", "n: 4, t: 1", king::SLIPS),
    ("Echo", "n: 5, t: 1", echo::SLIPS),
    ("Trimmed", "n: 7, t: 2", trimmed::SLIPS),
    ("Halve", "n: 3, t: 1, faults: []", halve::SLIPS),
    ("Patient", "n: 3, t: 0, faults: []", patient::SLIPS),
    ("Claims", "n: 4, t: 1, inputs: Uniform(0, 1)", claims::SLIPS),
];

/// The word for a protocol without a slip.
const SOUND: &str = "Sound";

/// The protocols.
pub fn plugin() -> Plugin {
    Plugin::new("slips")
        .rounds::<flood::Flood>()
        .rounds::<king::King>()
        .reactive::<echo::Echo>()
        .rounds::<trimmed::Trimmed>()
        .standard::<halve::Halve>()
        .reactive::<patient::Patient>()
        .reactive::<claims::Claims>()
}

/// Each slip, as `Protocol(slip: Name)`, with a lab to hunt in.
pub fn slipped() -> Vec<(String, String)> {
    let with_each_slip = |(name, rest, slips): (&'static str, &'static str, &'static [&str])| {
        slips.iter().map(move |slip| lab(name, slip, rest))
    };
    CORPUS.into_iter().flat_map(with_each_slip).collect()
}

/// The same, for the protocols without their slips.
pub fn sound() -> Vec<(String, String)> {
    let without_slip = |(name, rest, _)| lab(name, SOUND, rest);
    CORPUS.into_iter().map(without_slip).collect()
}

fn lab(name: &str, slip: &str, rest: &str) -> (String, String) {
    let protocol = format!("{name}(slip: {slip})");
    let lab = format!("Lab(protocol: {protocol}, {rest})");
    (protocol, lab)
}

/// The slip that a protocol makes.
struct Slip {
    chosen: String,
    known: &'static [&'static str],
}

impl Slip {
    fn parameter(known: &[&str]) -> Parameter {
        Parameter::choice("slip", &[SOUND], "What the author got wrong").or_words(known)
    }

    fn of(setup: &Setup, known: &'static [&'static str]) -> Self {
        let chosen = setup.arguments.word("slip").unwrap_or(SOUND).to_owned();
        Self { chosen, known }
    }

    fn is(&self, slip: &str) -> bool {
        debug_assert!(self.known.contains(&slip), "there is no slip {slip}");
        self.chosen == slip
    }
}
