//! The members of a channel, learnt from their RTCP reports or else their floor messages, and our own reports to them.

mod member;
mod names;
mod pacing;
mod reception;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use tracing::debug;

pub use self::member::{Make, Member};
use self::pacing::Pacing;
use crate::effect::Outbound;
use crate::effect::Output::{self, Send, Tell};
use crate::time::{Time, ms};
use crate::wire::{
    Body, FloorMessage, MediaPacket, Party, Priority, Report, Ssrc, UserId, printable,
};

/// Further members are not listed, so that made-up ones cannot fill the memory.
const CAPACITY: usize = 4096;
/// RFC 3550 §6.3.5: a member is gone after this many intervals of silence.
const MISSED_INTERVALS: u32 = 5;
const STALE: Duration = ms(25_000);
/// A radio that has sent a floor message gets this long to report. If it does not, it is listed all
/// the same, and for this long after it was last heard: it says nothing while nobody talks.
const TO_REPORT: Duration = ms(2000);
const UNREPORTING_KEPT: Duration = ms(300_000);
const MAX_AWAITED: usize = 64;

/// It tells of users, so a second client of one is no news.
#[derive(Debug, Clone, PartialEq)]
pub enum News {
    Joined {
        user: UserId,
        name: String,
    },
    /// It has no `silence` if it said goodbye, or was displaced.
    Left {
        user: UserId,
        name: String,
        silence: Option<Duration>,
        /// It had been reporting, and stopped.
        has_vanished: bool,
    },
    Note {
        party: Party,
        name: String,
        text: String,
    },
}

/// A radio that is known only from a floor message, and may yet report.
#[derive(Debug)]
struct Awaited {
    until: Time,
    /// What it is listed with if it does not.
    report: Report,
    from: Ipv4Addr,
}

#[derive(Debug)]
pub struct Roster {
    /// At most [`Report::MAX_CHANNEL`] octets.
    channel: String,
    call_port: Option<u16>,
    me: Party,
    name: String,
    note: Option<String>,
    /// Unset while we only watch.
    priority: Option<Priority>,
    members: BTreeMap<Ssrc, Member>,
    confirmed: usize,
    /// The members in the order that they came.
    arrivals: VecDeque<Ssrc>,
    clients_of: BTreeMap<UserId, usize>,
    awaited: BTreeMap<Ssrc, Awaited>,
    /// The sources that get a block in our next report: talkers, and newcomers.
    to_report_on: Vec<Ssrc>,
    pacing: Pacing,
}

impl Roster {
    pub fn new(now: Time, me: Party, name: &str, channel: &str, random: fastrand::Rng) -> Self {
        Self {
            channel: truncated(channel, Report::MAX_CHANNEL),
            call_port: None,
            me,
            name: truncated(name, Report::MAX_TEXT),
            note: None,
            priority: Some(Priority::default()),
            members: BTreeMap::new(),
            confirmed: 0,
            arrivals: VecDeque::new(),
            clients_of: BTreeMap::new(),
            awaited: BTreeMap::new(),
            to_report_on: Vec::new(),
            pacing: Pacing::new(now, random),
        }
    }

    pub fn me(&self) -> &Party {
        &self.me
    }

    pub fn channel(&self) -> &str {
        &self.channel
    }

    pub fn set_call_port(&mut self, now: Time, call_port: Option<u16>) {
        self.call_port = call_port;
        self.report_soon(now);
    }

