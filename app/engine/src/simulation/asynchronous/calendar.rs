//! A queue by time: a ring of short buckets, each sorted only when its turn comes.
//!
//! Nearly every delay is at most 1, so a push is one append and a pop is one read.

use std::collections::BTreeMap;

/// Virtual time, in 2⁻²⁰ of the longest ordinary delay.
pub(super) type Ticks = u64;

const TICK_BITS: u32 = 20;
pub(super) const TICKS_PER_UNIT: Ticks = 1 << TICK_BITS;

/// About how many items a bucket should hold: enough to repay the counters of a radix sort.
const BUCKET_SIZE: usize = 256;
/// Up to this many items, sorting by comparison is quicker.
const FEW: usize = 20;

#[derive(Clone, Copy, Debug)]
struct Entry<T> {
    /// Ticks after the start of its bucket.
    offset: u32,
    item: T,
}

/// Yields items by time, and those of one time in the order pushed.
#[derive(Clone, Debug)]
pub(super) struct Calendar<T> {
    /// A bucket lasts 2^`bucket_bits` ticks.
    bucket_bits: u32,
    /// The number of the bucket being drained.
    today: u64,
    /// That bucket, sorted. Entries before `next` are gone.
    current: Vec<Entry<T>>,
    next: usize,
    /// The following buckets, for two units of time.
    ring: Vec<Vec<Entry<T>>>,
    in_ring: usize,
    /// Emptied buckets, kept for their memory.
    spare: Vec<Vec<Entry<T>>>,
    /// Buckets that were beyond the ring when pushed to.
    distant: BTreeMap<u64, Vec<Entry<T>>>,
}

impl<T: Copy> Calendar<T> {
    /// `load` is a guess at the items queued at once. It affects only the speed.
    pub(super) fn new(load: usize) -> Self {
        let buckets_per_unit = (load / BUCKET_SIZE).clamp(16, 4096).next_power_of_two();
        Self {
            bucket_bits: TICK_BITS - buckets_per_unit.ilog2(),
            today: 0,
            current: Vec::new(),
            next: 0,
            ring: vec![Vec::new(); 2 * buckets_per_unit],
            in_ring: 0,
            spare: Vec::new(),
            distant: BTreeMap::new(),
        }
    }

    /// `due` must not be before the last item popped.
    #[inline(always)]
    pub(super) fn push(&mut self, due: Ticks, item: T) {
        let bucket = due >> self.bucket_bits;
        let entry = Entry {
            offset: (due & ((1 << self.bucket_bits) - 1)) as u32,
            item,
        };
        if !(1..self.ring.len() as u64).contains(&bucket.wrapping_sub(self.today)) {
            return self.push_outside_ring(bucket, entry);
        }
        let position = self.position(bucket);
        let entries = &mut self.ring[position];
        if entries.capacity() == 0 {
            *entries = self.spare.pop().unwrap_or_default();
        }
        entries.push(entry);
        self.in_ring += 1;
    }

    #[inline(never)]
    fn push_outside_ring(&mut self, bucket: u64, entry: Entry<T>) {
        if bucket > self.today {
            return self.distant.entry(bucket).or_default().push(entry);
        }
        let earlier =
            self.current[self.next..].partition_point(|queued| queued.offset <= entry.offset);
        self.current.insert(self.next + earlier, entry);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(Ticks, T)> {
        while self.next == self.current.len() {
            self.turn_page()?;
        }
        let entry = self.current[self.next];
        self.next += 1;
        Some((
            self.today << self.bucket_bits | u64::from(entry.offset),
            entry.item,
        ))
    }

    /// The next item, if it is in the current bucket.
    #[inline]
    pub(super) fn peek(&self) -> Option<T> {
        self.current.get(self.next).map(|entry| entry.item)
    }

    /// Every item, in no useful order.
    pub(super) fn items(&self) -> impl Iterator<Item = &T> {
        let later = self.ring.iter().chain(self.distant.values()).flatten();
        self.current[self.next..]
            .iter()
            .chain(later)
            .map(|entry| &entry.item)
    }

    /// Keeps the items that `keep` accepts, as it leaves them.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        self.current.drain(..self.next);
        self.next = 0;
        for bucket in [&mut self.current]
            .into_iter()
            .chain(&mut self.ring)
            .chain(self.distant.values_mut())
        {
            bucket.retain_mut(|entry| keep(&mut entry.item));
        }
        self.distant.retain(|_, bucket| !bucket.is_empty());
        self.in_ring = self.ring.iter().map(Vec::len).sum();
    }

