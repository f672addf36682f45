//! Which packets of a stream have been seen (RFC 3711 §3.3.2).

/// Enough for a packet that is sent again after five seconds of 10 ms frames.
const SIZE: u64 = 512;

#[derive(Debug)]
pub struct Window {
    /// One more than the highest index seen.
    next: u64,
    /// A bit for each index, modulo the size.
    seen: [u64; SIZE as usize / 64],
}

impl Window {
    /// Anything further behind than this counts as seen.
    pub const SIZE: u64 = SIZE;

    /// Everything before `first` counts as seen.
    pub fn starting_at(first: u64) -> Self {
        Self { next: first, seen: [u64::MAX; _] }
    }

    /// Whether `index` is new, after which it is not.
    pub fn admit(&mut self, index: u64) -> bool {
        for skipped in self.next.max(index.saturating_sub(SIZE))..=index {
            self.seen[word(skipped)] &= !bit(skipped);
        }
        self.next = self.next.max(index + 1);
        let is_new = self.next - index <= SIZE && self.seen[word(index)] & bit(index) == 0;
        self.seen[word(index)] |= if is_new { bit(index) } else { 0 };
        is_new
    }
}

fn word(index: u64) -> usize {
    (index % SIZE / 64) as usize
}

fn bit(index: u64) -> u64 {
    1 << (index % 64)
}
