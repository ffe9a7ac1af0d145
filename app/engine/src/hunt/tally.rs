//! Counts what the runs showed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::random::scramble;
use crate::report::Report;
use crate::simulation::{End, RunError};
use crate::trial::Ending;

/// Outcomes are told apart up to this many, which bounds a long hunt's memory.
pub(super) const MOST_OUTCOMES: usize = 1_000_000;

const HAD_EFFECT: u8 = 1;
const CUT_SHORT: u8 = 2;
const SKIPPED: u8 = 4;

/// What some runs showed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// The runs tried.
    pub runs: u64,
    /// The different results among them: who decided what and when, and who accused whom.
    /// Counting stops at a million.
    pub outcomes: u64,
    /// The runs in which a faulty process behaved otherwise than an honest one.
    pub faults_had_effect: u64,
    /// The runs that a limit ended. What they had not done by then is no violation.
    pub cut_short: u64,
    /// The runs that did not fit the lab's moves or the plugin's attack.
    pub skipped: u64,
}

impl Counts {
    pub(super) fn add(&mut self, marks: u8) {
        self.runs += 1;
        self.faults_had_effect += u64::from(marks & HAD_EFFECT != 0);
        self.cut_short += u64::from(marks & CUT_SHORT != 0);
        self.skipped += u64::from(marks & SKIPPED != 0);
    }
}

/// All that is kept of one run.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    marks: u8,
    outcome: Option<u64>,
}

impl Entry {
    pub(super) const SKIPPED: Self = Self {
        marks: SKIPPED,
        outcome: None,
    };

    pub(super) fn of(ending: &Ending) -> Self {
        match ending {
            Ok(report) => Self {
                marks: (u8::from(report.tampering.faults_had_effect()) * HAD_EFFECT)
                    | (u8::from(report.end != Some(End::Finished)) * CUT_SHORT),
                outcome: Some(outcome(report)),
            },
            Err(RunError::Plugin { .. }) => Self {
                marks: 0,
                outcome: Some(0),
            },
            Err(_) => Self::SKIPPED,
        }
    }
}

fn outcome(report: &Report) -> u64 {
    let decided = report.decisions.iter().flat_map(|decision| {
        let sender = decision.sender.unwrap_or_default();
        let who = u64::from(decision.process.0) << 32 | u64::from(sender.0);
        [who, decision.value.to_bits(), decision.round.0.into()]
    });
    // A sum, since the order of the accusations is no part of the outcome.
    let accused = report.accusations.iter().fold(0_u64, |sum, charge| {
        sum.wrapping_add(scramble(
            u64::from(charge.by.0) << 32 | u64::from(charge.accused.0),
        ))
    });
    let verdicts = report.properties.values().map(|&verdict| verdict as u64);
    let words = decided.chain([accused]).chain(verdicts);
    words.fold(1, |hash, word| scramble(hash ^ word))
}

/// The entries of a share's runs, taken in order.
pub(super) struct Tally {
    counts: Counts,
    /// For each outcome, the position of the first run that had it.
    pub(super) first_seen: BTreeMap<u64, u64>,
    /// A digit a run. Only a shard keeps them, as another may find an earlier violation.
    pub(super) marks: Option<String>,
}

impl Tally {
    pub(super) fn new(keeps_marks: bool) -> Self {
        Self {
            counts: Counts::default(),
            first_seen: BTreeMap::new(),
            marks: keeps_marks.then(String::new),
        }
    }

    pub(super) fn add(&mut self, entry: Entry) {
        if let Some(outcome) = entry.outcome
            && self.first_seen.len() < MOST_OUTCOMES
        {
            self.first_seen.entry(outcome).or_insert(self.counts.runs);
        }
        if let Some(marks) = &mut self.marks {
            marks.push(char::from(b'0' + entry.marks));
        }
        self.counts.add(entry.marks);
    }

    pub(super) fn counts(&self) -> Counts {
        Counts {
            outcomes: self.first_seen.len() as u64,
            ..self.counts
        }
    }
}
