//! Applies moves, and refuses those that the model forbids.

use byzlab_plugin_api::{Payload, ProcessId};

use super::Driver;
use super::event::Watch;
use super::outbox::Outgoing;
use super::world::World;
use crate::scenario::{Move, Target};

/// Takes the step of a move other than a wait. If it refuses, with a sentence, nothing has changed.
pub(super) fn apply(
    world: &mut World,
    driver: &mut Driver,
    played: &Move,
    watch: &mut Watch<'_>,
) -> Result<(), String> {
    check(world, driver, played)?;
    world.now.step += 1;
    let found = match (played, &mut *driver) {
        (Move::Deliver(target), Driver::Asynchronous(network)) => {
            network.deliver_now(world, target, watch)
        }
        (Move::Hold(target), Driver::Asynchronous(network)) => network.hold(target),
        (Move::Release(target), Driver::Asynchronous(network)) => network.release(target),
        (Move::Drop(target), _) => tamper(world, driver, target, None, watch),
        (Move::Edit(target, lie), _) => tamper(
            world,
            driver,
            target,
            Some(Payload::from(&*lie.bytes)),
            watch,
        ),
        (Move::Forge { from, to, message }, _) => {
            let round = world.actors[from.index()].round;
            let forged = Outgoing::invented(to.0..to.0 + 1, Payload::from(&*message.bytes), round);
            match driver {
                Driver::Asynchronous(network) => network.post(world, *from, forged, watch),
                Driver::Rounds(network) => network.forge(world, *from, forged, watch),
            }
            Some(())
        }
        (Move::Crash(process), _) => {
            world.crash(*process, watch);
            Some(())
        }
        _ => None,
    };
    found.ok_or_else(|| {
        world.now.step -= 1;
        let place = if matches!(played, Move::Release(_)) {
            "held"
        } else {
            "in flight"
        };
        format!("no such message is {place} at that point")
    })
}

fn tamper(
    world: &mut World,
    driver: &mut Driver,
    target: &Target,
    lie: Option<Payload>,
    watch: &mut Watch<'_>,
) -> Option<()> {
    match driver {
        Driver::Asynchronous(network) => network.tamper(world, target, lie, watch),
        Driver::Rounds(network) => network.tamper(world, target, lie, watch),
    }
}

fn check(world: &World, driver: &Driver, played: &Move) -> Result<(), String> {
    if let Driver::Rounds(network) = driver {
        if matches!(played, Move::Deliver(_) | Move::Hold(_) | Move::Release(_)) {
            return Err("in synchronous rounds every message arrives in its round, and the order does not matter".to_owned());
        } else if network.just_sent().is_none() {
            return Err(
                "in rounds, moves apply after a round is sent and before any of it arrives"
                    .to_owned(),
            );
        }
    }
    match played {
        Move::Drop(Target { from, .. }) => {
            check_faulty(world, *from, "all that it sends must arrive")
        }
        Move::Edit(Target { from, .. }, _) => {
            check_faulty(world, *from, "nobody can change its messages")
        }
        Move::Forge { from, to, .. } => {
            check_exists(world, *to)?;
            check_faulty(world, *from, "nobody can send in its name")?;
            check_alive(world, *from)
        }
        Move::Crash(process) => {
            check_faulty(world, *process, "it cannot crash").and(check_alive(world, *process))
        }
        _ => Ok(()),
    }
}

fn check_exists(world: &World, process: ProcessId) -> Result<(), String> {
    if world.scenario.system.contains(process) {
        Ok(())
    } else {
        Err(format!("there is no {process}"))
    }
}

fn check_faulty(world: &World, process: ProcessId, consequence: &str) -> Result<(), String> {
    check_exists(world, process)?;
    let actor = &world.actors[process.index()];
    if actor.is_correct_in(actor.round) {
        Err(format!("{process} is correct, so {consequence}"))
    } else {
        Ok(())
    }
}

fn check_alive(world: &World, process: ProcessId) -> Result<(), String> {
    match world.actors.get(process.index()) {
        Some(actor) if actor.crashed => Err(format!("{process} has crashed")),
        _ => Ok(()),
    }
}
