//! The stored SSRCs of the current and the candidate arbitrator, and what is known of each.

use std::collections::VecDeque;

use super::Rank;
use crate::wire::{Body, FloorMessage, Indicator, Priority, Ssrc, UserId};

/// How many sources are remembered, so that made-up ones cannot fill the memory.
const REMEMBERED: usize = 64;

/// What floor messages have told of a source.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Talker {
    /// The source.
    pub ssrc: Ssrc,
    /// Unknown while only its media has been heard.
    pub user: Option<UserId>,
    /// Unknown unless its request or its grant was heard.
    pub priority: Option<Priority>,
    /// Its call type.
    pub indicator: Indicator,
}

impl Talker {
    /// Its rank, as far as that is known.
    pub fn rank(&self) -> Rank {
        Rank { call_type: self.indicator.call_type(), priority: self.priority.unwrap_or_default() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Candidate {
    Source(Ssrc),
    /// Named by this Floor Granted, which had no SSRC field: the next new source is taken for it.
    Unheard(FloorMessage),
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Arbitrators {
    pub current: Option<Ssrc>,
    candidate: Option<Candidate>,
    /// The most recently heard first.
    overheard: VecDeque<Talker>,
}

impl Arbitrators {
    pub fn candidate(&self) -> Option<Ssrc> {
        match self.candidate {
            Some(Candidate::Source(ssrc)) => Some(ssrc),
            _ => None,
        }
    }

    pub fn is_current(&self, ssrc: Ssrc) -> bool {
        self.current == Some(ssrc)
    }

    pub fn is_stored(&self, ssrc: Ssrc) -> bool {
        self.is_current(ssrc) || self.candidate() == Some(ssrc)
    }

    /// Whether `ssrc` is "known": stored, or anyone while there is no current arbitrator.
    pub fn knows(&self, ssrc: Ssrc) -> bool {
        self.current.is_none()
            || self.is_stored(ssrc)
            || matches!(self.candidate, Some(Candidate::Unheard(_)))
    }

    /// Makes `ssrc` the current arbitrator. A new one leaves no candidate.
    pub fn adopt(&mut self, ssrc: Ssrc) {
        if self.current.replace(ssrc) != Some(ssrc)
            && let Some(Candidate::Unheard(granted)) = self.candidate.take()
            && self.describe(ssrc).user.is_none()
        {
            self.remember(ssrc, &granted);
        }
    }

    /// Makes the grantee of a Floor Granted the candidate.
    pub fn nominate(&mut self, granted: &FloorMessage) {
        let source = self.grantee(granted).map(Candidate::Source);
        self.candidate = source.or_else(|| Some(Candidate::Unheard(granted.clone())));
    }

    pub fn clear_candidate(&mut self) {
        self.candidate = None;
    }

    pub fn clear(&mut self) {
        self.current = None;
        self.candidate = None;
    }

    /// The SSRC that a Floor Granted names, or else the one whose request named that user.
    pub fn grantee(&self, granted: &FloorMessage) -> Option<Ssrc> {
        let Body::Granted(grant) = &granted.body else { return None };
        let same_user = |known: &&Talker| known.user.as_ref() == Some(&granted.user);
        grant.grantee().or_else(|| Some(self.overheard.iter().find(same_user)?.ssrc))
    }

    pub fn describe(&self, ssrc: Ssrc) -> Talker {
        let known = self.overheard.iter().find(|known| known.ssrc == ssrc).cloned();
        known.unwrap_or(Talker {
            ssrc,
            user: None,
            priority: None,
            indicator: Indicator::default(),
        })
    }

    /// Learns names and ranks from any message, whether or not the state acts on it.
    pub fn overhear(&mut self, message: &FloorMessage) {
        let subject = match message.body {
            Body::Request { .. } | Body::Taken => Some(message.sender),
            // A repeat must not undo what a grantee that already talks has announced.
            Body::Granted(_) => self.grantee(message).filter(|&ssrc| !self.is_current(ssrc)),
            _ => None,
        };
        if let Some(ssrc) = subject {
            self.remember(ssrc, message);
        }
    }

    fn remember(&mut self, ssrc: Ssrc, message: &FloorMessage) {
        let index = self.overheard.iter().position(|known| known.ssrc == ssrc);
        let earlier = index.and_then(|index| self.overheard.remove(index));
        let priority = match &message.body {
            Body::Request { priority } => Some(*priority),
            Body::Granted(grant) => grant.priority,
            _ => None,
        };
        // Some radios grant with an empty indicator, even to an emergency. Its request has said more.
        let is_blank =
            matches!(message.body, Body::Granted(_)) && message.indicator == Indicator::default();
        let indicator =
            earlier.as_ref().filter(|_| is_blank).map_or(message.indicator, |it| it.indicator);
        self.overheard.push_front(Talker {
            ssrc,
            user: Some(message.user.clone()),
            priority: priority.or_else(|| earlier?.priority),
            indicator,
        });
        if self.overheard.len() > REMEMBERED
            && let Some(oldest) =
                self.overheard.iter().rposition(|known| !self.is_stored(known.ssrc))
        {
            self.overheard.remove(oldest);
        }
    }
}
