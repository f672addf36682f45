//! Which packets of a stream have been seen (RFC 3711 §3.3.2).

#[derive(Debug)]
pub struct Window {
    /// One more than the highest index seen.
    next: u64,
    /// Bit 0 is that index, bit 1 the one before, and so on.
    seen: u128,
}

impl Window {
    /// Anything further behind than this counts as seen.
    pub const SIZE: u64 = 128;

    /// Everything before `first` counts as seen.
    pub fn starting_at(first: u64) -> Self {
        Self { next: first, seen: u128::MAX }
    }

    /// Whether `index` is new, after which it is not.
    pub fn admit(&mut self, index: u64) -> bool {
        let shift = |by: u64| u32::try_from(by).unwrap_or(u32::MAX);
        if index >= self.next {
            self.seen = self.seen.unbounded_shl(shift(index + 1 - self.next));
            self.next = index + 1;
        }
        let bit = 1_u128.unbounded_shl(shift(self.next - 1 - index));
        let is_new = bit & !self.seen != 0;
        self.seen |= bit;
        is_new
    }
}
