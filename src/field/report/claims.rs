//! What one log tells of claims to the floor: presses, rulings and pre-emptions.

use std::collections::HashMap;

use super::log::{Log, Note, Preemption, Press, Ruling};
use super::stamp::Stamp;
use crate::floor::{Rank, Rule, Verdict};
use crate::radio::{Direction, Event, Outcome};
use crate::wire::{Body, CallType, FloorMessage, Grant, Ssrc, UserId, printable};

/// A grant this soon after a request answers it, and does not come from the queue.
const PROMPT_MS: f64 = 500.0;

#[derive(Default)]
pub struct Claims {
    /// Then the call type is the call's, and not the user's own.
    pub is_announced: bool,
    call_type: Option<CallType>,
    /// The latest request of each source, and when that was.
    requests: HashMap<Ssrc, (UserId, Rank, Stamp)>,
    /// For the event that follows: of a press, and of a ruling.
    obstacle: Option<String>,
    is_by_r10: bool,
    /// Where the rulings of our present burst begin.
    burst_rulings: usize,
}

impl Claims {
    pub fn begin_burst(&mut self, log: &mut Log, at: Stamp, call_type: CallType) {
        self.burst_rulings = log.rulings.len();
        self.note_call_type(log, at, call_type);
    }

    pub fn take(&mut self, log: &mut Log, at: Stamp, event: Event) {
        match event {
            Event::Queued { position } => self.obstacle = Some(format!("queued at {}", position.0)),
            Event::Denied { cause, reason } => {
                self.obstacle = Some(format!("denied, cause {}: {}", cause.0, printable(&reason)))
            }
            Event::Press { number, outcome, after_ms, rank } => {
                let began = at - after_ms;
                let new = Press {
                    at: began,
                    number,
                    rank,
                    outcome,
                    queued: false,
                    access_ms: None,
                    obstacle: None,
                };
                let mut press = log.presses.pop_if(|press| press.number == number).unwrap_or(new);
                press.queued |= outcome == Outcome::Queued;
                press.access_ms =
                    press.access_ms.or((outcome == Outcome::Granted).then_some(after_ms));
                let obstacle = self
                    .obstacle
                    .take()
                    .filter(|_| matches!(outcome, Outcome::Queued | Outcome::Denied));
                log.presses.push(Press {
                    rank,
                    outcome,
                    obstacle: obstacle.or(press.obstacle),
                    ..press
                });
                self.note_call_type(log, began, rank.call_type);
            }
            Event::Recovery { rule } => self.is_by_r10 = rule == Rule::R10,
            Event::Ruling { from, request, against, verdict } => {
                let is_by_r10 = std::mem::take(&mut self.is_by_r10);
                // A waiter repeats its request, and is told its place again.
                let is_repeat = |earlier: &Ruling| {
                    (&earlier.requester, earlier.request, earlier.against)
                        == (&from.user, request, against)
                        && matches!(
                            (earlier.verdict, verdict),
                            (Verdict::Queued { .. }, Verdict::Queued { .. })
                        )
                };
                if !log.rulings[self.burst_rulings..]
                    .iter()
                    .rev()
                    .take(Grant::MAX_QUEUE)
                    .any(is_repeat)
                {
                    log.rulings.push(Ruling {
                        at,
                        requester: from.user,
                        request,
                        against,
                        verdict,
                        is_by_r10,
                    });
                }
            }
            Event::Preempted { by, rank, .. } => {
                let ruled = log.rulings[self.burst_rulings..].last().map(|ruling| ruling.against);
                let held = ruled.or(log.presses.last().map(|press| press.rank));
                let victim = log.user().cloned();
                log.preemptions.extend(victim.map(|victim| Preemption {
                    at,
                    victim,
                    held,
                    by: by.user,
                    rank,
                }));
            }
            _ => {}
        }
    }

    fn note_call_type(&mut self, log: &mut Log, at: Stamp, call_type: CallType) {
        let before = self.call_type.replace(call_type).unwrap_or_default();
        let user = log.user().cloned().filter(|_| before != call_type && !self.is_announced);
        let what = format!("from {before} to {call_type}");
        log.call_types.extend(user.map(|user| Note { at, user, what }));
    }

    /// Also finds the pre-emptions of those who kept no log.
    pub fn overhear(
        &mut self,
        log: &mut Log,
        at: Stamp,
        direction: Direction,
        message: &FloorMessage,
    ) {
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
                    log.preemptions.push(Preemption {
                        at,
                        victim: victim.clone(),
                        held: Some(*held),
                        by: by.clone(),
                        rank: *rank,
                    });
                }
            }
            _ => {}
        }
    }
}
