//! The refinement extension of Rounds and Reactive protocols.

use std::ffi::c_void;

use super::guard::{guard, write};
use crate::abi::extensions::{ProtocolSink, RefinementExtension};
use crate::abi::{Bytes, Sink, Status};
use crate::{Refusal, StateMachine, wire};

pub(super) fn table<M: StateMachine>() -> &'static RefinementExtension {
    const {
        &RefinementExtension {
            refines: Some(refines::<M>),
            testify: Some(testify::<M>),
        }
    }
}

unsafe extern "C" fn refines<M: StateMachine>(
    instance: *const c_void,
    simpler: *const ProtocolSink,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        guard(out, || {
            let recipe = (*instance.cast::<M>()).refines();
            let recipe = recipe.ok_or_else(|| Refusal::new("it refines nothing"))?;
            recipe.give_to(&*simpler);
            Ok(())
        })
    }
}

unsafe extern "C" fn testify<M: StateMachine>(
    instance: *const c_void,
    process: *const c_void,
    inquiry: Bytes,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        guard(out, || {
            let inquiry = wire::decode(inquiry.get()).ok_or_else(|| Refusal::new("no inquiry"))?;
            let testimony = (*instance.cast::<M>()).testify(&*process.cast(), &inquiry);
            write(out, &wire::encode(&testimony));
            Ok(())
        })
    }
}
