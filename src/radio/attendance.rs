//! Who has vanished without a goodbye, and whether we are in range of anyone at all.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use crate::roster::{Make, Member, Roster};
use crate::time::{Time, earliest, ms};
use crate::wire::{Ssrc, UserId};

/// After this much silence we ask for a sign of life. With more members one is more likely to come
/// unasked, so we wait longer, up to the third.
const FIRST_PROBE: Duration = ms(2000);
const FOR_EACH_MEMBER: Duration = ms(150);
const LATEST_FIRST_PROBE: Duration = ms(3500);
/// Each probe follows sooner than the last by the second, down to that.
const SECOND_PROBE: Duration = ms(400);
const QUICKEST_PROBES: Duration = ms(100);
const LOST_AFTER: Duration = ms(4700);
/// Even if this program was stalled, the probes get this long.
const PROBED_FOR: Duration = ms(1000);
/// While we are out of range we go on probing, for as long as the others keep their speech.
const BETWEEN_SEARCHES: Duration = ms(500);
const SEARCHED_FOR: Duration = ms(100_000);
/// Back in range, everyone has this long to be heard again.
const TO_REAPPEAR: Duration = ms(10_000);
/// Each radio waits up to this many milliseconds more, so that the first to ask spares the others.
const SPREAD_MS: u32 = 200;
/// A member whose link has stopped answering has vanished, unless it was heard within this long.
const UNHEARD_FOR: Duration = ms(4000);
const MAX_ABSENT: usize = 256;

#[derive(Debug, Clone, PartialEq)]
pub enum News {
    Vanished(UserId),
    Returned {
        user: UserId,
        silence: Duration,
    },
    /// We have lost everyone, or hear someone again.
    Range {
        is_in_range: bool,
        silence: Duration,
    },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Absence {
    /// Safe to print.
    pub name: String,
    /// When it was last heard.
    pub since: Time,
    /// That waits until we hear someone else, since it may be we who have gone.
    is_told: bool,
}

/// A request for a sign of life.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Probe {
    /// One radio's answer will do.
    First,
    Further,
}

#[derive(Debug, Default)]
pub struct Attendance {
    absent: BTreeMap<UserId, Absence>,
    /// When anyone was last heard.
    heard: Time,
    /// When the next is due, and how many have been sent.
    probe: Option<(Time, u32)>,
    verdict: Option<Time>,
    is_lost: bool,
    regained: Option<Time>,
    /// When we, or anyone, last came back.
    last_return: Option<Time>,
    /// We send nothing, so a short silence shows nothing.
    is_passive: bool,
    /// Our own machine. Once another has been heard, a second radio here shows nothing of our range.
    pub here: Option<Ipv4Addr>,
    has_heard_afar: bool,
}

impl Attendance {
    pub fn new(is_passive: bool) -> Self {
        Self { is_passive, ..Self::default() }
    }

    pub fn absent(&self) -> impl Iterator<Item = (&UserId, &Absence)> {
        self.absent.iter()
    }

    pub fn name_of(&self, user: &UserId) -> Option<&str> {
        Some(&self.absent.get(user)?.name)
    }

    /// Since when we have heard nobody, if we have lost everyone and the user still misses them.
    pub fn lost_since(&self) -> Option<Time> {
        (self.is_lost && !self.absent.is_empty()).then_some(self.heard)
    }

    pub fn has_return_after(&self, time: Time) -> bool {
        self.last_return.is_some_and(|at| at >= time)
    }

    /// A member on another machine is within reach.
    pub fn has_company(&self, roster: &Roster) -> bool {
        self.present(roster).any(|member| Some(member.address) != self.here)
    }

    /// The members whose silence would be noticed, and who have not vanished.
    fn present<'a>(&'a self, roster: &'a Roster) -> impl Iterator<Item = &'a Member> {
        let members = roster.members().map(|(_, member)| member);
        members.filter(|it| {
            it.make != Make::Unreporting
                && !self.absent.contains_key(&it.user)
                && self.shows_range(it)
        })
    }

    /// Something has come from this source, which `roster` has taken.
    pub fn hear(&mut self, now: Time, roster: &Roster, source: Ssrc) -> Vec<News> {
        let member = roster.get(source);
        self.has_heard_afar |= member.is_some_and(|it| Some(it.address) != self.here);
        let shows_range = member.is_none_or(|it| self.shows_range(it));
        let mut news =
            Vec::from_iter(shows_range.then(|| self.note_in_range(now, roster)).flatten());
        if self.absent.is_empty() {
            return news;
        }
        if let Some((user, absence)) = member.and_then(|it| self.absent.remove_entry(&it.user)) {
            self.last_return = Some(now);
            news.extend(
                absence.is_told.then(|| News::Returned { user, silence: now - absence.since }),
            );
        }
        if shows_range && self.regained.is_none_or(|at| now - at >= TO_REAPPEAR) {
            news.extend(self.tell());
        }
        news
    }

