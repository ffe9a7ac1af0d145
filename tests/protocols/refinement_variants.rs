//! Protocols that claim to refine another, most of them wrongly.

use std::collections::BTreeSet;

use byzlab_plugin_api::host::{Captured, Incoming, Instance, Process, Recipe};
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::refinement::{Inquiry, Ledger, Model, Replay, Testimony};
use byzlab_plugin_api::wire;
use byzlab_tests::Bench;
use serde::{Deserialize, Serialize};

pub fn bench() -> Bench {
    let plugin = Plugin::new("variants")
        .standard::<Sum>()
        .rounds::<Runner>()
        .rounds::<OneFlood>()
        .reactive::<Boaster>();
    Bench::with([plugin])
}

fn manifest(name: &str) -> Manifest {
    let problem = Problem::Approximate { epsilon: 0.001 };
    Manifest::new(name, problem, FaultModel::Crash, 3)
}

/// Adds up what it hears, so that every step shows in the state.
struct Sum(Round);

impl Protocol for Sum {
    fn manifest() -> Manifest {
        let kind = Kind::Integer {
            min: 1,
            max: 99_999,
        };
        manifest("Sum").parameter(Parameter::new("rounds", kind, "3", ""))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(Round(setup.arguments.integer("rounds") as u32)))
    }
}

impl Standard for Sum {
    type State = f64;

    fn initial(&self, _: ProcessId, input: f64) -> f64 {
        input
    }

    fn transition(&self, _: ProcessId, _: Round, states: &[Option<f64>]) -> f64 {
        states.iter().flatten().sum()
    }

    fn decision(&self, _: ProcessId, round: Round, sum: &f64) -> Option<f64> {
        (round == self.0).then_some(*sum)
    }
}

/// Runs Sum in rounds and believes what it is told. With a `flaw`, p1 goes wrong.
struct Runner {
    recipe: Recipe,
    source: Instance,
    flaw: String,
}

#[derive(Clone, Serialize)]
struct Running {
    input: f64,
    state: Payload,
    ledger: Ledger,
}

impl Runner {
    fn has(&self, flaw: &str, me: ProcessId) -> bool {
        self.flaw == flaw && me == ProcessId(1)
    }
}

impl Protocol for Runner {
    fn manifest() -> Manifest {
        let flaws = [
            "Nothing",
            "KeepsItsState",
            "HearsItselfAlone",
            "ChangesItsInput",
            "DecidesItsInput",
            "HidesAStep",
            "HidesAnEarlyStep",
        ];
        manifest("Runner")
            .parameter(Parameter::protocol("source", Shape::Standard, "Sum", ""))
            .parameter(Parameter::choice("flaw", &flaws, ""))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        let recipe = setup.arguments.protocol("source").clone();
        Ok(Self {
            source: recipe.configure(setup.system, setup.memory_limit)?,
            recipe,
            flaw: setup.arguments.word("flaw").unwrap().to_owned(),
        })
    }
}

impl StateMachine for Runner {
    type Process = Running;
    type Message = Payload;

    fn spawn(&self, me: ProcessId, input: f64) -> Running {
        let input = input + f64::from(self.has("ChangesItsInput", me));
        Running {
            input,
            state: self.source.initial(me, input),
            ledger: Ledger::default(),
        }
    }

    fn refines(&self) -> Option<Recipe> {
        Some(self.recipe.clone())
    }

    fn testify(&self, process: &Running, _: &Inquiry) -> Testimony {
        Testimony::default().replay(Replay::whole(Model::Lossy).recorded(&process.ledger))
    }
}

impl Rounds for Runner {
    fn send(&self, process: &mut Running, _: Round, context: &mut Context<'_, Self>) {
        context.broadcast(&process.state);
    }

    fn receive(
        &self,
        process: &mut Running,
        round: Round,
        inbox: Inbox<'_, Payload>,
        context: &mut Context<'_, Self>,
    ) {
        let me = context.me();
        let errs = |flaw: &str, when: u32| self.has(flaw, me) && round == Round(when);
        let mut heard: Vec<(ProcessId, Payload)> = inbox.messages().collect();
        heard.retain(|&(from, _)| from == me || !errs("HearsItselfAlone", 2));
        for (from, state) in heard.iter().filter(|_| round == Round::FIRST) {
            process.ledger.input(*from, wire::decode(state).unwrap());
        }
        let states = heard
            .iter()
            .map(|(from, state)| Incoming::new(*from, state));
        if !errs("KeepsItsState", 2) {
            process.state = self
                .source
                .transition(me, round, &states.collect::<Vec<_>>());
        }
        if !errs("HidesAStep", 3) && !errs("HidesAnEarlyStep", 2) {
            let heard = heard.iter().map(|&(from, _)| from).collect();
            process.ledger.step(me, round, &heard, &process.state);
        }
        let facts = self.source.examine(me, round, &process.state).unwrap();
        if let Some(value) = facts.decision {
            let is_selfish = self.has("DecidesItsInput", me);
            context.decide(if is_selfish { process.input } else { value });
            context.halt();
        }
    }
}

