//! The property test that every protocol takes.

use std::collections::BTreeMap;

use byzlab_engine::random::{Random, Stream};
use byzlab_engine::scenario::Scenario;
use byzlab_plugin_api::{FaultModel, Manifest, Problem, Shape, System, Values};
use serde_json::Value;

use crate::{BUNDLED, Bench};

/// Runs a protocol against every fault and network of its declared model, over sizes from t = 0,
/// seeds, inputs and positions of the faulty.
///
/// `Trial::of("Eig", FaultModel::Byzantine).check()` panics, quoting the lab, unless every run is
/// within the model and keeps every property, and every kind of fault changes some run.
pub struct Trial {
    bench: Bench,
    protocol: String,
    model: FaultModel,
    sizes: Option<Vec<(usize, usize)>>,
    seeds: u64,
    further_faults: Vec<String>,
}

impl Trial {
    /// `protocol` is as a lab writes it, and must declare `model`.
    pub fn of(protocol: &str, model: FaultModel) -> Self {
        Self {
            bench: BUNDLED.clone(),
            protocol: protocol.to_owned(),
            model,
            sizes: None,
            seeds: 3,
            further_faults: Vec::new(),
        }
    }

    /// Takes the protocols from here.
    #[must_use]
    pub fn on(self, bench: &Bench) -> Self {
        Self {
            bench: bench.clone(),
            ..self
        }
    }

    /// Tries these (n, t). The default is t = 0, 1 and 2 at the least n, and t = 0 and 1 above it.
    #[must_use]
    pub fn sizes(self, sizes: &[(usize, usize)]) -> Self {
        Self {
            sizes: Some(sizes.to_vec()),
            ..self
        }
    }

    /// Tries this many seeds for each size, network and fault. The default is 3.
    #[must_use]
    pub fn seeds(self, seeds: u64) -> Self {
        Self { seeds, ..self }
    }

    /// Tries this behaviour too, such as `Attack(Camps)`.
    #[must_use]
    pub fn also(mut self, does: &str) -> Self {
        self.further_faults.push(does.to_owned());
        self
    }

    /// Runs the trial, and returns the number of runs.
    pub fn check(&self) -> usize {
        self.check_each(|_, _| {})
    }

    /// As [`check`](Self::check), and shows `inspect` each scenario with its JSON report.
    pub fn check_each(&self, mut inspect: impl FnMut(&Scenario, &Value)) -> usize {
        let first_size = self
            .sizes
            .iter()
            .flatten()
            .next()
            .map(|(n, t)| format!("n: {n}, t: {t}"));
        let probe = format!(
            "Lab(protocol: {}, {})",
            self.protocol,
            first_size.unwrap_or_default()
        );
        let mut manifest = self.bench.scenario(&probe).protocol.manifest.clone();
        manifest.tolerates_loss &= manifest.shape != Shape::Reactive;
        assert_eq!(
            manifest.model, self.model,
            "the fault model of {}",
            self.protocol
        );
        let r = manifest.resilience as usize;
        let sizes = self.sizes.clone().unwrap_or(vec![
            (1, 0),
            (3, 0),
            (r + 1, 1),
            (r + 3, 1),
            (2 * r + 1, 2),
        ]);

        let mut runs = 0;
        let mut run = |lab: String| {
            runs += 1;
            self.sound_digest(&lab, &mut inspect)
        };
        let mut had_effect: BTreeMap<String, bool> = BTreeMap::new();
        let mut case = 0;
        for (n, t) in sizes {
            for seed in 0..self.seeds {
                case += 1;
                let mut draw = Draw {
                    manifest: &manifest,
                    system: System { n, t },
                    random: Random::new(case, Stream::Search(0)),
                };
                for (turn, (network, faults)) in draw.networks().into_iter().enumerate() {
                    let inputs = draw.inputs(case as usize + turn);
                    let who = ["Last", "First", "Pick"][(seed as usize + turn) % 3];
                    let lab = |faults: &str| {
                        let protocol = &self.protocol;
                        format!(
                            "Lab(protocol: {protocol}, n: {n}, t: {t}, inputs: {inputs}, faults: [{faults}], network: {network}, seed: {case})"
                        )
                    };
                    if faults == 0 {
                        run(lab(""));
                        continue;
                    }
                    let all_do = |does: &str| format!("(who: {who}({faults}), does: {does})");
                    // The same processes, faulty in name only: what differs from this run is a fault's effect.
                    let undisturbed = run(lab(&all_do("Script([])")));
                    let mut behaviours = draw.behaviours();
                    behaviours.extend(self.further_faults.iter().cloned());
                    for (position, does) in behaviours.iter().enumerate() {
                        let kind =
                            format!("{position}: {}", does.split('(').next().unwrap_or_default());
                        *had_effect.entry(kind).or_default() |=
                            run(lab(&all_do(does))) != undisturbed;
                    }
                    run(lab(&draw.mixture(faults, &behaviours)));
                }
            }
        }
        had_effect.retain(|_, had_effect| !*had_effect);
        assert!(
            had_effect.is_empty(),
            "these faults never changed a run of {}: {:?}",
            self.protocol,
            had_effect.keys()
        );
        runs
    }

