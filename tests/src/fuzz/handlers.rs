//! Every protocol's handlers, against an adversary who schedules and lies as the bytes say.

use std::sync::{Arc, LazyLock};

use byzlab_engine::scenario::{Message, Move, Scenario, Target};
use byzlab_engine::simulation::{RunError, Simulation};
use byzlab_engine::validate::{broken_assumptions, restate};
use byzlab_plugin_api::host::{self, Instance};
use byzlab_plugin_api::{Manifest, ProcessId, Shape, Values};

use super::{Choices, PROTOCOLS, Reach, breach};
use crate::{BUNDLED, Bench};

static BUNDLED_ARENA: LazyLock<Arena> = LazyLock::new(|| Arena::new(&BUNDLED, PROTOCOLS));

/// [`Arena::attack`] on the bundled protocols.
pub fn handlers(bytes: &[u8]) -> Reach {
    (BUNDLED_ARENA.attack(bytes)).unwrap_or_else(|fault| panic!("{fault}"))
}

/// Some protocols to attack.
pub struct Arena {
    bench: Bench,
    protocols: Vec<(String, Manifest)>,
}

impl Arena {
    /// `protocols` are as a lab writes them.
    pub fn new(bench: &Bench, protocols: &[&str]) -> Self {
        let with_manifest = |&protocol: &&str| {
            let scenario = bench.scenario(&format!("Lab(protocol: {protocol})"));
            (protocol.to_owned(), scenario.protocol.manifest.clone())
        };
        Self {
            bench: bench.clone(),
            protocols: protocols.iter().map(with_manifest).collect(),
        }
    }

    /// Draws a small lab, within the model or not, and plays moves until the bytes are spent.
    ///
    /// # Errors
    /// A plugin failed, or a run within the model broke a property. It quotes the lab and its moves.
    pub fn attack(&self, bytes: &[u8]) -> Result<Reach, String> {
        let mut choices = Choices(bytes);
        let (protocol, manifest) = choices.pick(&self.protocols);
        let scenario = match self
            .bench
            .validate(&draw_lab(protocol, manifest, &mut choices))
        {
            Ok(scenario) => scenario,
            Err(error) if error.plugin_failed => return Err(error.to_string()),
            Err(_) => return Ok(Reach::Refused),
        };
        let mut run = Simulation::new(Arc::new(scenario.clone())).map_err(|it| it.to_string())?;
        let mut last_move = None;
        let outcome = host::catch(|| {
            play(&mut run, &mut choices, &mut last_move)?;
            for process in scenario.system.processes() {
                run.describe(process);
            }
            Ok(run.report())
        });
        let played = Scenario {
            moves: run.moves_played(),
            ..scenario
        };
        let fault = match outcome.unwrap_or_else(|failure| Err(RunError::from(failure))) {
            Err(error) => format!("{error}; the last move tried was {last_move:?}"),
            Ok(_) if !broken_assumptions(&played).is_empty() => return Ok(Reach::Accepted),
            Ok(report) => match breach(&report) {
                Some(breach) => breach,
                None => return Ok(Reach::Judged),
            },
        };
        Err(format!("{fault}\nin {}", restate(&played)))
    }
}

