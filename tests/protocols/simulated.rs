//! Simulated against the theorems of Dolev and Gafni.

use byzlab_engine::simulation::Simulation;
use byzlab_plugin_api::prelude::*;
use byzlab_tests::{Bench, Trial, json, refusal, scenario};
use serde_json::{Value, json};

const CORES: [&str; 3] = ["Skip", "Paper", "Verified"];

fn refinement(report: &Value) -> &str {
    report["properties"]["refinement"].as_str().unwrap()
}

/// Every run refines the source. Some must have had an input replaced, or the liars did nothing.
fn check_refinement(trial: &Trial) {
    let mut with_a_replaced_input = 0;
    trial.check_each(|_, report| {
        assert_eq!(refinement(report), "holds", "{report}");
        with_a_replaced_input += usize::from(report["refinement"]["replaced_inputs"] != json!([]));
    });
    assert!(with_a_replaced_input > 0);
}

#[test]
fn skip_keeps_every_property_and_gives_the_source_a_lossy_run() {
    let protocol = "Simulated(source: CrashApprox(epsilon: 0.05), core: Skip)";
    check_refinement(&Trial::of(protocol, FaultModel::Byzantine).also("Attack(FakeCore)"));
}

#[test]
fn verified_keeps_every_property_and_gives_the_source_a_mobile_run() {
    let protocol = "Simulated(source: CrashApprox(epsilon: 0.05))";
    check_refinement(&Trial::of(protocol, FaultModel::Byzantine).also("Attack(FakeCore)"));
}

#[test]
fn paper_keeps_every_property_against_liars_that_do_not_aim_at_its_core() {
    let protocol = "Simulated(source: CrashApprox(epsilon: 0.05), core: Paper)";
    check_refinement(&Trial::of(protocol, FaultModel::Byzantine));
}

#[test]
fn ben_or_becomes_byzantine_agreement() {
    let trial = Trial::of("Simulated(source: BenOr)", FaultModel::Byzantine);
    let mut with_coins = 0;
    trial.seeds(2).check_each(|_, report| {
        assert_eq!(refinement(report), "holds", "{report}");
        let flips = report["metrics"]["coin_flipped"].as_array().unwrap();
        with_coins += usize::from(flips.iter().any(|flipped| flipped.as_f64() == Some(1.0)));
    });
    assert!(with_coins > 0);
}

#[test]
fn fake_core_breaks_the_paper_s_core_and_no_other() {
    for (n, t, faults) in [(4, 1, 1), (6, 1, 1), (7, 2, 1), (7, 2, 2)] {
        for (seed, who) in ["Last", "First", "Pick"].into_iter().enumerate() {
            // Under Shuffle a short run can end before the attacker's late input arrives.
            for network in ["Random", "Lockstep", "Camps"] {
                let [skip, paper, verified] = CORES.map(|core| {
                    json(&format!(
                        "Lab(protocol: Simulated(core: {core}), n: {n}, t: {t}, seed: {seed}, \
                         faults: [(who: {who}({faults}), does: Attack(FakeCore))], \
                         network: {network})"
                    ))
                });
                assert_eq!(refinement(&paper), "violated", "{paper}");
                assert_eq!(paper["refinement"]["round"], 1, "{paper}");
                assert_eq!(paper["properties"]["agreement"], "holds", "{paper}");
                assert_eq!(skip["ok"], true, "{skip}");
                assert_eq!(verified["ok"], true, "{verified}");
                let held_back = &verified["refinement"]["figures"]["claims_held_back"];
                assert_eq!(held_back.as_f64(), Some(f64::from(faults)), "{verified}");
            }
        }
    }
}

#[test]
fn the_violation_names_the_fake_claim() {
    let report = json("Lab(protocol: Simulated(core: Paper), faults: [(does: Attack(FakeCore))])");
    assert_eq!(
        report["refinement"]["detail"],
        "in round 1, p3 hears {0, 1, 3}, so messages of {2, 3} have now been lost: more senders \
         than Mobile(1) allows"
    );
}

/// The rows of one of p0's tables, at the end of the FakeCore attack.
fn table_after_fake_core(core: &str, title: &str) -> Vec<String> {
    let mut simulation = Simulation::new(scenario(&format!(
        "Lab(protocol: Simulated(core: {core}), faults: [(does: Attack(FakeCore))], \
         network: Lockstep)"
    )))
    .unwrap();
    simulation.advance(u64::MAX, None).unwrap();
    let rows = |view: View| match view {
        View::Table(table) if table.title == title => table.rows,
        _ => Vec::new(),
    };
    let rows = simulation.describe(ProcessId(0)).into_iter().flat_map(rows);
    rows.map(|row| row.cells.join(" | ")).collect()
}

#[test]
fn the_inspector_shows_the_shrunken_core_and_the_claim_held_back() {
    assert_eq!(
        table_after_fake_core("Paper", "Common core")[0],
        "1 | {0, 1} | {2, 3} | 4 of 4"
    );
    assert_eq!(
        table_after_fake_core("Verified", "Claims")[3],
        "1 | p3 | {0, 1, 3} | holds 0 of the 3 pledges needed"
    );
}

#[test]
fn a_stalled_process_says_what_it_lacks() {
    let report = json("Lab(protocol: Simulated, t: 1, faults: [(who: [2, 3], does: Silent)])");
    assert_eq!(
        report["waiting"][0]["waiting_for"],
        "3 inputs, its own among them; it has 0"
    );
}

#[test]
fn in_lockstep_a_round_takes_a_broadcast_and_the_core_s_steps() {
    for (core, steps) in CORES.into_iter().zip([3.0, 5.0, 7.0]) {
        let cost = &json(&format!(
            "Lab(protocol: Simulated(core: {core}), inputs: [0, 1, 4, 10], network: Lockstep)"
        ))["cost"];
        let rounds = cost["rounds"].as_f64().unwrap();
        assert_eq!(cost["time"].as_f64(), Some(3.0 + rounds * steps), "{core}");
    }
}

