//! What has passed on a channel, as rows of a chart. No IO and no clock.

use std::collections::VecDeque;

use super::moment::{Lane, Mark, Moment, Talker};
use super::narrator::{self, Caption};
use crate::Time;
use crate::floor::{Rank, Verdict};
use crate::observer::{
    CallSignal, Heard, Hold, Level, Observation, Observer, Rules, Seen, unnamed,
};
use crate::wire::{Body, CallType, FloorMessage, Party, Ssrc, UserId, printable};

const MAX_ROWS: usize = 5000;
const MAX_LANES: usize = 256;
/// How far back a repeat is folded into its first.
const FOLDED_WITHIN: usize = 40;

#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    /// With its fields in words.
    Message(Lane, FloorMessage, String),
    /// One of call control, by its name.
    Call(Lane, &'static str, CallType),
    /// What a user or a radio did that is no message.
    Deed(Lane, String),
    /// The network has split, or has healed.
    Partition(bool),
    Finding(Level, String),
}

impl Entry {
    /// A fault or a doubt.
    pub fn departure(&self) -> Option<(Level, &str)> {
        match self {
            Self::Finding(level, text) if *level > Level::Oddity => Some((*level, text)),
            _ => None,
        }
    }

    pub fn lane(&self) -> Option<Lane> {
        match self {
            Self::Message(lane, ..) | Self::Call(lane, ..) | Self::Deed(lane, _) => Some(*lane),
            Self::Partition(_) | Self::Finding(..) => None,
        }
    }
}

#[derive(Debug)]
pub struct Row {
    /// Counted from 1, and never reused.
    pub number: u64,
    pub at: Time,
    pub entry: Entry,
    /// Repeats are counted, not drawn.
    pub count: u32,
    pub caption: Caption,
    /// Just after it.
    pub moment: Moment,
    /// Those with the same number could reach each other. It is empty if all could.
    pub sides: Vec<usize>,
}

#[derive(Debug)]
pub struct Member {
    /// Safe to print.
    pub name: String,
    pub joined: Time,
    pub left: Option<Time>,
    user: UserId,
    ssrc: Option<Ssrc>,
}

#[derive(Debug)]
pub struct Scene {
    pub members: Vec<Member>,
    /// The oldest first.
    pub rows: VecDeque<Row>,
    /// The faults and doubts among the rows that are no longer kept.
    pub forgotten: usize,
    pub sides: Vec<usize>,
    observer: Observer,
    moment: Moment,
}

