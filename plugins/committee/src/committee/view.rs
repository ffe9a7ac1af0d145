//! The nested committees, as one member sees them.

use byzlab_plugin_api::prelude::*;

use super::Member;
use super::plan::{Group, Plan, Step};
use crate::vote::favor_text;

/// With more groups than this, only those in session are opened.
const MOST_GROUPS_SHOWN: usize = 200;

pub(super) fn describe(plan: &Plan, member: &Member) -> Vec<View> {
    let state = Node::new("state", "").with([
        Node::new("now", activity(plan, member.round.next())),
        Node::new("favor", favor_text(member.favor_in(&plan.groups[0]))),
        Node::new("known faults", &member.accused),
    ]);
    let committees = tree(plan, member, &plan.groups[0], "everyone");
    let mut views = vec![View::Tree(state), View::Tree(committees)];
    views.extend(member.base.iter().flat_map(|call| call.describe()));
    views
}

/// What happens in `round`, in a few words.
pub(super) fn activity(plan: &Plan, round: Round) -> String {
    let Some(&step) = plan.schedule.get(round.index()) else {
        return "finished".to_owned();
    };
    let group = &plan.groups[step.group()];
    let members = names(group);
    match step {
        Step::FirstVote { .. } => format!("the first vote of {members}"),
        Step::SecondVote { .. } => format!("the second vote of {members}"),
        Step::Base { base, .. } => format!(
            "round {} of {} among {members}, where {} counts as p0",
            group.own_round(round),
            plan.bases[base].instance().name(),
            ProcessId::at(group.members.start)
        ),
        Step::Announce { committee, .. } => format!(
            "the announcement of {} to the rest of {members}",
            names(&plan.groups[committee])
        ),
    }
}

fn tree(plan: &Plan, member: &Member, group: &Group, title: &str) -> Node {
    let now = member.round.next().index();
    let mark = if now < group.span.start {
        Mark::Waiting
    } else if now < group.span.end {
        Mark::Active
    } else {
        Mark::Done
    };
    let mut facts = format!(
        "tolerates {}, rounds {}-{}",
        group.t,
        group.span.start + 1,
        group.span.end
    );
    if member.sits_on(group) && mark == Mark::Active {
        facts += &format!(", favor {}", favor_text(member.favor_in(group)));
    }
    let mut committees = group.committees.as_slice();
    if !committees.is_empty() && mark != Mark::Active && plan.groups.len() > MOST_GROUPS_SHOWN {
        facts += &format!(", {} committees not shown", committees.len());
        committees = &[];
    }
    let subtree = |(&committee, b): (&usize, usize)| {
        tree(
            plan,
            member,
            &plan.groups[committee],
            &format!("committee {b}"),
        )
    };
    Node::new(format!("{title} ({})", names(group)), facts)
        .marked(mark)
        .with(committees.iter().zip(1..).map(subtree))
}

fn names(group: &Group) -> String {
    let first = ProcessId::at(group.members.start);
    match group.members.len() {
        1 => first.to_string(),
        _ => format!("{first}-{}", ProcessId::at(group.members.end - 1)),
    }
}
