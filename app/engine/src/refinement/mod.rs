//! The papers' proofs, as checks that run.
//!
//! The correct processes testify to a run of a simpler protocol. Nothing that they say is taken on
//! trust: the run is replayed here, through the simpler protocol's own tables, and compared with
//! their states, with the lab's inputs and with the decisions that they really made.

mod account;
mod lockstep;
mod replica;
mod steps;

use std::collections::BTreeMap;

use byzlab_plugin_api::host::{Process, Recipe};
use byzlab_plugin_api::refinement::{Inquiry, Model};
use byzlab_plugin_api::{ProcessId, Round, Shape, System};
use serde::Serialize;

use crate::scenario::Scenario;
use account::Account;
use replica::Simpler;

/// The most bits that a replay in lockstep may send. Eig at n = 17, t = 4 just fits.
const MOST_BITS: f64 = 16e6;

/// A correct process at the end of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Witness<'a> {
    /// Which.
    pub(crate) id: ProcessId,
    /// Its state.
    pub(crate) process: &'a Process,
    /// What the simulator saw it decide, in slot 0.
    pub(crate) decision: Option<f64>,
}

/// Whether a run is also a run of the simpler protocol.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Refinement {
    /// The simpler protocol's name.
    pub of: String,
    /// The verdict.
    pub outcome: Outcome,
    /// What was replayed, the first step that differs, or why the check was skipped.
    pub detail: String,
    /// The round of the first step that differs. Round 0 is the inputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub round: Option<Round>,
    /// The process that took that step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub process: Option<ProcessId>,
    /// How many runs of the simpler protocol were replayed and matched.
    pub replays: usize,
    /// The steps of those runs, one for each process and round.
    pub steps: u64,
    /// The faulty processes that took part with another input than the lab gave them.
    pub replaced_inputs: Vec<ProcessId>,
    /// The protocol's own figures, each the largest that a correct process gave.
    pub figures: BTreeMap<String, f64>,
}

/// The verdict on a refinement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// Every step matched.
    Holds,
    /// One did not.
    Violated,
    /// The run could not be replayed in full.
    Skipped,
}

/// Why a replay did not end in a match.
enum Stop {
    Differs {
        round: Round,
        process: ProcessId,
        sentence: String,
    },
    /// It is too large, or cannot be built.
    Skipped(String),
    /// It has nothing to compare.
    Unfinished,
}

impl Stop {
    fn differs(round: Round, process: ProcessId, sentence: String) -> Self {
        Self::Differs {
            round,
            process,
            sentence,
        }
    }
}

/// Checks the finished run of `scenario`, if its protocol refines another.
///
/// Like any call into a plugin, it unwinds with a `Failure` if the plugin has a bug.
pub(crate) fn judge<'a>(
    scenario: &Scenario,
    witnesses: impl FnOnce() -> Vec<Witness<'a>>,
) -> Option<Refinement> {
    let recipe = scenario.protocol.instance.refines()?;
    let mut refinement = Refinement {
        of: recipe.name().to_owned(),
        outcome: Outcome::Skipped,
        detail: String::new(),
        round: None,
        process: None,
        replays: 0,
        steps: 0,
        replaced_inputs: Vec::new(),
        figures: BTreeMap::new(),
    };
    let (accounts, skipped) = refinement.hear(scenario, &witnesses());
    refinement.replay_all(scenario, &recipe, &accounts, skipped);
    Some(refinement)
}

