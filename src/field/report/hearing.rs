//! Other talkers' turns on one channel, as a listener's log tells of them.

use super::header::USUAL_FRAME_MS;
use super::log::{Turn, identify};
use super::stamp::Stamp;
use crate::radio::BurstStats;
use crate::wire::Ssrc;

/// The longest that a voice is still played after its talker has lost the floor.
const PLAY_OUT_MS: f64 = 2000.0;

struct Followed {
    ssrc: Ssrc,
    turn: Turn,
    /// Its talker was heard to give the floor up.
    is_given_up: bool,
}

#[derive(Default)]
pub struct Hearing {
    current: Option<Followed>,
    /// Turns that are over, and count only if some of their voice proves to have been played. A
    /// floor can be held in silence, as it is when a private call connects.
    unproven: Vec<Followed>,
    turns: Vec<Turn>,
}

impl Hearing {
    pub fn begin(&mut self, ssrc: Ssrc, mut turn: Turn) {
        match self.current.take().map(|it| it.turn) {
            // Learning a talker's name does not begin a new turn.
            Some(earlier) if earlier.talker == identify(ssrc, None) => turn.from = earlier.from,
            Some(earlier) => self.turns.push(Turn { to: turn.from, ..earlier }),
            None => {}
        }
        self.current = Some(Followed { ssrc, turn, is_given_up: false });
    }

    pub fn note_giving_up(&mut self, talker: Ssrc) {
        self.current.iter_mut().for_each(|it| it.is_given_up |= it.ssrc == talker);
    }

    /// Nobody else has the floor any more.
    pub fn stop(&mut self, at: Stamp) {
        self.forget_silent(at);
        let stopped = self.current.take();
        self.unproven.extend(stopped.map(|it| Followed { turn: Turn { to: at, ..it.turn }, ..it }));
    }

    /// The last of a burst from `ssrc` was played.
    pub fn play_out(&mut self, at: Stamp, ssrc: Ssrc, stats: &BurstStats, t203_ms: f64) {
        self.forget_silent(at);
        let played = match self.unproven.iter().rposition(|it| it.ssrc == ssrc) {
            Some(index) => Some(self.unproven.remove(index)),
            None => self.current.take_if(|it| it.ssrc == ssrc),
        };
        let Some(Followed { turn, is_given_up, .. }) = played else { return };
        // A talker that vanishes keeps the floor for T203 after its last word. A listener's log does
        // not say how long its frames are.
        let last_word =
            turn.from + USUAL_FRAME_MS * (f64::from(stats.played) + f64::from(stats.lost));
        let has_vanished = !is_given_up && at - last_word > t203_ms / 2.0;
        let to = if has_vanished { last_word.max(at - t203_ms) } else { at };
        self.turns.push(Turn { to, ..turn });
    }

    /// A voice that the end of the log cut short is taken on trust.
    pub fn finish(mut self, end: Stamp) -> Vec<Turn> {
        self.stop(end);
        self.turns.extend(self.unproven.into_iter().map(|it| it.turn));
        self.turns
    }

    fn forget_silent(&mut self, now: Stamp) {
        self.unproven.retain(|it| now - it.turn.to < PLAY_OUT_MS);
    }
}
