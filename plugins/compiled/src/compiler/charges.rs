//! Proofs of faults, put into words and tied to the messages that show them.
//!
//! A correct process echoes whatever it is given. So a bad claim counts against its origin alone,
//! and only if the origin sent it here itself or the broadcast accepted it.

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_parts::broadcast::{Level, Proof};

use super::filter::Rejection;
use super::judge::Flaw;
use super::{Claim, Compiled, Explain, Message, Votes};

/// The charge for a vote in a round or for an origin that does not exist.
#[cold]
pub(super) fn no_such_broadcast(sender: ProcessId, message: &Message, now: Round) -> Accusation {
    let Message { round, origin, .. } = message;
    let evidence = format!(
        "{sender} voted on the message of {origin} in round {round}, and there can be none."
    );
    Accusation::new(sender, now, "malformed", evidence).citing(sender, message)
}

impl Compiled {
    /// The charge for what the votes of a broadcast prove.
    #[cold]
    pub(super) fn charge_for_votes(
        &self,
        proof: &Proof<Claim>,
        round: Round,
        origin: ProcessId,
    ) -> Accusation {
        let message = |level: Level, claim: &Claim| Message {
            round,
            origin,
            level,
            claim: claim.clone(),
        };
        proof.accusation(round, |claim| claim.show(&self.source), message)
    }

    /// The charge for a claim that the filter rejected.
    #[cold]
    pub(super) fn charge_for_claim(&self, rejection: &Rejection, votes: &Votes) -> Accusation {
        let Rejection {
            round,
            origin,
            ref claim,
            ref flaw,
        } = *rejection;
        let kind = match flaw {
            Flaw::IllegalInput | Flaw::IllegalState => "illegal",
            Flaw::MalformedWitness | Flaw::RejectedWitness(_) => "witness",
            Flaw::Yields(_) | Flaw::Unexplained => "fabrication",
        };
        let evidence = format!(
            "{origin} claimed {} in round {round}, but {}.",
            claim.show(&self.source),
            self.objection(round, flaw)
        );
        let charge = Accusation::new(origin, round, kind, evidence);
        let message = |level: Level| Message {
            round,
            origin,
            level,
            claim: claim.clone(),
        };
        let ballot = votes.get(round, origin).expect("the claim came by it");
        if ballot.direct() == Some(claim) {
            return charge.citing(origin, &message(Level::SEND));
        }
        // The origin told this process something else, or nothing: cite the votes that accepted it.
        let acceptance = ballot
            .tallies()
            .into_iter()
            .rev()
            .find_map(|(level, tally)| {
                let (_, voters) = tally.iter().find(|(value, _)| *value == claim)?;
                (voters.len() >= self.system.quorum()).then_some((message(level), voters))
            });
        let (vote, voters) = acceptance.expect("a claim that is not direct was accepted");
        voters
            .iter()
            .fold(charge, |charge, voter| charge.citing(voter, &vote))
    }

    /// What is wrong with a claim for `round`, as a clause.
    pub(super) fn objection(&self, round: Round, flaw: &Flaw) -> String {
        let (source, earlier) = (self.source.name(), round.previous());
        match flaw {
            Flaw::IllegalInput => format!("that is not an input of {source}"),
            Flaw::IllegalState => format!("that is not a state of {source}"),
            Flaw::MalformedWitness if self.explain == Explain::Search => {
                "this filter takes no set with a state".to_owned()
            }
            Flaw::MalformedWitness => format!(
                "a state must come from {} or more of the {} processes, its own among them",
                self.system.quorum(),
                self.system.n
            ),
            Flaw::RejectedWitness(member) => {
                format!("the message of {member} in round {earlier} was rejected")
            }
            Flaw::Yields(state) => format!(
                "those messages of round {earlier} yield {}",
                self.source.to_text(state)
            ),
            Flaw::Unexplained => format!("no set of the messages of round {earlier} yields that"),
        }
    }
}
