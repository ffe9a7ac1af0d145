//! Trees and debates, as the inspector shows them.

use std::collections::BTreeSet;

use byzlab_plugin_api::prelude::*;

use crate::name;
use crate::tree::{Place, Tree};

/// The most lines for one tree. Beyond it, a node shows a count of its children.
const MOST_LINES: usize = 1500;
/// How many debates show their trees.
const MOST_TREES: usize = 3;

/// The views of a process with one tree.
pub(crate) fn lone_tree(tree: &Tree, faults: &ProcessSet) -> Vec<View> {
    vec![draw("Information tree", tree), known_faults(faults)]
}

/// The views of a process with a tree for each debate.
pub(crate) fn debates(debates: &[Tree], faults: &ProcessSet) -> Vec<View> {
    let columns = [
        "debate",
        "input",
        "rounds",
        "newest nodes",
        "open",
        "result",
    ];
    let mut table = Table::new("Debates", &columns);
    for (debate, tree) in debates.iter().enumerate() {
        let input = match tree.input() {
            input if debate == 0 => input.to_string(),
            Bit::Zero => "0, for cloture".to_owned(),
            Bit::One => "1, to go on".to_owned(),
        };
        let cells = [
            debate.to_string(),
            input,
            format!("{} of {}", tree.depth(), tree.height()),
            tree.newest_nodes().to_string(),
            tree.open_nodes().to_string(),
            tree.result()
                .map(|result| result.to_string())
                .unwrap_or_default(),
        ];
        let mark = if tree.result().is_some() {
            Mark::Done
        } else {
            Mark::Active
        };
        table.push(Some(mark), cells);
    }
    // A later debate that all voted to go on with is over in a round, and has nothing to show.
    let is_eventful = |&(debate, tree): &(usize, &Tree)| {
        debate == 0 || tree.depth() > 1 || tree.result() == Some(Bit::Zero)
    };
    let eventful = debates
        .iter()
        .enumerate()
        .filter(is_eventful)
        .take(MOST_TREES);
    let trees = eventful.map(|(debate, tree)| draw(&format!("Debate {debate}"), tree));
    [View::Table(table), known_faults(faults)]
        .into_iter()
        .chain(trees)
        .collect()
}

/// What a process with this tree is waiting for.
pub(crate) fn awaited(tree: &Tree) -> Option<String> {
    let (next, last) = (tree.depth() + 1, tree.height());
    tree.result()
        .is_none()
        .then(|| format!("the reports of round {next}, of at most {last}"))
}

fn known_faults(faults: &ProcessSet) -> View {
    let lines = faults
        .iter()
        .map(|fault| Node::new(fault, "").marked(Mark::Rejected));
    let none = if faults.is_empty() { "none" } else { "" };
    View::Tree(Node::new("Known faults", none).with(lines))
}

fn draw(title: &str, tree: &Tree) -> View {
    let root = Node::new(title, format!("input {}", tree.input()));
    if tree.depth() == 0 {
        return View::Tree(root.marked(Mark::Active));
    }
    let drawing = Drawing {
        tree,
        unfolded: unfolded(tree),
    };
    View::Tree(drawing.expanded(root, Place::ROOT, false))
}

/// The nodes whose children get a line each: from the top, first those under which the tree grew.
fn unfolded(tree: &Tree) -> BTreeSet<Place> {
    let mut unfolded = BTreeSet::from([Place::ROOT]);
    let mut lines = tree.children_at(0);
    for wants_growth in [true, false] {
        for place in (1..tree.depth()).flat_map(|depth| tree.places(depth)) {
            if lines + tree.children_at(place.depth) > MOST_LINES {
                return unfolded;
            }
            if (tree.places_under(place).len() > 0) == wants_growth {
                unfolded.insert(place);
                lines += tree.children_at(place.depth);
            }
        }
    }
    unfolded
}

struct Drawing<'a> {
    tree: &'a Tree,
    unfolded: BTreeSet<Place>,
}

impl Drawing<'_> {
    /// Completes the line of a node that has children.
    fn expanded(&self, mut node: Node, place: Place, is_pruned: bool) -> Node {
        let result = self.tree.result_at(place);
        let (status, mark) = match result {
            Some(result) => (format!("resolves to {result}"), Mark::Done),
            None if is_pruned => ("pruned".to_owned(), Mark::Pruned),
            None => ("unresolved".to_owned(), Mark::Waiting),
        };
        node.value = format!("{}, {status}", node.value);
        node.mark = node.mark.or(Some(mark));
        if !self.unfolded.contains(&place) {
            let [zeros, ones] = self.tree.tally(place);
            node.value += &format!("; not shown: {zeros} children with 0, {ones} with 1");
            return node;
        }
        let name = self.tree.name(place);
        let mut below = self.tree.places_under(place);
        let is_pruned = is_pruned || result.is_some();
        node.with(name::child_labels(self.tree.system(), &name).map(|label| {
            let title = name::spell(&name::child(&name, label));
            let child = if self.tree.is_masked(place, label) {
                Node::new(title, "masked to 0").marked(Mark::Masked)
            } else {
                Node::new(title, format!("heard {}", self.tree.value(place, label)))
            };
            match below.next() {
                Some(place) => self.expanded(child, place, is_pruned),
                None => self.childless(child, place.depth + 1, is_pruned),
            }
        }))
    }

    fn childless(&self, mut node: Node, depth: usize, is_pruned: bool) -> Node {
        let mark = if depth == self.tree.height() {
            Mark::Done
        } else if is_pruned {
            node.value += ", pruned";
            Mark::Pruned
        } else {
            Mark::Active
        };
        node.mark = node.mark.or(Some(mark));
        node
    }
}
