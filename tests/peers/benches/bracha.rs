//! The workload: every process broadcasts one value. It counts votes without comparing their
//! values, which is safe only because nobody lies, and which favours the peers.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vote {
    /// 0 from the origin, 1 for an echo, 2 for ready.
    pub level: u8,
    pub origin: u8,
    pub value: u64,
}

impl Vote {
    pub fn opening(origin: usize) -> Self {
        Self { level: 0, origin: origin as u8, value: 7 * origin as u64 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
struct Tally {
    /// For each level, a bit for each process that has voted.
    voters: [u64; 3],
    is_ready: bool,
    delivered: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Process(Vec<Tally>);

impl Process {
    pub fn new(n: usize) -> Self {
        Self(vec![Tally::default(); n])
    }

    /// Takes a vote, and returns the one to broadcast, if any.
    #[inline]
    pub fn hear(&mut self, from: usize, vote: Vote) -> Option<Vote> {
        let n = self.0.len() as u32;
        let t = (n - 1) / 3;
        let tally = &mut self.0[usize::from(vote.origin)];
        let voters = &mut tally.voters[usize::from(vote.level)];
        *voters |= 1 << from;
        let needed = match vote.level {
            0 => return Some(Vote { level: 1, ..vote }),
            1 => n - t,
            _ => t + 1,
        };
        let votes = voters.count_ones();
        if vote.level == 2 && votes > 2 * t {
            tally.delivered = Some(vote.value);
        }
        (votes >= needed && !std::mem::replace(&mut tally.is_ready, true)).then_some(Vote { level: 2, ..vote })
    }
}

/// Panics unless the whole workload was done.
pub fn verify<'a>(processes: impl ExactSizeIterator<Item = &'a Process>, deliveries: usize) -> usize {
    let n = processes.len();
    assert_eq!(deliveries, n * (n + 2 * n * n));
    for (origin, tally) in processes.flat_map(|process| process.0.iter().enumerate()) {
        assert_eq!(tally.delivered, Some(Vote::opening(origin).value));
    }
    deliveries
}
