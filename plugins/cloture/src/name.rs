//! The name of a node: the chain of distinct processes through which its value was passed.

use byzlab_plugin_api::{ProcessId, Refusal, System};

/// Most names are short, and there are millions.
pub(crate) type Name = smallvec::SmallVec<[ProcessId; 10]>;

const ROOT: &str = "input";

/// The name of the child of `parent` that `label` reports.
pub(crate) fn child(parent: &[ProcessId], label: ProcessId) -> Name {
    let mut name = Name::from_slice(parent);
    name.push(label);
    name
}

/// The last labels of a node's children: everyone not yet in its name.
pub(crate) fn child_labels(system: System, name: &[ProcessId]) -> impl Iterator<Item = ProcessId> {
    system.processes().filter(|label| !name.contains(label))
}

/// The names of `depth` distinct labels, the i-th from `labels(i)`, in order.
pub(crate) fn all<I: Iterator<Item = ProcessId>>(
    depth: usize,
    labels: impl Fn(usize) -> I,
) -> Vec<Name> {
    (0..depth).fold(vec![Name::new()], |parents, position| {
        let mut names = Vec::new();
        for parent in &parents {
            let unused = labels(position).filter(|label| !parent.contains(label));
            names.extend(unused.map(|label| child(parent, label)));
        }
        names
    })
}

/// `p0_p1`, or `input` for the root: one word, so that it can name a field in a message's text.
pub(crate) fn spell(name: &[ProcessId]) -> String {
    if name.is_empty() {
        return ROOT.to_owned();
    }
    let labels: Vec<String> = name.iter().map(|label| format!("p{}", label.0)).collect();
    labels.join("_")
}

/// The inverse of [`spell`].
pub(crate) fn read(system: System, word: &str) -> Result<Name, Refusal> {
    let mut name = Name::new();
    for part in word.split('_').filter(|_| word != ROOT) {
        let number = part
            .strip_prefix('p')
            .and_then(|digits| digits.parse().ok());
        let complaint = match number.map(ProcessId) {
            None => format!("write {ROOT}, or processes joined like p0_p1"),
            Some(label) if !system.contains(label) => format!("there is no process {label}"),
            Some(label) if name.contains(&label) => format!("it has {label} twice"),
            Some(label) => {
                name.push(label);
                continue;
            }
        };
        return Err(Refusal::new(format!("`{word}` is no node: {complaint}")));
    }
    Ok(name)
}

/// What a process reports on when it sends its value of this node, for a sentence.
pub(crate) fn subject(name: &[ProcessId]) -> String {
    match name {
        [] => "its input".to_owned(),
        _ => format!("node {}", spell(name)),
    }
}
