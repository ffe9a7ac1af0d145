//! Delivers one message at a time. The first step starts every process.

mod calendar;
mod schedule;
mod store;

use byzlab_plugin_api::{Payload, ProcessId, Round};

use self::calendar::{TICKS_PER_UNIT, Ticks};
use self::schedule::{Parcel, Schedule};
use self::store::Store;
use super::event::{DropCause, EventKind, Watch};
use super::outbox::Outgoing;
use super::stimulus::Stimulus;
use super::world::World;
use super::{Limit, Pending};
use crate::scenario::{Scenario, Target, Timing};

#[derive(Clone)]
pub(super) struct Asynchronous {
    schedule: Schedule,
    store: Store,
    /// Held by a move, oldest first.
    held: Vec<Parcel>,
    /// Once held, and in flight again.
    released: Vec<Parcel>,
    now: Ticks,
    /// When time is causal: the longest chain that ends at each process.
    clocks: Vec<Ticks>,
    started: bool,
    /// The message being handled, so that a failure can quote it.
    handling: Option<Parcel>,
}

fn time(ticks: Ticks) -> f64 {
    ticks as f64 * (1.0 / TICKS_PER_UNIT as f64)
}

impl Asynchronous {
    pub(super) fn new(scenario: &Scenario, timing: &Timing) -> Self {
        Self {
            schedule: Schedule::new(scenario, timing),
            store: Store::default(),
            held: Vec::new(),
            released: Vec::new(),
            now: 0,
            clocks: vec![0; scenario.system.n],
            started: false,
            handling: None,
        }
    }

    pub(super) fn has_started(&self) -> bool {
        self.started
    }

    /// Whether nothing is left to deliver.
    pub(super) fn is_quiet(&self) -> bool {
        self.started && self.store.is_empty()
    }

    pub(super) fn time(&self) -> f64 {
        time(self.now)
    }

    /// Takes up to `budget` steps, and fewer only if the run ends.
    pub(super) fn advance(&mut self, world: &mut World, budget: u64, watch: &mut Watch<'_>) {
        let last_step = world.now.step.saturating_add(budget);
        if !self.started && budget > 0 {
            self.start(world, watch);
        }
        let most_deliveries = world.scenario.limits.deliveries;
        while world.now.step < last_step
            && world.limit.is_none()
            && !world.is_settled()
            && !self.store.is_empty()
        {
            if world.ledger.cost.deliveries >= most_deliveries {
                world.limit = Some(Limit::Deliveries);
            } else if let Some((due, parcel)) = self.schedule.pop() {
                self.deliver(world, parcel, due, watch);
            } else {
                // Every message arrives in the end.
                for parcel in std::mem::take(&mut self.held) {
                    self.put_back(parcel);
                }
            }
        }
    }

    fn start(&mut self, world: &mut World, watch: &mut Watch<'_>) {
        self.started = true;
        world.now.step += 1;
        world.begin_round(Round::FIRST, watch);
        for me in world.scenario.system.processes() {
            world.step(me, Stimulus::Start, watch);
            self.post_sends(world, me, watch);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, world: &mut World, parcel: Parcel, due: Ticks, watch: &mut Watch<'_>) {
        let to = parcel.to;
        let envelope = self.store.get(parcel);
        world.now.step += 1;
        if world.actors[to.index()].is_gone() {
            self.now = self.now.max(due);
            return self.discard(world, parcel, DropCause::RecipientGone, watch);
        }
        let clock = &mut self.clocks[to.index()];
        *clock = if self.schedule.is_causal() {
            (*clock).max(envelope.sent_at + TICKS_PER_UNIT)
        } else {
            self.now.max(due)
        };
        self.now = self.now.max(*clock);
        world.now.time = time(*clock);
        world.ledger.cost.deliveries += 1;
        world.digest.word(envelope.id << 16 ^ u64::from(to.0));
        let (from, message) = (envelope.from, &envelope.message);
        watch.tell(world.now, || EventKind::Delivered {
            id: envelope.id,
            from,
            to,
            round: message.round,
            bytes: &message.payload,
            forgery: message.forgery(),
            sent_at: time(envelope.sent_at),
            delayed: self.released.contains(&parcel)
                || self.schedule.holds_back(from, to, envelope.sent_at),
        });
        self.handling = Some(parcel);
        world.step(
            to,
            Stimulus::Message {
                from,
                bytes: &message.payload,
                voice: message.voice,
            },
            watch,
        );
        self.handling = None;
        self.forget(parcel);
        if !world.outbox.sends.is_empty() {
            self.post_sends(world, to, watch);
        }
    }

    #[inline(never)]
    fn post_sends(&mut self, world: &mut World, from: ProcessId, watch: &mut Watch<'_>) {
        let mut sends = std::mem::take(&mut world.outbox.sends);
        for message in sends.drain(..) {
            self.post(world, from, message, watch);
        }
        world.outbox.sends = sends;
    }

    pub(super) fn post(
        &mut self,
        world: &mut World,
        from: ProcessId,
        message: Outgoing,
        watch: &mut Watch<'_>,
    ) {
        if self.store.memory() > world.scenario.limits.memory_bytes() {
            world.limit = Some(Limit::Memory);
            return;
        }
        let id = world.post(from, &message, watch);
        let sent_at = if self.schedule.is_causal() {
            self.clocks[from.index()]
        } else {
            self.now
        };
        let recipients = message.recipients();
        let slot = self.store.insert(id, from, sent_at, message);
        self.schedule
            .push(from, sent_at, recipients.map(|to| Parcel { slot, to }));
    }

    fn discard(
        &mut self,
        world: &mut World,
        parcel: Parcel,
        cause: DropCause,
        watch: &mut Watch<'_>,
    ) {
        let (envelope, to) = (self.store.get(parcel), parcel.to.index());
        world.drop_message(
            Some(envelope.id),
            envelope.from,
            to..to + 1,
            &envelope.message,
            cause,
            watch,
        );
        self.forget(parcel);
    }

    #[inline]
    fn forget(&mut self, parcel: Parcel) {
        if !self.released.is_empty() {
            self.released.retain(|&other| other != parcel);
        }
        self.store.release(parcel);
    }

    fn put_back(&mut self, parcel: Parcel) {
        self.released.push(parcel);
        self.schedule
            .push(self.store.get(parcel).from, self.now, [parcel].into_iter());
    }

    /// The message whose handler is running.
    pub(super) fn handling(&self) -> Option<&[u8]> {
        self.handling
            .map(|parcel| &*self.store.get(parcel).message.payload)
    }

    pub(super) fn pending(&self) -> impl Iterator<Item = Pending<'_>> {
        let in_flight = self.schedule.parcels().map(|&parcel| (parcel, false));
        in_flight
            .chain(self.held.iter().map(|&parcel| (parcel, true)))
            .map(|(parcel, held)| {
                let envelope = self.store.get(parcel);
                Pending::new(
                    envelope.id,
                    envelope.from,
                    parcel.to,
                    &envelope.message,
                    held,
                )
            })
    }
}

