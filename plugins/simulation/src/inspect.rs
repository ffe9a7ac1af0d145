//! What a process shows of itself: the claims, their common core, and the machines.

use byzlab_plugin_api::prelude::*;

use crate::claims::{Obstacle, Row};
use crate::common_core::Core;
use crate::machines::{Machine, State};
use crate::process::{Process, Wait};
use crate::simulated::Simulated;

/// Older rounds are left out of the tables, to keep them to about this many rows.
const MOST_ROWS: usize = 1000;

pub(crate) fn describe(protocol: &Simulated, process: &Process) -> Vec<View> {
    let shown = (MOST_ROWS / protocol.system.n).max(2) as u32;
    let first = Round(process.round.0.saturating_sub(shown) + 1);
    let rows: Vec<(Round, &Row)> = (process.claims.rows())
        .filter(|&(round, _)| round >= first)
        .take(2 * shown as usize)
        .collect();
    let span = match first {
        Round::FIRST => String::new(),
        _ => format!(", from round {first}"),
    };
    let now = Node::new(format!("round {}", process.round), "").with([Node::new(
        "waiting for",
        waiting_for(protocol, process),
    )
    .marked(Mark::Waiting)]);
    let mut views = vec![
        View::Tree(now),
        View::Table(cores(protocol, process, &rows, &span)),
        View::Table(claims(protocol, &rows, &span)),
        View::Table(machines(protocol, process)),
    ];
    if let Some(State::Rounds(own)) = process.machines.get(process.me).map(|own| &own.state) {
        views.extend(own.describe());
    }
    views
}

pub(crate) fn waiting_for(protocol: &Simulated, process: &Process) -> String {
    let (round, quorum) = (process.round, protocol.system.quorum());
    let awaited = match process.awaits {
        Wait::Quorum if round == Round::FIRST => format!("{quorum} inputs, its own among them"),
        Wait::Quorum => format!("{quorum} claims of round {}", round.previous()),
        Wait::CoreStep(step) => {
            format!("{quorum} sets within its own, in step {step} of round {round}'s COMMON_CORE")
        }
        Wait::OwnClaim => return format!("its own claim of round {round} to be accepted"),
    };
    format!("{awaited}; it has {}", protocol.progress(process))
}

/// How many claims of these origins wait for nothing but pledges.
pub(crate) fn unbacked_claims(
    protocol: &Simulated,
    process: &Process,
    origins: &ProcessSet,
) -> usize {
    let in_row = |(_, row): (Round, &Row)| {
        let claims = origins.iter().filter_map(|origin| row.waiting.get(&origin));
        let obstacles =
            claims.filter_map(|heard| row.obstacle(protocol.system, protocol.core, heard));
        obstacles
            .filter(|obstacle| matches!(obstacle, Obstacle::Unbacked))
            .count()
    };
    process.claims.rows().map(in_row).sum()
}

/// For each round, who is in every processed claim.
fn cores(protocol: &Simulated, process: &Process, rows: &[(Round, &Row)], span: &str) -> Table {
    let system = protocol.system;
    let columns = ["round", "in every claim", "missed by some", "claims"];
    let mut table = Table::new(format!("Common core{span}"), &columns);
    for &(round, row) in rows.iter().filter(|(_, row)| !row.processed.is_empty()) {
        let is_common = |id: &ProcessId| row.processed.values().all(|heard| heard.contains(*id));
        let (core, missed): (ProcessSet, ProcessSet) = system.processes().partition(is_common);
        let mark = if protocol.core != Core::Skip && missed.len() > system.t {
            Mark::Rejected
        } else if round < process.round {
            Mark::Done
        } else {
            Mark::Active
        };
        let claims = format!("{} of {}", row.processed.len(), system.n);
        let cells = [
            round.to_string(),
            core.to_string(),
            missed.to_string(),
            claims,
        ];
        table.push(Some(mark), cells);
    }
    table
}

fn claims(protocol: &Simulated, rows: &[(Round, &Row)], span: &str) -> Table {
    let Simulated { system, core, .. } = *protocol;
    let columns = ["round", "by", "heard", "status"];
    let mut table = Table::new(format!("Claims{span}"), &columns);
    for &(round, row) in rows {
        let hold_up = |heard: &ProcessSet| match row.obstacle(system, core, heard) {
            Some(Obstacle::Unbacked) => {
                let (pledges, quorum) = (row.pledges_within(heard), system.quorum());
                format!("holds {pledges} of the {quorum} pledges needed")
            }
            _ => {
                let unheard = heard.iter().filter(|&id| !row.accept.contains(id));
                format!("waits for {}", unheard.collect::<ProcessSet>())
            }
        };
        for origin in system.processes() {
            let (mark, heard, status) = if let Some(heard) = row.processed.get(&origin) {
                (Mark::Done, heard, "processed".to_owned())
            } else if let Some(heard) = row.waiting.get(&origin) {
                (Mark::Waiting, heard, hold_up(heard))
            } else if let Some(heard) = row.rejected.get(&origin) {
                (Mark::Rejected, heard, "cannot be true".to_owned())
            } else {
                continue;
            };
            let cells = [
                round.to_string(),
                origin.to_string(),
                heard.to_string(),
                status,
            ];
            table.push(Some(mark), cells);
        }
    }
    table
}

fn machines(protocol: &Simulated, process: &Process) -> Table {
    let title = format!("Its copies of {}", protocol.source.name());
    let mut table = Table::new(title, &["of", "input", "rounds", "state"]);
    for owner in protocol.system.processes() {
        let Some(machine) = process.machines.get(owner) else {
            let cells = [&owner.to_string(), "", "", "not started"].map(str::to_owned);
            table.push(Some(Mark::Waiting), cells);
            continue;
        };
        let mark = machine.decision.map_or(Mark::Active, |_| Mark::Done);
        let cells = [
            owner.to_string(),
            Real::saturating(machine.input).to_string(),
            machine.round.to_string(),
            state(protocol, machine),
        ];
        table.push(Some(mark), cells);
    }
    table
}

fn state(protocol: &Simulated, machine: &Machine) -> String {
    match (machine.decision, &machine.state) {
        (Some(value), _) => format!("decided {}", Real::saturating(value)),
        (None, State::Standard(state)) => protocol.source.to_text(state),
        (None, State::Rounds(_)) if machine.halted => "halted".to_owned(),
        (None, State::Rounds(_)) => "running".to_owned(),
    }
}
