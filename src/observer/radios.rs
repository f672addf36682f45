//! Each radio that has been heard, and what it last asked for.

use std::collections::BTreeMap;
use std::time::Duration;

use super::hold::Bounds;
use super::stream::Stream;
use crate::floor::Rank;
use crate::time::{Time, ms};
use crate::wire::{Indicator, Party, Priority, Ssrc, UserId};

/// Beyond this many, the one that has been quiet for longest is forgotten.
const MAX_RADIOS: usize = 256;
/// A request is answered or repeated within this long, and a later one is of a new press.
pub const ANSWERED_WITHIN: Duration = ms(500);

/// One request, with its repeats.
#[derive(Debug, Clone)]
pub struct Asking {
    pub since: Time,
    pub last: Time,
    pub count: u32,
    pub priority: Priority,
    pub indicator: Indicator,
    /// Over the requests just before too, since those may have been overtaken.
    pub priorities: Bounds,
    pub is_answered: bool,
    /// Its rank is not that of the request before.
    pub is_news: bool,
}

impl Asking {
    pub fn rank(&self) -> Rank {
        Rank { call_type: self.indicator.call_type(), priority: self.priority }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Radio {
    pub user: Option<UserId>,
    pub(super) name: Option<String>,
    pub last_heard: Time,
    pub has_left: bool,
    pub asking: Option<Asking>,
    /// When it last released the floor, or granted it away.
    pub finished: Option<Time>,
    pub granted: Option<Time>,
    /// Voice that no claim accounts for: when it began, and how many packets have come.
    pub stray: Option<(Time, u32)>,
    pub stream: Stream,
    /// When it last told someone a place in its queue.
    pub queued: Option<Time>,
}

impl Radio {
    /// Its request, while that may still be answered or lead to a Taken.
    pub fn open_request(&self, now: Time) -> Option<&Asking> {
        self.asking.as_ref().filter(|asking| now - asking.last < ANSWERED_WITHIN)
    }

    /// Whether it repeats the request before.
    pub(super) fn ask(&mut self, now: Time, priority: Priority, indicator: Indicator) -> bool {
        let open = self.open_request(now);
        let priorities = open.map_or(Bounds::exactly(priority), |it| it.priorities.or(priority));
        let same = open.filter(|it| (it.priority, it.indicator) == (priority, indicator));
        let (since, count, is_answered) = same
            .map_or((now, 1, false), |it| (it.since, it.count.saturating_add(1), it.is_answered));
        let earlier = self.asking.as_ref().map(|it| (it.priority, it.indicator));
        let is_news = same.map_or(earlier != Some((priority, indicator)), |it| it.is_news);
        self.asking = Some(Asking {
            since,
            last: now,
            count,
            priority,
            indicator,
            priorities,
            is_answered,
            is_news,
        });
        count > 1
    }
}

#[derive(Debug, Default)]
pub struct Radios(BTreeMap<Ssrc, Radio>);

impl Radios {
    pub fn get(&self, ssrc: Ssrc) -> Option<&Radio> {
        self.0.get(&ssrc)
    }

    pub fn all(&self) -> impl Iterator<Item = (Ssrc, &Radio)> {
        self.0.iter().map(|(&ssrc, radio)| (ssrc, radio))
    }

    pub fn party(&self, ssrc: Ssrc) -> Party {
        let user = self.get(ssrc).and_then(|radio| radio.user.clone());
        Party { ssrc, user: user.unwrap_or_else(|| unnamed(ssrc)) }
    }

    /// The one in its reports, as it came.
    pub fn given_name(&self, ssrc: Ssrc) -> Option<&str> {
        self.get(ssrc)?.name.as_deref()
    }

    /// Of several with this ID, the one that asked last, or else was heard last.
    pub fn of_user(&self, user: &UserId) -> Option<Ssrc> {
        let theirs = self.all().filter(|(_, radio)| radio.user.as_ref() == Some(user));
        let latest = |radio: &Radio| (radio.asking.as_ref().map(|it| it.last), radio.last_heard);
        theirs.max_by_key(|(_, radio)| latest(radio)).map(|(ssrc, _)| ssrc)
    }

    /// The radio that has just been heard, or heard of.
    pub(super) fn touch(&mut self, now: Time, ssrc: Ssrc) -> &mut Radio {
        if self.0.len() >= MAX_RADIOS
            && !self.0.contains_key(&ssrc)
            && let Some((quietest, _)) = self.all().min_by_key(|(_, radio)| radio.last_heard)
        {
            self.0.remove(&quietest);
        }
        let radio = self.0.entry(ssrc).or_default();
        radio.last_heard = now;
        radio
    }

    pub(super) fn learn(&mut self, now: Time, party: Party) {
        self.touch(now, party.ssrc).user = Some(party.user);
    }
}

/// What stands for the ID of a radio that has not given one.
pub fn unnamed(ssrc: Ssrc) -> UserId {
    format!("radio {ssrc}").parse().expect("it is 14 bytes long")
}
