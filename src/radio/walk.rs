//! A walk test: how well each other radio and ours hear one another, second by second.
//!
//! A probe is a report that greets the channel. Every release answers that with a report on its
//! sender, strict or not, and both take the paths that voice would.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::effect::ChannelId;
use crate::roster::{Make, Roster};
use crate::time::{Time, ms};
use crate::wire::{Report, UserId};

/// An answer does not say which probe it is to, so each has this long to itself. That is enough
/// for an access point to hold both back.
const BETWEEN_PROBES: Duration = ms(1000);
/// Everyone answers, so a large channel is probed less often.
const FOR_EACH_ANSWER: Duration = ms(100);
const PROBES_COUNTED: usize = 10;
const LOST_AFTER: usize = 3;
const MAX_LINKS: usize = 64;
const MAX_PLACES: usize = 100;

/// What came of one probe, for one radio.
#[derive(Debug)]
pub struct Probed {
    pub user: UserId,
    pub is_answered: bool,
    pub after: Duration,
    pub quality: u8,
    pub is_lost: bool,
    pub was_lost: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Link {
    /// Safe to print.
    pub name: String,
    /// Whether each of the latest probes was answered, the newest first.
    answers: VecDeque<bool>,
    /// When the first probe was sent of those that it has not answered since.
    silent_since: Option<Time>,
    has_answered: bool,
}

impl Link {
    /// The percentage of the latest probes that were answered.
    pub fn quality(&self) -> Option<u8> {
        let answered = self.answers.iter().filter(|&&it| it).count();
        Some((100 * answered).checked_div(self.answers.len())? as u8)
    }

    pub fn lost_since(&self) -> Option<Time> {
        let missed = self.answers.iter().take_while(|&&it| !it).count();
        self.silent_since.filter(|_| missed >= LOST_AFTER)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Walk {
    /// One that is lost stays, until it says goodbye.
    pub links: BTreeMap<UserId, Link>,
    /// The latest that were marked, the newest first. Safe to print.
    pub places: VecDeque<(Time, String)>,
    channel: Option<ChannelId>,
    probed: Option<Time>,
}

impl Walk {
    /// It follows PTT, and begins anew on another channel.
    pub fn on(&mut self, channel: ChannelId) -> &mut Self {
        if self.channel.replace(channel) != Some(channel) {
            self.links.clear();
        }
        self
    }

    /// Takes a report that `roster` has taken.
    pub fn hear(&mut self, report: &Report, roster: &Roster) {
        // Another maker's radio does not answer, however near it is.
        let member = roster.get(report.sender).filter(|member| member.make == Make::Talkburst);
        let has_room = self.links.len() < MAX_LINKS || self.links.contains_key(&report.user);
        if report.bye {
            self.links.remove(&report.user);
        } else if let Some(member) = member.filter(|_| has_room) {
            // A newcomer has not been probed yet, so this second does not count against it.
            let newcomer = || Link { has_answered: true, ..Link::default() };
            let link = self.links.entry(report.user.clone()).or_insert_with(newcomer);
            link.name.clone_from(&member.name);
            link.has_answered |= report.receptions.iter().any(|it| it.ssrc == roster.me().ssrc);
        }
    }

    pub fn mark(&mut self, now: Time, place: String) {
        self.places.push_front((now, place));
        self.places.truncate(MAX_PLACES);
    }

    pub fn next_deadline(&self) -> Time {
        let interval = BETWEEN_PROBES.max(FOR_EACH_ANSWER * self.links.len() as u32);
        self.probed.map_or(Time::ZERO, |probed| probed + interval)
    }

    /// If a probe is to be sent now, gives what came of the last.
    pub fn advance(&mut self, now: Time) -> Option<Vec<Probed>> {
        if now < self.next_deadline() {
            return None;
        }
        let sent = self.probed.replace(now).unwrap_or(now);
        let conclude = |(user, link): (&UserId, &mut Link)| {
            let was_lost = link.lost_since().is_some();
            let is_answered = std::mem::take(&mut link.has_answered);
            link.answers.push_front(is_answered);
            link.answers.truncate(PROBES_COUNTED);
            link.silent_since = link.silent_since.or(Some(sent)).filter(|_| !is_answered);
            let (quality, is_lost) = (link.quality().unwrap_or(0), link.lost_since().is_some());
            Probed {
                user: user.clone(),
                is_answered,
                after: now - sent,
                quality,
                is_lost,
                was_lost,
            }
        };
        Some(self.links.iter_mut().map(conclude).collect())
    }
}
