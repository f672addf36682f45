//! Other talkers' turns, as one listener's log tells of them.

use super::log::{Turn, identify};
use super::stamp::Stamp;
use crate::wire::{CallType, Ssrc, UserId};

/// The longest that a voice is still played after its talker has lost the floor.
const PLAY_OUT_MS: f64 = 2000.0;

#[derive(Default)]
pub struct Hearing {
    pub in_call_with: Option<UserId>,
    current: Option<(Ssrc, Turn)>,
    /// Turns that are over, and count only if some of their voice proves to have been played. A
    /// floor can be held in silence, as it is when a private call connects.
    unproven: Vec<(Ssrc, Turn)>,
    turns: Vec<Turn>,
}

impl Hearing {
    pub fn begin(&mut self, at: Stamp, ssrc: Ssrc, user: Option<UserId>, call_type: CallType) {
        let talker = identify(ssrc, user);
        let private = self.in_call_with.as_ref() == Some(&talker);
        let mut turn = Turn { from: at, to: at, talker, call_type, private, channel: None };
        match self.current.take() {
            // Learning a talker's name does not begin a new turn.
            Some((_, earlier)) if earlier.talker == identify(ssrc, None) => {
                turn.from = earlier.from
            }
            Some((_, earlier)) => self.turns.push(Turn { to: at, ..earlier }),
            None => {}
        }
        self.current = Some((ssrc, turn));
    }

    /// Nobody else has the floor any more.
    pub fn stop(&mut self, at: Stamp) {
        self.forget_silent(at);
        let stopped = self.current.take();
        self.unproven.extend(stopped.map(|(ssrc, turn)| (ssrc, Turn { to: at, ..turn })));
    }

    /// The last of a burst from `ssrc` was played.
    pub fn play_out(&mut self, at: Stamp, ssrc: Ssrc) {
        self.forget_silent(at);
        let played = match self.unproven.iter().rposition(|&(talker, _)| talker == ssrc) {
            Some(index) => Some(self.unproven.remove(index)),
            None => self.current.take_if(|(talker, _)| *talker == ssrc),
        };
        self.turns.extend(played.map(|(_, turn)| Turn { to: at, ..turn }));
    }

    /// A voice that the end of the log cut short is taken on trust.
    pub fn finish(mut self, end: Stamp) -> Vec<Turn> {
        self.stop(end);
        self.turns.extend(self.unproven.into_iter().map(|(_, turn)| turn));
        self.turns
    }

    fn forget_silent(&mut self, now: Stamp) {
        self.unproven.retain(|(_, turn)| now - turn.to < PLAY_OUT_MS);
    }
}