/// FloodSet, cut to one round.
struct OneFlood {
    flood_set: Recipe,
    quotes_everyone: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Flooded {
    input: Real,
    heard: Vec<(ProcessId, Real)>,
}

impl Protocol for OneFlood {
    fn manifest() -> Manifest {
        Manifest::new("OneFlood", Problem::Consensus, FaultModel::Crash, 1)
            .parameter(Parameter::protocol("of", Shape::Rounds, "FloodSet", ""))
            .parameter(Parameter::new("quotes_everyone", Kind::Flag, "false", ""))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self {
            flood_set: setup.arguments.protocol("of").clone(),
            quotes_everyone: setup.arguments.flag("quotes_everyone"),
        })
    }
}

impl StateMachine for OneFlood {
    type Process = Flooded;
    type Message = Real;

    fn spawn(&self, _: ProcessId, input: f64) -> Flooded {
        Flooded {
            input: Real::saturating(input),
            heard: Vec::new(),
        }
    }

    fn refines(&self) -> Option<Recipe> {
        Some(self.flood_set.clone())
    }

    fn testify(&self, process: &Flooded, inquiry: &Inquiry) -> Testimony {
        let mut replay = Replay::whole(Model::Lockstep);
        for &(from, value) in &process.heard {
            if self.quotes_everyone || inquiry.faulty.contains(from) {
                replay.message(from, Round::FIRST, &BTreeSet::from([value]));
            }
        }
        Testimony::default().replay(replay)
    }
}

impl Rounds for OneFlood {
    fn send(&self, process: &mut Flooded, _: Round, context: &mut Context<'_, Self>) {
        context.broadcast(&process.input);
    }

    fn receive(
        &self,
        process: &mut Flooded,
        _: Round,
        inbox: Inbox<'_, Real>,
        context: &mut Context<'_, Self>,
    ) {
        process.heard = inbox.messages().collect();
        let least = process.heard.iter().map(|&(_, value)| value).min();
        context.decide(least.unwrap().get());
        context.halt();
    }
}

/// Runs a simulation, and claims that it gives `of` a run in Mobile(t), whatever its core and source.
struct Boaster {
    inner: Instance,
    of: Recipe,
}

impl Boaster {
    fn pass_on(captured: &Captured, context: &mut Context<'_, Self>) {
        for sent in &captured.sends {
            context.multicast(sent.to.clone(), &sent.message);
        }
        if let Some(value) = captured.decision() {
            context.decide(value);
        }
    }
}

impl Protocol for Boaster {
    fn manifest() -> Manifest {
        let mut manifest = manifest("Boaster")
            .parameter(Parameter::protocol(
                "inner",
                Shape::Reactive,
                "Simulated",
                "",
            ))
            .parameter(Parameter::protocol("of", Shape::Rounds, "CrashApprox", ""));
        manifest.runs_forever = true;
        manifest
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        let inner = setup.arguments.protocol("inner");
        Ok(Self {
            inner: inner.configure(setup.system, setup.memory_limit)?,
            of: setup.arguments.protocol("of").clone(),
        })
    }
}

impl StateMachine for Boaster {
    type Process = Process;
    type Message = Payload;

    fn spawn(&self, me: ProcessId, input: f64) -> Process {
        self.inner.spawn(me, input)
    }

    fn refines(&self) -> Option<Recipe> {
        Some(self.of.clone())
    }

    fn testify(&self, process: &Process, inquiry: &Inquiry) -> Testimony {
        let mut testimony = process.testify(inquiry);
        testimony.replays[0].model = Model::Mobile;
        testimony
    }
}

impl Reactive for Boaster {
    fn start(&self, process: &mut Process, context: &mut Context<'_, Self>) {
        Self::pass_on(&context.capture(|effects| process.start(effects)), context);
    }

    fn deliver(
        &self,
        process: &mut Process,
        from: ProcessId,
        message: Payload,
        context: &mut Context<'_, Self>,
    ) {
        let captured = context.capture(|effects| process.deliver(from, &message, effects));
        Self::pass_on(&captured, context);
    }
}
