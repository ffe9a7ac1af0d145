//! The states of single processes, and their steps. Only this file runs a process.
//!
//! **Equal fingerprints are one state.** A plugin promises that two processes with one
//! fingerprint behave alike, and a step depends on nothing but the process and its stimulus. So
//! each state is kept once, and callers may remember where a stimulus leads.
//!
//! **Only what is judged is kept**: a correct process's decisions, and whether it has accused a
//! correct one. Metrics, estimates, logs and accusations of the faulty reach no process, and
//! [`judge`](crate::report::checks::judge) does not read them.

use std::hash::{Hash, Hasher};

use byzlab_plugin_api::host::{Failure, Incoming};
use byzlab_plugin_api::{Payload, Problem, ProcessId, Real, Round};
use smallvec::SmallVec;

use super::Gap;
use super::budget::{Budget, Stop};
use super::cases::{Case, Part};
use super::refusals::{has_timers, no_fingerprint};
use super::table::{Id, Table, entry_bytes};
use crate::adversary::Conspiracy;
use crate::lab::LabError;
use crate::scenario::{Message, Target};
use crate::simulation::RunError;
use crate::simulation::error::{Activity, Handler};
use crate::simulation::outbox::{Note, Outbox, Voice};
use crate::simulation::stimulus::Stimulus;
use crate::simulation::world::Role;
use crate::trial::spell;

/// A message and its sender.
#[derive(PartialEq, Eq)]
pub(super) struct Letter {
    pub(super) from: ProcessId,
    pub(super) payload: Payload,
    voice: Voice,
}

impl Hash for Letter {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.from, &self.payload).hash(state);
    }
}

/// Letters to one recipient.
pub(super) type Batch = SmallVec<[Id<Letter>; 6]>;

/// All that is judged of one process.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Output {
    /// The bits of each decision, by ascending slot.
    pub(super) decisions: Vec<(ProcessId, u64)>,
    /// A correct process that it has accused.
    pub(super) slandered: Option<ProcessId>,
}

/// The state of one process.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Local {
    me: ProcessId,
    round: Round,
    output: Id<Output>,
    fingerprint: SmallVec<[Payload; 1]>,
}

/// All that the rest of the system can tell of a step.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Effect {
    /// What it sends each process, in order.
    pub(super) mail: Vec<Id<Batch>>,
    /// The process's output after the step.
    pub(super) output: Id<Output>,
    /// The process takes no further step.
    pub(super) stops: bool,
    /// It has entered a round past the lab's limit.
    pub(super) is_past_limit: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Step {
    pub(super) effect: Id<Effect>,
    pub(super) next: Id<Local>,
    /// Nobody could tell that it was taken.
    pub(super) is_silent: bool,
}

pub(super) struct Steps<'a> {
    pub(super) case: &'a Case,
    pub(super) budget: &'a Budget<'a>,
    pub(super) letters: Table<Letter>,
    pub(super) batches: Table<Batch>,
    pub(super) outputs: Table<Output>,
    pub(super) effects: Table<Effect>,
    /// The empty batch.
    pub(super) nothing: Id<Batch>,
    /// The output of a process that has done nothing.
    pub(super) blank: Id<Output>,
    /// A process has asked for a coin.
    pub(super) has_flipped: bool,
    locals: Table<Local>,
    /// A process in each of the `locals`.
    specimens: Vec<Role>,
    outbox: Outbox,
    /// The running handler and what it was given, so that its failure can be placed.
    running: Option<(Activity, Batch)>,
}

impl<'a> Steps<'a> {
    pub(super) fn new(case: &'a Case, budget: &'a Budget<'a>) -> Self {
        let (mut batches, mut outputs) = (Table::default(), Table::default());
        Self {
            case,
            budget,
            nothing: batches.id(Batch::new()),
            blank: outputs.id(Output::default()),
            letters: Table::default(),
            batches,
            outputs,
            effects: Table::default(),
            has_flipped: false,
            locals: Table::default(),
            specimens: Vec::new(),
            outbox: Outbox::new(&case.scenario),
            running: None,
        }
    }

