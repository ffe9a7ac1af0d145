//! `plugin test` passes every bundled protocol, and each of its checks fails where it should.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use byzlab_engine::conformance::{Outcome, checks};
use byzlab_plugin_api::prelude::*;
use byzlab_tests::Bench;
use serde::{Deserialize, Serialize};

const NONE: u8 = 0;
const STATIC: u8 = 1;
const SHARED: u8 = 2;
const TEXT: u8 = 3;
const TRUSTING: u8 = 4;
const HASTY: u8 = 5;

/// Floods the least value for t + 1 rounds, with one flaw.
struct Flawed<const FLAW: u8>(System);

#[derive(Clone, Serialize)]
struct Process {
    least: Real,
    #[serde(skip)]
    sends: Arc<AtomicU32>,
}

#[derive(Serialize, Deserialize)]
struct Message {
    least: Real,
    serial: u32,
}

impl<const FLAW: u8> Protocol for Flawed<FLAW> {
    fn manifest() -> Manifest {
        Manifest::new(
            &format!("Flawed{FLAW}"),
            Problem::Consensus,
            FaultModel::Crash,
            3,
        )
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system))
    }
}

impl<const FLAW: u8> StateMachine for Flawed<FLAW> {
    type Process = Process;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> Process {
        Process {
            least: Real::saturating(input),
            sends: Arc::default(),
        }
    }

    fn to_text(&self, message: &Message) -> String {
        if FLAW == TEXT {
            format!("about {}", message.least)
        } else {
            byzlab_plugin_api::text::to_text(message)
        }
    }
}

impl<const FLAW: u8> Rounds for Flawed<FLAW> {
    fn send(&self, process: &mut Process, _: Round, context: &mut Context<'_, Self>) {
        static SENDS: AtomicU32 = AtomicU32::new(0);
        let serial = match FLAW {
            STATIC => SENDS.fetch_add(1, Ordering::Relaxed),
            SHARED => process.sends.fetch_add(1, Ordering::Relaxed),
            _ => 0,
        };
        context.broadcast(&Message {
            least: process.least,
            serial,
        });
    }

    fn receive(
        &self,
        process: &mut Process,
        round: Round,
        inbox: Inbox<'_, Message>,
        context: &mut Context<'_, Self>,
    ) {
        for (_, message) in inbox.senders() {
            assert!(
                FLAW != TRUSTING || message.is_some(),
                "nobody would send that"
            );
            process.least =
                message.map_or(process.least, |message| process.least.min(message.least));
        }
        if round.index() == self.0.t || FLAW == HASTY {
            context.decide(process.least.get());
            context.halt();
        }
    }
}

/// The checks that fail, with what they say.
fn problems(name: &str, bench: &Bench) -> Vec<(&'static str, String)> {
    let problem = |check: byzlab_engine::conformance::Check| match check.outcome {
        Outcome::Failed(detail) | Outcome::Broke(detail) => Some((check.name, detail)),
        Outcome::Passed(_) | Outcome::Skipped(_) => None,
    };
    checks(name, &bench.registry).filter_map(problem).collect()
}

fn assert_flaw_is_found<const FLAW: u8>(check: &str, hint: &str) {
    let problems = problems(
        &format!("Flawed{FLAW}"),
        &Bench::with([Plugin::new("flawed").rounds::<Flawed<FLAW>>()]),
    );
    assert!(
        problems
            .first()
            .is_some_and(|(name, detail)| *name == check && detail.contains(hint)),
        "{problems:?}"
    );
}

#[test]
fn each_flaw_fails_its_check() {
    assert_eq!(
        problems(
            "Flawed0",
            &Bench::with([Plugin::new("flawed").rounds::<Flawed<NONE>>()])
        ),
        []
    );
    assert_flaw_is_found::<STATIC>("determinism", "at step 1 of");
    assert_flaw_is_found::<SHARED>("clones", "share nothing");
    assert_flaw_is_found::<TEXT>("text", "does not read back");
    assert_flaw_is_found::<TRUSTING>("garbage", "nobody would send that");
    assert_flaw_is_found::<HASTY>("properties", "Agreement is violated");
}

#[test]
fn every_bundled_protocol_conforms() {
    let bench = Bench::with([]);
    for entry in bench.registry.entries() {
        let name = &entry.manifest().name;
        // The last check is a hunt, which has tests of its own.
        for check in checks(name, &bench.registry).take(5) {
            assert!(
                matches!(check.outcome, Outcome::Passed(_)),
                "{name}: {check:?}"
            );
        }
    }
}
