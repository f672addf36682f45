//! Reduces a log's events to a `Log`, one at a time, so that no log is ever held whole.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::attendance::Attendance;
use super::claims::Claims;
use super::header::Header;
use super::hearing::Hearing;
use super::log::{
    Audience, Judged, Log, Note, PathChange, Probe, Reception, SeenMessage, Turn, Unread, identify,
};
use super::speaking::Speaking;
use super::stamp::Stamp;
use super::transcript::Transcript;
use crate::Time;
use crate::fault::Fault;
use crate::field::LogEar;
use crate::floor::StateName;
use crate::observer::{Heard, Observer, Rules};
use crate::radio::{Direction, Event, GroupCallChange, GroupCallStatus};
use crate::sim::Check;
use crate::time::millis;
use crate::wire::{Body, CallType, printable};

/// Of what was injected, which is told in one line.
const MOST_INJECTED: usize = 12;

pub struct Digest {
    log: Log,
    ear: LogEar,
    observer: Observer,
    t203_ms: f64,
    attendance: Attendance,
    speaking: Speaking,
    /// For each channel.
    hearing: BTreeMap<Arc<str>, Hearing>,
    claims: Claims,
    transcript: Transcript,
    /// Of the last change of floor state.
    basis: Option<String>,
}

impl Digest {
    pub fn new(rules: Rules) -> Self {
        let (log, ear, attendance, speaking, hearing, claims, transcript, basis) =
            Default::default();
        let (t203_ms, observer) = (millis(rules.floor.t203), Observer::new(rules));
        Self {
            log,
            ear,
            observer,
            t203_ms,
            attendance,
            speaking,
            hearing,
            claims,
            transcript,
            basis,
        }
    }

    pub fn set_header(&mut self, header: Header) {
        self.log.injected.extend(header.injected.as_deref().map(printable));
        self.t203_ms = header.t203_ms().unwrap_or(self.t203_ms);
        self.log.header = header;
    }

    /// The radio was killed, and its log goes on if it starts again.
    pub fn cut_off(&mut self, at: Stamp) {
        self.speaking.end(&mut self.log, at, None);
        std::mem::take(&mut self.attendance).finish(&mut self.log, at);
    }

    /// Whatever still goes on ends with the log.
    pub fn finish(mut self) -> Log {
        let mut log = self.log;
        let end = log.span.map_or(0.0, |(_, end)| end);
        log.ends_talking = self.speaking.is_on();
        self.speaking.end(&mut log, end, None);
        self.observer.finish(Time::from_millis(end)).into_iter().for_each(|it| log.take_judged(it));
        log.heard = self.hearing.into_values().flat_map(|hearing| hearing.finish(end)).collect();
        self.attendance.finish(&mut log, end);
        self.transcript.finish(&mut log);
        log
    }

