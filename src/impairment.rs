//! What a bad network does to the datagrams on their way to one receiver.

use std::fmt;
use std::time::Duration;

use serde::Deserialize;

use crate::Time;
use crate::time::ms;
use crate::toml_file::{Count, Percent, Span, spell};

/// A reordered datagram is held back by up to this much more: three media packets' time.
const HELD_BACK_MS: u64 = 60;

/// The `[link]` table of a scenario.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Conditions {
    pub delay: Span<0, 10_000>,
    /// A further delay, even between none and this.
    pub jitter: Span<0, 10_000>,
    pub loss: Percent,
    /// How many datagrams are lost in a row, on average. With 1, losses are independent.
    loss_run: Count<1, 1000>,
    reorder: Percent,
    duplicate: Percent,
    /// Delivery waits for the next multiple of this, as at an access point that saves power.
    batch: Span<0, 10_000>,
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            delay: Span(ms(1)),
            jitter: Span(Duration::ZERO),
            loss: Percent(0.0),
            loss_run: Count(1),
            reorder: Percent(0.0),
            duplicate: Percent(0.0),
            batch: Span(Duration::ZERO),
        }
    }
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let share = |share: Percent, what| (share.0 > 0.0).then(|| format!("{}% {what}", share.0));
        let span = |span: Span<0, 10_000>, what| {
            (!span.0.is_zero()).then(|| format!("{} {what}", spell(span.0)))
        };
        let parts = [
            share(self.loss, "loss"),
            span(self.delay, "delay"),
            span(self.jitter, "jitter"),
            span(self.batch, "batches"),
            share(self.reorder, "reordering"),
            share(self.duplicate, "duplication"),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

#[derive(Debug)]
pub struct ImpairedLink {
    random: fastrand::Rng,
    is_losing: bool,
}

impl ImpairedLink {
    pub fn new(seed: u64) -> Self {
        Self { random: fastrand::Rng::with_seed(seed), is_losing: false }
    }

    /// When a datagram sent at `now` arrives: never, once or twice.
    pub fn arrivals(
        &mut self,
        now: Time,
        conditions: &Conditions,
    ) -> impl Iterator<Item = Time> + use<> {
        let first = (!self.loses(conditions)).then(|| self.arrival(now, conditions));
        let is_doubled = first.is_some() && self.chance(conditions.duplicate.share());
        first.into_iter().chain(is_doubled.then(|| self.arrival(now, conditions)))
    }

    /// Gilbert's model: two states, with the chances of changing set to give the loss and the run.
    fn loses(&mut self, conditions: &Conditions) -> bool {
        let loss = conditions.loss.share();
        let run = f64::from(conditions.loss_run.0);
        let chance = match self.is_losing {
            _ if run <= 1.0 || loss >= run / (run + 1.0) => loss,
            true => 1.0 - 1.0 / run,
            false => loss / (run * (1.0 - loss)),
        };
        self.is_losing = self.chance(chance);
        self.is_losing
    }

    fn arrival(&mut self, now: Time, conditions: &Conditions) -> Time {
        let mut arrival = now + conditions.delay.0 + conditions.jitter.0.mul_f64(self.random.f64());
        if self.chance(conditions.reorder.share()) {
            arrival += ms(self.random.u64(..=HELD_BACK_MS));
        }
        match conditions.batch.0.as_nanos() {
            0 => arrival,
            batch => {
                let next = arrival.elapsed().as_nanos().next_multiple_of(batch);
                Time::ZERO + Duration::from_nanos_u128(next)
            }
        }
    }

    fn chance(&mut self, share: f64) -> bool {
        self.random.f64() < share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bursty_loss_has_the_rate_and_the_runs_asked_for() {
        let conditions =
            Conditions { loss: Percent(20.0), loss_run: Count(5), ..Conditions::default() };
        let mut link = ImpairedLink::new(1);
        let lost: Vec<_> =
            (0..100_000).map(|_| link.arrivals(Time::ZERO, &conditions).count() == 0).collect();
        let losses = lost.iter().filter(|&&lost| lost).count();
        let runs = lost.windows(2).filter(|pair| pair == &[false, true]).count();
        assert!((19_000..21_000).contains(&losses), "{losses}");
        assert!((4.7..5.3).contains(&(losses as f64 / runs as f64)), "{runs}");
    }
}