impl Refinement {
    /// Merges the testimonies into one account of each run, and says why some are missing.
    fn hear(
        &mut self,
        scenario: &Scenario,
        witnesses: &[Witness<'_>],
    ) -> (Vec<Account>, Option<String>) {
        let inquiry = Inquiry::new(scenario.faulty(), MOST_BITS);
        let mut accounts: Vec<Account> = Vec::new();
        let mut skipped = None;
        for witness in witnesses {
            let testimony = witness.process.testify(&inquiry);
            skipped = skipped.or(testimony.skipped);
            for (name, value) in testimony.figures {
                let largest = self.figures.entry(name).or_insert(value);
                *largest = largest.max(value);
            }
            for replay in testimony.replays {
                let known = accounts.iter().position(|account| account.covers(&replay));
                let position = known.unwrap_or_else(|| {
                    accounts.push(Account::new(&replay, witnesses));
                    accounts.len() - 1
                });
                accounts[position].add(witness.id, replay);
            }
        }
        // The whole run needs every witness. A part that lacks one is passed over.
        accounts.retain(|account| skipped.is_none() || account.part.is_some());
        let skipped = skipped.map(|reason| reason.trim_end_matches('.').to_owned());
        (accounts, skipped)
    }

    fn replay_all(
        &mut self,
        scenario: &Scenario,
        recipe: &Recipe,
        accounts: &[Account],
        mut skipped: Option<String>,
    ) {
        let mut matched_parts: Vec<&str> = Vec::new();
        for account in accounts {
            if account.part.is_none() {
                self.replaced_inputs = account.replaced_inputs(scenario);
            }
            match replay(scenario, recipe, account) {
                Ok(steps) => {
                    self.replays += 1;
                    self.steps += steps;
                    matched_parts.extend(account.part.iter().map(|(name, _)| name.as_str()));
                }
                Err(Stop::Unfinished) => {}
                Err(Stop::Skipped(reason)) => skipped = skipped.or(Some(account.place(&reason))),
                Err(Stop::Differs {
                    round,
                    process,
                    sentence,
                }) => {
                    self.outcome = Outcome::Violated;
                    self.detail = account.place(&sentence);
                    (self.round, self.process) = (Some(round), Some(process));
                    return;
                }
            }
        }
        (self.outcome, self.detail) = match skipped {
            Some(reason) if matched_parts.is_empty() => (Outcome::Skipped, reason),
            Some(reason) => {
                let (of, parts) = (&self.of, matched_parts.join(", "));
                let detail = format!("{reason}; {of} gives the same result in {parts}");
                (Outcome::Skipped, detail)
            }
            None if self.replays == 0 => {
                let reason = format!("no run of {} got far enough to compare", self.of);
                (Outcome::Skipped, reason)
            }
            None => (Outcome::Holds, self.summary(scenario, accounts)),
        };
    }

    fn summary(&self, scenario: &Scenario, accounts: &[Account]) -> String {
        let Self { of, steps, .. } = self;
        let mut sentence = match accounts {
            [only] if only.part.is_none() && only.model == Model::Lockstep => {
                format!("{of}, replayed in full, gives the same decisions")
            }
            [only] if only.part.is_none() => {
                let model = steps::model_name(only.model, scenario.system);
                format!("the {steps} steps taken are a run of {of} under {model}")
            }
            _ if self.replays == accounts.len() => {
                format!("{of}, replayed in full, gives the same result in every part")
            }
            _ => format!(
                "{of}, replayed in full, gives the same result in each finished part: {} of {}",
                self.replays,
                accounts.len()
            ),
        };
        if !self.replaced_inputs.is_empty() {
            let replaced: Vec<String> = (self.replaced_inputs.iter())
                .map(ToString::to_string)
                .collect();
            sentence += &format!(", with another input at {}", replaced.join(", "));
        }
        sentence
    }
}

/// Replays one run, and counts its steps.
fn replay(scenario: &Scenario, recipe: &Recipe, account: &Account) -> Result<u64, Stop> {
    let name = recipe.name();
    let system = System {
        n: scenario.system.n,
        t: account.part.as_ref().map_or(scenario.system.t, |&(_, t)| t),
    };
    let cannot = |reason: &str| Stop::Skipped(format!("{name} cannot be replayed: {reason}"));
    if system.t >= system.n {
        return Err(cannot("its t is not below n"));
    }
    let instance = recipe
        .configure(system, scenario.limits.memory_bytes())
        .map_err(|refusal| cannot(refusal.to_string().trim_end_matches('.')))?;
    if instance.shape() == Shape::Reactive {
        return Err(cannot("it has no rounds"));
    }
    let inputs = account.inputs(scenario, recipe.manifest().values)?;
    let simpler = Simpler::new(instance, scenario.seed);
    match account.model {
        Model::Lockstep => lockstep::replay(scenario, &simpler, account, &inputs),
        _ => steps::replay(&simpler, account, &inputs),
    }
}
