//! Replays a run in which the correct processes follow the simpler protocol, and the faulty ones
//! send what the witnesses say.

use byzlab_plugin_api::host::Incoming;
use byzlab_plugin_api::{ProcessId, Round};

use super::account::Account;
use super::replica::{Outbox, Replica, Simpler, addressed};
use super::{MOST_BITS, Stop};
use crate::scenario::Scenario;

/// Runs until every result of the account can be compared, and counts the steps.
pub(super) fn replay(
    scenario: &Scenario,
    simpler: &Simpler,
    account: &Account,
    inputs: &[Option<f64>],
) -> Result<u64, Stop> {
    let (name, forecast) = (simpler.instance.name(), simpler.instance.forecast());
    let faulty = scenario.faulty();
    let correct: Option<Vec<(ProcessId, f64)>> = (scenario.system.processes())
        .filter(|&process| !faulty.contains(process))
        .map(|process| Some((process, inputs[process.index()]?)))
        .collect();
    let correct = correct
        .filter(|_| !account.results.is_empty())
        .ok_or(Stop::Unfinished)?;
    if let Some(bits) = forecast.bits.filter(|&bits| bits > MOST_BITS) {
        return Err(Stop::Skipped(format!(
            "{name} is too large to replay: it would send {bits:.1e} bits"
        )));
    }
    for (&(round, to), inbox) in &account.messages {
        if let Some((from, _)) = inbox.iter().find(|&&(from, _)| !faulty.contains(from)) {
            let sentence =
                format!("in round {round}, {to} makes up a message of the correct {from}");
            return Err(Stop::differs(round, to, sentence));
        }
    }

    let simpler = simpler.in_rounds();
    let mut replicas: Vec<(ProcessId, Replica)> = correct
        .into_iter()
        .map(|(process, input)| (process, simpler.spawn(process, input)))
        .collect();
    let is_awaited = |(process, replica): &(ProcessId, Replica)| {
        account.results.contains_key(process) && replica.decision.is_none() && !replica.halted
    };
    let last = forecast.rounds.unwrap_or(scenario.limits.rounds);
    let (mut steps, mut bits) = (0, 0.0);
    for round in (1..=last.0).map(Round) {
        if !replicas.iter().any(is_awaited) {
            break;
        }
        // Not every protocol has a forecast. The factor allows for bits sent a byte each.
        if bits > 8.0 * MOST_BITS {
            return Err(Stop::Skipped(format!("{name} is too large to replay")));
        }
        bits += run_round(&simpler, account, &mut replicas, round);
        steps += replicas.len() as u64;
    }
    for (process, replica) in &replicas {
        let round = replica.decision.map_or(replica.round, |(round, _)| round);
        let decision = replica.decision.map(|(_, value)| value);
        account.compare_result(name, (round, *process), decision)?;
    }
    Ok(steps)
}

/// Returns the bits that were delivered, as encoded.
fn run_round(
    simpler: &Simpler,
    account: &Account,
    replicas: &mut [(ProcessId, Replica)],
    round: Round,
) -> f64 {
    let outboxes: Vec<(ProcessId, Outbox)> = replicas
        .iter_mut()
        .map(|(process, replica)| (*process, simpler.send(replica)))
        .collect();
    let mut bytes = 0;
    for (to, replica) in replicas {
        let lies = account.messages.get(&(round, *to)).into_iter().flatten();
        let mut inbox: Vec<Incoming<'_>> = outboxes
            .iter()
            .flat_map(|(from, outbox)| addressed(outbox, *from, *to))
            .chain(lies.map(|(from, message)| Incoming::new(*from, message)))
            .collect();
        inbox.sort_by_key(Incoming::from);
        bytes += (inbox.iter().map(|message| message.bytes().len())).sum::<usize>();
        simpler.receive(replica, &inbox);
    }
    8.0 * bytes as f64
}
