//! One random walk through Stateright's actor model, with no fingerprints and no properties.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use rand_pcg::Pcg64Mcg;
use stateright::Model;
use stateright::actor::{Actor, ActorModel, ActorModelAction, Id, Network, Out};

use crate::bracha::{Process, Vote, verify};

/// Each step copies the network, so a large walk is cut short here and its rate so far is reported.
const PATIENCE: Duration = Duration::from_secs(10);

struct Member(Vec<Id>);

impl Actor for Member {
    type Msg = Vote;
    type State = Process;
    type Timer = ();
    type Random = ();
    type Storage = ();

    fn on_start(&self, me: Id, _: &Option<()>, out: &mut Out<Self>) -> Process {
        out.broadcast(&self.0, &Vote::opening(me.into()));
        Process::new(self.0.len())
    }

    fn on_msg(&self, _: Id, process: &mut Cow<'_, Process>, from: Id, vote: Vote, out: &mut Out<Self>) {
        if let Some(vote) = process.to_mut().hear(from.into(), vote) {
            out.broadcast(&self.0, &vote);
        }
    }
}

pub fn run(n: usize, seed: u64) -> usize {
    let start = Instant::now();
    let mut random = Pcg64Mcg::new(u128::from(seed + 1) * 0x9e37_79b9_7f4a_7c15);
    let members = (0..n).map(|_| Member((0..n).map(Id::from).collect()));
    let model = ActorModel::new((), ()).actors(members).init_network(Network::new_unordered_nonduplicating([]));
    let mut state = model.init_states().remove(0);
    for deliveries in 0.. {
        let Network::UnorderedNonDuplicating(flights) = &state.network else { unreachable!() };
        let Some(chosen) = flights.keys().nth(crate::below(flights.len(), &mut random)) else {
            return verify(state.actor_states.iter().map(|process| &**process), deliveries);
        };
        if deliveries % 64 == 63 && start.elapsed() > PATIENCE {
            return deliveries;
        }
        let action = ActorModelAction::Deliver { src: chosen.src, dst: chosen.dst, msg: chosen.msg };
        state = model.next_state(&state, action).expect("a message in flight can be delivered");
    }
    unreachable!()
}
