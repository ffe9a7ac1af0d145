//! Rows of one bit a process. Trees and messages hold millions, end to end in one buffer.

use byzlab_plugin_api::{ProcessId, System};

/// The bytes in a row.
pub(crate) fn width(system: System) -> usize {
    system.n.div_ceil(8)
}

/// The row with the bits of these processes set.
pub(crate) fn of(system: System, processes: impl Iterator<Item = ProcessId>) -> Vec<u8> {
    let mut row = vec![0; width(system)];
    processes.for_each(|process| set(&mut row, process));
    row
}

#[inline]
pub(crate) fn get(row: &[u8], process: ProcessId) -> bool {
    row[process.index() / 8] >> (process.0 % 8) & 1 == 1
}

#[inline]
pub(crate) fn set(row: &mut [u8], process: ProcessId) {
    row[process.index() / 8] |= 1 << (process.0 % 8);
}

#[inline]
pub(crate) fn clear(row: &mut [u8], process: ProcessId) {
    row[process.index() / 8] &= !(1 << (process.0 % 8));
}

/// The number of bits set.
#[inline]
pub(crate) fn count(row: &[u8]) -> usize {
    let (words, rest) = row.as_chunks();
    let in_words = words
        .iter()
        .map(|&word| u64::from_le_bytes(word).count_ones());
    let in_rest = rest.iter().map(|byte| byte.count_ones());
    (in_words.sum::<u32>() + in_rest.sum::<u32>()) as usize
}
