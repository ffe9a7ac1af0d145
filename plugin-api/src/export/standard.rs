//! The table of a Standard protocol.

use std::ffi::c_void;
use std::ptr;

use super::extensions::{erase, no_message, write_alphabet};
use super::guard::{guard, write};
use crate::abi::extensions::{
    AlphabetExtension, EXTENSION_ALPHABET, EXTENSION_TEXT, TextExtension,
};
use crate::abi::{self, Bytes, Sink, Status};
use crate::host::Incoming;
use crate::{ProcessId, Round, Standard, System, text, wire};

/// The protocol, and the length of the vectors that its transition takes.
struct Configured<P> {
    protocol: P,
    n: usize,
}

pub(super) fn instance<P: Standard>(protocol: P, system: System) -> abi::Instance {
    let table = const {
        &abi::InstanceTable {
            extension: Some(extension::<P>),
            initial: Some(initial::<P>),
            transition: Some(transition::<P>),
            examine: Some(examine::<P>),
            ..super::instance_table::<Configured<P>>(abi::SHAPE_STANDARD)
        }
    };
    super::instance(
        Configured {
            protocol,
            n: system.n,
        },
        table,
    )
}

unsafe extern "C" fn initial<P: Standard>(
    instance: *const c_void,
    me: u32,
    input: f64,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        let Configured { protocol, .. } = &*instance.cast::<Configured<P>>();
        guard(out, || {
            write(out, &wire::encode(&protocol.initial(ProcessId(me), input)));
            Ok(())
        })
    }
}

unsafe extern "C" fn transition<P: Standard>(
    instance: *const c_void,
    me: u32,
    round: u32,
    states: *const abi::Incoming,
    state_count: usize,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        let Configured { protocol, n } = &*instance.cast::<Configured<P>>();
        guard(out, || {
            let mut vector: Vec<Option<P::State>> = (0..*n).map(|_| None).collect();
            for state in Incoming::from_abi(states, state_count) {
                vector[state.from().index()] = wire::decode(state.bytes());
            }
            write(
                out,
                &wire::encode(&protocol.transition(ProcessId(me), Round(round), &vector)),
            );
            Ok(())
        })
    }
}

unsafe extern "C" fn examine<P: Standard>(
    instance: *const c_void,
    me: u32,
    round: u32,
    state: Bytes,
    facts: *mut abi::StateFacts,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        let Configured { protocol, .. } = &*instance.cast::<Configured<P>>();
        guard(out, || {
            let decoded = wire::decode(state.get()).ok_or_else(no_message)?;
            let decision =
                (round > 0).then(|| protocol.decision(ProcessId(me), Round(round), &decoded));
            facts.write(abi::StateFacts {
                size: size_of::<abi::StateFacts>(),
                bits: protocol.bits(&decoded).unwrap_or(8 * state.len as u64),
                decision: decision.flatten().unwrap_or(f64::NAN),
                estimate: protocol.estimate(&decoded).unwrap_or(f64::NAN),
            });
            Ok(())
        })
    }
}

unsafe extern "C" fn extension<P: Standard>(_: *const c_void, name: Bytes) -> *const c_void {
    // SAFETY: the ABI's contract.
    match &*unsafe { name.text() } {
        EXTENSION_TEXT => erase(
            const {
                &TextExtension {
                    to_text: Some(to_text::<P>),
                    from_text: Some(from_text::<P>),
                }
            },
        ),
        EXTENSION_ALPHABET => erase(
            const {
                &AlphabetExtension {
                    alphabet: Some(alphabet::<P>),
                }
            },
        ),
        _ => ptr::null(),
    }
}

unsafe extern "C" fn to_text<P: Standard>(
    _: *const c_void,
    state: Bytes,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        guard(out, || {
            let state: P::State = wire::decode(state.get()).ok_or_else(no_message)?;
            write(out, text::to_text(&state).as_bytes());
            Ok(())
        })
    }
}

unsafe extern "C" fn from_text<P: Standard>(
    _: *const c_void,
    text: Bytes,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        guard(out, || {
            write(
                out,
                &wire::encode(&text::from_text::<P::State>(&text.text())?),
            );
            Ok(())
        })
    }
}

unsafe extern "C" fn alphabet<P: Standard>(
    instance: *const c_void,
    from: u32,
    round: u32,
    out: *const Sink,
) -> Status {
    // SAFETY: the ABI's contract.
    unsafe {
        let Configured { protocol, .. } = &*instance.cast::<Configured<P>>();
        guard(out, || {
            write_alphabet(out, protocol.alphabet(ProcessId(from), Round(round)))
        })
    }
}
