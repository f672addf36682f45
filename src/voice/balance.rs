//! Makes each talker equally loud at the listener, whatever program the talker runs.

use std::num::NonZero;
use std::time::Duration;

use lru::LruCache;

use super::leveller::{Bounds, Leveller};
use super::{Ticks, decibels, loudness, span};
use crate::time::{Time, ms};
use crate::wire::Ssrc;

const DEEPEST_CUT_DB: f32 = -15.0;
const MOST_BOOST_DB: f32 = 18.0;
const QUIETEST_DB: f32 = -46.0;
/// A talker with gain control needs this much speech to bring itself up, and must not be boosted twice.
const PATIENCE: Duration = ms(700);
/// Sound that comes this loud for so long, or is played loud without a break for longer, may be a
/// howl. A boost would feed that, or undo the cut by which the talker holds it down.
const PINNED: (f32, Duration) = (-12.0, ms(200));
const SUSTAINED: (f32, Duration) = (-18.0, ms(600));
const NO_BOOST_FOR: Duration = ms(120_000);
const REMEMBERED_TALKERS: NonZero<usize> = NonZero::new(64).unwrap();

/// For one talker.
#[derive(Debug, Default)]
pub struct Fader {
    leveller: Leveller,
    pinned_for: Duration,
    sustained_for: Duration,
    no_boost_until: Time,
}

impl Fader {
    pub fn apply(&mut self, now: Time, sound: &mut [f32]) {
        let (came_db, length) = (decibels(loudness(sound)), span(sound.len() as Ticks));
        let most = if now < self.no_boost_until { 0.0 } else { MOST_BOOST_DB };
        self.leveller.apply(
            sound,
            &Bounds {
                gain_db: DEEPEST_CUT_DB..=most,
                quietest_db: QUIETEST_DB,
                patience: PATIENCE,
            },
        );
        for (so_far, level_db, (loud_db, long)) in [
            (&mut self.pinned_for, came_db, PINNED),
            (&mut self.sustained_for, decibels(loudness(sound)), SUSTAINED),
        ] {
            *so_far = if level_db > loud_db { *so_far + length } else { Duration::ZERO };
            if *so_far >= long {
                self.no_boost_until = now + NO_BOOST_FOR;
            }
        }
    }
}

#[derive(Debug)]
pub struct Balance(LruCache<Ssrc, Fader>);

impl Default for Balance {
    fn default() -> Self {
        Self(LruCache::sparse(REMEMBERED_TALKERS))
    }
}

impl Balance {
    pub fn apply(&mut self, now: Time, talker: Ssrc, begins_burst: bool, sound: &mut [f32]) {
        let fader = self.0.get_or_insert_mut(talker, Fader::default);
        if begins_burst {
            fader.leveller.begin_burst();
        }
        fader.apply(now, sound);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{hiss, sine, speech};
    use crate::voice::RATE;

    fn heard_db(balance: &mut Balance, talker: u32, mut sound: Vec<f32>) -> f32 {
        for (at, frame) in sound.chunks_mut(960).enumerate() {
            balance.apply(Time::ZERO, Ssrc(talker), at == 0, frame);
        }
        decibels(loudness(&sound))
    }

    #[test]
    fn talkers_20_db_apart_take_turns_and_are_within_4_db() {
        let mut balance = Balance::default();
        let mut turn = |seconds| {
            [(1, -16.0), (2, -36.0)]
                .map(|(who, db)| heard_db(&mut balance, who, speech(seconds, db)))
        };
        for [loud, quiet] in [turn(8.0), turn(1.0)] {
            assert!((loud - quiet).abs() < 4.0, "{loud} {quiet}");
        }
    }

    #[test]
    fn a_tone_beeps_and_a_room_without_speech_are_played_as_they_come() {
        let beeps = [sine(440.0, RATE, 0.3), vec![0.0; 9600]].concat().repeat(6);
        for sound in [beeps, sine(440.0, RATE, 3.0), hiss(3.0, -45.0)] {
            let came = decibels(loudness(&sound));
            assert!((heard_db(&mut Balance::default(), 1, sound) - came).abs() < 0.01);
        }
    }

    #[test]
    fn a_talker_who_has_howled_is_not_boosted() {
        let mut balance = Balance::default();
        heard_db(&mut balance, 1, sine(900.0, RATE, 1.0));
        assert!(heard_db(&mut balance, 1, speech(4.0, -38.0)) < -37.9);
    }
}
