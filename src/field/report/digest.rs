//! Reduces a log's events to a `Log`, one at a time, so that no log is ever held whole.

use std::collections::HashMap;
use std::sync::Arc;

use super::hearing::Hearing;
use super::log::{
    CHARTED_MESSAGES, Log, Note, Preemption, Press, Reach, Reception, SeenMessage, Turn, identify,
};
use super::stamp::Stamp;
use crate::floor::{Rank, StateName};
use crate::radio::{CallStatus, Direction, Event, Outcome};
use crate::wire::{Body, FloorMessage, Ssrc, UserId};

/// A grant this soon after a request answers it, and does not come from the queue.
const PROMPT_MS: f64 = 500.0;

#[derive(Default)]
pub struct Digest {
    log: Log,
    channel: Option<Arc<str>>,
    channel_name: String,
    speaking: Option<Turn>,
    hearing: Hearing,
    /// The latest request of each source, and when that was.
    requests: HashMap<Ssrc, (UserId, Rank, Stamp)>,
}

impl Digest {
    /// Whatever still goes on ends with the log.
    pub fn finish(mut self) -> Log {
        let end = self.log.span.map_or(0.0, |(_, end)| end);
        self.log.spoken.extend(self.speaking.map(|turn| Turn { to: end, ..turn }));
        self.log.heard = self.hearing.finish(end);
        self.log
    }

    pub fn take(&mut self, at: Stamp, mut event: Event) {
        let log = &mut self.log;
        log.span = Some((log.span.map_or(at, |(start, _)| start), at));
        // A report is of the channel that PTT went to. Release 0.1 heard no other, and named none.
        if event.channel_mut().is_some_and(|name| !name.is_empty() && *name != self.channel_name) {
            return;
        }
        match event {
            Event::Ready { ssrc, user, name, channel, channel_id, keyed } => {
                self.channel_name = channel;
                log.keyed = keyed;
                log.names.insert(user.clone(), name);
                log.me = Some((user, ssrc));
                self.channel = Some(channel_id.into());
            }
            Event::Peer { user, name, .. } => drop(log.names.insert(user, name)),
            Event::Sending { active, call_type, private } => {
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
            }
            Event::Talker { ssrc, user, call_type, .. } => {
                self.hearing.begin(at, ssrc, user, call_type)
            }
            Event::State {
                to: StateName::Silence | StateName::StartStop | StateName::HasPermission,
                ..
            } => self.hearing.stop(at),
            Event::Burst { ssrc, user, stats, .. } => {
                self.hearing.play_out(at, ssrc);
                log.receptions.push(Reception { at, talker: identify(ssrc, user), stats });
            }
            Event::Press { number, outcome, after_ms, rank } => {
                let new = Press {
                    at: at - after_ms,
                    number,
                    rank,
                    outcome,
                    queued: false,
                    access_ms: None,
                };
                let mut press = log.presses.pop_if(|press| press.number == number).unwrap_or(new);
                press.queued |= outcome == Outcome::Queued;
                press.access_ms =
                    press.access_ms.or((outcome == Outcome::Granted).then_some(after_ms));
                log.presses.push(Press { rank, outcome, ..press });
            }
            Event::Preempted { by, rank, .. } => {
                log.preemptions.extend(log.user().cloned().map(|victim| Preemption {
                    at,
                    victim,
                    by: by.user,
                    rank,
                }));
            }
            Event::Floor { direction, message, .. } => self.overhear(at, direction, message),
            Event::Sync { direction, ssrc, timestamp } => {
                log.marks.entry((ssrc, timestamp)).or_insert((at, direction));
            }
            Event::Check { line, expected, failure } => {
                log.checks += 1;
                log.failures += usize::from(failure.is_some());
                let place = line.map_or(String::new(), |line| format!(" at line {line}"));
                log.troubles.extend(failure.map(|found| {
                    (at, format!("FAILED{place}: expected {expected}; found {found}"))
                }));
            }
            Event::Alert { user, active, lost, .. } => {
                let what = match (active, lost) {
                    (_, true) => "sender vanished",
                    (true, _) => "raised",
                    (false, _) => "over",
                };
                log.alerts.push(Note { at, user, what: what.into() });
            }
            Event::Call { user, status, reason, emergency, .. } => {
                self.hearing.in_call_with = (status == CallStatus::Connected).then(|| user.clone());
                let what =
                    reason.map_or(status.to_string(), |reason| format!("{status}: {reason}"));
                let what = if emergency { format!("emergency, {what}") } else { what };
                log.calls.push(Note { at, user, what });
            }
            Event::Path { user, paths } => log.paths.push(Reach { at, member: user, paths }),
            Event::Receipt { user, whole: false } => {
                log.missed.push(Note { at, user, what: "did not get all of it".into() })
            }
            Event::Scenario { running, .. } => log.is_unfinished = running,
            Event::Warning { message } => log.troubles.push((at, message)),
            _ => {}
        }
    }

    /// Also finds the pre-emptions of those who kept no log.
    fn overhear(&mut self, at: Stamp, direction: Direction, message: FloorMessage) {
        match &message.body {
            &Body::Request { priority } => {
                let rank = Rank { call_type: message.indicator.call_type(), priority };
                self.requests.insert(message.sender, (message.user.clone(), rank, at));
            }
            Body::Granted(grant) if direction == Direction::Received => {
                let request = grant.ssrc.and_then(|grantee| self.requests.get(&grantee));
                if let (Some((by, rank, asked)), Some((victim, held, _))) =
                    (request, self.requests.get(&message.sender))
                    && at - asked < PROMPT_MS
                    && rank.preempts(*held)
                {
                    self.log.preemptions.push(Preemption {
                        at,
                        victim: victim.clone(),
                        by: by.clone(),
                        rank: *rank,
                    });
                }
            }
            _ => {}
        }
        let is_repeat = self
            .log
            .messages
            .last()
            .is_some_and(|last| last.message == message && message.body == Body::Taken);
        if self.log.messages.len() < CHARTED_MESSAGES && !is_repeat {
            self.log.messages.push(SeenMessage { at, direction, message });
        }
    }
}
