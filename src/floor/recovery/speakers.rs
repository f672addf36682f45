//! Who has lately sent media or stopped doing so: what R2, R3 and R9 go by.

use std::time::Duration;

use crate::Time;
use crate::floor::context::Context;
use crate::floor::states::Stimulus;
use crate::wire::Ssrc;

const REMEMBERED: usize = 16;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Speaker {
    ssrc: Ssrc,
    /// Its last media packet, unless it has released since.
    heard: Option<Time>,
    /// When it released or granted away, unless it has had the floor again since.
    finished: Option<Time>,
}

/// The most recently active last.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Speakers(Vec<Speaker>);

impl Speakers {
    pub fn note(&mut self, cx: &Context, stimulus: Stimulus) {
        match stimulus {
            Stimulus::Media(sender) => self.touch(sender).heard = Some(cx.now),
            Stimulus::Taken(taken) => self.touch(taken.sender).finished = None,
            Stimulus::Released(release) => {
                let speaker = self.touch(release.sender);
                (speaker.heard, speaker.finished) = (None, Some(cx.now));
            }
            Stimulus::Granted(granted, _) => {
                self.touch(granted.sender).finished = Some(cx.now);
                if let Some(grantee) = cx.arbitrators.grantee(granted) {
                    self.touch(grantee).finished = None;
                }
            }
            _ => {}
        }
    }

    /// The sources that sent media within `span` and have not released.
    pub fn heard_within(&self, now: Time, span: Duration) -> impl Iterator<Item = Ssrc> {
        let recent = move |speaker: &&Speaker| speaker.heard.is_some_and(|at| now - at < span);
        self.0.iter().filter(recent).map(|speaker| speaker.ssrc)
    }

    pub fn finished_within(&self, ssrc: Ssrc, now: Time, span: Duration) -> bool {
        let speaker = self.0.iter().find(|speaker| speaker.ssrc == ssrc);
        speaker.and_then(|speaker| speaker.finished).is_some_and(|at| now - at < span)
    }

    fn touch(&mut self, ssrc: Ssrc) -> &mut Speaker {
        let known = self
            .0
            .iter()
            .position(|speaker| speaker.ssrc == ssrc)
            .map(|index| self.0.remove(index));
        if self.0.len() >= REMEMBERED {
            self.0.remove(0);
        }
        self.0.push_mut(known.unwrap_or(Speaker { ssrc, heard: None, finished: None }))
    }
}
