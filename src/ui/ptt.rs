//! Whether the spacebar is held, in terminals that say so and in those that do not.
//!
//! Until a terminal has really sent a release, the key counts as held only while it auto-repeats.
//! So one that promises releases and sends none cannot leave the microphone open.

use std::time::Duration;

use crossterm::event::KeyEventKind;

use crate::Time;
use crate::time::ms;

/// How much one gap between repeats may exceed the one before.
const UNEVEN: Duration = ms(50);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PttSettings {
    pub latch: bool,
    /// A latched PTT stays down while another window has the focus.
    pub keep_latch: bool,
    pub first_repeat_wait: Duration,
    pub repeat_wait: Duration,
}

impl Default for PttSettings {
    fn default() -> Self {
        Self { latch: false, keep_latch: false, first_repeat_wait: ms(750), repeat_wait: ms(220) }
    }
}

/// What is known of the terminal's key releases.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Releases {
    Absent,
    Promised,
    Seen,
}

#[derive(Debug, Clone, Copy)]
struct Hold {
    last_event: Time,
    /// Before that event, if it was short.
    gap: Option<Duration>,
    is_repeating: bool,
}

#[derive(Debug)]
pub struct Spacebar {
    pub settings: PttSettings,
    pub releases: Releases,
    hold: Option<Hold>,
}

impl Spacebar {
    pub fn new(settings: PttSettings, promises_releases: bool) -> Self {
        let releases = if promises_releases { Releases::Promised } else { Releases::Absent };
        Self { settings, releases, hold: None }
    }

    pub fn is_held(&self) -> bool {
        self.hold.is_some()
    }

    pub fn handle(&mut self, now: Time, kind: KeyEventKind) {
        match (kind, self.hold) {
            (KeyEventKind::Release, _) => {
                self.releases = Releases::Seen;
                self.hold = None;
            }
            (KeyEventKind::Press, None) => {
                self.hold = Some(Hold { last_event: now, gap: None, is_repeating: false });
            }
            // The key went down in another window, or before focus was lost.
            (KeyEventKind::Repeat, None) if self.releases == Releases::Seen => {}
            (_, hold) => {
                // Two presses and no release: this session has moved to a plainer terminal.
                // Windows, though, reports its repeats as presses.
                if kind == KeyEventKind::Press && !cfg!(windows) {
                    self.releases = Releases::Absent;
                }
                // Only an even beat is auto-repeat. Any other gap may have been the finger, with
                // the real first repeat still to come.
                let gap = hold
                    .map(|hold| now - hold.last_event)
                    .filter(|&gap| gap <= self.settings.repeat_wait);
                let is_even = gap
                    .zip(hold.and_then(|hold| hold.gap))
                    .is_some_and(|(gap, before)| gap <= before + UNEVEN);
                self.hold = Some(Hold { last_event: now, gap, is_repeating: is_even });
            }
        }
    }

    /// While a text box is open the terminal sends no releases, nor for a moment after that.
    pub fn doubt_releases(&mut self) {
        if self.releases == Releases::Seen {
            self.releases = Releases::Promised;
        }
    }

    /// Another key went down. Only the last key repeats, so the next space is a new press.
    pub fn end_repeats(&mut self) {
        self.hold.take_if(|_| self.releases != Releases::Seen);
    }

    pub fn let_go(&mut self) {
        self.hold = None;
    }

    pub fn advance(&mut self, now: Time) {
        if self.next_deadline().is_some_and(|deadline| deadline <= now) {
            self.releases = Releases::Absent;
            self.hold = None;
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let hold = self.hold.filter(|_| self.releases != Releases::Seen)?;
        let PttSettings { first_repeat_wait, repeat_wait, .. } = self.settings;
        Some(hold.last_event + if hold.is_repeating { repeat_wait } else { first_repeat_wait })
    }
}
