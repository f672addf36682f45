//! R11: a more urgent call that the talker does not answer takes the floor. A talker that cannot
//! hear us would otherwise hold an emergency back with each of its packets (§7.2.3.6.2).

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use crate::Time;
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::states::{Flow, HasPermission, State, Stimulus};
use crate::floor::{Basis, Effect, Rule};
use crate::time::ms;
use crate::wire::Body;

/// An access point may hold back both a request and its answer, each for 300 ms.
pub const PATIENCE: Duration = ms(750);

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Unanswered {
    /// When we sent the first such request that has had no answer.
    since: Option<Time>,
}

impl Unanswered {
    pub fn before(&mut self, state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
        let is_answer = stimulus.message().is_some_and(|message| message.is_for(&cx.me));
        self.since.take_if(|_| is_answer || !outranks_talker(&state, cx));
        let goes_on = stimulus.talker().is_some_and(|talker| cx.playing == Some(talker));
        if self.since.take_if(|since| goes_on && cx.now - *since >= PATIENCE).is_none() {
            return Continue(state);
        }
        cx.send_taken();
        Break(HasPermission::enter(cx, Basis::Rule(Rule::R11), Queue::default(), None))
    }

    pub fn after(&mut self, state: &State, cx: &Context) {
        let is_request = |it: &Effect| matches!(it, Effect::Send(sent) if matches!(sent.body, Body::Request { .. }));
        if cx.effects.iter().any(is_request) && outranks_talker(state, cx) {
            self.since.get_or_insert(cx.now);
        }
    }
}

fn outranks_talker(state: &State, cx: &Context) -> bool {
    let is_less_urgent = |talker| {
        let theirs = cx.arbitrators.describe(talker).indicator.call_type();
        theirs.urgency() < cx.indicator().call_type().urgency()
    };
    cx.pressed
        && matches!(state, State::PendingRequest(_) | State::Queued(_))
        && cx.playing.is_some_and(is_less_urgent)
}
