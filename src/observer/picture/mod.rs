//! Who talks and who waits, as each message and packet shows it.

mod messages;
mod state;
mod title;
mod voice;

pub use self::state::{Change, Picture};
use super::heard::Heard;
use super::observation::Observation;
use crate::Time;

impl Picture {
    pub(super) fn hear(&mut self, now: Time, heard: Heard) -> Change {
        let mut change = Change::default();
        self.first_heard.get_or_insert(now);
        match heard {
            Heard::Floor(message) => messages::hear(self, now, message, &mut change),
            Heard::Voice(header) => voice::hear(self, now, header, &mut change),
            Heard::Talks(ssrc) => voice::begin(self, now, ssrc, &mut change),
            Heard::Stops { ssrc, is_whole } => voice::end(self, now, ssrc, is_whole, &mut change),
            Heard::Member(party, name) => {
                // Another maker's report may give a host's name, where its floor messages give the ID.
                let radio = self.radios.touch(now, party.ssrc);
                radio.user.get_or_insert(party.user);
                (radio.name, radio.has_left) = (name, false);
            }
            Heard::Left(ssrc) => {
                self.radios.touch(now, ssrc).has_left = true;
                self.queue.remove(ssrc);
            }
            Heard::Call(signal) if self.calls.hear(now, &signal) => {
                change.observations.push(Observation::Call(signal))
            }
            Heard::Call(_) => {}
            Heard::Loss => self.last_loss = Some(now),
            Heard::Gap => {
                change.observations.extend(self.end_all(now).into_iter().map(Observation::Burst));
                (self.offer, self.last_loss) = (None, Some(now));
                self.queue.clear();
            }
        }
        change
    }
}
