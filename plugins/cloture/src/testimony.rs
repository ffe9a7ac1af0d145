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
    let replay = |_| Replay::whole(Model::Lockstep);
    testify(me, std::slice::from_ref(tree), inquiry, replay)
}

/// The account of a process with a tree for each debate.
pub(crate) fn of_debates(me: ProcessId, debates: &[Tree], inquiry: &Inquiry) -> Testimony {
    let replay = |debate: usize| {
        let t = debates[debate].height() - 1;
        Replay::part(format!("debate {debate}"), t, Model::Lockstep)
    };
    testify(me, debates, inquiry, replay)
}

fn testify(
    me: ProcessId,
    trees: &[Tree],
    inquiry: &Inquiry,
    empty_replay: impl Fn(usize) -> Replay,
) -> Testimony {
    let bits = size::full_bits(trees[0].system());
    let testimony = if bits > inquiry.most_bits {
        Testimony::skipped(format!(
            "full Eig would send {bits:.1e} bits, too many to replay"
        ))
    } else {
        let replays = trees.iter().enumerate();
        let replays = replays.map(|(debate, tree)| fill(empty_replay(debate), me, tree, inquiry));
        replays.fold(Testimony::default(), Testimony::replay)
    };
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

fn fill(mut replay: Replay, me: ProcessId, tree: &Tree, inquiry: &Inquiry) -> Replay {
    replay.input(me, tree.input().value());
    for depth in 0..tree.height() {
        for liar in inquiry.faulty.iter() {
            replay.message(liar, Round(depth as u32 + 1), &as_stored(tree, liar, depth));
        }
    }
    if let Some(result) = tree.result() {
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
