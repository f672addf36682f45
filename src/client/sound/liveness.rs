//! Whether the microphone gives any sound, so that nobody talks into a dead one unawares.

use std::time::Duration;

use crate::fault::{Fault, Relief};
use crate::time::{Time, ms};

/// A talker is told after this long without sound. A headset may silence a shorter pause.
const WHILE_TALKING: Duration = ms(800);
/// Anyone else is told only of a microphone that has given nothing from the start.
const FROM_THE_START: Duration = ms(3000);

/// What the screen shows of the microphone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Microphone {
    Absent,
    /// It has been let go until the next press.
    Resting,
    /// It is opened for this press, and has given no sound yet.
    Waking,
    Open,
    /// It is open, and the user has been told that it gives nothing.
    Dead,
}

#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "independent facts")]
pub struct Liveness {
    is_open: bool,
    /// It has given no sound since it was last closed.
    is_asleep: bool,
    is_talking: bool,
    is_dead: bool,
    /// When the user is told, unless sound comes first.
    due: Option<Time>,
}

impl Liveness {
    /// For a device that is about to be opened for the first time.
    pub fn new(now: Time) -> Self {
        Self { due: Some(now + FROM_THE_START), ..Self::default() }
    }

    pub fn microphone(&self) -> Microphone {
        match self {
            Self { is_dead: true, is_open: true, .. } => Microphone::Dead,
            Self { is_asleep: true, is_talking: true, .. } => Microphone::Waking,
            Self { is_open: true, .. } => Microphone::Open,
            _ => Microphone::Resting,
        }
    }

    pub fn is_asleep(&self) -> bool {
        self.is_asleep
    }

    pub fn set_open(&mut self, is_open: bool) {
        if std::mem::replace(&mut self.is_open, is_open) && !is_open {
            (self.is_asleep, self.is_dead) = (true, false);
            self.due.take_if(|_| !self.is_talking);
        }
    }

    pub fn set_talking(&mut self, now: Time, is_talking: bool) {
        if std::mem::replace(&mut self.is_talking, is_talking) != is_talking {
            self.due = is_talking.then_some(now + WHILE_TALKING);
        }
    }

    pub fn note_sound(&mut self, now: Time) -> Option<Relief> {
        self.is_asleep = false;
        self.due = self.is_talking.then_some(now + WHILE_TALKING);
        std::mem::take(&mut self.is_dead).then_some(Relief::MicrophoneLive)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.due
    }

    pub fn advance(&mut self, now: Time) -> Option<Fault> {
        self.due.take_if(|due| *due <= now)?;
        self.is_dead = true;
        self.fault()
    }

    pub fn fault(&self) -> Option<Fault> {
        self.is_dead.then_some(if self.is_asleep {
            Fault::MicrophoneSlow
        } else {
            Fault::MicrophoneSilent
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(milliseconds: u64) -> Time {
        Time::ZERO + ms(milliseconds)
    }

    fn live() -> Liveness {
        let mut liveness = Liveness::new(at(0));
        liveness.set_open(true);
        liveness.note_sound(at(0));
        liveness
    }

    #[test]
    fn a_microphone_that_is_muted_later_is_told_of_at_each_press_until_it_is_live() {
        let mut liveness = live();
        assert_eq!(liveness.next_deadline(), None);
        for press in [10_000, 20_000] {
            liveness.set_talking(at(press), true);
            assert_eq!(
                [799, 800].map(|after| liveness.advance(at(press + after))),
                [None, Some(Fault::MicrophoneSilent)]
            );
            liveness.set_talking(at(press + 2000), false);
            assert_eq!(liveness.microphone(), Microphone::Dead);
        }
        assert!(liveness.note_sound(at(30_000)).is_some());
        assert_eq!(liveness.microphone(), Microphone::Open);
    }

    #[test]
    fn after_a_rest_it_is_waking_until_it_gives_sound() {
        let mut liveness = live();
        liveness.set_open(false);
        assert_eq!(liveness.microphone(), Microphone::Resting);
        liveness.set_talking(at(1000), true);
        liveness.set_open(true);
        assert_eq!(liveness.microphone(), Microphone::Waking);
        assert_eq!(liveness.note_sound(at(1300)), None);
        assert_eq!(liveness.microphone(), Microphone::Open);
    }
}
