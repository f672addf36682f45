//! What an observer makes of one log or capture, gathered in bounded memory.

use super::log::{Log, Ruling};
use super::stamp::stamp;
use crate::observer::{Indication, Level, Observation};

/// Of each kind of thing. A day of steady talk has a tenth as many bursts.
pub const MOST_KEPT: usize = 100_000;
const MOST_FINDINGS: usize = 2000;
const MOST_INDICATIONS: usize = 2000;

impl Log {
    /// Takes what is judged, which is the same for a log and a capture.
    pub fn take_judged(&mut self, observation: Observation) {
        match observation {
            Observation::Message(seen)
                if seen.message.is_from_its_user() && self.users.len() < MOST_KEPT =>
            {
                self.users.insert(seen.from.ssrc, seen.from.user);
            }
            Observation::Weighed(ruling, soundness) if self.overheard.len() < MOST_KEPT => {
                self.overheard.push(Ruling { at: stamp(ruling.at), made: *ruling, soundness })
            }
            Observation::Weighed(..) => self.is_abridged = true,
            Observation::SetAside(radio) if self.set_aside.len() < MOST_FINDINGS => {
                *self.set_aside.entry(radio).or_default() += 1
            }
            Observation::Indication(indication) => self.count(indication),
            // Doubts must not crowd a fault out.
            Observation::Finding(finding) => {
                let room =
                    if finding.level == Level::Fault { MOST_FINDINGS } else { MOST_FINDINGS / 2 };
                if self.findings.len() < room {
                    self.findings.push((stamp(finding.at), *finding));
                } else {
                    self.is_abridged = true;
                }
            }
            _ => {}
        }
    }

    fn count(&mut self, indication: Indication) {
        if self.indications.len() < MOST_INDICATIONS || self.indications.contains_key(&indication) {
            *self.indications.entry(indication).or_default() += 1;
        }
    }
}