    /// The link of this source has stopped answering.
    pub fn note_silent(&mut self, now: Time, roster: &Roster, source: Ssrc) -> Vec<News> {
        let is_gone = |it: &&Member| {
            now - it.last_heard >= UNHEARD_FOR && roster.latest_of(&it.user) == Some(source)
        };
        let Some(member) = roster.get(source).filter(is_gone) else { return Vec::new() };
        self.note_vanished(now, roster, &member.user, (&member.name, member.last_heard))
    }

    /// The user of this name has not been heard `since` then.
    pub fn note_vanished(
        &mut self,
        now: Time,
        roster: &Roster,
        user: &UserId,
        (name, since): (&str, Time),
    ) -> Vec<News> {
        let is_news = self.list(user, name, since);
        if is_news && self.present(roster).next().is_none() {
            self.lose_everyone(now)
        } else {
            Vec::new()
        }
    }

    pub fn note_goodbye(&mut self, user: &UserId) {
        self.absent.remove(user);
    }

    /// Forgets those whom the roster has given up too.
    pub fn dismiss(&mut self, roster: &Roster) {
        self.absent.retain(|user, _| roster.has_user(user));
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.probe.map(|(due, _)| due), self.verdict])
    }

    pub fn advance(&mut self, now: Time, roster: &Roster) -> (Option<Probe>, Vec<News>) {
        let mut news = Vec::new();
        let answers = |member: &&Member| member.make == Make::Talkburst;
        if self.verdict.take_if(|due| *due <= now).is_some() {
            let silent: Vec<_> = self.present(roster).filter(answers).cloned().collect();
            for Member { user, name, last_heard, .. } in silent {
                news.extend(self.note_vanished(now, roster, &user, (&name, last_heard)));
            }
        }
        let Some((_, sent)) = self.probe.take_if(|(due, _)| *due <= now) else {
            return (None, news);
        };
        let (goes_on, pause) = if self.is_lost {
            (now - self.heard < SEARCHED_FOR, BETWEEN_SEARCHES)
        } else {
            self.verdict.get_or_insert((self.heard + LOST_AFTER).max(now + PROBED_FOR));
            let pause = SECOND_PROBE.saturating_sub(QUICKEST_PROBES * sent).max(QUICKEST_PROBES);
            (self.present(roster).any(|it| answers(&it)), pause)
        };
        self.probe = goes_on.then_some((now + pause, sent + 1));
        (goes_on.then_some(if sent == 0 { Probe::First } else { Probe::Further }), news)
    }

    fn shows_range(&self, member: &Member) -> bool {
        !self.has_heard_afar || Some(member.address) != self.here
    }

    fn note_in_range(&mut self, now: Time, roster: &Roster) -> Option<News> {
        let silence = now - std::mem::replace(&mut self.heard, now);
        let wait =
            LATEST_FIRST_PROBE.min(FIRST_PROBE + FOR_EACH_MEMBER * roster.members().len() as u32);
        let probe = (now + wait + ms((roster.me().ssrc.0 % SPREAD_MS).into()), 0);
        self.probe = (roster.answers_early() && !self.is_passive).then_some(probe);
        self.verdict = None;
        std::mem::take(&mut self.is_lost).then(|| {
            (self.regained, self.last_return) = (Some(now), Some(now));
            News::Range { is_in_range: true, silence }
        })
    }

    fn list(&mut self, user: &UserId, name: &str, since: Time) -> bool {
        let is_new = self.absent.len() < MAX_ABSENT && !self.absent.contains_key(user);
        if is_new {
            self.absent.insert(user.clone(), Absence { name: name.into(), since, is_told: false });
        }
        is_new
    }

    fn lose_everyone(&mut self, now: Time) -> Vec<News> {
        if std::mem::replace(&mut self.is_lost, true) {
            return Vec::new();
        }
        let is_one = self.absent.values().filter(|absence| !absence.is_told).count() == 1;
        let mut news = if is_one { self.tell() } else { Vec::new() };
        news.push(News::Range { is_in_range: false, silence: now - self.heard });
        news
    }

    fn tell(&mut self) -> Vec<News> {
        let untold = self.absent.iter_mut().filter(|(_, absence)| !absence.is_told);
        untold
            .map(|(user, absence)| {
                absence.is_told = true;
                News::Vanished(user.clone())
            })
            .collect()
    }
}
