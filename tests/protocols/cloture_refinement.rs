//! Esfm and each debate of Cloture give the result of full Eig on the masked values.

use byzlab_plugin_api::host::{Captured, Incoming, Instance, Process, Recipe};
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::refinement::{Fact, Inquiry, Testimony};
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
fn the_debate_that_votes_for_cloture_is_replayed_as_deep_as_fits() {
    let refinement = &json(&filibuster("Cloture(threshold: Tight)", &[3, 3, 3, 3]))["refinement"];
    assert_eq!(refinement["outcome"], "skipped");
    assert_eq!(refinement["replays"], 1);
    let detail = refinement["detail"].as_str().unwrap();
    assert!(detail.ends_with("in debate 4 (to depth 3)"), "{detail}");
}

#[test]
fn later_debates_are_judged_where_the_first_is_too_large() {
    let bench = Bench::with([Plugin::new("wrong").rounds::<Wrong>()]);
    let refinement = |protocol: &str| {
        let lab = format!("Lab(protocol: {protocol}, t: 5, inputs: All(1))");
        bench.json(&lab)["refinement"].clone()
    };
    let honest = refinement("Cloture");
    assert_eq!(honest["outcome"], "skipped");
    assert_eq!(honest["replays"], 4, "{honest}");
    let perjured = refinement("Wrong(source: Cloture, flaw: Perjury)");
    assert_eq!(perjured["outcome"], "violated");
    let detail = perjured["detail"].as_str().unwrap();
    assert!(detail.starts_with("in debate 2,"), "{detail}");
}

#[test]
fn stopping_one_child_too_early_is_no_run_of_eig() {
    let bench = Bench::with([Plugin::new("wrong").rounds::<Wrong>()]);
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
        let report = bench.json(&lab(&format!("Wrong(source: {source}, flaw: Haste)")));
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

/// Wrong on purpose. With `Haste` its source is told of one fault more, so it stops on m−t−1 equal
/// children. With `Perjury` it testifies to the other result of each debate.
struct Wrong {
    source: Instance,
    perjures: bool,
}

impl Protocol for Wrong {
    fn manifest() -> Manifest {
        Manifest::new("Wrong", Problem::Consensus, FaultModel::Byzantine, 4)
            .binary()
            .parameter(Parameter::protocol("source", Shape::Rounds, "Esfm", ""))
            .parameter(Parameter::choice("flaw", &["Haste", "Perjury"], ""))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        let perjures = setup.arguments.word("flaw") == Some("Perjury");
        let system = System {
            t: setup.system.t + usize::from(!perjures),
            ..setup.system
        };
        setup
            .arguments
            .protocol("source")
            .configure(system, setup.memory_limit)
            .map(|source| Self { source, perjures })
    }
}

impl StateMachine for Wrong {
    type Process = Process;
    type Message = Payload;

    fn spawn(&self, me: ProcessId, input: f64) -> Process {
        self.source.spawn(me, input)
    }

    fn refines(&self) -> Option<Recipe> {
        self.source.refines()
    }

    fn testify(&self, process: &Process, inquiry: &Inquiry) -> Testimony {
        let mut testimony = process.testify(inquiry);
        let facts = testimony.replays.iter_mut().flat_map(|it| &mut it.facts);
        for fact in facts.filter(|_| self.perjures) {
            if let Fact::Result { value } = fact {
                *value = 1.0 - *value;
            }
        }
        testimony
    }
}

impl Rounds for Wrong {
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

fn pass_on(step: &Captured, context: &mut Context<'_, Wrong>) {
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
