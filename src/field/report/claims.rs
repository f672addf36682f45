//! What a radio's log tells at first hand: its presses, its rulings, and when it was cut off.

use super::log::{Log, Note, Preemption, Press, Ruling};
use super::stamp::Stamp;
use crate::Time;
use crate::floor::{Rule, Verdict};
use crate::observer::{self, Soundness, by_the_standard, unnamed};
use crate::radio::{Event, Outcome};
use crate::wire::{CallType, Grant, Party, Ssrc, printable};

#[derive(Default)]
pub struct Claims {
    /// Then the call type is the call's, and not the user's own.
    pub is_announced: bool,
    call_type: Option<CallType>,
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
                let (user, ssrc) = log.me.clone().unwrap_or((unnamed(Ssrc(0)), Ssrc(0)));
                let me = Party { ssrc, user };
                let rule = std::mem::take(&mut self.is_by_r10).then_some(Rule::R10);
                let ruling = observer::Ruling {
                    at: Time::from_millis(at),
                    arbitrator: me.clone(),
                    requester: from,
                    request,
                    talker: me,
                    against: against.into(),
                    verdict,
                    rule,
                };
                self.note_ruling(log, at, ruling);
            }
            Event::Preempted { by, rank, .. } => {
                let ruled =
                    log.rulings[self.burst_rulings..].last().and_then(|it| it.made.against.rank());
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

    fn note_ruling(&self, log: &mut Log, at: Stamp, ruling: observer::Ruling) {
        // A waiter repeats its request, and is told its place again.
        let is_repeat = |Ruling { made: earlier, .. }: &Ruling| {
            (&earlier.requester, earlier.request, earlier.against)
                == (&ruling.requester, ruling.request, ruling.against)
                && matches!(
                    (earlier.verdict, ruling.verdict),
                    (Verdict::Queued { .. }, Verdict::Queued { .. })
                )
        };
        if !log.rulings[self.burst_rulings..].iter().rev().take(Grant::MAX_QUEUE).any(is_repeat) {
            let is_due = by_the_standard(ruling.request, ruling.against.at_least()).0;
            let is_right = is_due == (ruling.verdict == Verdict::Preempts);
            let soundness = if is_right { Soundness::Right } else { Soundness::Wrong };
            log.rulings.push(Ruling { at, made: ruling, soundness });
        }
    }

    fn note_call_type(&mut self, log: &mut Log, at: Stamp, call_type: CallType) {
        let before = self.call_type.replace(call_type).unwrap_or_default();
        let user = log.user().cloned().filter(|_| before != call_type && !self.is_announced);
        let what = format!("from {before} to {call_type}");
        log.call_types.extend(user.map(|user| Note { at, user, what }));
    }
}
