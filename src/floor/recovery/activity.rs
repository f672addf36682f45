//! Who has lately sent media or stopped doing so: what R2, R3 and R9 go by.

use std::time::Duration;

use crate::Time;
use crate::floor::context::Context;
use crate::floor::states::Stimulus;
use crate::wire::Ssrc;

const REMEMBERED: usize = 16;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Sighting {
    ssrc: Ssrc,
    /// Its last media packet, unless it has released since.
    heard: Option<Time>,
    /// When it last took the floor, was granted it, or asked for it with a better claim than ours,
    /// unless it has released since.
    claimed: Option<Time>,
    /// When it released or granted away, unless it has had the floor again since.
    finished: Option<Time>,
}

/// The most recently active last.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Activity(Vec<Sighting>);

impl Activity {
    pub fn note(&mut self, cx: &Context, stimulus: Stimulus) {
        match stimulus {
            Stimulus::Media(sender) => self.touch(sender).heard = Some(cx.now),
            Stimulus::Request(request, priority) if cx.defers_to(request, priority) => {
                self.touch(request.sender).claimed = Some(cx.now);
            }
            Stimulus::Taken(taken) => self.claim(taken.sender, cx.now),
            Stimulus::Released(release) => {
                let sighting = self.touch(release.sender);
                sighting.heard = None;
                sighting.claimed = None;
                sighting.finished = Some(cx.now);
            }
            Stimulus::Granted(granted, _) => {
                self.touch(granted.sender).finished = Some(cx.now);
                if let Some(grantee) =
                    cx.arbitrators.grantee(granted).filter(|&it| it != cx.me.ssrc)
                {
                    self.claim(grantee, cx.now);
                }
            }
            _ => {}
        }
    }

    /// Whether `ssrc` sent media within `span`, and has not released.
    pub fn heard_within(&self, ssrc: Ssrc, now: Time, span: Duration) -> bool {
        self.any_within(now, span, |sighting| sighting.heard.filter(|_| sighting.ssrc == ssrc))
    }

    /// Whether `ssrc` has shown in any way within `span` that it has the floor.
    pub fn is_active(&self, ssrc: Ssrc, now: Time, span: Duration) -> bool {
        self.any_within(now, span, |sighting| {
            sighting.heard.max(sighting.claimed).filter(|_| sighting.ssrc == ssrc)
        })
    }

    /// Whether anyone has.
    pub fn is_busy(&self, now: Time, span: Duration) -> bool {
        self.any_within(now, span, |sighting| sighting.heard.max(sighting.claimed))
    }

    pub fn finished_within(&self, ssrc: Ssrc, now: Time, span: Duration) -> bool {
        self.any_within(now, span, |sighting| sighting.finished.filter(|_| sighting.ssrc == ssrc))
    }

    fn any_within(
        &self,
        now: Time,
        span: Duration,
        moment: impl Fn(&Sighting) -> Option<Time>,
    ) -> bool {
        self.0.iter().filter_map(moment).any(|at| now - at < span)
    }

    fn claim(&mut self, ssrc: Ssrc, now: Time) {
        let sighting = self.touch(ssrc);
        sighting.claimed = Some(now);
        sighting.finished = None;
    }

    fn touch(&mut self, ssrc: Ssrc) -> &mut Sighting {
        let known = self
            .0
            .iter()
            .position(|sighting| sighting.ssrc == ssrc)
            .map(|index| self.0.remove(index));
        if self.0.len() >= REMEMBERED {
            self.0.remove(0);
        }
        self.0.push_mut(known.unwrap_or(Sighting {
            ssrc,
            heard: None,
            claimed: None,
            finished: None,
        }))
    }
}
