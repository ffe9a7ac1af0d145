//! What a compiled process shows of itself.

use std::cmp::Reverse;

use byzlab_plugin_api::prelude::*;

use super::filter::Row;
use super::judge::Verdict;
use super::votes::Ballot;
use super::{Claim, Compiled, Content, Process};

const MOST_LINES: usize = 2000;

/// The process's own state, and the fate of every message that it has heard of.
pub(super) fn describe(compiled: &Compiled, process: &Process) -> Vec<View> {
    let decision = process.decision.map(Real::saturating);
    let own = Node::new(format!("Round {}", process.round), "")
        .with([
            Node::new("broadcasts", process.claim.show(&compiled.source)),
            Node::new("waits for", waiting_for(compiled, process)),
        ])
        .with(decision.map(|value| Node::new("decided", value).marked(Mark::Done)));
    vec![View::Tree(own), View::Table(messages(compiled, process))]
}

pub(super) fn waiting_for(compiled: &Compiled, process: &Process) -> String {
    let passed = process.filter.row(process.round).map(Row::passed);
    format!(
        "{} messages of round {} to pass the filter, its own among them; it has {}",
        compiled.system.quorum(),
        process.round,
        passed.cloned().unwrap_or_default()
    )
}

fn messages(compiled: &Compiled, process: &Process) -> Table {
    // The newest first, but the far-off rounds that liars name go last.
    let mut rounds: Vec<Round> = process.votes.rounds().collect();
    rounds.sort_by_key(|&round| (round > process.round.next(), Reverse(round)));
    let mut ballots = rounds.into_iter().flat_map(|round| {
        let origins = compiled.system.processes();
        origins.filter_map(move |origin| Some((round, origin, process.votes.get(round, origin)?)))
    });
    let mut table = Table::new("Messages", &["round", "from", "status", "claim", "why"]);
    for (round, origin, ballot) in ballots.by_ref().take(MOST_LINES) {
        let claim = ballot.accepted().or(ballot.direct());
        let verdict = claim.and_then(|claim| process.filter.row(round)?.verdict(origin, claim));
        let (mark, status, why) = match (verdict, ballot.accepted()) {
            (Some(Verdict::Rejected(flaw)), _) => {
                (Mark::Rejected, "rejected", compiled.objection(round, flaw))
            }
            (Some(Verdict::Passed { support, .. }), Some(_)) => {
                (Mark::Done, "accepted", why_passed(support))
            }
            (_, Some(claim)) => (Mark::Waiting, "waiting", why_waiting(process, round, claim)),
            (_, None) => (Mark::Active, "voting", progress(compiled, ballot)),
        };
        let claim = claim.map_or_else(|| "?".to_owned(), |claim| claim.show(&compiled.source));
        let cells = [
            round.to_string(),
            origin.to_string(),
            status.to_owned(),
            claim,
            why,
        ];
        table.push(Some(mark), cells);
    }
    let left_out = ballots.count();
    if left_out > 0 {
        table.title = format!("Messages ({left_out} more are not shown)");
    }
    table
}

fn why_passed(support: &ProcessSet) -> String {
    if support.is_empty() {
        "a legal input".to_owned()
    } else {
        format!("{support} yield it")
    }
}

fn why_waiting(process: &Process, round: Round, claim: &Claim) -> String {
    let earlier = round.previous();
    let Some(Content::State {
        heard: Some(heard), ..
    }) = claim.open()
    else {
        return format!("nothing in round {earlier} yields it yet");
    };
    let row = process.filter.row(earlier);
    let is_missing = |&member: &ProcessId| row.is_none_or(|row| !row.passed().contains(member));
    let missing: ProcessSet = heard.iter().filter(is_missing).collect();
    format!("needs {missing} of round {earlier}")
}

/// The highest level that has votes, and how near it is to n − t.
fn progress(compiled: &Compiled, ballot: &Ballot) -> String {
    let highest = ballot
        .tallies()
        .into_iter()
        .rfind(|(_, tally)| tally.lead() > 0);
    let (level, votes) = highest.map_or((1, 0), |(level, tally)| (level.0, tally.lead()));
    format!(
        "{votes} of {} votes at level {level}",
        compiled.system.quorum()
    )
}