fn draw_lab(protocol: &str, manifest: &Manifest, choices: &mut Choices<'_>) -> String {
    // A round of the asynchronous protocols takes up to n³ messages.
    let t: usize = match manifest.shape {
        Shape::Rounds => *choices.pick(&[1, 2, 2, 0]),
        _ => *choices.pick(&[1, 1, 1, 1, 1, 1, 2, 0]),
    };
    let least = manifest.resilience as usize * t + 1;
    let n = *choices.pick(&[least, least, least, least + 1, least + 2, least - 1, t + 1]);
    let values: &[&str] = match manifest.values {
        Values::Bits => &["0", "1"],
        _ => &["0", "1", "0.25", "3"],
    };
    let inputs: Vec<&str> = (0..n).map(|_| *choices.pick(values)).collect();
    let network = choices.pick(match manifest.shape {
        Shape::Rounds => &["Lockstep", "Lockstep", "Lockstep", "Lockstep", "Lossy(1)"],
        Shape::Standard => &["Random", "Shuffle", "Camps", "Mobile(0)", "Lossy(1)"],
        Shape::Reactive => &["Random", "Shuffle", "Camps", "Lockstep", "Slow([0])"],
    });

    let count = *choices.pick(&[t, t, t, t, t + 1, 2 * t + 1]);
    let (first, takes_turns) = (choices.below(n), manifest.recovers && choices.below(2) == 1);
    let mut free_from = 1;
    let mut faults = String::new();
    for who in (first..n).chain(0..first).take(count) {
        let does = choices.pick(&[
            "Script([])",
            "Script([])",
            "TwoFaced(0, 1)",
            "Twins(inputs: (1, 0), audiences: [[0], [1], [0, 1]])",
            "Mutate(0.3)",
            "Replay",
        ]);
        let mut during = "None".to_owned();
        if takes_turns {
            let start = free_from + choices.below(2);
            let end = start + choices.below(2);
            (during, free_from) = (format!("({start}, {end})"), end + 2);
        }
        faults += &format!("(who: [{who}], does: {does}, during: {during}), ");
    }
    format!(
        "Lab(protocol: {protocol}, n: {n}, t: {t}, inputs: [{}], faults: [{faults}],
            network: {network}, seed: {}, limits: (deliveries: 6000, rounds: 40))",
        inputs.join(", "),
        choices.below(256)
    )
}

/// Runs to the end. Only a plugin's failure is an error: a move that does not apply is left out.
fn play(
    run: &mut Simulation,
    choices: &mut Choices<'_>,
    last_move: &mut Option<String>,
) -> Result<(), RunError> {
    while !choices.is_spent() && run.end().is_none() {
        run.advance(*choices.pick(&[0, 0, 0, 1, 5, 40]), None)?;
        while !run.takes_moves() && run.end().is_none() {
            run.advance(1, None)?;
        }
        for chosen in draw_moves(run, choices) {
            *last_move = Some(chosen.to_string());
            if let Err(failure @ RunError::Plugin { .. }) = run.play(chosen, None) {
                return Err(failure);
            }
        }
    }
    run.advance(u64::MAX, None)
}

/// One move, or one lie told to several, made from a message in flight.
fn draw_moves(run: &Simulation, choices: &mut Choices<'_>) -> Vec<Move> {
    let scenario = run.scenario();
    let instance = &scenario.protocol.instance;
    let liars: Vec<ProcessId> = scenario.faulty().iter().collect();
    let kind = choices.below(if liars.is_empty() { 2 } else { 10 });
    let needs_a_liars = matches!(kind, 2..=5);
    let mut in_flight: Vec<_> = run.pending().collect();
    in_flight.retain(|message| !needs_a_liars || liars.contains(&message.from));
    if in_flight.is_empty() {
        return Vec::new();
    }
    let sample = choices.pick(&in_flight);
    let target = Target {
        from: sample.from,
        to: sample.to,
        message: Some(spelt(instance, sample.bytes)),
    };
    match kind {
        0 => vec![Move::Deliver(target)],
        1 => vec![Move::Hold(target)],
        2 => vec![Move::Drop(target)],
        3..=5 => vec![Move::Edit(target, lie(instance, sample.bytes, choices))],
        _ => {
            let (from, message) = (*choices.pick(&liars), lie(instance, sample.bytes, choices));
            let left_out = choices.below(256);
            let audience = (scenario.system.processes()).filter(|to| left_out >> to.0 & 1 == 0);
            let forge = |to| Move::Forge {
                from,
                to,
                message: message.clone(),
            };
            audience.map(forge).collect()
        }
    }
}

fn lie(instance: &Instance, honest: &[u8], choices: &mut Choices<'_>) -> Message {
    let mut bytes = honest.to_vec();
    for _ in 0..*choices.pick(&[1, 1, 2, 3, 0]) {
        bytes = match choices.below(3) {
            0 => choices.damage_bytes(&bytes),
            _ => (instance.parse(&choices.damage_text(&instance.to_text(&bytes))))
                .map_or(bytes, |lie| lie.to_vec()),
        };
    }
    spelt(instance, &bytes)
}

fn spelt(instance: &Instance, bytes: &[u8]) -> Message {
    Message {
        text: instance.to_text(bytes),
        bytes: bytes.to_vec(),
    }
}
