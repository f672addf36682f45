//! Reduces a log's events to a `Log`, one at a time, so that no log is ever held whole.

use std::sync::Arc;

use super::claims::Claims;
use super::hearing::Hearing;
use super::log::{Judged, Log, Note, PathChange, Reception, SeenMessage, Turn, Unread, identify};
use super::stamp::Stamp;
use super::transcript::Transcript;
use crate::Time;
use crate::field::LogEar;
use crate::floor::StateName;
use crate::observer::{Observer, Rules};
use crate::radio::{CallStatus, Event, GroupCallChange, GroupCallStatus};
use crate::sim::Check;
use crate::wire::{CallType, printable};

pub struct Digest {
    log: Log,
    ear: LogEar,
    observer: Observer,
    channel: Option<Arc<str>>,
    channel_name: String,
    speaking: Option<Turn>,
    hearing: Hearing,
    claims: Claims,
    transcript: Transcript,
    /// Of the last change of floor state.
    basis: Option<String>,
}

impl Digest {
    pub fn new(rules: Rules) -> Self {
        let (log, ear, channel, channel_name, speaking, hearing, claims, transcript, basis) =
            Default::default();
        let observer = Observer::new(rules);
        Self {
            log,
            ear,
            observer,
            channel,
            channel_name,
            speaking,
            hearing,
            claims,
            transcript,
            basis,
        }
    }

    /// Whatever still goes on ends with the log.
    pub fn finish(mut self) -> Log {
        let end = self.log.span.map_or(0.0, |(_, end)| end);
        self.log.spoken.extend(self.speaking.map(|turn| Turn { to: end, ..turn }));
        self.observer
            .finish(Time::from_millis(end))
            .into_iter()
            .for_each(|it| self.log.take_judged(it));
        self.log.heard = self.hearing.finish(end);
        self.transcript.finish(&mut self.log);
        self.log
    }

    pub fn take(&mut self, at: Stamp, event: Event) {
        let log = &mut self.log;
        log.span = Some((log.span.map_or(at, |(start, _)| start), at));
        for heard in self.ear.hear(&event) {
            self.observer
                .hear(Time::from_millis(at), heard)
                .into_iter()
                .for_each(|it| log.take_judged(it));
        }
        // A report is of the channel that PTT went to. Release 0.1 heard no other, and named none.
        if let Event::Talker { channel, .. }
        | Event::Burst { channel, .. }
        | Event::Alert { channel, .. }
        | Event::Peer { channel, .. } = &event
            && !channel.is_empty()
            && *channel != self.channel_name
        {
            if let Event::Talker { user: Some(user), call_type: CallType::Emergency, .. } = event {
                log.emergencies_elsewhere.push(Note { at, user, what: String::new() });
            }
            return;
        }
        match event {
            Event::Ready { ssrc, user, name, channel, channel_id, keyed, .. } => {
                let shown = printable(&channel) + if keyed { ", keyed" } else { "" };
                if !log.channels.contains(&shown) {
                    log.channels.push(shown);
                }
                log.sources.push(ssrc);
                log.names.insert(user.clone(), name);
                log.me = Some((user, ssrc));
                (self.channel_name, self.channel) = (channel, Some(channel_id.into()));
            }
            Event::Peer { user, name, .. } => drop(log.names.insert(user, name)),
            Event::Sync { direction, ssrc, timestamp } => {
                log.sync_packets.entry((ssrc, timestamp)).or_insert((at, direction));
            }
            Event::Path { user, paths } => log.paths.push(PathChange { at, member: user, paths }),
            Event::Receipt { user, whole: false } => {
                log.missed.push(Note { at, user, what: "did not get all of it".into() })
            }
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
            | Event::Call { .. }
            | Event::GroupCall { .. } => self.take_call_control(at, event),
            _ => self.take_floor(at, event),
        }
    }

    fn take_floor(&mut self, at: Stamp, event: Event) {
        let log = &mut self.log;
        match event {
            Event::Sending { active, call_type, private, .. } => {
                log.spoken.extend(self.speaking.take().map(|turn| Turn { to: at, ..turn }));
                let talker = log.user().cloned().filter(|_| active);
                let channel = self.channel.clone();
                self.speaking = talker.map(|talker| Turn {
                    from: at,
                    to: at,
                    talker,
                    call_type,
                    private,
                    channel,
                });
                if active {
                    self.claims.begin_burst(log, at, call_type);
                }
            }
            Event::Talker { ssrc, user, call_type, .. } => {
                self.hearing.begin(at, ssrc, user, call_type)
            }
            Event::State { to, basis, .. } => {
                self.basis = Some(printable(&basis));
                if matches!(
                    to,
                    StateName::Silence | StateName::StartStop | StateName::HasPermission
                ) {
                    self.hearing.stop(at);
                }
            }
            Event::Burst { ssrc, user, stats, .. } => {
                self.hearing.play_out(at, ssrc);
                log.receptions.push(Reception { at, talker: identify(ssrc, user), stats });
            }
            Event::Floor { direction, message, basis, .. } => {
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
                    (true, _) => "raised",
                    (false, _) => "over",
                };
                log.alerts.push(Note { at, user, what: what.into() });
            }
            Event::AlertAck { user } => {
                log.acknowledgements.push(Note { at, user, what: String::new() })
            }
            Event::Call { user, status, reason, emergency, .. } => {
                self.hearing.in_call_with = (status == CallStatus::Connected).then(|| user.clone());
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
