//! Numbers that must name processes and rounds.

use byzlab_plugin_api::{ProcessId, ProcessSet, Round, System};

use crate::lab::{LabError, Node};

pub(super) fn one(id: u32, at: &Node, system: System) -> Result<ProcessId, LabError> {
    if system.contains(ProcessId(id)) {
        return Ok(ProcessId(id));
    }
    let n = system.n;
    Err(at
        .error(format!("process {id} is out of range, since n is {n}"))
        .help(format!("processes count from 0, so the last is {}", n - 1)))
}

pub(super) fn set(ids: &[u32], at: &Node, system: System) -> Result<ProcessSet, LabError> {
    let mut set = ProcessSet::new();
    for (index, &id) in ids.iter().enumerate() {
        if !set.insert(one(id, at.item(index), system)?) {
            return Err(at
                .item(index)
                .error(format!("process {id} is listed twice"))
                .help("remove one of the two"));
        }
    }
    Ok(set)
}

pub(super) fn sets(
    lists: &[Vec<u32>],
    at: &Node,
    system: System,
) -> Result<Vec<ProcessSet>, LabError> {
    lists
        .iter()
        .enumerate()
        .map(|(index, ids)| set(ids, at.item(index), system))
        .collect()
}

pub(super) fn round(round: u32, at: &Node) -> Result<Round, LabError> {
    match round {
        0 => Err(at.error("there is no round 0").help("rounds count from 1")),
        _ => Ok(Round(round)),
    }
}
