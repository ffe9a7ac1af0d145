//! Moves played by hand. Whether the message that one names is in flight shows only in the run.

use byzlab_plugin_api::Shape;

use super::{Context, processes};
use crate::lab::{self, LabError, Node};
use crate::scenario::{Fault, Move, Target};

pub(super) fn moves(
    stated: &[lab::Move],
    at: &Node,
    context: &Context<'_>,
    faults: &[Fault],
) -> Result<Vec<Move>, LabError> {
    let check = |(index, stated)| {
        check_network(stated, at.item(index), context)?;
        one(stated, at.item(index), context, faults)
    };
    stated.iter().enumerate().map(check).collect()
}

fn check_network(stated: &lab::Move, at: &Node, context: &Context<'_>) -> Result<(), LabError> {
    use lab::Move::{Deliver, Hold, Release, Round};
    match (stated, context.instance.shape()) {
        (Round(_), Shape::Reactive) => Err(at
            .error("an asynchronous network has no common round to run to")
            .help("use Steps(count)")),
        (Deliver { .. } | Hold { .. } | Release { .. }, Shape::Rounds) => Err(at
            .error("in synchronous rounds, messages cannot be reordered or held")
            .help("Drop, Edit or Forge a faulty process's message instead")),
        _ => Ok(()),
    }
}

fn one(
    stated: &lab::Move,
    at: &Node,
    context: &Context<'_>,
    faults: &[Fault],
) -> Result<Move, LabError> {
    let process = |id: u32, field: &str| processes::one(id, at.at(field), context.system);
    let faulty = |id: u32, field: &str| match process(id, field)? {
        who if faults.iter().any(|fault| fault.who == who) => Ok(who),
        _ => Err(at
            .at(field)
            .error(format!(
                "process {id} is correct, and only a faulty one can be made to do this"
            ))
            .help(format!("add (who: [{id}], does: Script([])) to `faults`"))),
    };
    let target = |from, to: u32, message: &Option<String>| {
        let message = message
            .as_ref()
            .map(|text| context.message(text, at.at("message")));
        Ok::<_, LabError>(Target {
            from,
            to: process(to, "to")?,
            message: message.transpose()?,
        })
    };
    Ok(match stated {
        &lab::Move::Steps(count) => Move::Steps(count),
        &lab::Move::Round(round) => Move::Round(processes::round(round, at.item(0))?),
        lab::Move::Deliver { from, to, message } => {
            Move::Deliver(target(process(*from, "from")?, *to, message)?)
        }
        lab::Move::Hold { from, to, message } => {
            Move::Hold(target(process(*from, "from")?, *to, message)?)
        }
        lab::Move::Release { from, to, message } => {
            Move::Release(target(process(*from, "from")?, *to, message)?)
        }
        lab::Move::Drop { from, to, message } => {
            Move::Drop(target(faulty(*from, "from")?, *to, message)?)
        }
        lab::Move::Edit {
            from,
            to,
            message,
            into,
        } => Move::Edit(
            target(faulty(*from, "from")?, *to, message)?,
            context.message(into, at.at("into"))?,
        ),
        lab::Move::Forge { from, to, message } => Move::Forge {
            from: faulty(*from, "from")?,
            to: process(*to, "to")?,
            message: context.message(message, at.at("message"))?,
        },
        &lab::Move::Crash(id) => Move::Crash(faulty(id, "0")?),
    })
}
