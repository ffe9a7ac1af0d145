//! Phase king: t + 1 phases of three rounds, of which at least one has a correct king.

use byzlab_plugin_api::prelude::*;
use serde::{Deserialize, Serialize};

use crate::vote::{Poll, favor_text};

const ROUNDS_PER_PHASE: usize = 3;
/// A process's state and its messages in flight, generously.
const BYTES_PER_PROCESS: usize = 256;

pub(crate) struct PhaseKing(System);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Message {
    Favor(Bit),
    King(Bit),
}

#[derive(Clone, Serialize)]
pub(crate) struct Subject {
    /// The last round that it finished.
    round: Round,
    /// `None` is no preference, which lasts until the king speaks.
    favor: Option<Bit>,
    /// The most common vote of the last round: what it would say as king.
    common: Bit,
    accused: ProcessSet,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    FirstVote,
    SecondVote,
    King,
}

/// The king of a round's phase, and the round's place in it.
fn locate(round: Round) -> (ProcessId, Step) {
    let steps = [Step::FirstVote, Step::SecondVote, Step::King];
    let king = ProcessId::at(round.index() / ROUNDS_PER_PHASE);
    (king, steps[round.index() % ROUNDS_PER_PHASE])
}

impl PhaseKing {
    fn last_round(&self) -> Round {
        Round((ROUNDS_PER_PHASE * (self.0.t + 1)) as u32)
    }
}

impl Protocol for PhaseKing {
    fn manifest() -> Manifest {
        Manifest::new("PhaseKing", Problem::Consensus, FaultModel::Byzantine, 3)
            .summary("One-bit votes, with t + 1 kings taking turns to break ties")
            .citation("Berman, Garay and Perry, Towards Optimal Distributed Consensus, FOCS 1989")
            .binary()
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system))
    }

    fn forecast(&self) -> Forecast {
        let (n, phases) = (self.0.n as f64, (self.0.t + 1) as f64);
        Forecast::default()
            .memory_bytes(n * (BYTES_PER_PROCESS as f64 + n / 8.0))
            .bits(phases * (2.0 * n * n + n))
            .rounds(self.last_round())
    }
}

impl StateMachine for PhaseKing {
    type Process = Subject;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> Subject {
        Subject {
            round: Round(0),
            favor: Some(Bit::from_value(input)),
            common: Bit::Zero,
            accused: ProcessSet::new(),
        }
    }

    fn bits(&self, _: &Message) -> Option<u64> {
        // The round tells the two kinds apart.
        Some(1)
    }

    fn describe(&self, subject: &Subject) -> Vec<View> {
        let (reigning, step) = locate(subject.round.next());
        let phases = self.0.processes().take(self.0.t + 1).map(|king| {
            let phase = Node::new(format!("phase {}", king.0 + 1), format!("king {king}"));
            if king < reigning {
                phase.marked(Mark::Done)
            } else if king > reigning {
                phase.marked(Mark::Waiting)
            } else {
                let next = match step {
                    Step::FirstVote => "first vote",
                    Step::SecondVote => "second vote",
                    Step::King => "the king breaks the tie",
                };
                phase.marked(Mark::Active).with([Node::new("now", next)])
            }
        });
        let state = Node::new("state", "").with([
            Node::new("favor", favor_text(subject.favor)),
            Node::new("known faults", &subject.accused),
        ]);
        vec![
            View::Tree(state),
            View::Tree(Node::new("phases", "").with(phases)),
        ]
    }

    fn waiting_for(&self, _: &Subject) -> Option<String> {
        Some(format!("the end of round {}", self.last_round()))
    }

    fn alphabet(&self, from: ProcessId, round: Round) -> Option<Vec<Message>> {
        Some(match locate(round) {
            (king, Step::King) if king == from => Bit::BOTH.map(Message::King).to_vec(),
            (_, Step::King) => Vec::new(),
            _ => Bit::BOTH.map(Message::Favor).to_vec(),
        })
    }
}

impl Rounds for PhaseKing {
    fn send(&self, subject: &mut Subject, round: Round, context: &mut Context<'_, Self>) {
        let message = match locate(round) {
            (king, Step::King) => (king == context.me()).then_some(Message::King(subject.common)),
            _ => subject.favor.map(Message::Favor),
        };
        if let Some(message) = message {
            context.broadcast(&message);
        }
    }

    fn receive(
        &self,
        subject: &mut Subject,
        round: Round,
        inbox: Inbox<'_, Message>,
        context: &mut Context<'_, Self>,
    ) {
        subject.round = round;
        let (king, step) = locate(round);
        let (voters, owed) = match step {
            Step::FirstVote => (0..self.0.n, Some("a vote")),
            Step::SecondVote => (0..self.0.n, None),
            Step::King => (king.index()..king.index() + 1, Some("the king's bit")),
        };
        let ballots = inbox.senders().map(|(from, message)| match message {
            Some(Message::Favor(bit)) if step != Step::King => (from, Some(bit)),
            Some(Message::King(bit)) if step == Step::King => (from, Some(bit)),
            _ => (from, None),
        });
        let poll = Poll {
            round,
            voters,
            owed,
        };
        let votes = poll.count(ballots, &mut subject.accused, context);
        if step != Step::King {
            subject.common = votes.common();
            subject.favor = votes.favor(self.0.quorum());
            return;
        }
        // Whoever still favors a bit saw n − t second votes for it. Then t + 1 of them reached
        // the king, against at most t for the other bit, so a correct king names the same one.
        let favor = *subject.favor.get_or_insert(votes.common());
        if round >= self.last_round() {
            context.decide(favor.value());
            context.halt();
        }
    }
}