    pub fn take(&mut self, at: Stamp, event: Event) {
        let (start, last) = self.log.span.unwrap_or((at, at));
        self.log.span = Some((start, at));
        if event == Event::Gap {
            self.break_off(last);
        }
        let log = &mut self.log;
        for heard in self.ear.hear(&event) {
            self.observer
                .hear(Time::from_millis(at), heard)
                .into_iter()
                .for_each(|it| log.take_judged(it));
        }
        self.attendance.take(log, at, &event);
        match event {
            Event::Ready { ssrc, user, name, channel, channel_id, keyed, address } => {
                let id = Some(channel_id).filter(|id| !id.is_empty());
                let parts = [Some(channel), id, keyed.then(|| "keyed".into())];
                let shown = printable(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "));
                if !log.channels.contains(&shown) {
                    log.channels.push(shown);
                }
                log.addresses.extend(address);
                log.sources.push(ssrc);
                log.names.insert(user.clone(), name);
                log.me = Some((user, ssrc));
            }
            Event::Peer { user, name, .. } => {
                log.met.insert(user.clone());
                log.names.insert(user, name);
            }
            Event::Sync { direction, ssrc, timestamp } => {
                log.sync_packets.entry((ssrc, timestamp)).or_insert((at, direction));
                if direction == Direction::Sent {
                    self.speaking.note_packet(log, timestamp);
                }
            }
            Event::Path { user, paths } => log.paths.push(PathChange { at, member: user, paths }),
            Event::Receipt { user, whole, timestamp, .. } => {
                self.speaking.note_receipt(log, user, whole, timestamp)
            }
            Event::CaughtUp { ssrc, timestamp, .. } => log.fetched.push((ssrc, timestamp)),
            Event::Probe { user, answered: is_answered, after_ms, quality, lost: is_lost } => {
                let probe = Probe { at: at - after_ms, is_answered, quality, is_lost };
                log.probes.entry(user).or_default().push(probe);
            }
            Event::Mark { name } => log.places.push((at, printable(&name))),
            Event::Injected { what } if log.injected.len() < MOST_INJECTED => {
                log.injected.insert(printable(&what));
            }
            // That is no cause of loss, but the loss itself, which the report counts.
            Event::Warning { code, .. } if code == Fault::SPEECH_LOST => {}
            Event::Warning { message, .. } => log.warnings.push((at, message)),
            Event::Dropped { count, reason, from: sender } => {
                log.unread = vec![Unread {
                    at: log.unread.first().map_or(at, |it| it.at),
                    sender,
                    reason,
                    count,
                }]
            }
            Event::Scenario { title, running } => {
                (log.title, log.is_unfinished) = (Some(printable(&title)), running)
            }
            Event::Text { user, text, .. } => {
                log.texts.push(Note { at, user, what: printable(&text) })
            }
            Event::Caption { text } => log.captions.push((at, printable(&text))),
            Event::Check { line, expected, failure } => {
                if failure.is_some() {
                    self.transcript.note_failure();
                }
                let (check, basis) = (Check { line, expected, failure }, self.basis.clone());
                log.checks.push(Judged { at, check, case: log.captions.len(), basis });
            }
            Event::Alert { .. }
            | Event::AlertAck { .. }
            | Event::AlertTaken { .. }
            | Event::Call { .. }
            | Event::GroupCall { .. } => self.take_call_control(at, event),
            _ => self.take_floor(at, event),
        }
    }

    /// Nothing is known of what followed, so nothing that was going on may be counted beyond `last`.
    fn break_off(&mut self, last: Stamp) {
        let log = &mut self.log;
        log.missing.get_or_insert(last);
        for observation in self.observer.hear(Time::from_millis(last), Heard::Gap) {
            log.take_judged(observation);
        }
        self.attendance.end_stays(log, last);
        self.speaking.end(log, last, None);
        self.hearing.values_mut().for_each(|hearing| hearing.stop(last));
    }

    /// The ID of the channel that events give this name, if the log says, and its talkers.
    fn hearing_on(&mut self, name: &str) -> (Arc<str>, &mut Hearing) {
        let id = match &self.attendance.joined {
            Some(Audience::Channel { id, .. }) if self.attendance.is_joined(name) => id.clone(),
            _ => self.log.header.channel_id(name).unwrap_or(name.into()).into(),
        };
        (id.clone(), self.hearing.entry(id).or_default())
    }

    fn take_floor(&mut self, at: Stamp, event: Event) {
        let log = &mut self.log;
        match event {
            Event::Sending { active: false, packets, .. } => self.speaking.end(log, at, packets),
            Event::Sending { call_type, .. } => {
                if let Some(audience) = self.attendance.audience() {
                    self.speaking.begin(log, at, call_type, audience);
                }
                self.claims.begin_burst(log, at, call_type);
            }
            Event::Talker { ssrc, user, call_type, channel, .. } => {
                let talker = identify(ssrc, user);
                let private = self.attendance.in_call_with.as_ref() == Some(&talker);
                let (id, hearing) = self.hearing_on(&channel);
                let channel = Some(id).filter(|_| !private);
                hearing.begin(ssrc, Turn { from: at, to: at, talker, call_type, private, channel });
            }
            Event::State { to, basis, .. } => {
                self.basis = Some(printable(&basis));
                if matches!(
                    to,
                    StateName::Silence | StateName::StartStop | StateName::HasPermission
                ) {
                    self.hearing_on("").1.stop(at);
                }
            }
            Event::Burst { ssrc, user, stats, channel } => {
                let t203_ms = self.t203_ms;
                self.hearing_on(&channel).1.play_out(at, ssrc, &stats, t203_ms);
                let talker = identify(ssrc, user);
                self.log.receptions.push(Reception { at, ssrc, talker, stats });
            }
            Event::Floor { direction, message, basis, .. } => {
                if matches!(message.body, Body::Release | Body::Granted(_)) {
                    self.hearing_on("").1.note_giving_up(message.sender);
                }
                let basis = basis.as_deref().map(printable);
                self.transcript.note(SeenMessage::once(at, direction, message, basis));
            }
            _ => self.claims.take(log, at, event),
        }
    }

    fn take_call_control(&mut self, at: Stamp, event: Event) {
        let log = &mut self.log;
        match event {
            Event::Alert { user, active, lost, .. } => {
                let what = match (active, lost) {
                    (_, true) => "sender vanished",
                    (true, _) => Note::RAISED,
                    (false, _) => Note::OVER,
                };
                log.alerts.push(Note { at, user, what: what.into() });
            }
            Event::AlertTaken { user, by, .. } => log.alerts.push(Note {
                at,
                user,
                what: format!("taken by {}", printable(by.short())),
            }),
            Event::AlertAck { user } => {
                log.acknowledgements.push(Note { at, user, what: String::new() })
            }
            Event::Call { user, status, reason, emergency, .. } => {
                let what =
                    reason.map_or(status.to_string(), |reason| format!("{status}: {reason}"));
                let what = if emergency { format!("emergency, {what}") } else { what };
                log.calls.push(Note { at, user, what });
            }
            Event::GroupCall { status, call_type, user, reason } => {
                self.claims.is_announced = true;
                let me = log.user().cloned().unwrap_or(user.clone());
                let (user, what) = match (status, reason) {
                    (GroupCallStatus::Probing, _) | (_, GroupCallChange::Resumed) => return,
                    (GroupCallStatus::Ended, _) if call_type == CallType::Broadcast => {
                        (user, "broadcast ended".into())
                    }
                    (GroupCallStatus::Ended, _) => (me, format!("left the call: {reason}")),
                    (_, GroupCallChange::Started | GroupCallChange::Joined) => {
                        (user, format!("{call_type} call"))
                    }
                    _ => (user, format!("{reason}: {call_type}")),
                };
                log.call_types.push(Note { at, user, what });
            }
            _ => {}
        }
    }
}
