//! The hard case of cloture: only some correct processes vote for it, and a short debate must
//! settle the matter. No generic fault gets there, so the liars are played here by hand.
//!
//! Three groups filibuster a debate that will yield 1. The last of them leaves nine nodes one
//! relay short of staying open, and a tenth liar gives that relay to some processes only. They see
//! 27 open nodes and the rest 18, either side of 2t = 22. An eleventh then lies about its vote.

use byzlab_plugin_api::host::{Captured, Incoming, Process};
use byzlab_plugin_api::{Payload, ProcessId, Round};
use byzlab_tests::scenario;

const N: usize = 45;
const CORRECT: usize = 34;
const GROUPS: [&[usize]; 5] = [&[34, 35, 36], &[37, 38, 39], &[40, 41, 42], &[43], &[]];
const LAST_LIAR: usize = 44;

struct Plan {
    /// How many correct processes are made to vote for cloture.
    voters: usize,
    /// How many hear the last liar vote against it.
    told_to_go_on: usize,
}

impl Plan {
    /// How many correct processes hear 1 from `liar` when its turn comes.
    fn audience(&self, liar: usize) -> usize {
        match liar {
            37..=39 => 21,
            42 => 11,
            43 => self.voters,
            LAST_LIAR => self.told_to_go_on,
            _ => 22,
        }
    }

    fn text(&self, liar: usize, round: usize, to: usize) -> String {
        let is_told = to < self.audience(liar);
        let group = |index: usize| GROUPS[index.min(GROUPS.len() - 1)];
        let splits = is_told && group(round - 1).contains(&liar);
        if round == 1 {
            return format!("(debate0: (input: {}))", u8::from(splits));
        }
        let mut parents = vec![Vec::new()];
        for index in 0..round - 2 {
            let children = |parent: &Vec<usize>| -> Vec<Vec<usize>> {
                group(index)
                    .iter()
                    .map(|&label| [parent, &[label][..]].concat())
                    .collect()
            };
            parents = parents.iter().flat_map(children).collect();
        }
        let ones = if splits { group(round - 2) } else { &[] };
        let families: Vec<String> = parents.iter().map(|parent| family(parent, ones)).collect();
        let mut reports = vec![
            format!("debate0: ({})", families.join(", ")),
            format!(
                "debate{}: (input: {})",
                round - 1,
                u8::from(liar == LAST_LIAR && is_told)
            ),
        ];
        if round > 2 {
            reports.push(format!("debate{}: ({})", round - 2, family(&[], &[])));
        }
        format!("({})", reports.join(", "))
    }

    /// The decisions of the correct processes, and how many voted for cloture after round 4.
    fn run(&self) -> (Vec<f64>, usize) {
        let lab = format!(
            "Lab(protocol: Cloture(threshold: Tight), n: {N}, t: {})",
            N - CORRECT
        );
        let instance = scenario(&lab).protocol.instance.clone();
        let spawn = |me: usize| (me, instance.spawn(ProcessId::at(me), f64::from(me < 22)));
        let mut running: Vec<(usize, Process)> = (0..CORRECT).map(spawn).collect();
        let (mut decisions, mut votes) = (Vec::new(), 0);
        for round in (1..=12).map(Round) {
            let mut honest: Vec<(usize, Payload)> = Vec::new();
            running.retain_mut(|(me, process)| {
                let step = Captured::of(&|_, _| 0, |effects| process.send(round, effects));
                honest.push((*me, step.sends[0].message.clone()));
                !step.halted
            });
            for (me, process) in &mut running {
                let lie = |liar| {
                    instance
                        .parse(&self.text(liar, round.0 as usize, *me))
                        .unwrap()
                };
                let lies: Vec<(usize, Payload)> =
                    (CORRECT..N).map(|liar| (liar, lie(liar))).collect();
                let inbox: Vec<Incoming<'_>> = (honest.iter().chain(&lies))
                    .map(|(from, bytes)| Incoming::new(ProcessId::at(*from), bytes))
                    .collect();
                let step = Captured::of(&|_, _| 0, |e| process.receive(round, &inbox, e));
                assert!(
                    step.accusations
                        .iter()
                        .all(|charge| charge.accused.index() >= CORRECT)
                );
                decisions.extend(step.decision());
                let has_voted = step.metrics.contains(&("cloture_votes".to_owned(), 1.0));
                votes += usize::from(has_voted && round == Round(4));
            }
        }
        (decisions, votes)
    }
}

/// The text for the children of `parent`: 1 for the labels in `ones`, and 0 for the rest.
fn family(parent: &[usize], ones: &[usize]) -> String {
    let labels: Vec<String> = parent.iter().map(|label| format!("p{label}")).collect();
    let name = if parent.is_empty() {
        "input".to_owned()
    } else {
        labels.join("_")
    };
    let sign = |label: usize| match parent.contains(&label) {
        true => '-',
        false => ['0', '1'][usize::from(ones.contains(&label))],
    };
    format!("under_{name}: \"{}\"", (0..N).map(sign).collect::<String>())
}

#[test]
fn all_agree_when_only_some_vote_for_cloture() {
    // 23 votes of 45 defeat cloture, so at 12 voters the last liar's vote decides.
    for (voters, told_to_go_on, decision) in [
        (1, 17, 1.0),
        (11, 17, 1.0),
        (12, 23, 1.0),
        (12, 22, 0.0),
        (13, 34, 0.0),
        (33, 17, 0.0),
    ] {
        let outcome = Plan {
            voters,
            told_to_go_on,
        }
        .run();
        assert_eq!(
            outcome,
            (vec![decision; CORRECT], voters),
            "{voters}, {told_to_go_on}"
        );
    }
}
