//! Each protocol's conversions between a message and its text.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use byzlab_engine::simulation::{Event, EventKind, Simulation};
use byzlab_plugin_api::host::{self, Instance};

use super::{Choices, PROTOCOLS, Reach};
use crate::scenario;

/// Each protocol, with the messages of a run in which a process lies.
static SAMPLES: LazyLock<Vec<(Instance, Vec<Vec<u8>>)>> = LazyLock::new(|| {
    let sample = |protocol| {
        let scenario = scenario(&format!(
            "Lab(protocol: {protocol}, t: 2, inputs: Split(0, 1), limits: (deliveries: 3000),
                faults: [(who: Last(1), does: TwoFaced(1, 0))])"
        ));
        let mut messages = BTreeSet::new();
        let mut keep = |event: &Event<'_>| {
            if let EventKind::Sent { bytes, .. } = event.kind {
                messages.insert(bytes.to_vec());
            }
        };
        let instance = scenario.protocol.instance.clone();
        Simulation::new(scenario)
            .and_then(|mut run| run.advance(u64::MAX, Some(&mut keep)))
            .expect("the run is an ordinary one");
        (instance, messages.into_iter().collect())
    };
    PROTOCOLS.iter().map(sample).collect()
});

/// Damages a real message, as bytes and as text.
///
/// Any bytes must have a text that reads back, and any text must be refused or be such bytes.
pub fn message_text(bytes: &[u8]) -> Reach {
    let mut choices = Choices(bytes);
    let (instance, messages) = choices.pick(&SAMPLES);
    let mut message = choices.pick(messages).clone();
    let mut text = instance.to_text(&message);
    for _ in 0..=*choices.pick(&[0, 0, 0, 1, 2, 7]) {
        message = choices.damage_bytes(&message);
        text = choices.damage_text(&text);
    }
    let convert = || {
        reads_back(instance, &message);
        instance.parse(&text).map_or(Reach::Refused, |parsed| {
            reads_back(instance, &parsed);
            Reach::Accepted
        })
    };
    host::catch(convert).unwrap_or_else(|failure| panic!("{failure}\non {text} or {message:?}"))
}

/// Texts are compared, since the wire can spell one number in several ways.
fn reads_back(instance: &Instance, message: &[u8]) {
    let text = instance.to_text(message);
    let again = instance.parse(&text).map(|bytes| instance.to_text(&bytes));
    assert_eq!(again, Ok(text), "{instance:?} on {message:?}");
}