/// What moves do. Each returns `None` if no message fits its target, and then changes nothing.
impl Asynchronous {
    pub(super) fn deliver_now(
        &mut self,
        world: &mut World,
        target: &Target,
        watch: &mut Watch<'_>,
    ) -> Option<()> {
        let parcel = self.earliest(target, self.schedule.parcels().chain(&self.held))?;
        if self.held.contains(&parcel) {
            self.released.push(parcel);
        }
        self.withdraw(parcel);
        // `deliver` counts the step that the move has already counted.
        world.now.step -= 1;
        self.deliver(world, parcel, self.now, watch);
        Some(())
    }

    pub(super) fn hold(&mut self, target: &Target) -> Option<()> {
        let parcel = self.earliest(target, self.schedule.parcels())?;
        self.withdraw(parcel);
        self.held.push(parcel);
        Some(())
    }

    pub(super) fn release(&mut self, target: &Target) -> Option<()> {
        let parcel = self.earliest(target, self.held.iter())?;
        self.withdraw(parcel);
        self.put_back(parcel);
        Some(())
    }

    /// Drops a message, or with a `lie` sends that in its place in the queue.
    pub(super) fn tamper(
        &mut self,
        world: &mut World,
        target: &Target,
        lie: Option<Payload>,
        watch: &mut Watch<'_>,
    ) -> Option<()> {
        let parcel = self.earliest(target, self.schedule.parcels().chain(&self.held))?;
        let Some(lie) = lie else {
            self.withdraw(parcel);
            self.discard(world, parcel, DropCause::Fault, watch);
            return Some(());
        };
        let envelope = self.store.get(parcel);
        let (sent_at, message) = (
            envelope.sent_at,
            envelope.message.only_to(parcel.to).replaced_by(lie),
        );
        self.discard(world, parcel, DropCause::Edited, watch);
        let id = world.post(target.from, &message, watch);
        let slot = self.store.insert(id, target.from, sent_at, message);
        let replace = |queued: &mut Parcel| {
            if *queued == parcel {
                queued.slot = slot;
            }
            true
        };
        self.schedule.retain(replace);
        self.held.retain_mut(replace);
        Some(())
    }

    fn earliest<'a>(
        &self,
        target: &Target,
        parcels: impl Iterator<Item = &'a Parcel>,
    ) -> Option<Parcel> {
        let fits = |parcel: &Parcel| {
            let envelope = self.store.get(*parcel);
            target.fits(envelope.from, parcel.to, &envelope.message.payload)
        };
        parcels
            .copied()
            .filter(fits)
            .min_by_key(|&parcel| self.store.get(parcel).id)
    }

    fn withdraw(&mut self, parcel: Parcel) {
        self.schedule.retain(|queued| *queued != parcel);
        self.held.retain(|&held| held != parcel);
    }
}
