//! Moves the playing delay towards its target by making frames shorter or longer: in pauses where
//! there are any, and otherwise a pitch period at a time.

use super::{MS, Ticks, dot, loudness};

/// The least that a pause is cut or padded by.
const STEP: Ticks = 5 * MS;
/// Keeps noise in the speaker's clock from moving the delay to and fro.
const HYSTERESIS: Ticks = 2 * MS;
/// Quieter than this is a pause: -48 dB of full scale, or 26 dB below the talker's loudest.
const SILENT: f32 = 0.004;
const BELOW_LOUDEST: f32 = 0.05;
/// Shorter quiet is the gap before a consonant.
const PAUSE: Ticks = 60 * MS;
/// A change of rhythm within a phrase is heard, so all but the greatest delays wait for its end.
const END_OF_PHRASE: Ticks = 200 * MS;
/// With more than this to add, it is added in one piece.
const SLIGHT: Ticks = 40 * MS;
/// How long a pause is waited for, and then how often a period is cut or repeated.
const PATIENCE: Ticks = 3000 * MS;
const BETWEEN_PERIODS: Ticks = 200 * MS;
/// With more delay than this, as after an outage, pauses go altogether and speech is hurried.
const FAR_BEHIND: Ticks = 300 * MS;
const BETWEEN_PERIODS_BEHIND: Ticks = 40 * MS;
const SHORTEST_PERIOD: usize = 5 * MS as usize / 2;

#[derive(Debug)]
pub struct Stretcher {
    loudest: f32,
    quiet_for: Ticks,
    waited: Ticks,
}

impl Stretcher {
    pub fn new() -> Self {
        Self { loudest: 0.0, quiet_for: END_OF_PHRASE, waited: 0 }
    }

    /// `excess` is how much later than necessary `frame` will be played. The speaker takes sound
    /// in blocks of `block`, so less than that cannot be won.
    pub fn adjust(&mut self, frame: Vec<f32>, excess: Ticks, block: Ticks) -> Vec<f32> {
        let level = loudness(&frame);
        let length = frame.len() as Ticks;
        self.loudest = self.loudest.max(level);
        let is_quiet = level < SILENT.max(BELOW_LOUDEST * self.loudest);
        self.quiet_for = if is_quiet { self.quiet_for + length } else { 0 };
        let spare = excess - HYSTERESIS - (block - STEP).max(0);
        let wanted = if excess < 0 { -excess + STEP - 1 } else { spare } / STEP * STEP;
        if wanted <= 0 {
            self.waited = 0;
            return frame;
        }
        self.waited += length;
        let most = wanted.min(length / 2) as usize;
        let is_much_longer = excess < -SLIGHT;
        let pause = if excess > FAR_BEHIND { PAUSE } else { END_OF_PHRASE };
        let lag = if excess > 0 && wanted >= length && self.quiet_for >= END_OF_PHRASE {
            return Vec::new();
        } else if is_much_longer && self.quiet_for >= pause {
            // All at once, so that the next phrase is whole.
            return [frame, vec![0.0; wanted as usize]].concat();
        } else if self.quiet_for >= pause {
            self.waited = 0;
            most
        } else if excess > FAR_BEHIND && self.waited >= BETWEEN_PERIODS_BEHIND {
            self.waited = 0;
            period(&frame)
        } else if self.waited >= PATIENCE {
            self.waited -= BETWEEN_PERIODS;
            period(&frame)
        } else {
            return frame;
        };
        if excess < 0 { repeat(&frame, lag) } else { cut(&frame, lag) }
    }
}

/// The lag, up to half the frame, at which the sound is most like itself.
fn period(frame: &[f32]) -> usize {
    let half = frame.len() / 2;
    let likeness = |lag: usize| {
        let early = &frame[..half];
        let late = &frame[lag..lag + half];
        dot(early, late) / dot(late, late).sqrt().max(f32::EPSILON)
    };
    let scored = (SHORTEST_PERIOD.min(half)..=half).map(|lag| (lag, likeness(lag)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(half, |(lag, _)| lag)
}

fn cut(frame: &[f32], lag: usize) -> Vec<f32> {
    crossfade(&frame[..lag], &frame[lag..]).chain(frame[2 * lag..].iter().copied()).collect()
}

fn repeat(frame: &[f32], lag: usize) -> Vec<f32> {
    let (first, rest) = frame.split_at(lag);
    first
        .iter()
        .copied()
        .chain(crossfade(&rest[..lag], first))
        .chain(rest.iter().copied())
        .collect()
}

pub fn crossfade(from: &[f32], to: &[f32]) -> impl Iterator<Item = f32> {
    let step = 1.0 / from.len() as f32;
    from.iter()
        .zip(to)
        .enumerate()
        .map(move |(at, (from, to))| from + (to - from) * at as f32 * step)
}
