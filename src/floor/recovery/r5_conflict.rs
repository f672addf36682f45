//! R5: a talker asks for a second talker's rank at its first packet, and for as long as it goes
//! on. The standard waits for T203, so that both talk for four seconds.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use crate::Time;
use crate::floor::context::Context;
use crate::floor::states::{Flow, PendingRequest, State, Stimulus};
use crate::floor::{Basis, Claim, Effect, Rank, Rule};
use crate::time::ms;
use crate::wire::{Position, Ssrc};

/// About one question a packet, but only one for a batch of packets.
const ASK_AT_MOST_EVERY: Duration = ms(15);
const ANSWER_COUNTS_FOR: Duration = ms(1000);
/// A rival that has answered nothing for that long cannot hear us, and each question costs airtime.
const ASK_THE_DEAF_EVERY: Duration = ms(500);
const JUST_TAKEN: Duration = ms(500);

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Probe {
    asked: Option<Time>,
    unanswered_since: Option<Time>,
    /// A rival whose answer showed that we pre-empt it.
    outranked: Option<Ssrc>,
}

impl Probe {
    pub fn before(&mut self, state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
        let State::HasPermission(mut held) = state else {
            *self = Self::default();
            return Continue(state);
        };
        let since = held.since;
        let asked_within = |span| self.asked.is_some_and(|at| cx.now - at < span);
        if let Stimulus::PositionInfo(answer, info) = stimulus
            && answer.is_for(&cx.me)
        {
            // Anything else answers a request that we made before we had the floor.
            if info.position != Position::NOT_QUEUED || !asked_within(ANSWER_COUNTS_FOR) {
                return Break(State::HasPermission(held));
            }
            self.unanswered_since = None;
            let rival = Rank { call_type: answer.indicator.call_type(), priority: info.priority };
            self.outranked = held.claim(cx).rank().preempts(rival).then_some(answer.sender);
        }
        let Some(rival) = stimulus.talker() else {
            return Continue(State::HasPermission(held));
        };
        held.queue.remove(rival);
        // The rival cannot notice a floor that is held in silence, so we stand back and ask it.
        if held.muted && matches!(stimulus, Stimulus::Media(_)) {
            held.queue.dissolve(cx, cx.arbitrators.describe(rival).rank().priority);
            cx.arbitrators.clear();
            return Continue(PendingRequest::enter(cx, Basis::Rule(Rule::R5)));
        }
        // Two who took the floor together have heard each other's requests, so need not ask.
        if let Stimulus::Taken(taken) = stimulus
            && cx.now - since < JUST_TAKEN
            && let Some(priority) = cx.arbitrators.describe(rival).priority
        {
            let rival = Claim { party: taken.party(), priority, indicator: taken.indicator };
            if cx.ranking().prefers(&rival, &held.claim(cx)) {
                return Break(held.concede(cx, Basis::Rule(Rule::R5), rival));
            }
        }
        let is_deaf = self.unanswered_since.is_some_and(|at| cx.now - at >= ANSWER_COUNTS_FOR);
        if !asked_within(if is_deaf { ASK_THE_DEAF_EVERY } else { ASK_AT_MOST_EVERY }) {
            if !asked_within(ANSWER_COUNTS_FOR) {
                self.unanswered_since = None;
                cx.emit(Effect::Recovered(Rule::R5));
            }
            self.unanswered_since.get_or_insert(cx.now);
            self.asked = Some(cx.now);
            held.conflict.ask(cx);
            // R1: a strict rival would talk on until its T203, but it obeys a request.
            if self.outranked.take() == Some(rival) {
                cx.send_request();
            }
        }
        Break(State::HasPermission(held))
    }
}
