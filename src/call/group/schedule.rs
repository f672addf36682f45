//! When a member of a call next announces it (TFG2), and repeats an END (TFG11 and TFG12).

use std::time::Duration;

use crate::time::{Time, earliest, ms};
use crate::wire::{CallType, GroupSignal};

/// No announcement can make us announce faster than this.
const SHORTEST_REFRESH: Duration = ms(1000);
const TO_ANSWER: Duration = Duration::from_nanos(1_000_000_000 / 12);
/// The standard sends a new call or an upgrade once. By default it is repeated after these pauses.
const REPEATS: [Duration; 4] = [ms(100), ms(200), ms(300), ms(400)];
const BETWEEN_CORRECTIONS: Duration = ms(100);
const TFG11: Duration = ms(1000);
const CFG11: u32 = 5;

#[derive(Debug)]
pub struct Schedule {
    refresh: Duration,
    tfg2: Time,
    /// A probe waits for its answer.
    is_probed: bool,
    repeats: &'static [Duration],
    announced: Time,
    /// With when it is next sent, and how often it has been.
    end: Option<(GroupSignal, Time, u32)>,
}

impl Schedule {
    pub fn new(now: Time, refresh_ms: u16, random: &mut fastrand::Rng) -> Self {
        let refresh = ms(refresh_ms.into()).max(SHORTEST_REFRESH);
        let mut schedule = Self {
            refresh,
            tfg2: now,
            is_probed: false,
            repeats: &[],
            announced: Time::ZERO,
            end: None,
        };
        schedule.restart(now, random);
        schedule
    }

    /// We have started or upgraded the call.
    pub fn announce_now(&mut self, now: Time, is_strict: bool) {
        self.tfg2 = now;
        self.repeats = if is_strict { &[] } else { &REPEATS };
    }

    pub fn hear_probe(&mut self, now: Time, random: &mut fastrand::Rng) {
        if !std::mem::replace(&mut self.is_probed, true) {
            self.tfg2 = self.tfg2.min(now + TO_ANSWER.mul_f64(random.f64()));
        }
    }

    /// Someone has announced what we would, so that a whole group sends about one an interval.
    pub fn hear_match(&mut self, now: Time, answers_probe: bool, random: &mut fastrand::Rng) {
        if self.repeats.is_empty() && (answers_probe || !self.is_probed) {
            self.restart(now, random);
        }
    }

    /// Someone knows less than we do. The standard leaves that until the next interval.
    pub fn correct_soon(&mut self, now: Time, random: &mut fastrand::Rng) {
        let soon = now.max(self.announced + BETWEEN_CORRECTIONS) + TO_ANSWER.mul_f64(random.f64());
        self.tfg2 = self.tfg2.min(soon);
    }

    pub fn send_end(&mut self, now: Time, end: GroupSignal) {
        self.end = Some((end, now, 0));
    }

    /// The call has been upgraded to this type.
    pub fn stop_end(&mut self, call_type: CallType) {
        self.end.take_if(
            |(end, ..)| matches!(end, GroupSignal::End { ended, .. } if *ended == call_type),
        );
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([Some(self.tfg2), self.end.as_ref().map(|(_, due, _)| *due)])
    }

    pub fn take_end(&mut self, now: Time) -> Option<GroupSignal> {
        let (end, _, sent) = self.end.take_if(|(_, due, _)| *due <= now)?;
        self.end = (sent + 1 < CFG11).then(|| (end.clone(), now + TFG11, sent + 1));
        Some(end)
    }

    /// Set if an announcement is due: whether it answers a probe.
    pub fn take_announcement(&mut self, now: Time, random: &mut fastrand::Rng) -> Option<bool> {
        let answers_probe = Some(self.is_probed).filter(|_| self.tfg2 <= now)?;
        self.announced = now;
        self.restart(now, random);
        if let Some(pause) = self.repeats.split_off_first() {
            self.tfg2 = now + *pause;
        }
        Some(answers_probe)
    }

    fn restart(&mut self, now: Time, random: &mut fastrand::Rng) {
        self.is_probed = false;
        self.tfg2 = now + self.refresh.mul_f64((2.0 + 2.0 * random.f64()) / 3.0);
    }
}