impl Scene {
    /// The `users` get the first lanes.
    pub fn new<'a>(rules: Rules, users: impl Iterator<Item = &'a UserId>) -> Self {
        let (members, rows, forgotten, sides, moment) = Default::default();
        let mut scene =
            Self { members, rows, forgotten, sides, observer: Observer::new(rules), moment };
        for user in users {
            scene.lane(Time::ZERO, None, user);
        }
        scene
    }

    /// Whether there is anything new to read.
    pub fn hear(&mut self, now: Time, heard: Heard) -> bool {
        let is_due = self.advance(now);
        let member = match &heard {
            Heard::Member(party, _) => Some((party.ssrc, None)),
            Heard::Left(ssrc) => Some((*ssrc, Some(now))),
            _ => None,
        };
        let observations = self.observer.hear(now, heard);
        if let Some((ssrc, left)) = member {
            let lane = self.lane_of(now, &self.observer.picture().radios.party(ssrc));
            self.members[lane].left = left;
        }
        self.show(now, observations) || is_due
    }

    pub fn advance(&mut self, now: Time) -> bool {
        let mut is_news = false;
        while let Some(due) = self.next_deadline().filter(|&due| due <= now) {
            let observations = self.observer.advance(due);
            is_news |= self.show(due, observations);
        }
        is_news
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.observer.next_deadline()
    }

    pub fn add(&mut self, at: Time, entry: Entry, caption: Caption) {
        self.review(at);
        let number = self.rows.back().map_or(1, |last| last.number + 1);
        let (moment, sides) = (self.moment.clone(), self.sides.clone());
        if self.rows.len() >= MAX_ROWS {
            let oldest = self.rows.pop_front();
            self.forgotten += usize::from(oldest.is_some_and(|it| it.entry.departure().is_some()));
        }
        self.rows.push_back(Row { number, at, entry, count: 1, caption, moment, sides });
    }

    /// The rows up to the one with this number, the newest first.
    pub fn rows_until(&self, number: u64) -> impl Iterator<Item = &Row> + Clone {
        self.rows.range(..self.rows.partition_point(|row| row.number <= number)).rev()
    }

    fn show(&mut self, now: Time, observations: Vec<Observation>) -> bool {
        let before = self.rows.back().map(|row| (row.number, row.count));
        let has_message = observations.iter().any(|it| matches!(it, Observation::Message(_)));
        let mut is_folded = false;
        for observation in observations {
            match observation {
                Observation::Message(seen) => is_folded = self.message(now, &seen),
                Observation::Call(signal) => self.call(now, &signal),
                Observation::Voice(party) => {
                    self.deed(now, &party, "talks", "begins to talk", true)
                }
                Observation::Burst(burst) if !has_message => {
                    self.deed(now, &burst.talker, "is silent", "is no longer heard", false)
                }
                Observation::Finding(finding) => {
                    self.lane_of(now, &finding.radio);
                    let text = finding.cited(|party| self.name(party));
                    let caption = Caption::new(text.clone(), true);
                    self.add(now, Entry::Finding(finding.level, text), caption);
                }
                _ => {}
            }
        }
        is_folded || before != self.rows.back().map(|row| (row.number, row.count))
    }

    /// Whether it was folded into an earlier row.
    fn message(&mut self, now: Time, seen: &Seen) -> bool {
        let (lane, message) = (self.lane_of(now, &seen.from), &seen.message);
        let is_same = |row: &&mut Row| match (&row.entry, &message.body) {
            // Each new talker tells every waiter again what the last had told it.
            (
                Entry::Message(_, FloorMessage { body: Body::PositionInfo(earlier), .. }, _),
                Body::PositionInfo(info),
            ) => earlier == info,
            (Entry::Message(from, earlier, _), _) => *from == lane && earlier == message,
            _ => false,
        };
        let first = self.rows.iter_mut().rev().take(FOLDED_WITHIN).find(is_same);
        if let Some(first) = first.filter(|_| seen.is_repeat) {
            first.count = first.count.saturating_add(1);
            return true;
        }
        self.mark(now, lane, seen);
        let details = message.details(|user| self.name_of_user(user));
        let caption = narrator::of_message(seen, |it| self.name(it), |it| self.name_of_user(it));
        self.add(now, Entry::Message(lane, message.clone(), details), caption);
        false
    }

    fn mark(&mut self, now: Time, lane: Lane, seen: &Seen) {
        match (&seen.message.body, &seen.ruling) {
            (&Body::Request { priority }, _) => {
                let rank = Rank { call_type: seen.message.indicator.call_type(), priority };
                self.moment.ranks.retain(|&(asker, _)| asker != lane);
                self.moment.ranks.push((lane, rank));
                self.moment.set_mark(lane, Some(Mark::Asking), now);
            }
            (_, Some(ruling)) => {
                let [requester, talker] =
                    [&ruling.requester, &ruling.talker].map(|it| self.lane_of(now, it));
                let is_denied = matches!(ruling.verdict, Verdict::Denied { .. });
                self.moment.set_mark(requester, is_denied.then_some(Mark::Denied), now);
                if ruling.verdict == Verdict::Preempts {
                    self.moment.set_mark(talker, Some(Mark::CutOff), now);
                }
            }
            (Body::Taken | Body::Release, _) => self.moment.set_mark(lane, None, now),
            _ => {}
        }
    }

    fn call(&mut self, now: Time, signal: &CallSignal) {
        let Some(user) = signal.user() else { return };
        let lane = self.lane(now, None, user);
        let (name, call_type, caption) = narrator::of_call(signal, &self.members[lane].name);
        self.add(now, Entry::Call(lane, name, call_type), caption);
    }

    fn deed(&mut self, now: Time, party: &Party, short: &str, long: &str, is_minor: bool) {
        let lane = self.lane_of(now, party);
        let caption = Caption::new(format!("{} {long}.", self.members[lane].name), is_minor);
        self.add(now, Entry::Deed(lane, short.into()), caption);
    }

    /// Brings the moment up to date with the observer's picture.
    fn review(&mut self, now: Time) {
        let picture = self.observer.picture();
        let holds: Vec<_> =
            picture.holds.iter().map(|it| (picture.radios.party(it.ssrc), it.clone())).collect();
        let queue: Vec<_> =
            picture.queue.waiters().iter().map(|it| (it.clone(), picture.rank_of(it))).collect();
        let offered = picture.offered(now).map(|(party, until)| (party.clone(), until));
        let (alerts, call) = (picture.calls.alerts.clone(), picture.calls.latest().cloned());
        let talker = |(party, hold): (_, Hold)| Talker {
            lane: self.lane_of(now, &party),
            held: hold.held(),
            ends_by: hold.ends_by(),
            limit: hold.limit,
        };
        self.moment.talkers = holds.into_iter().map(talker).collect();
        self.moment.queue =
            queue.into_iter().map(|(it, rank)| (self.lane(now, it.ssrc, &it.user), rank)).collect();
        self.moment.offered = offered.map(|(party, until)| (self.lane_of(now, &party), until));
        self.moment.alerts = alerts.iter().map(|user| self.lane(now, None, user)).collect();
        self.moment.call = call.map(|call| (call.call_type, self.lane(now, None, &call.set_by)));
    }

    fn lane_of(&mut self, now: Time, party: &Party) -> Lane {
        let lane = self.lane(now, Some(party.ssrc), &party.user);
        if let Some(name) = self.observer.picture().radios.given_name(party.ssrc) {
            self.members[lane].name = printable(name);
        }
        lane
    }

    /// A user keeps its lane when its radio starts again. The last one takes all who find no other.
    fn lane(&mut self, now: Time, ssrc: Option<Ssrc>, user: &UserId) -> Lane {
        let by_source = |member: &Member| member.ssrc.is_some() && member.ssrc == ssrc;
        let found = self.members.iter().position(|member| member.user == *user);
        let found = found.or(self.members.iter().position(by_source));
        let name = printable(user.short());
        let lane = found.unwrap_or(self.members.len().min(MAX_LANES - 1));
        match self.members.get_mut(lane) {
            Some(member) if member.user != *user && ssrc.is_none_or(|it| *user != unnamed(it)) => {
                (member.user, member.name) = (user.clone(), name)
            }
            Some(_) => {}
            None => self.members.push(Member {
                name,
                joined: now,
                left: None,
                user: user.clone(),
                ssrc,
            }),
        }
        self.members[lane].ssrc = ssrc.or(self.members[lane].ssrc);
        lane
    }

    fn name(&self, party: &Party) -> String {
        let member = self.members.iter().find(|member| member.ssrc == Some(party.ssrc));
        member.map_or_else(|| self.name_of_user(&party.user), |member| member.name.clone())
    }

    fn name_of_user(&self, user: &UserId) -> String {
        let member = self.members.iter().find(|member| member.user == *user);
        member.map_or_else(|| printable(user.short()), |member| member.name.clone())
    }
}