    /// The first state of `me`, unless nothing that it hears can matter.
    pub(super) fn spawn(&mut self, me: ProcessId) -> Result<Option<Id<Local>>, Stop> {
        let scenario = &self.case.scenario;
        let activity = Activity {
            process: me,
            handler: Handler::Spawn,
        };
        self.running = Some((activity, Batch::new()));
        let instance = &scenario.protocol.instance;
        let process = || instance.spawn(me, scenario.inputs[me.index()]);
        let role = match self.case.part(me) {
            Part::Liar | Part::Silent => return Ok(None),
            Part::Correct | Part::Crasher => Role::Correct(process()),
            Part::Stated => match Conspiracy::new(scenario).corrupt(me, process()) {
                Ok(faulty) => Role::Faulty(Box::new(faulty)),
                Err(error) => {
                    return Err(Stop::Refused(Box::new(LabError::new(error.to_string()))));
                }
            },
        };
        self.local(me, Round::FIRST, self.blank, role).map(Some)
    }

    pub(super) fn owner(&self, local: Id<Local>) -> ProcessId {
        self.locals[local].me
    }

    pub(super) fn batch(&mut self, batch: Batch) -> Id<Batch> {
        let spilled = if batch.spilled() { 8 * batch.len() } else { 0 };
        let (id, is_new) = self.batches.add(batch);
        if is_new {
            self.budget.keep(entry_bytes::<Batch>() + spilled);
        }
        id
    }

    /// Each message that `from` may tell as a liar in `round`, if the plugin can list them.
    pub(super) fn alphabet(
        &mut self,
        from: ProcessId,
        round: Round,
    ) -> Result<Vec<Id<Letter>>, Stop> {
        self.running = None;
        let alphabet = self.case.scenario.protocol.instance.alphabet(from, round);
        let alphabet = alphabet.ok_or(Stop::Bound(Gap::Alphabet(round)))?;
        self.budget
            .update(|progress| progress.alphabet = alphabet.len().max(progress.alphabet));
        let letter = |payload| self.letter(from, payload, Voice::Own);
        Ok(alphabet.into_iter().map(letter).collect())
    }

    fn letter(&mut self, from: ProcessId, payload: Payload, voice: Voice) -> Id<Letter> {
        let bytes = entry_bytes::<Letter>() + payload.len();
        let (id, is_new) = self.letters.add(Letter {
            from,
            payload,
            voice,
        });
        self.budget.keep(if is_new { bytes } else { 0 });
        id
    }

    /// A letter as a lab spells it.
    pub(super) fn message(&self, letter: Id<Letter>) -> Message {
        let payload = &self.letters[letter].payload;
        spell(&self.case.scenario.protocol.instance, payload)
    }

    /// A letter as a move names it.
    pub(super) fn target(&self, letter: Id<Letter>, to: ProcessId) -> Target {
        Target {
            from: self.letters[letter].from,
            to,
            message: Some(self.message(letter)),
        }
    }

