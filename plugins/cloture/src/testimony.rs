//! The mapping from an early-stopping tree to a run of full Eig (Theorems 14 and 17).
//!
//! In that run a faulty sender says what the process stored for it, after masking, and 0 for a
//! node that was pruned away. Eig must then reach the result that the short cuts did.

use byzlab_plugin_api::host::Recipe;
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::refinement::{Inquiry, Model, Replay, Testimony};

use crate::eig::Eig;
use crate::report::{Report, Writer};
use crate::tree::{Place, Tree};
use crate::{bit_row, name, size};

/// The protocol that Esfm and each debate of Cloture refine.
pub(crate) fn eig() -> Recipe {
    Recipe::linked(
        &Plugin::new("cloture").rounds::<Eig>(),
        Arguments::default(),
    )
}

/// The account of a process whose one tree is the whole run.
pub(crate) fn of_lone_tree(me: ProcessId, tree: &Tree, inquiry: &Inquiry) -> Testimony {
    let testimony = too_large(tree, inquiry).unwrap_or_else(|| {
        let whole = Replay::whole(Model::Lockstep);
        Testimony::default().replay(fill(whole, me, tree, tree.height(), inquiry))
    });
    with_calls(testimony, std::slice::from_ref(tree))
}

/// The account of a process with a tree for each debate.
///
/// No debate with a vote for cloture fits in full: the vote comes early, and only at large n. So
/// such a debate is replayed for as many rounds as do fit. That is sound for a root that resolved
/// within them, since a node that stops early has the same result in an Eig of any greater height.
pub(crate) fn of_debates(me: ProcessId, debates: &[Tree], inquiry: &Inquiry) -> Testimony {
    let system = debates[0].system();
    let fits = |&rounds: &usize| eig_bits(system, rounds) <= inquiry.most_bits;
    let most_rounds = (1..=system.t + 1).take_while(fits).count();
    let mut testimony = too_large(&debates[0], inquiry).unwrap_or_default();
    for (debate, tree) in debates.iter().enumerate() {
        let rounds = tree.height().min(most_rounds);
        let name = if rounds == tree.height() {
            format!("debate {debate}")
        } else if debate > 0 && rounds > 0 && may_hold_a_vote(tree, inquiry) {
            format!("debate {debate} (to depth {rounds})")
        } else {
            continue;
        };
        let part = Replay::part(name, rounds - 1, Model::Lockstep);
        testimony = testimony.replay(fill(part, me, tree, rounds, inquiry));
    }
    with_calls(testimony, debates)
}

fn eig_bits(System { n, .. }: System, rounds: usize) -> f64 {
    size::full_bits(System { n, t: rounds - 1 })
}

/// The excuse for a tree whose Eig cannot be replayed.
fn too_large(tree: &Tree, inquiry: &Inquiry) -> Option<Testimony> {
    let bits = eig_bits(tree.system(), tree.height());
    let reason = || format!("full Eig would send {bits:.1e} bits, too many to replay");
    (bits > inquiry.most_bits).then(|| Testimony::skipped(reason()))
}

/// Whether a correct process voted 0 in this debate, or this one halted before it heard the votes.
fn may_hold_a_vote(tree: &Tree, inquiry: &Inquiry) -> bool {
    let voted = |voter: ProcessId| {
        !inquiry.faulty.contains(voter) && tree.value(Place::ROOT, voter) == Bit::Zero
    };
    tree.depth() == 0 || tree.system().processes().any(voted)
}

fn with_calls(testimony: Testimony, trees: &[Tree]) -> Testimony {
    // In the paper every node is a recursive call.
    let begun = || trees.iter().filter(|tree| tree.depth() > 0);
    let made: f64 = begun().map(|tree| tree.nodes() as f64).sum();
    let in_full: f64 = begun()
        .flat_map(|tree| size::names(tree.system().n).take(tree.height() + 1))
        .sum();
    testimony
        .figure("calls_made", made)
        .figure("calls_saved", in_full.min(f64::MAX) - made)
}

/// Adds what `me` knows of the first `rounds` rounds of a tree.
fn fill(
    mut replay: Replay,
    me: ProcessId,
    tree: &Tree,
    rounds: usize,
    inquiry: &Inquiry,
) -> Replay {
    replay.input(me, tree.input().value());
    for depth in 0..rounds {
        for liar in inquiry.faulty.iter() {
            replay.message(liar, Round(depth as u32 + 1), &as_stored(tree, liar, depth));
        }
    }
    if let Some(result) = tree.result().filter(|_| tree.depth() <= rounds) {
        replay.result(result.value());
    }
    replay
}

/// What `liar` is taken to have said of all nodes with names of `depth` labels.
fn as_stored(tree: &Tree, liar: ProcessId, depth: usize) -> Report {
    let system = tree.system();
    let said = |place: Place| tree.value(place, liar);
    let Some(parent_depth) = depth.checked_sub(1) else {
        return Report::Input(tree.places(0).next().map(said).unwrap_or_default());
    };
    let ones = tree.places(depth).filter(|&place| said(place) == Bit::One);
    let mut ones = ones.map(|place| tree.name(place)).peekable();
    let mut writer = Writer::new(system, parent_depth);
    for parent in name::all(parent_depth, |_| system.processes()) {
        let children = std::iter::from_fn(|| ones.next_if(|node| node.starts_with(&parent)));
        let row = bit_row::of(system, children.map(|child| child[parent_depth]));
        writer.add_owed(liar, &parent, &row);
    }
    writer.finish()
}
