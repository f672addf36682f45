//! The members of a channel, learnt from their RTCP reports, and our own reports to them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::pacing::Pacing;
use super::reception::Statistics;
use crate::Time;
use crate::wire::{MediaPacket, Party, Priority, Report, Ssrc, UserId, printable};

/// Further members are not listed, so that made-up ones cannot fill the memory.
const CAPACITY: usize = 4096;
/// RFC 3550 §6.3.5: a member is gone after this many intervals of silence.
const MISSED_INTERVALS: u32 = 5;

#[derive(Debug, Clone)]
pub struct Member {
    pub user: UserId,
    /// Safe to print.
    pub name: String,
    pub priority: Option<Priority>,
    pub last_heard: Time,
    /// It has reported on us, so our packets reach it.
    pub hears_us: bool,
    /// The share of our media that it last reported lost.
    pub loss_percent: Option<u8>,
    statistics: Statistics,
}

/// A user's first client joined, or its last one left.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    pub user: UserId,
    pub name: String,
    pub present: bool,
}

#[derive(Debug)]
pub struct Roster {
    me: Party,
    name: String,
    priority: Priority,
    members: BTreeMap<Ssrc, Member>,
    clients_of: BTreeMap<UserId, usize>,
    /// The sources that our next report tells of: talkers, and newcomers.
    owed: Vec<Ssrc>,
    pacing: Pacing,
}

impl Roster {
    pub fn new(now: Time, me: Party, name: &str, random: fastrand::Rng) -> Self {
        Self {
            me,
            name: name[..name.floor_char_boundary(255)].to_owned(),
            priority: Priority::default(),
            members: BTreeMap::new(),
            clients_of: BTreeMap::new(),
            owed: Vec::new(),
            pacing: Pacing::new(now, random),
        }
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = (Ssrc, &Member)> {
        self.members.iter().map(|(&ssrc, member)| (ssrc, member))
    }

    pub fn get(&self, ssrc: Ssrc) -> Option<&Member> {
        self.members.get(&ssrc)
    }

    /// The worst loss of our media that any member reports.
    pub fn worst_loss_percent(&self) -> u8 {
        self.members.values().filter_map(|member| member.loss_percent).max().unwrap_or(0)
    }

    pub fn set_priority(&mut self, now: Time, priority: Priority) {
        if std::mem::replace(&mut self.priority, priority) != priority {
            self.pacing.hurry(now, self.size());
        }
    }

    /// Forgets everyone, and greets the channel as a newcomer.
    pub fn restart(&mut self, now: Time) -> Vec<Change> {
        self.pacing.greet(now);
        self.remove_where(|_| true)
    }

    pub fn hear_report(&mut self, now: Time, report: Report, octets: usize) -> Option<Change> {
        self.pacing.note_size(octets);
        if report.bye {
            return self.remove(report.sender);
        }
        let name = printable(report.name.as_deref().unwrap_or(report.user.short()));
        let (is_full, mut joined) = (self.members.len() >= CAPACITY, false);
        let member = match self.members.entry(report.sender) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(_) if is_full => return None,
            Entry::Vacant(new) => {
                joined = true;
                new.insert(Member {
                    user: report.user.clone(),
                    name: String::new(),
                    priority: None,
                    last_heard: now,
                    hears_us: false,
                    loss_percent: None,
                    statistics: Statistics::default(),
                })
            }
        };
        (member.priority, member.last_heard) = (report.priority, now);
        member.name.clone_from(&name);
        if let Some(ours) = report.receptions.iter().find(|block| block.ssrc == self.me.ssrc) {
            let percent = (u32::from(ours.fraction_lost) * 100).div_ceil(256) as u8;
            member.hears_us = true;
            member.loss_percent = (ours.highest_sequence != 0).then_some(percent);
        }
        if joined || report.hello {
            self.owe(report.sender);
        }
        if report.hello {
            self.pacing.hurry(now, self.size());
        }
        let clients = joined.then(|| self.clients_of.entry(report.user.clone()).or_default())?;
        *clients += 1;
        (*clients == 1).then_some(Change { user: report.user, name, present: true })
    }

    pub fn hear_media(&mut self, now: Time, packet: &MediaPacket) {
        let Some(member) = self.members.get_mut(&packet.ssrc) else { return };
        member.last_heard = now;
        member.statistics.note(now, packet);
        if member.statistics.has_news() {
            self.pacing.hurry(now, self.size());
        }
        self.owe(packet.ssrc);
    }

    pub fn next_deadline(&self) -> Time {
        self.pacing.due()
    }

    /// Our report if one is due, and those who have timed out.
    pub fn advance(&mut self, now: Time) -> Option<(Vec<u8>, Vec<Change>)> {
        if now < self.pacing.due() {
            return None;
        }
        let timeout = self.pacing.interval(self.size()) * MISSED_INTERVALS;
        let gone = self.remove_where(|member| now - member.last_heard > timeout);
        let datagram = self.report(false).emit();
        self.pacing.note_size(datagram.len());
        self.pacing.sent(now, self.size());
        Some((datagram, gone))
    }

    /// The report that says that we are leaving.
    pub fn bye(&mut self) -> Vec<u8> {
        self.report(true).emit()
    }

    fn size(&self) -> usize {
        self.members.len() + 1
    }

    fn owe(&mut self, ssrc: Ssrc) {
        if self.owed.len() < Report::MAX_RECEPTIONS && !self.owed.contains(&ssrc) {
            self.owed.push(ssrc);
        }
    }

    fn report(&mut self, bye: bool) -> Report {
        let block = |ssrc| Some(self.members.get_mut(&ssrc)?.statistics.report(ssrc));
        Report {
            receptions: self.owed.drain(..).filter_map(block).collect(),
            sender: self.me.ssrc,
            user: self.me.user.clone(),
            name: Some(self.name.clone()),
            priority: Some(self.priority),
            hello: self.pacing.is_greeting() && !bye,
            bye,
        }
    }

    fn remove_where(&mut self, is_gone: impl Fn(&Member) -> bool) -> Vec<Change> {
        let gone: Vec<_> =
            self.members().filter(|(_, member)| is_gone(member)).map(|(ssrc, _)| ssrc).collect();
        gone.into_iter().filter_map(|ssrc| self.remove(ssrc)).collect()
    }

    fn remove(&mut self, ssrc: Ssrc) -> Option<Change> {
        let Member { user, name, .. } = self.members.remove(&ssrc)?;
        let clients = self.clients_of.get_mut(&user)?;
        *clients -= 1;
        (*clients == 0).then(|| {
            self.clients_of.remove(&user);
            Change { user, name, present: false }
        })
    }
}