    pub fn set_name(&mut self, now: Time, name: &str) {
        self.name = truncated(name, Report::MAX_TEXT);
        self.report_soon(now);
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = (Ssrc, &Member)> {
        self.members.iter().map(|(&ssrc, member)| (ssrc, member))
    }

    /// Without any that has been silent since another with its ID appeared. That is what a restart
    /// leaves behind, whereas a second radio would have answered the newcomer.
    pub fn current(&self) -> impl Iterator<Item = (Ssrc, &Member)> {
        self.members().filter(|(_, member)| {
            let replaces =
                |it: &Member| it.user == member.user && it.first_heard > member.last_heard;
            self.clients_of.get(&member.user) == Some(&1) || !self.members.values().any(replaces)
        })
    }

    pub fn get(&self, ssrc: Ssrc) -> Option<&Member> {
        self.members.get(&ssrc)
    }

    pub fn has_user(&self, user: &UserId) -> bool {
        self.clients_of.contains_key(user)
    }

    /// Of the user's clients, the one that was heard last.
    pub fn latest_of(&self, user: &UserId) -> Option<Ssrc> {
        let clients = self.members().filter(|(_, member)| member.user == *user);
        clients.max_by_key(|(_, member)| member.last_heard).map(|(ssrc, _)| ssrc)
    }

    /// Whether its members answer a greeting at once.
    pub fn answers_early(&self) -> bool {
        self.members.len() <= pacing::MAX_REPORTING_EARLY
    }

    /// The mean time between one member's reports.
    pub fn report_interval(&self) -> Duration {
        self.pacing.interval(self.size())
    }

    /// The worst loss of our media that any member reports.
    pub fn worst_loss_percent(&self) -> u8 {
        self.members.values().filter_map(|member| member.loss_percent).max().unwrap_or(0)
    }

    pub fn set_priority(&mut self, now: Time, priority: Option<Priority>) {
        if std::mem::replace(&mut self.priority, priority) != priority {
            self.report_soon(now);
        }
    }

    /// Has our next report go out soon.
    pub fn report_soon(&mut self, now: Time) {
        self.pacing.report_soon(now, self.size());
    }

    /// Sends a report now, which asks everyone for one.
    pub fn probe(&mut self, now: Time) {
        self.pacing.greet_once(now);
    }

    pub fn set_note(&mut self, now: Time, note: Option<String>) {
        self.note = note.map(|note| truncated(&note, Report::MAX_TEXT));
        self.pacing.send_now(now);
    }

    /// Forgets everyone, and greets the channel as a newcomer.
    pub fn restart(&mut self, now: Time, ssrc: Ssrc) -> Vec<Output<News>> {
        self.me.ssrc = ssrc;
        self.pacing.greet(now);
        self.awaited.clear();
        self.remove_where(|_| Some(Duration::ZERO))
    }

    pub fn hear_report(
        &mut self,
        now: Time,
        report: &Report,
        from: Ipv4Addr,
        octets: usize,
    ) -> Vec<Output<News>> {
        self.pacing.note_size(octets);
        self.awaited.remove(&report.sender);
        let make = if report.channel.is_some() { Make::Talkburst } else { Make::Other };
        self.take_report(now, report, from, make)
    }

    /// Other makers' radios may send no reports, so their floor messages must do.
    pub fn hear_floor_message(&mut self, now: Time, message: &FloorMessage, from: Ipv4Addr) {
        let priority = match message.body {
            Body::Request { priority } => Some(priority),
            Body::Taken | Body::Release | Body::PositionRequest => None,
            // These name someone else.
            _ => return self.note_heard(now, message.sender),
        };
        if let Some(member) = self.members.get_mut(&message.sender) {
            member.priority =
                priority.filter(|_| member.make == Make::Unreporting).or(member.priority);
            self.note_heard(now, message.sender);
        } else if self.awaited.len() < MAX_AWAITED && message.sender != self.me.ssrc {
            let party = Party { ssrc: message.sender, user: message.user.clone() };
            let report = Report { priority, ..Report::new(party) };
            self.awaited.entry(message.sender).or_insert(Awaited {
                until: now + TO_REPORT,
                report,
                from,
            });
        }
    }

    /// It has been heard over its link.
    pub fn note_linked(&mut self, now: Time, ssrc: Ssrc) {
        self.members.entry(ssrc).and_modify(|member| member.last_heard = now);
    }

    /// Only its reports, its link and its Opus count for a member that sends reports.
    pub fn note_heard(&mut self, now: Time, ssrc: Ssrc) {
        if let Some(member) = self.members.get_mut(&ssrc).filter(|it| it.make == Make::Unreporting)
        {
            member.last_heard = now;
        }
    }

    fn take_report(
        &mut self,
        now: Time,
        report: &Report,
        from: Ipv4Addr,
        make: Make,
    ) -> Vec<Output<News>> {
        let is_known = self.get(report.sender).is_some_and(|member| member.user == report.user);
        if report.bye || report.channel.as_ref().is_some_and(|channel| *channel != self.channel) {
            debug!(sender = %report.sender, report.bye, ?report.channel, "not on this channel");
            return Vec::from_iter(if is_known { self.remove(report.sender, None) } else { None });
        }
        let name = printable(report.name.as_deref().unwrap_or(report.user.short()));
        let mut outputs = if is_known { Vec::new() } else { self.admit(now, report, &name, make) };
        let Some(member) = self.members.get_mut(&report.sender) else { return outputs };
        if is_known && !std::mem::replace(&mut member.is_confirmed, true) {
            self.confirmed += 1;
        }
        (member.make, member.last_heard) = (make, now);
        member.take(report, name, from, self.me.ssrc);
        if let Some(text) = report.note.clone() {
            let party = Party { ssrc: report.sender, user: report.user.clone() };
            outputs.push(Tell(News::Note { party, name: member.name.clone(), text }));
        }
        if report.hello {
            self.report_on(report.sender);
            self.report_soon(now);
        }
        outputs
    }

    pub fn hear_media(&mut self, now: Time, packet: &MediaPacket) {
        let Some(member) = self.members.get_mut(&packet.ssrc) else { return };
        member.last_heard = now;
        member.statistics.note(now, packet);
        if member.statistics.has_worsened() {
            self.report_soon(now);
        }
        self.report_on(packet.ssrc);
    }

    pub fn next_deadline(&self) -> Time {
        self.awaited.values().map(|awaited| awaited.until).fold(self.pacing.due(), Time::min)
    }

    /// Our report if one is due, and those who have timed out.
    pub fn advance(&mut self, now: Time) -> Vec<Output<News>> {
        let mut outputs = Vec::new();
        let overdue: Vec<_> = self.awaited.extract_if(.., |_, it| it.until <= now).collect();
        for (_, Awaited { report, from, .. }) in overdue {
            outputs.extend(self.take_report(now, &report, from, Make::Unreporting));
        }
        if now < self.pacing.due() {
            return outputs;
        }
        let timeout = self.report_interval() * MISSED_INTERVALS;
        let gone = self.remove_where(|member| {
            let patience =
                if member.make == Make::Unreporting { UNREPORTING_KEPT } else { timeout };
            Some(now - member.last_heard).filter(|&silence| silence > patience)
        });
        let report = self.report(false);
        self.pacing.note_size(report.emit().len());
        self.pacing.sent(now, self.size());
        [outputs, vec![Send(Outbound::Report(report))], gone].concat()
    }

    /// The report that says that we are leaving.
    pub fn bye(&mut self) -> Vec<Output<News>> {
        vec![Send(Outbound::Report(self.report(true)))]
    }

    /// RFC 3550 §6.2.1: a source that has reported only once does not count.
    fn size(&self) -> usize {
        self.confirmed + 1
    }

    /// In a full roster, a newcomer displaces the earliest member that has reported only once; or
    /// else, as good as at random, one that has gone quiet.
    fn displaced_by(&mut self, now: Time, newcomer: Ssrc) -> Option<Ssrc> {
        while let Some(earliest) = self.arrivals.pop_front() {
            if self.get(earliest).is_some_and(|member| !member.is_confirmed) {
                return Some(earliest);
            }
        }
        let (&neighbour, member) = self.members.range(newcomer..).next()?;
        (now - member.last_heard > STALE).then_some(neighbour)
    }

    fn admit(&mut self, now: Time, report: &Report, name: &str, make: Make) -> Vec<Output<News>> {
        let mut outputs = Vec::from_iter(self.remove(report.sender, None));
        if self.members.len() >= CAPACITY {
            let Some(displaced) = self.displaced_by(now, report.sender) else { return outputs };
            outputs.extend(self.remove(displaced, None));
        }
        if self.arrivals.len() >= CAPACITY {
            self.arrivals.pop_front();
        }
        self.arrivals.push_back(report.sender);
        self.report_on(report.sender);
        let user = report.user.clone();
        let clients = self.clients_of.entry(user.clone()).or_default();
        *clients += 1;
        outputs.extend(
            (*clients == 1).then(|| Tell(News::Joined { user: user.clone(), name: name.into() })),
        );
        self.members.insert(report.sender, Member::new(now, user, make));
        outputs
    }

    fn report_on(&mut self, ssrc: Ssrc) {
        if self.to_report_on.len() < Report::MAX_RECEPTIONS && !self.to_report_on.contains(&ssrc) {
            self.to_report_on.push(ssrc);
        }
    }

    fn report(&mut self, bye: bool) -> Report {
        let block = |ssrc| Some(self.members.get_mut(&ssrc)?.statistics.report(ssrc));
        Report {
            receptions: self.to_report_on.drain(..).filter_map(block).collect(),
            sender: self.me.ssrc,
            user: self.me.user.clone(),
            name: Some(self.name.clone()),
            note: self.note.clone(),
            priority: self.priority,
            channel: Some(self.channel.clone()),
            call_port: self.call_port,
            hello: self.pacing.is_greeting() && !bye,
            bye,
        }
    }

    /// Removes each member that `silence` gives one for.
    fn remove_where(&mut self, silence: impl Fn(&Member) -> Option<Duration>) -> Vec<Output<News>> {
        let gone: Vec<_> =
            self.members().filter_map(|(ssrc, member)| Some((ssrc, silence(member)?))).collect();
        gone.into_iter().filter_map(|(ssrc, silence)| self.remove(ssrc, Some(silence))).collect()
    }

    fn remove(&mut self, ssrc: Ssrc, silence: Option<Duration>) -> Option<Output<News>> {
        let Member { user, name, is_confirmed, make, .. } = self.members.remove(&ssrc)?;
        self.confirmed -= usize::from(is_confirmed);
        let clients = self.clients_of.get_mut(&user)?;
        *clients -= 1;
        (*clients == 0).then(|| {
            self.clients_of.remove(&user);
            let has_vanished = is_confirmed
                && make != Make::Unreporting
                && silence.is_some_and(|it| !it.is_zero());
            Tell(News::Left { user, name, silence, has_vanished })
        })
    }
}

fn truncated(text: &str, octets: usize) -> String {
    text[..text.floor_char_boundary(octets)].to_owned()
}
