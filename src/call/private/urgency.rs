//! Whether a private call is an emergency (TS 24.379 §11.2.3).

use std::time::Duration;

use crate::time::{Time, earliest, ms};
use crate::wire::Signal;

/// Until an emergency lapses.
const TFP8: Duration = ms(180_000);
const BETWEEN_REPEATS: Duration = ms(80);
/// An upgrade or a cancellation is repeated for this long at most. The standard then ends the call;
/// we keep it, since the Floor Indicator still tells the other side.
const PATIENCE: Duration = ms(2000);

#[derive(Debug)]
pub struct Urgency {
    /// Set in Q2, the emergency state.
    lapses: Option<Time>,
    changed: Option<Time>,
    /// When our own change is next sent.
    repeat: Option<Time>,
}

impl Urgency {
    pub fn new(now: Time, is_emergency: bool) -> Self {
        Self { lapses: is_emergency.then_some(now + TFP8), changed: None, repeat: None }
    }

    /// Starts the timers afresh, as the call is connected.
    pub fn restart(&mut self, now: Time) {
        let repeat = self.repeat.map(|_| now);
        *self = Self { changed: repeat, repeat, ..Self::new(now, self.is_emergency()) };
    }

    pub fn is_emergency(&self) -> bool {
        self.lapses.is_some()
    }

    pub fn is_upgrading(&self) -> bool {
        self.is_emergency() && self.repeat.is_some()
    }

    /// Messages of the change may still be on their way.
    pub fn has_changed_lately(&self, now: Time) -> bool {
        self.changed.is_some_and(|changed| now - changed < 2 * PATIENCE)
    }

    /// The user upgrades, or cancels.
    pub fn ask(&mut self, now: Time, is_emergency: bool) {
        if self.set(now, is_emergency) {
            self.repeat = Some(now);
        }
    }

    /// A peer that `repeats` sends ACCEPT throughout a call, so its ACCEPT does not confirm an upgrade.
    pub fn hear(&mut self, now: Time, signal: Signal, repeats: bool) {
        match signal {
            // A repeat of the upgrade that we are cancelling.
            Signal::Setup { .. } if self.repeat.is_some() => {}
            Signal::Setup { is_emergency: true, is_automatic: true, .. } => _ = self.set(now, true),
            Signal::Accept(_) if self.is_upgrading() && !repeats => self.repeat = None,
            Signal::Reject(_) if self.is_upgrading() => _ = self.set(now, false),
            Signal::EmergencyCancel => _ = self.set(now, false),
            Signal::EmergencyCancelAck if !self.is_emergency() => self.repeat = None,
            _ => {}
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.lapses, self.repeat])
    }

    /// Set if our change is to be sent now: true for an upgrade, and false for a cancellation.
    pub fn advance(&mut self, now: Time) -> Option<bool> {
        if self.lapses.is_some_and(|lapses| lapses <= now) {
            self.set(now, false);
        }
        self.repeat.take_if(|due| *due <= now)?;
        self.repeat = self.changed.filter(|&at| now - at < PATIENCE).map(|_| now + BETWEEN_REPEATS);
        Some(self.is_emergency())
    }

    /// Whether that was a change.
    fn set(&mut self, now: Time, is_emergency: bool) -> bool {
        let is_change = is_emergency != self.is_emergency();
        if is_change {
            *self = Self { changed: Some(now), ..Self::new(now, is_emergency) };
        }
        is_change
    }
}
