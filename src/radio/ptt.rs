//! What the user means by working PTT. This is the rule that keeps private words off the channel.

use std::time::Duration;

use tracing::debug;

use crate::time::{Time, ms};

/// How long a user may take to notice having been cut off, or that a private call is over.
const REACTION: Duration = ms(1000);
/// Each repeat of a key is a process of its own, so the last may come this long after the release.
const OVERTAKEN: Duration = ms(150);

/// What the user does to PTT: the commands of the same names.
#[derive(Debug, Clone, Copy)]
pub enum Gesture {
    Press,
    Hold,
    HoldFor(Duration),
    Toggle,
    Release,
}

/// What the conversation that PTT goes to is to be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ptt {
    Down,
    Up,
}

#[derive(Debug, Default)]
pub struct PttGuard {
    /// While a call is answered but not yet connected: where PTT is. It is meant for the call.
    pub answered: Option<Ptt>,
    /// When a burst was last ended for the user. A toggle just after that was meant to end it.
    pub interrupted: Option<Time>,
    /// When the user last had reason to take the next words for private.
    pub call_ended: Option<Time>,
    /// When a timed hold lapses; and when one last ended.
    pub lapses: Option<Time>,
    hold_ended: Option<Time>,
}

impl PttGuard {
    /// For a moment after a call, a key opens the channel only for an emergency. A script's `press`
    /// is always obeyed.
    pub fn work(
        &mut self,
        now: Time,
        gesture: Gesture,
        is_pressed: bool,
        is_emergency: bool,
    ) -> Option<Ptt> {
        let is_recent = |at: Option<Time>| at.is_some_and(|at| now - at < REACTION);
        let is_mistaken = match gesture {
            Gesture::Toggle if !is_pressed && self.answered != Some(Ptt::Down) => {
                is_recent(self.interrupted.take())
                    | (is_recent(self.call_ended.take()) && !is_emergency)
            }
            Gesture::Toggle | Gesture::Release => {
                self.hold_ended = self.lapses.take().map(|_| now).or(self.hold_ended);
                self.answered = self.answered.and(Some(Ptt::Up));
                return Some(Ptt::Up);
            }
            Gesture::Hold => is_recent(self.call_ended) && !is_emergency,
            Gesture::HoldFor(_) if self.hold_ended.is_some_and(|at| now - at < OVERTAKEN) => true,
            Gesture::HoldFor(time) => {
                // A repeat is no new press, also if the first was ignored or has been cut off.
                let is_repeat = self.lapses.is_some();
                let first =
                    (!is_repeat).then(|| self.work(now, Gesture::Hold, is_pressed, is_emergency));
                self.lapses = Some(now + time);
                return first.flatten();
            }
            Gesture::Press => false,
        };
        if is_mistaken {
            debug!(?gesture, "ignored PTT: it was meant for a burst or a call that has just ended");
            return None;
        }
        *self = Self { answered: self.answered.and(Some(Ptt::Down)), ..Self::default() };
        self.answered.is_none().then_some(Ptt::Down)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_repeats_of_a_timed_hold_only_prolong_it_and_none_outlives_the_release() {
        let (mut guard, hold) = (PttGuard::default(), Gesture::HoldFor(ms(700)));
        let steps = [
            (0, hold),
            (600, hold),
            (640, Gesture::Release),
            (650, hold),
            (900, hold),
            (950, Gesture::Press),
        ];
        let outcomes = steps.map(|(at, gesture)| {
            let ptt = guard.work(Time::ZERO + ms(at), gesture, false, false);
            (ptt, guard.lapses.map(|due| due.elapsed().as_millis()))
        });
        let (down, up) = (Some(Ptt::Down), Some(Ptt::Up));
        assert_eq!(
            outcomes,
            [
                (down, Some(700)),
                (None, Some(1300)),
                (up, None),
                (None, None),
                (down, Some(1600)),
                (down, None)
            ]
        );
    }

    #[test]
    fn just_after_a_call_a_key_opens_the_channel_only_for_an_emergency() {
        let opens = |after, is_emergency| {
            [Gesture::Hold, Gesture::Toggle, Gesture::Press].map(|gesture| {
                let mut guard = PttGuard { call_ended: Some(Time::ZERO), ..PttGuard::default() };
                guard.work(Time::ZERO + ms(after), gesture, false, is_emergency).is_some()
            })
        };
        assert_eq!(opens(999, false), [false, false, true]);
        assert_eq!([opens(1000, false), opens(0, true)], [[true; 3]; 2]);
    }
}
