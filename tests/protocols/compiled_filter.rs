//! One compiled process, fed by hand: what it admits, what it proves, and what it shows.

use byzlab_plugin_api::host::{Captured, Instance, Process};
use byzlab_plugin_api::prelude::*;
use byzlab_tests::Bench;

/// A second source, whose inputs are bits and whose initial state is not its input.
struct Count;

impl Protocol for Count {
    fn manifest() -> Manifest {
        Manifest::new("Count", Problem::Consensus, FaultModel::Crash, 5).binary()
    }

    fn new(_: &Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }
}

impl Standard for Count {
    type State = u32;

    fn initial(&self, me: ProcessId, input: f64) -> u32 {
        (input as u32 + 1) * 10_u32.pow(me.0)
    }

    fn transition(&self, _: ProcessId, _: Round, states: &[Option<u32>]) -> u32 {
        states.iter().flatten().sum()
    }

    fn decision(&self, _: ProcessId, _: Round, _: &u32) -> Option<f64> {
        None
    }
}

fn bench() -> Bench {
    Bench::with([Plugin::new("tests").standard::<Count>()])
}

/// p0 of four, with t = 1 and the input 0.
struct Listener {
    instance: Instance,
    process: Process,
    sent: Vec<String>,
    heard: Vec<(ProcessId, Payload)>,
    charges: Vec<Accusation>,
}

impl Listener {
    fn new(filter: &str) -> Self {
        let lab = format!("Lab(protocol: Compiled(source: Count, filter: {filter}), n: 4, t: 1)");
        let instance = bench().scenario(&lab).protocol.instance.clone();
        Self {
            process: instance.spawn(ProcessId(0), 0.0),
            instance,
            sent: Vec::new(),
            heard: Vec::new(),
            charges: Vec::new(),
        }
    }

    fn hear(&mut self, from: u32, text: &str) {
        let (from, message) = (ProcessId(from), self.instance.parse(text).expect(text));
        let did = Captured::of(&|_, _| 0, |effects| {
            self.process.deliver(from, &message, effects)
        });
        self.heard.push((from, message));
        let texts = did
            .sends
            .iter()
            .map(|sent| self.instance.to_text(&sent.message));
        self.sent.extend(texts);
        for charge in did.accusations {
            assert!(!charge.exhibits.is_empty(), "{charge:?}");
            let was_heard = |exhibit| self.heard.contains(exhibit);
            assert!(charge.exhibits.iter().all(was_heard), "{charge:?}");
            self.charges.push(charge);
        }
    }

    /// Has the broadcast accept a message, without a word from its origin.
    fn accept(&mut self, fields: &str) {
        (0..3).for_each(|voter| self.hear(voter, &format!("Ready({fields})")));
    }

    /// Accepts the input 0 from each of these: the states 1, 10, 100 and 1000.
    fn accept_inputs(&mut self, origins: &[u32]) {
        for origin in origins {
            self.accept(&format!("round: 1, origin: {origin}, input: 0"));
        }
    }

    fn charged(&self) -> Vec<String> {
        let brief = |charge: &Accusation| format!("{} {}", charge.accused, charge.kind);
        self.charges.iter().map(brief).collect()
    }

    /// The inspector's status and reason for a message.
    fn status(&self, round: u32, origin: &str) -> String {
        let views = self.process.describe();
        let [_, View::Table(table)] = &views[..] else {
            panic!("{views:?}");
        };
        let mut rows = table.rows.iter().map(|row| &row.cells);
        let cells = rows.find(|cells| cells[0] == round.to_string() && cells[1] == origin);
        cells.map_or_else(String::new, |cells| format!("{}: {}", cells[2], cells[4]))
    }
}

#[test]
fn it_takes_on_its_sources_inputs_and_bound() {
    let scenario = bench().scenario("Lab(protocol: Compiled(source: Count), t: 1)");
    let manifest = &scenario.protocol.manifest;
    assert_eq!((manifest.values, manifest.resilience), (Values::Bits, 5));
    assert_eq!(manifest.problem, Problem::Consensus);
}

#[test]
fn a_round_ends_only_with_the_process_s_own_message() {
    let mut p0 = Listener::new("Witness");
    p0.accept_inputs(&[1, 2, 3]);
    assert!(
        p0.process
            .waiting_for()
            .unwrap()
            .ends_with("it has {1, 2, 3}")
    );
    assert!(p0.sent.iter().all(|text| text.starts_with("Ready")));
    p0.accept_inputs(&[0]);
    let next = "Send(round: 2, origin: 0, state: 1111, heard: [0, 1, 2, 3])";
    assert_eq!(p0.sent.last().unwrap(), next);
}

#[test]
fn a_message_waits_for_its_set_and_then_frees_later_rounds() {
    for (filter, heard, why) in [
        ("Witness", "heard: [1, 2, 3]", "needs {3} of round 1"),
        ("Search", "", "nothing in round 1 yields it yet"),
    ] {
        let mut p0 = Listener::new(filter);
        p0.accept(&format!("round: 3, origin: 3, state: 3330, {heard}"));
        for origin in 1..=3 {
            p0.accept(&format!("round: 2, origin: {origin}, state: 1110, {heard}"));
        }
        p0.accept_inputs(&[0, 1, 2]);
        assert_eq!(p0.status(2, "p1"), format!("waiting: {why}"));
        p0.accept_inputs(&[3]);
        assert_eq!(p0.status(3, "p3"), "accepted: {1, 2, 3} yield it");
        assert_eq!(p0.charged(), [""; 0]);
    }
}

