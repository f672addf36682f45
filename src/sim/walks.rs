//! A user who walks out of range at random.

use std::time::Duration;

use serde::Deserialize;

use crate::time::ms;
use crate::toml_file::Span;

/// The `walks` table of a scenario's user.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Walks {
    /// The mean time in range.
    every: Span<1000>,
    /// The time away is even up to this.
    longest: Span,
}

impl Default for Walks {
    fn default() -> Self {
        Self { every: Span(ms(600_000)), longest: Span(ms(60_000)) }
    }
}

impl Walks {
    /// How long the user now stays away, or in range.
    pub fn stay(self, is_away: bool, random: &mut fastrand::Rng) -> Duration {
        let draw = random.f64();
        if is_away {
            self.longest.0.mul_f64(draw)
        } else {
            self.every.0.mul_f64(-(1.0 - draw).ln())
        }
    }
}
