//! Showing that a run is also a run of a simpler protocol.
//!
//! A protocol names the simpler one with [`refines`](crate::StateMachine::refines). When a run
//! ends, each correct process is asked to [`testify`](crate::StateMachine::testify): to say which
//! run of the simpler protocol it took part in. byzlab replays that run and compares.
//!
//! A protocol that hardens another keeps a [`Ledger`] in each process:
//!
//! ```
//! use byzlab_plugin_api::refinement::{Ledger, Model, Replay, Testimony};
//! use byzlab_plugin_api::{ProcessId, ProcessSet, Round};
//!
//! let (me, mut ledger) = (ProcessId(0), Ledger::default());
//! ledger.input(me, 0.5);
//! ledger.step(me, Round(1), &ProcessSet::from_iter([me]), b"the state after round 1");
//! let testimony = Testimony::default().replay(Replay::whole(Model::Crash).recorded(&ledger));
//! ```
//!
//! One that takes a short cut through another says what the liars told it, and what came out:
//!
//! ```
//! use byzlab_plugin_api::refinement::{Model, Replay, Testimony};
//! use byzlab_plugin_api::{Bit, ProcessId, Round};
//!
//! let mut debate = Replay::part("debate 1", 2, Model::Lockstep);
//! debate.input(ProcessId(0), 1.0);
//! debate.message(ProcessId(8), Round(1), &Bit::Zero);
//! debate.result(1.0);
//! let testimony = Testimony::default().replay(debate).figure("calls_saved", 504.0);
//! ```

mod ledger;

use serde::{Deserialize, Serialize};

pub use ledger::Ledger;

use crate::{Payload, ProcessId, ProcessSet, Round, wire};

/// What a process is told when it is asked to testify, once the run is over.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inquiry {
    /// The processes that were faulty.
    pub faulty: ProcessSet,
    /// A [`Model::Lockstep`] replay that would send more bits than this is skipped. Where spelling
    /// out its messages is costly too, check first and return [`Testimony::skipped`].
    pub most_bits: f64,
}

impl Inquiry {
    /// An inquiry into a run with these faulty processes.
    pub fn new(faulty: ProcessSet, most_bits: f64) -> Self {
        Self { faulty, most_bits }
    }
}

/// One correct process's account of a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Testimony {
    /// The runs of the simpler protocol that it took part in.
    pub replays: Vec<Replay>,
    /// Why it gives no account.
    pub skipped: Option<String>,
    /// Named figures. The report keeps the largest that a correct process gives.
    pub figures: Vec<(String, f64)>,
}

impl Testimony {
    /// No account, for a reason that completes "skipped, as …".
    pub fn skipped(reason: impl Into<String>) -> Self {
        Self {
            skipped: Some(reason.into()),
            ..Self::default()
        }
    }

    /// Adds a run of the simpler protocol.
    #[must_use]
    pub fn replay(mut self, replay: Replay) -> Self {
        self.replays.push(replay);
        self
    }

    /// Adds a figure, which is reported even if the replay is skipped.
    #[must_use]
    pub fn figure(mut self, name: &str, value: f64) -> Self {
        self.figures.push((name.to_owned(), value));
        self
    }
}

/// The rules that a run of the simpler protocol must keep.
///
/// Under the first three, every process follows the protocol, the faulty ones perhaps from another
/// input, and the facts are inputs and steps. A process always hears itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Model {
    /// Asynchronous with crashes: each step hears at least n − t. Witnesses to a step may explain
    /// its state by different senders.
    Crash,
    /// In each round, each process misses at most t others.
    Lossy,
    /// In each round, at most t processes are missed by anyone.
    Mobile,
    /// The correct processes run in rounds and lose nothing; the faulty ones send the given messages.
    Lockstep,
}

/// What one process knows of one run of the simpler protocol.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Replay {
    /// The name and the t of a run that is only a part of the real one.
    pub part: Option<(String, usize)>,
    /// Its rules.
    pub model: Model,
    /// What happened in it, in any order. Repeats do no harm.
    pub facts: Vec<Fact>,
    /// Whether later facts were dropped for their size.
    pub cut_short: bool,
}

impl Replay {
    /// A run that stands for the whole real one. The correct processes must have the same inputs in
    /// it, and it must reach every decision that they made.
    pub fn whole(model: Model) -> Self {
        Self {
            part: None,
            model,
            facts: Vec::new(),
            cut_short: false,
        }
    }

    /// One of several runs, of the simpler protocol configured for `t` faults. Each process gives
    /// its own [`input`](Self::input), and its [`result`](Self::result) if it has one. In
    /// [`Model::Lockstep`], a part that some correct process never began, or none finished, is
    /// passed over.
    pub fn part(name: impl Into<String>, t: usize, model: Model) -> Self {
        Self {
            part: Some((name.into(), t)),
            ..Self::whole(model)
        }
    }

    /// Adds all that a ledger holds.
    #[must_use]
    pub fn recorded(mut self, ledger: &Ledger) -> Self {
        self.facts.extend(ledger.facts());
        self.cut_short |= ledger.is_full();
        self
    }

    /// Says that `process` began with `value`.
    pub fn input(&mut self, process: ProcessId, value: f64) {
        self.facts.push(Fact::Input { process, value });
    }

    /// Says that the faulty process `from` sent this one `message`, of the simpler protocol's type.
    pub fn message(&mut self, from: ProcessId, round: Round, message: &impl Serialize) {
        self.facts.push(Fact::Message {
            from,
            round,
            message: wire::encode(message),
        });
    }

    /// Says what this process must decide in the simpler protocol.
    pub fn result(&mut self, value: f64) {
        self.facts.push(Fact::Result { value });
    }
}

/// One thing that happened in a run of the simpler protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fact {
    /// A process began.
    Input {
        /// Which.
        process: ProcessId,
        /// Its input.
        value: f64,
    },
    /// A process ended a round.
    Step {
        /// Which.
        process: ProcessId,
        /// The round.
        round: Round,
        /// Whose messages of that round it took.
        heard: ProcessSet,
        /// The state that it reached.
        state: State,
    },
    /// A faulty process sent the witness a message.
    Message {
        /// The sender.
        from: ProcessId,
        /// The round.
        round: Round,
        /// The message.
        message: Payload,
    },
    /// The witness decided.
    Result {
        /// Its decision.
        value: f64,
    },
}

/// A Standard protocol's state or a Rounds process's fingerprint, in a form short enough to keep.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum State {
    /// All of its bytes, if they are at most 32.
    Bytes(Payload),
    /// Their 64-bit FNV-1a hash otherwise.
    Hash(u64),
}

impl State {
    /// The short form of these bytes.
    pub fn of(bytes: &[u8]) -> Self {
        if bytes.len() <= 32 {
            return Self::Bytes(Payload::from(bytes));
        }
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        Self::Hash(bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
    }
}
