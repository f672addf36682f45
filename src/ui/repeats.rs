//! Tells taps from auto-repeat, so that a held key acts once.
//!
//! Without releases, a second press after 230 to 750 ms may be either. It is held back until the
//! repeat that would follow it has failed to come.

use std::time::Duration;

use crossterm::event::KeyEventKind;

use super::PttSettings;
use super::keys::Key;
use crate::Time;
use crate::time::ms;

/// Presses closer together than this are auto-repeat.
const FASTEST_TAP: Duration = ms(90);
/// No keyboard starts to repeat sooner than this.
const SOONEST_REPEAT: Duration = ms(230);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Tapped,
    Unsure,
    Repeating,
}

#[derive(Debug)]
pub struct RepeatFilter {
    settings: PttSettings,
    last: Option<(Key, Time, Phase)>,
}

impl RepeatFilter {
    pub fn new(settings: PttSettings) -> Self {
        Self { settings, last: None }
    }

    /// The taps that this event shows to have happened, in order.
    pub fn handle(
        &mut self,
        now: Time,
        key: Key,
        kind: KeyEventKind,
    ) -> impl Iterator<Item = Key> + use<> {
        let phase = match (kind, self.last) {
            (KeyEventKind::Release, _) => None,
            (KeyEventKind::Repeat, _) => Some(Phase::Repeating),
            (_, Some((last, at, phase))) if last == key => Some(self.classify(now - at, phase)),
            _ => Some(Phase::Tapped),
        };
        let earlier = std::mem::replace(&mut self.last, phase.map(|phase| (key, now, phase)));
        let held_back = earlier.filter(|&(last, _, phase)| phase == Phase::Unsure && last != key);
        held_back
            .map(|(last, ..)| last)
            .into_iter()
            .chain((phase == Some(Phase::Tapped)).then_some(key))
    }

    /// The press that was held back, once it has proved to be a tap.
    pub fn advance(&mut self, now: Time) -> Option<Key> {
        self.next_deadline().filter(|&deadline| deadline <= now)?;
        let (key, _, phase) = self.last.as_mut()?;
        *phase = Phase::Tapped;
        Some(*key)
    }

    /// Takes a press that was held back for a repeat, so that it never comes out later.
    pub fn drop_held_back(&mut self) {
        if let Some((_, _, phase @ Phase::Unsure)) = &mut self.last {
            *phase = Phase::Repeating;
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let (_, at, _) = self.last.filter(|&(.., phase)| phase == Phase::Unsure)?;
        Some(at + self.settings.repeat_wait)
    }

    fn classify(&self, gap: Duration, phase: Phase) -> Phase {
        match phase {
            Phase::Unsure | Phase::Repeating if gap <= self.settings.repeat_wait => {
                Phase::Repeating
            }
            Phase::Tapped if gap < FASTEST_TAP => Phase::Repeating,
            Phase::Tapped if (SOONEST_REPEAT..=self.settings.first_repeat_wait).contains(&gap) => {
                Phase::Unsure
            }
            _ => Phase::Tapped,
        }
    }
}