    fn position(&self, bucket: u64) -> usize {
        bucket as usize & (self.ring.len() - 1)
    }

    /// Moves on to a later bucket, unless all are empty.
    #[inline(never)]
    fn turn_page(&mut self) -> Option<()> {
        self.today = if self.in_ring > 0 {
            self.today + 1
        } else {
            *self.distant.keys().next()?
        };
        self.current.clear();
        self.next = 0;
        let position = self.position(self.today);
        if self.ring[position].is_empty() && !self.distant.contains_key(&self.today) {
            return Some(());
        }
        let mut emptied =
            std::mem::replace(&mut self.current, std::mem::take(&mut self.ring[position]));
        self.in_ring -= self.current.len();
        if let Some(pushed_earlier) = self.distant.remove(&self.today) {
            self.current.splice(..0, pushed_earlier);
        }
        if self.current.len() <= FEW {
            self.current.sort_by_key(|entry| entry.offset);
        } else if !self.current.is_sorted_by_key(|entry| entry.offset) {
            radix_sort(&mut self.current, &mut emptied, self.bucket_bits);
        }
        // Distant buckets bring memory of their own, which would pile up here.
        if self.spare.len() < self.ring.len() {
            self.spare.push(emptied);
        }
        Some(())
    }
}

/// A stable sort by offsets of at most 16 `bits`, in two passes. It makes no comparison, since the
/// processor would guess half of them wrong. `scratch` is empty before and after.
fn radix_sort<T: Copy>(entries: &mut [Entry<T>], scratch: &mut Vec<Entry<T>>, bits: u32) {
    let digit_bits = bits.div_ceil(2);
    let mask = (1 << digit_bits) - 1;
    let digits = |entry: &Entry<T>| {
        [entry.offset & mask, entry.offset >> digit_bits].map(|digit| usize::from(digit as u8))
    };
    let mut places = [[0u32; 256]; 2];
    for [low, high] in entries.iter().map(digits) {
        places[0][low] += 1;
        places[1][high] += 1;
    }
    for counts in &mut places {
        let mut total = 0;
        for count in &mut counts[..=mask as usize] {
            total += std::mem::replace(count, total);
        }
    }
    let mut scatter = |pass: usize, from: &[Entry<T>], to: &mut [Entry<T>]| {
        for entry in from {
            let place = &mut places[pass][digits(entry)[pass]];
            to[*place as usize] = *entry;
            *place += 1;
        }
    };
    scratch.extend_from_slice(entries);
    scatter(0, entries, scratch);
    scatter(1, scratch, entries);
    scratch.clear();
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::random::{Random, Stream};

    #[test]
    fn its_memory_does_not_follow_the_length_of_a_run() {
        let (mut calendar, mut now) = (Calendar::new(0), 0);
        for _ in 0..1_000 {
            calendar.push(now + TICKS_PER_UNIT, ());
            calendar.push(now + 3 * TICKS_PER_UNIT, ());
            calendar.pop();
            (now, ()) = calendar.pop().unwrap();
        }
        assert!(calendar.spare.len() <= calendar.ring.len());
    }

    #[test]
    fn it_agrees_with_a_sorted_set_whatever_the_load_guessed() {
        for load in [0, 1_000, 1_000_000] {
            let mut random = Random::new(load as u64, Stream::Network);
            let (mut calendar, mut sorted, mut now) = (Calendar::new(load), BTreeSet::new(), 0);
            for serial in 0..20_000 {
                let delays = [
                    0,
                    1,
                    TICKS_PER_UNIT,
                    3 * TICKS_PER_UNIT,
                    random.bits() % TICKS_PER_UNIT,
                ];
                let due = now + random.pick(&delays).unwrap();
                calendar.push(due, serial);
                sorted.insert((due, serial));
                while random.chance(0.49) {
                    let popped = calendar.pop();
                    assert_eq!(popped, sorted.pop_first());
                    now = popped.map_or(now, |(due, _)| due);
                }
            }
            assert!(std::iter::from_fn(|| calendar.pop()).eq(sorted));
        }
    }
}
