//! The check of Lemma 12 can fail: a compiler that trusts what it should filter.

use std::collections::BTreeMap;

use byzlab_plugin_api::host::{Incoming, Instance, Recipe};
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::refinement::{Inquiry, Ledger, Model, Replay, Testimony};
use byzlab_plugin_api::wire;
use byzlab_plugin_parts::broadcast::{Bracha, Broadcast, Level, Vote};
use byzlab_tests::Bench;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Compiled CrashApprox with its broadcast but no filter.
struct Unfiltered {
    recipe: Recipe,
    source: Instance,
}

/// CrashApprox's state, spelt out so that a script can change its `value`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct State {
    value: Real,
    decide_in: Option<Round>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Claim {
    state: State,
    heard: ProcessSet,
}

#[derive(Serialize, Deserialize)]
struct Message(Round, ProcessId, Level, Claim);

#[derive(Clone, Default, Serialize)]
struct Process {
    input: f64,
    rounds_ended: u32,
    broadcasts: BTreeMap<(Round, ProcessId), Bracha<Claim>>,
    raw: BTreeMap<Round, BTreeMap<ProcessId, Payload>>,
    ledger: Ledger,
}

impl Protocol for Unfiltered {
    fn manifest() -> Manifest {
        let problem = Problem::Approximate { epsilon: 0.001 };
        let source = Parameter::protocol("source", Shape::Standard, "CrashApprox", "");
        let mut manifest = Manifest::new("Unfiltered", problem, FaultModel::Byzantine, 3);
        manifest.runs_forever = true;
        manifest.parameter(source)
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        let recipe = setup.arguments.protocol("source").clone();
        let source = recipe.configure(setup.system, setup.memory_limit)?;
        Ok(Self { recipe, source })
    }
}

impl StateMachine for Unfiltered {
    type Process = Process;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> Process {
        Process {
            input,
            ..Process::default()
        }
    }

    fn refines(&self) -> Option<Recipe> {
        Some(self.recipe.clone())
    }

    fn testify(&self, process: &Process, _: &Inquiry) -> Testimony {
        Testimony::default().replay(Replay::whole(Model::Crash).recorded(&process.ledger))
    }
}

fn begin(round: Round, state: &[u8], heard: ProcessSet, context: &mut Context<'_, Unfiltered>) {
    let state = wire::decode(state).expect("a state of CrashApprox");
    context.enter_round(round);
    context.broadcast(&Message(
        round,
        context.me(),
        Level::SEND,
        Claim { state, heard },
    ));
}

impl Reactive for Unfiltered {
    fn start(&self, process: &mut Process, context: &mut Context<'_, Self>) {
        let state = self.source.initial(context.me(), process.input);
        begin(Round::FIRST, &state, ProcessSet::new(), context);
    }

    fn deliver(
        &self,
        process: &mut Process,
        from: ProcessId,
        Message(round, origin, level, claim): Message,
        context: &mut Context<'_, Self>,
    ) {
        let (me, system) = (context.me(), self.source.system());
        let vote = Vote {
            origin,
            from,
            level,
            value: &claim,
        };
        let broadcast = process.broadcasts.entry((round, origin)).or_default();
        let reaction = broadcast.receive(system, &vote);
        if let Some(level) = reaction.relay {
            context.broadcast(&Message(round, origin, level, claim.clone()));
        }
        if !reaction.accept {
            return;
        }
        // The slip: RAW is used as it is.
        let state = wire::encode(&claim.state);
        match round {
            Round::FIRST => process.ledger.input(origin, claim.state.value.get()),
            _ => process
                .ledger
                .step(origin, round.previous(), &claim.heard, &state),
        }
        process.raw.entry(round).or_default().insert(origin, state);

        let round = Round(process.rounds_ended + 1);
        let row = process.raw.entry(round).or_default();
        if row.contains_key(&me) && row.len() >= system.quorum() {
            let heard: ProcessSet = row.keys().copied().collect();
            let states = row.iter().map(|(&from, state)| Incoming::new(from, state));
            let state = self.source.transition(me, round, &Vec::from_iter(states));
            process.ledger.step(me, round, &heard, &state);
            if let Some(value) = self.source.examine(me, round, &state).unwrap().decision {
                context.decide(value);
            }
            process.rounds_ended += 1;
            begin(round.next(), &state, heard, context);
        }
    }
}

fn properties(protocol: &str, rules: &str) -> Value {
    let bench = Bench::with([Plugin::new("tests").reactive::<Unfiltered>()]);
    let report = bench.json(&format!(
        "Lab(protocol: {protocol}, inputs: [0, 0, 1, 2], network: Lockstep,
            faults: [(who: [0], does: Script([{rules}]))])"
    ));
    report["properties"].clone()
}

#[test]
fn without_a_lie_even_the_wrong_compiler_refines_its_source() {
    assert_eq!(properties("Unfiltered", "")["refinement"], "holds");
}

#[test]
fn a_lie_too_small_for_the_other_checks_breaks_refinement_without_the_filter() {
    let lie = r#"Change(round: 2, field: "value", into: "0.5")"#;
    let wrong = properties("Unfiltered", lie);
    assert_eq!(wrong["refinement"], "violated");
    for property in ["agreement", "validity", "termination"] {
        assert_eq!(wrong[property], "holds");
    }
    assert_eq!(properties("Compiled", lie)["refinement"], "holds");
}