    fn sound_digest(&self, lab: &str, inspect: &mut impl FnMut(&Scenario, &Value)) -> Value {
        let scenario = self.bench.scenario(lab);
        assert!(
            scenario.broken_assumptions.is_empty(),
            "{:?}\nin {lab}",
            scenario.broken_assumptions
        );
        let report =
            byzlab_engine::run(&scenario).unwrap_or_else(|error| panic!("{error}\nin {lab}"));
        let report = serde_json::to_value(report).expect("a report is JSON");
        let verdict = |property: &str| &report["properties"][property];
        let all_hold = ["agreement", "validity", "termination", "accuracy"]
            .iter()
            .all(|p| verdict(p) == "holds");
        assert!(
            all_hold && report["ok"] == true && report["within_model"] == true,
            "{lab}\ngave {report}"
        );
        inspect(&scenario, &report);
        report["digest"].clone()
    }
}

/// Seeded parts of a lab, as text.
struct Draw<'a> {
    manifest: &'a Manifest,
    system: System,
    random: Random,
}

impl Draw<'_> {
    /// Each network, with the number of faults that it leaves room for.
    fn networks(&mut self) -> Vec<(String, usize)> {
        let t = self.system.t;
        let mut networks = vec![("Lockstep".to_owned(), t)];
        if self.manifest.shape != Shape::Rounds {
            networks.extend(
                ["Random", "Shuffle", "Camps", "Timely(after: 12)"]
                    .map(|name| (name.to_owned(), t)),
            );
            networks.push((format!("Slow({:?})", self.processes()), t));
            networks.push((
                format!("Partition(groups: [{:?}], until: 5)", self.processes()),
                t,
            ));
        }
        if self.manifest.tolerates_loss {
            for m in 1..=t {
                networks.extend([
                    (format!("Mobile({m})"), t - m),
                    (format!("Lossy({m})"), t - m),
                ]);
            }
        }
        networks
    }

    /// Some of the processes: neither none nor, if there are several, all.
    fn processes(&mut self) -> Vec<usize> {
        let count = 1 + self.random.below(self.system.n - 1);
        self.random.sample(0..self.system.n, count)
    }

    /// Two different inputs, and two for a liar to use.
    fn values(&self) -> [(i32, i32); 2] {
        match (self.manifest.values, &self.manifest.problem) {
            (Values::Bits, _) => [(0, 1), (0, 1)],
            (_, Problem::Approximate { .. }) => [(0, 1), (-100, 100)],
            _ => [(3, 7), (-1, 9)],
        }
    }

    fn inputs(&mut self, turn: usize) -> String {
        let [(low, high), _] = self.values();
        match turn % 5 {
            0 | 3 => "None".to_owned(),
            1 => format!("Split({low}, {high})"),
            2 => format!("All({})", if self.random.chance(0.5) { low } else { high }),
            _ => format!("Split({high}, {low})"),
        }
    }

    fn behaviours(&mut self) -> Vec<String> {
        let [_, (low, high)] = self.values();
        let round = 1 + self.random.below(self.system.t + 1);
        let crashes = vec![
            "Silent".to_owned(),
            format!("Crash(round: {round}, reaches: {:?})", self.processes()),
            format!(
                "Crash(after_sends: {})",
                self.random.below(2 * self.system.n)
            ),
        ];
        let audiences = [self.processes(), self.processes(), self.processes()];
        let lies = vec![
            format!("Trojan({low})"),
            format!("Trojan({high})"),
            format!("TwoFaced({low}, {high})"),
            format!("Twins(inputs: ({high}, {low}), audiences: {audiences:?})"),
        ];
        let mut rest = ["Mutate(0.3)", "Mutate(1)", "Garbage", "Replay"]
            .map(str::to_owned)
            .to_vec();
        rest.push(format!("Omit(to: {:?})", self.processes()));
        match self.manifest.model {
            FaultModel::Crash => crashes,
            FaultModel::Talkative => lies,
            _ => [crashes, lies, rest].concat(),
        }
    }

    /// Up to `most` faults, each process with its own behaviour.
    fn mixture(&mut self, most: usize, behaviours: &[String]) -> String {
        let generic: Vec<&String> = behaviours
            .iter()
            .filter(|does| !does.starts_with("Attack"))
            .collect();
        let count = most - self.random.below(2);
        let fault = |_| {
            format!(
                "(who: Pick(1), does: {}), ",
                generic[self.random.below(generic.len())]
            )
        };
        (0..count).map(fault).collect()
    }
}