#[test]
fn a_bad_claim_convicts_its_origin_whether_direct_or_accepted() {
    for (filter, claim, kind) in [
        ("Witness", "round: 1, input: 0.5", "illegal"),
        ("Witness", "round: 1, state: 1000", "illegal"),
        (
            "Witness",
            "round: 1, bytes: [0, 0, 0, 0, 0, 0, 0, 0, 128]",
            "illegal",
        ),
        ("Witness", "round: 2, bytes: []", "illegal"),
        ("Witness", "round: 2, input: 0", "illegal"),
        (
            "Witness",
            r#"round: 2, state: Bytes("ff"), heard: [1, 2, 3]"#,
            "illegal",
        ),
        ("Witness", "round: 2, state: 1110", "witness"),
        ("Witness", "round: 2, state: 1100, heard: [2, 3]", "witness"),
        (
            "Witness",
            "round: 2, state: 111, heard: [0, 1, 2]",
            "witness",
        ),
        (
            "Witness",
            "round: 2, state: 1100, heard: [2, 3, 4]",
            "witness",
        ),
        (
            "Witness",
            "round: 2, state: 1011, heard: [1, 2, 3]",
            "fabrication",
        ),
        (
            "Search",
            "round: 2, state: 1110, heard: [1, 2, 3]",
            "witness",
        ),
        ("Search", "round: 2, state: 1100", "fabrication"),
        ("Search", "round: 2, state: 111", "fabrication"),
    ] {
        let fields = format!("origin: 3, {claim}");
        let round = if claim.starts_with("round: 1") { 1 } else { 2 };
        for is_direct in [true, false] {
            let mut p0 = Listener::new(filter);
            // Correct processes echo whatever they are given, so this proves nothing.
            (0..3).for_each(|voter| p0.hear(voter, &format!("Echo({fields})")));
            assert_eq!(p0.charged(), [""; 0], "{claim}");
            if is_direct {
                p0.hear(3, &format!("Send({fields})"));
            } else {
                p0.accept(&fields);
            }
            p0.accept_inputs(&[0, 1, 2, 3][..2 + round]);
            assert_eq!(p0.charged(), [format!("p3 {kind}")], "{claim}");
            assert!(
                p0.status(round as u32, "p3").starts_with("rejected"),
                "{claim}"
            );
        }
    }
}

#[test]
fn a_direct_message_alone_never_gets_in() {
    let mut p0 = Listener::new("Witness");
    p0.accept_inputs(&[0, 1]);
    p0.hear(2, "Send(round: 1, origin: 2, input: 0)");
    p0.hear(1, "Echo(round: 1, origin: 2, input: 0)");
    assert_eq!(p0.status(1, "p2"), "voting: 1 of 3 votes at level 1");
    assert!(p0.process.waiting_for().unwrap().ends_with("it has {0, 1}"));
}

#[test]
fn building_on_a_rejected_message_is_a_fault_too() {
    let mut p0 = Listener::new("Witness");
    p0.accept("round: 2, origin: 2, state: 1110, heard: [1, 2, 3]");
    p0.accept("round: 1, origin: 3, input: 7");
    assert_eq!(p0.charged(), ["p3 illegal", "p2 witness"]);
}

#[test]
fn bad_votes_convict_their_sender() {
    for (text, kind) in [
        ("Echo(round: 0, origin: 1, input: 0)", "malformed"),
        ("Echo(round: 1, origin: 4, input: 0)", "malformed"),
        (
            "Relay(round: 1, origin: 1, level: 3, input: 0)",
            "malformed",
        ),
        ("Send(round: 1, origin: 1, input: 0)", "impersonation"),
        (
            "Echo(round: 4294967295, origin: 1, input: 1)",
            "equivocation",
        ),
    ] {
        let mut p0 = Listener::new("Witness");
        p0.hear(3, "Echo(round: 4294967295, origin: 1, input: 0)");
        p0.hear(3, text);
        assert_eq!(p0.charged(), [format!("p3 {kind}")], "{text}");
    }
}

#[test]
fn an_origin_that_told_others_something_else_is_exposed() {
    let mut p0 = Listener::new("Witness");
    p0.hear(3, "Send(round: 1, origin: 3, input: 0)");
    p0.hear(1, "Echo(round: 1, origin: 3, input: 1)");
    assert_eq!(p0.charged(), [""; 0]);
    p0.hear(2, "Echo(round: 1, origin: 3, input: 1)");
    assert_eq!(p0.charged(), ["p3 equivocation"]);
}

#[test]
fn text_reads_back_and_its_errors_say_what_is_wrong() {
    let instance = Listener::new("Witness").instance;
    for text in [
        "Send(round: 1, origin: 3, input: 20.5)",
        "Echo(round: 1, origin: 3, bytes: [7, 255])",
        "Ready(round: 2, origin: 0, state: 7, heard: [0, 1, 3])",
        r#"Relay(round: 2, origin: 0, level: 9, state: Bytes("ff"))"#,
    ] {
        assert_eq!(instance.to_text(&instance.parse(text).unwrap()), text);
    }
    for (text, complaint) in [
        (
            "Shout(round: 1, origin: 0, input: 0)",
            "Send, Echo, Ready or Relay",
        ),
        ("Relay(round: 1, origin: 0, input: 0)", "`level`"),
        ("Echo(round: 1, origin: 0)", "`input`"),
        ("Echo(round: 1, origin: 0, input: NaN)", "NaN"),
        ("Echo(round: 1, origin: 0, state: -1)", "in `state`"),
    ] {
        let error = instance.parse(text).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}
