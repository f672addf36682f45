//! What alerts and texts read of the rest of the radio.

use std::time::Duration;

use crate::roster::Roster;
use crate::time::Time;
use crate::wire::UserId;

pub struct Context<'a> {
    pub now: Time,
    pub unix_seconds: u64,
    /// The MCPTT group ID of the channel.
    pub group: &'a str,
    pub roster: &'a Roster,
    pub random: &'a mut fastrand::Rng,
}

impl Context<'_> {
    pub fn me(&self) -> &UserId {
        &self.roster.me().user
    }

    /// A moment within `spread` from now.
    pub fn within(&mut self, spread: Duration) -> Time {
        self.now + spread.mul_f32(self.random.f32())
    }
}
