//! One shard's share of a hunt, and how the shares are joined.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::HuntReport;
use super::tally::{Counts, MOST_OUTCOMES, Tally};
use crate::lab::LabError;
use crate::shard::Part;

/// A shard's report, with enough about each run to forget those after another shard's find.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Share {
    /// What the shard saw.
    pub report: HuntReport,
    /// A digit a run.
    marks: String,
    /// Each outcome, in hexadecimal, with the position of the first run that had it.
    outcomes: Vec<(String, u64)>,
}

impl Share {
    pub(super) fn new(report: HuntReport, tally: Tally) -> Self {
        let kept = tally.first_seen.iter().filter(|_| tally.marks.is_some());
        Self {
            report,
            outcomes: kept
                .map(|(outcome, &position)| (format!("{outcome:x}"), position))
                .collect(),
            marks: tally.marks.unwrap_or_default(),
        }
    }
}

/// The report that the hunt would have given in one piece, from parts that
/// [`assemble`](crate::shard::assemble) has passed.
///
/// # Errors
/// A part holds fewer runs than it should.
pub fn merge(parts: &[(String, Part<Share>)]) -> Result<HuntReport, LabError> {
    let reports = || parts.iter().map(|(_, part)| &part.result.report);
    let Some(first) = reports().next() else {
        return Err(LabError::new("there are no parts to join"));
    };
    let findings = reports().filter_map(|report| report.finding.as_ref());
    let finding = findings.min_by_key(|finding| finding.run);
    let runs = finding.map_or(first.runs_asked, |finding| finding.run);
    let mut counts = Counts::default();
    let mut outcomes = BTreeSet::new();
    for (name, Part { shard, result, .. }) in parts {
        let share = shard.share_of(runs);
        let Some(marks) = result.marks.as_bytes().get(..share as usize) else {
            return Err(LabError::new(format!(
                "part {shard}, in {name}, is damaged: it holds {} of its {share} runs",
                result.marks.len()
            ))
            .help(format!("run it again with --shard {shard}")));
        };
        for mark in marks {
            counts.add(mark.wrapping_sub(b'0'));
        }
        let seen = result.outcomes.iter().filter(|(_, at)| *at < share);
        outcomes.extend(seen.map(|(outcome, _)| outcome));
    }
    counts.outcomes = outcomes.len().min(MOST_OUTCOMES) as u64;
    Ok(first.clone().concluded(counts, finding.cloned(), true))
}