    /// Runs a handler on a copy of `local`. `heard` is the message or the inbox, if it takes one.
    pub(super) fn take(
        &mut self,
        local: Id<Local>,
        handler: Handler,
        heard: &[Id<Letter>],
    ) -> Result<Step, Stop> {
        self.budget.spend()?;
        let Local { me, mut round, .. } = self.locals[local];
        let activity = Activity {
            process: me,
            handler,
        };
        self.running = Some((activity, Batch::from_slice(heard)));
        let letters = heard.iter().map(|&letter| &self.letters[letter]);
        let (inbox, voices): (Vec<Incoming<'_>>, Vec<Voice>) = letters
            .map(|letter| (Incoming::new(letter.from, &letter.payload), letter.voice))
            .unzip();
        let stimulus = match handler {
            Handler::Deliver { from } => Stimulus::Message {
                from,
                bytes: inbox[0].bytes(),
                voice: voices[0],
            },
            Handler::Send(round) => Stimulus::Send {
                round,
                overheard: &[],
            },
            Handler::Receive(round) => Stimulus::Receive {
                round,
                inbox: &inbox,
                voices: &voices,
            },
            _ => Stimulus::Start,
        };
        let mut role = self.specimens[local.index()].clone();
        match &mut role {
            Role::Correct(process) => stimulus.apply(process, &mut round, &mut self.outbox),
            Role::Faulty(faulty) => {
                round = faulty.step(stimulus, &self.case.scenario, &mut self.outbox);
            }
        }
        if !self.outbox.timers.is_empty() {
            return Err(Stop::Refused(Box::new(has_timers(&self.case.scenario))));
        }
        self.has_flipped |= self.outbox.has_flipped;
        let before = self.locals[local].output;
        let effect = self.effect(me, round, before);
        let is_silent = effect.output == before
            && !effect.stops
            && !effect.is_past_limit
            && effect.mail.iter().all(|&batch| batch == self.nothing);
        let next = self.local(me, round, effect.output, role)?;
        let (effect, is_new) = self.effects.add(effect);
        if is_new {
            self.budget.keep(2 * entry_bytes::<Effect>());
        }
        Ok(Step {
            effect,
            next,
            is_silent,
        })
    }

    /// Empties the outbox.
    fn effect(&mut self, me: ProcessId, round: Round, before: Id<Output>) -> Effect {
        let scenario = &self.case.scenario;
        if let Some(offence) = &self.outbox.offence {
            Failure::new(scenario.protocol.instance.name(), offence).raise();
        }
        let mut mail = vec![Batch::new(); scenario.system.n];
        for message in std::mem::take(&mut self.outbox.sends) {
            let recipients = message.range();
            let letter = self.letter(me, message.payload, message.voice);
            mail[recipients]
                .iter_mut()
                .for_each(|batch| batch.push(letter));
        }
        let part = self.case.part(me);
        let (mut output, mut stops) = (self.outputs[before].clone(), false);
        for (_, note) in std::mem::take(&mut self.outbox.notes) {
            match note {
                // A stated fault may speak after its honest self has halted.
                Note::Halted => stops |= part != Part::Stated,
                Note::Crashed => stops = true,
                _ if part != Part::Correct => {}
                Note::Decided { slot, value } => self.decide(&mut output, slot, value),
                Note::Accused(charge) if self.case.part(charge.accused) == Part::Correct => {
                    output.slandered.get_or_insert(charge.accused);
                }
                _ => {}
            }
        }
        Effect {
            mail: mail.into_iter().map(|batch| self.batch(batch)).collect(),
            output: self.outputs.id(output),
            stops,
            is_past_limit: round > scenario.limits.rounds,
        }
    }

    fn decide(&self, output: &mut Output, slot: ProcessId, value: f64) {
        let protocol = &self.case.scenario.protocol;
        let is_broadcast = matches!(protocol.manifest.problem, Problem::Broadcast { .. });
        let slot = if is_broadcast { slot } else { ProcessId(0) };
        match output.decisions.binary_search_by_key(&slot, |made| made.0) {
            Err(place) => output.decisions.insert(place, (slot, value.to_bits())),
            Ok(place) => {
                let before = f64::from_bits(output.decisions[place].1);
                if before != value && before.to_bits() != value.to_bits() {
                    let (before, value) = (Real::saturating(before), Real::saturating(value));
                    let reason = format!("it made two different decisions: {before}, then {value}");
                    Failure::new(protocol.instance.name(), reason).raise();
                }
            }
        }
    }

    fn local(
        &mut self,
        me: ProcessId,
        round: Round,
        output: Id<Output>,
        role: Role,
    ) -> Result<Id<Local>, Stop> {
        let protocol = &self.case.scenario.protocol;
        let fingerprint = match &role {
            Role::Correct(process) => process.fingerprint().map(|only| [only].into()),
            Role::Faulty(faulty) => faulty.fingerprint().map(SmallVec::from_vec),
        };
        let refusal = || Stop::Refused(Box::new(no_fingerprint(&self.case.scenario)));
        let fingerprint: SmallVec<[Payload; 1]> = fingerprint.ok_or_else(refusal)?;
        // The plugin's heap cannot be seen: guess from the fingerprint and from its forecast.
        let encoded: usize = fingerprint.iter().map(|part| part.len() + 32).sum();
        let forecast = protocol
            .instance
            .forecast()
            .memory_bytes
            .unwrap_or_default();
        let held = (4 * encoded).max(forecast as usize / self.case.parts.len());
        let (id, is_new) = self.locals.add(Local {
            me,
            round,
            output,
            fingerprint,
        });
        if is_new {
            self.specimens.push(role);
            self.budget.keep(entry_bytes::<(Local, Role)>() + encoded);
            self.budget.keep(held);
        }
        Ok(id)
    }

    /// Says where a plugin's failure came about.
    pub(super) fn place(&self, failure: Failure) -> RunError {
        let instance = &self.case.scenario.protocol.instance;
        let quoted = |&letter: &Id<Letter>| {
            let Letter { from, payload, .. } = &self.letters[letter];
            let text = byzlab_plugin_api::host::catch(|| instance.to_text(payload));
            format!(
                ", {from}: {}",
                crate::lab::abridged(&text.unwrap_or_default())
            )
        };
        let doing = |(activity, heard): &(Activity, Batch)| {
            format!("{activity}{}", heard.iter().map(quoted).collect::<String>())
        };
        RunError::Plugin {
            protocol: failure.culprit,
            doing: self.running.as_ref().map(doing),
            reason: self.outbox.offence.clone().unwrap_or(failure.reason),
        }
    }
}
