//! Esfm and each debate of Cloture give the result of full Eig on the masked values.

use byzlab_plugin_api::host::{Captured, Incoming, Instance, Process, Recipe};
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::refinement::{Inquiry, Testimony};
use byzlab_tests::{Bench, Trial, json};

use crate::cloture::filibuster;

#[test]
fn full_eig_gives_the_same_results_whatever_the_liars_do() {
    for (protocol, model) in [
        ("Esfm", FaultModel::Byzantine),
        ("Cloture", FaultModel::Byzantine),
        ("Paced(source: Esfm)", FaultModel::Talkative),
    ] {
        let trial = Trial::of(protocol, model).also("Attack(Filibuster)");
        trial.check_each(|_, report| assert_eq!(report["properties"]["refinement"], "holds"));
    }
}

#[test]
fn the_calls_saved_are_the_nodes_never_created() {
    let refinement = &json(&filibuster("Esfm", &[2, 2]))["refinement"];
    assert_eq!(refinement["outcome"], "holds");
    let made = 1.0 + 17.0 + 272.0 + 480.0 + 840.0;
    let in_full = 1.0 + 17.0 + 272.0 + 4080.0 + 57_120.0 + 742_560.0;
    assert_eq!(refinement["figures"]["calls_made"], made);
    assert_eq!(refinement["figures"]["calls_saved"], in_full - made);
}

#[test]
fn each_finished_debate_is_replayed() {
    let replays = |input| {
        let lab = format!("Lab(protocol: Cloture, t: 3, inputs: All({input}))");
        json(&lab)["refinement"]["replays"].clone()
    };
    assert_eq!(replays(1), 4);
    assert_eq!(replays(0), 1);
}

#[test]
fn it_is_skipped_where_eig_is_too_large_and_says_so() {
    let refinement = &json("Lab(protocol: Esfm, t: 10)")["refinement"];
    assert_eq!(refinement["outcome"], "skipped");
    assert!(
        refinement["detail"]
            .as_str()
            .unwrap()
            .contains("too many to replay")
    );
    assert!(refinement["figures"]["calls_saved"].as_f64().unwrap() > 1e17);
}

#[test]
fn stopping_one_child_too_early_is_no_run_of_eig() {
    let bench = Bench::with([Plugin::new("wrong").rounds::<Hasty>()]);
    for (source, place) in [("Esfm", ""), ("Cloture", "debate 0")] {
        let lab = |protocol: &str| {
            format!(
                "Lab(protocol: {protocol}, inputs: [1, 1, 0, 0, 0], faults: [(does: TwoFaced(1, 0))])"
            )
        };
        assert_eq!(
            bench.json(&lab(source))["properties"]["refinement"],
            "holds"
        );
        let report = bench.json(&lab(&format!("Hasty(source: {source})")));
        assert_eq!(report["properties"]["refinement"], "violated", "{report}");
        assert_eq!(report["refinement"]["process"], 0);
        assert!(
            report["refinement"]["detail"]
                .as_str()
                .unwrap()
                .contains(place),
            "{report}"
        );
    }
}

/// Wrong on purpose: its source is told of one fault more, so it stops on m−t−1 equal children.
struct Hasty(Instance);

impl Protocol for Hasty {
    fn manifest() -> Manifest {
        Manifest::new("Hasty", Problem::Consensus, FaultModel::Byzantine, 4)
            .binary()
            .parameter(Parameter::protocol("source", Shape::Rounds, "Esfm", ""))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        let system = System {
            t: setup.system.t + 1,
            ..setup.system
        };
        setup
            .arguments
            .protocol("source")
            .configure(system, setup.memory_limit)
            .map(Self)
    }
}

impl StateMachine for Hasty {
    type Process = Process;
    type Message = Payload;

    fn spawn(&self, me: ProcessId, input: f64) -> Process {
        self.0.spawn(me, input)
    }

    fn refines(&self) -> Option<Recipe> {
        self.0.refines()
    }

    fn testify(&self, process: &Process, inquiry: &Inquiry) -> Testimony {
        process.testify(inquiry)
    }
}

impl Rounds for Hasty {
    fn send(&self, process: &mut Process, round: Round, context: &mut Context<'_, Self>) {
        let step = context.capture(|effects| process.send(round, effects));
        pass_on(&step, context);
    }

    fn receive(
        &self,
        process: &mut Process,
        round: Round,
        inbox: Inbox<'_, Payload>,
        context: &mut Context<'_, Self>,
    ) {
        let messages: Vec<(ProcessId, Payload)> = inbox.messages().collect();
        let inbox: Vec<_> = messages
            .iter()
            .map(|(from, bytes)| Incoming::new(*from, bytes))
            .collect();
        let step = context.capture(|effects| process.receive(round, &inbox, effects));
        pass_on(&step, context);
    }
}

fn pass_on(step: &Captured, context: &mut Context<'_, Hasty>) {
    for sent in &step.sends {
        context.multicast(sent.to.clone(), &sent.message);
    }
    if let Some(value) = step.decision() {
        context.decide(value);
    }
    if step.halted {
        context.halt();
    }
}