#[test]
fn with_silent_faults_it_matches_the_source_in_its_own_model() {
    let outcome = |protocol: &str, network: &str| {
        let report = json(&format!(
            "Lab(protocol: {protocol}, inputs: [0, 1, 4, 10, 30, 70, 100], t: 2, \
             faults: [(who: [1, 4], does: Silent)], network: {network})"
        ));
        let decisions = report["decisions"].as_array().unwrap().iter();
        let decisions = decisions.map(|made| (made["value"].clone(), made["round"].clone()));
        (decisions.collect::<Vec<_>>(), report["spread"].clone())
    };
    let native = outcome("CrashApprox", "Mobile(0)");
    for core in CORES {
        assert_eq!(
            outcome(&format!("Simulated(core: {core})"), "Random"),
            native
        );
    }
}

#[test]
fn messages_do_not_grow_with_the_source_s_state() {
    let report = json("Lab(protocol: Simulated(source: BenOr), n: 5, inputs: All(1))");
    // The kind, a round below 4, an origin, a kind of statement, and a set of five.
    assert_eq!(report["cost"]["largest_message_bits"], 2 + 2 + 3 + 2 + 5);
}

/// Process i passes a sum to its neighbour for 2i + 1 rounds, then decides its input and halts.
struct Staggered(System);

impl Protocol for Staggered {
    fn manifest() -> Manifest {
        let problem = Problem::Approximate { epsilon: 1e9 };
        let mut manifest = Manifest::new("Staggered", problem, FaultModel::Crash, 1);
        manifest.tolerates_loss = true;
        manifest
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system))
    }
}

impl StateMachine for Staggered {
    type Process = (f64, f64);
    type Message = f64;

    fn spawn(&self, _: ProcessId, input: f64) -> (f64, f64) {
        (input, input)
    }
}

impl Rounds for Staggered {
    fn send(&self, (_, sum): &mut (f64, f64), _: Round, context: &mut Context<'_, Self>) {
        context.send(ProcessId::at((context.me().index() + 1) % self.0.n), sum);
    }

    fn receive(
        &self,
        (input, sum): &mut (f64, f64),
        round: Round,
        inbox: Inbox<'_, f64>,
        context: &mut Context<'_, Self>,
    ) {
        assert!(round.0 <= 2 * context.me().0 + 1, "it ran after halting");
        assert!(inbox.messages().count() <= 1, "it got another's message");
        *sum += inbox.messages().map(|(_, part)| part).sum::<f64>();
        if round.0 == 2 * context.me().0 + 1 {
            context.decide(*input);
            context.halt();
        }
    }
}

#[test]
fn a_machine_that_halts_early_does_not_starve_the_others() {
    let bench = Bench::with([Plugin::new("test").rounds::<Staggered>()]);
    let trial = Trial::of("Simulated(source: Staggered)", FaultModel::Byzantine);
    check_refinement(&trial.on(&bench).sizes(&[(4, 1)]));
}

#[test]
fn it_declares_what_its_source_needs() {
    let resilience = |source: &str| {
        let lab = format!("Lab(protocol: Simulated(source: {source}))");
        scenario(&lab).protocol.manifest.resilience
    };
    assert_eq!((resilience("CrashApprox"), resilience("BenOr")), (3, 4));
    assert_eq!(
        scenario("Lab(protocol: Simulated(source: FloodSet))").broken_assumptions,
        ["Simulated loses messages of its source, and FloodSet assumes that none is lost."]
    );
    assert!(
        refusal("Lab(protocol: Simulated(source: Bracha))")
            .to_string()
            .contains("Bracha")
    );
}

/// Whether some seed's run of the lab violates the property.
fn can_violate(property: &str, fields: &str) -> bool {
    (0..60).any(|seed| {
        let lab = format!("Lab({fields}, seed: {seed}, limits: (rounds: 50))");
        json(&lab)["properties"][property] == "violated"
    })
}

#[test]
fn each_property_fails_outside_the_model() {
    for (property, fields) in [
        // FloodSet does not survive loss: a process that is never heard keeps the least value.
        (
            "agreement",
            "protocol: Simulated(source: FloodSet), inputs: [1, 2, 3, 0], network: Slow([3])",
        ),
        // With n = 4t, a replaced input can block the majority, and the coins decide.
        (
            "validity",
            "protocol: Simulated(source: BenOr), n: 4, t: 1, inputs: All(1), \
             faults: [(does: Trojan(0))], network: Slow([0])",
        ),
        (
            "termination",
            "protocol: Simulated, n: 4, t: 1, faults: [(who: [2, 3], does: Silent)]",
        ),
        // Two liars at t = 1 can have their echoes frame a correct process.
        (
            "accuracy",
            r#"protocol: Simulated, n: 4, t: 1, faults: [(who: [2, 3], does: Script([
               Forge(round: 1, message: "Echo(round: 1, origin: 0, says: Input(99.0))")]))]"#,
        ),
        (
            "refinement",
            "protocol: Simulated, n: 4, t: 1, faults: [(who: [2, 3], does: Trojan(99))]",
        ),
    ] {
        assert!(can_violate(property, fields), "{property}");
    }
}

#[test]
fn extreme_inputs_stay_numbers() {
    for inputs in ["[-1e308, 1e308, 1e308, -1e308]", "All(1e308)"] {
        let report = json(&format!(
            "Lab(protocol: Simulated(source: CrashApprox(epsilon: 1e300)), n: 4, inputs: {inputs})"
        ));
        assert_eq!(report["ok"], true, "{report}");
    }
}
