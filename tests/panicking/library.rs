//! Three protocols that do `$MISDEED` in the callback `$PLACE`: they print, recurse or panic.
//! Where a callback is for a process, only process 2 does. None of them ever decides. They are
//! named like the protocols of `tests/binary/c/rogue.c`, so that the same labs serve for both.

use std::env;
use std::hint::black_box;

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::text;
use serde::Serialize;

const ROGUE: ProcessId = ProcessId(2);

fn enter(callback: &str, me: ProcessId) {
    if me != ROGUE || env::var("PLACE").as_deref() != Ok(callback) {
        return;
    }
    match env::var("MISDEED").as_deref() {
        Ok("print") => {
            println!("ROGUE prints {{");
            eprintln!("ROGUE complains");
        }
        Ok("overflow") => _ = recurse(0),
        _ => panic!("a bug in {callback}"),
    }
}

fn recurse(depth: u64) -> u64 {
    match black_box(depth) {
        u64::MAX => 0,
        _ => black_box(recurse(depth + 1)),
    }
}

/// `SHAPE` is an index into its names.
struct Panicking<const SHAPE: usize>;

impl<const SHAPE: usize> Protocol for Panicking<SHAPE> {
    fn manifest() -> Manifest {
        enter("manifest", ROGUE);
        let name = ["OldStandard", "OldRounds", "OldReactive"][SHAPE];
        let mut manifest = Manifest::new(name, Problem::Consensus, FaultModel::Crash, 3);
        manifest.uses_timers = SHAPE == 2;
        manifest.binary().attack(Attack::new("Noise", ""))
    }

    fn new(_: &Setup) -> Result<Self, Refusal> {
        enter("configure", ROGUE);
        Ok(Self)
    }
}

impl<const SHAPE: usize> Drop for Panicking<SHAPE> {
    fn drop(&mut self) {
        enter("destroy", ROGUE);
    }
}

#[derive(Serialize)]
struct Process(ProcessId);

impl Clone for Process {
    fn clone(&self) -> Self {
        enter("clone_process", self.0);
        Self(self.0)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        enter("destroy_process", self.0);
    }
}

impl<const SHAPE: usize> StateMachine for Panicking<SHAPE> {
    type Process = Process;
    type Message = Bit;

    fn spawn(&self, me: ProcessId, _: f64) -> Process {
        enter("spawn", me);
        Process(me)
    }

    fn to_text(&self, message: &Bit) -> String {
        enter("to_text", ROGUE);
        text::to_text(message)
    }

    fn parse(&self, message: &str) -> Result<Bit, Refusal> {
        enter("from_text", ROGUE);
        text::from_text(message)
    }

    fn describe(&self, _: &Process) -> Vec<View> {
        enter("describe", ROGUE);
        Vec::new()
    }

    fn waiting_for(&self, process: &Process) -> Option<String> {
        enter("waiting_for", process.0);
        None
    }

    fn alphabet(&self, _: ProcessId, _: Round) -> Option<Vec<Bit>> {
        enter("alphabet", ROGUE);
        Some(Bit::BOTH.to_vec())
    }

    fn attack(&self, _: &Plot) -> Result<Attacker, Refusal> {
        enter("attack", ROGUE);
        Ok(Attacker::rounds(Panicking::<1>))
    }
}

impl Rounds for Panicking<1> {
    fn send(&self, process: &mut Process, _: Round, context: &mut Context<'_, Self>) {
        enter("send", process.0);
        context.broadcast(&Bit::One);
    }

    fn receive(
        &self,
        process: &mut Process,
        _: Round,
        _: Inbox<'_, Bit>,
        _: &mut Context<'_, Self>,
    ) {
        enter("receive", process.0);
    }

    fn overhear(&self, process: &mut Process, _: Round, _: Inbox<'_, Bit>) {
        enter("overhear", process.0);
    }
}

impl Reactive for Panicking<2> {
    fn start(&self, process: &mut Process, context: &mut Context<'_, Self>) {
        enter("start", process.0);
        context.broadcast(&Bit::One);
        context.set_timer(9, 2.5);
    }

    fn deliver(&self, process: &mut Process, _: ProcessId, _: Bit, _: &mut Context<'_, Self>) {
        enter("deliver", process.0);
    }

    fn timeout(&self, process: &mut Process, _: u32, _: &mut Context<'_, Self>) {
        enter("timeout", process.0);
    }
}

impl Standard for Panicking<0> {
    type State = Bit;

    fn initial(&self, me: ProcessId, _: f64) -> Bit {
        enter("initial", me);
        Bit::One
    }

    fn transition(&self, me: ProcessId, _: Round, _: &[Option<Bit>]) -> Bit {
        enter("transition", me);
        Bit::One
    }

    fn decision(&self, me: ProcessId, _: Round, _: &Bit) -> Option<f64> {
        enter("examine", me);
        None
    }
}

byzlab_plugin_api::export!({
    enter("entry_point", ROGUE);
    Plugin::new("panicking")
        .standard::<Panicking<0>>()
        .rounds::<Panicking<1>>()
        .reactive::<Panicking<2>>()
});
