//! R8: the queue and its waiters are kept in step. Otherwise a waiter is not told when it moves,
//! and goes on waiting in a queue that no longer exists; and a late joiner sees no queue.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use super::activity::Activity;
use super::r9_busy_floor::BUSY;
use crate::Time;
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::states::{Flow, Queued, State, Stimulus};
use crate::floor::{Basis, Effect, Rule, Timer};
use crate::time::ms;
use crate::wire::{CallType, Position, Ssrc};

/// By then a newcomer has its paths, and one telling serves all who came with it.
const RETOLD_AFTER: Duration = ms(300);

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
    match (state, stimulus) {
        (State::Queued(queued), Stimulus::Released(release))
            if queued.offer.is_none() && cx.arbitrators.is_current(release.sender) =>
        {
            Break(Queued::ask_again(cx, Basis::Rule(Rule::R8)))
        }
        (State::Queued(mut queued), _)
            if queued.offer.is_some() && goes_to_another(cx, stimulus) =>
        {
            queued.offer = None;
            cx.timers.stop(Timer::T233);
            cx.start(Timer::T203);
            cx.emit(Effect::Recovered(Rule::R8));
            cx.emit(Effect::Queued(queued.position));
            Continue(State::Queued(queued))
        }
        // A talker that lowers its rank may now be outranked by a waiter. A call-wide type lowers
        // everyone alike, so it does not count.
        (State::HasPermission(held), Stimulus::RankChanged) if cx.call_wide.is_none() => {
            let first = held.queue.claims().next().cloned();
            match first.filter(|first| first.rank().preempts(held.claim(cx).rank())) {
                Some(first) => Break(held.yield_to(cx, Basis::Rule(Rule::R8), first)),
                None => Continue(State::HasPermission(held)),
            }
        }
        (state, _) => Continue(state),
    }
}

fn goes_to_another(cx: &Context, stimulus: Stimulus) -> bool {
    match stimulus {
        Stimulus::Granted(granted, _) => {
            !granted.is_for(&cx.me) && cx.arbitrators.is_current(granted.sender)
        }
        _ => stimulus.talker().is_some_and(|talker| cx.arbitrators.knows(talker)),
    }
}

fn queue_of(state: &mut State) -> Option<&mut Queue> {
    match state {
        State::HasPermission(held) => Some(&mut held.queue),
        State::PendingGranted(pending) => Some(&mut pending.queue),
        _ => None,
    }
}

/// The arbitrator tells every waiter its place again, for a newcomer to overhear.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Retelling {
    pub due: Option<Time>,
}

impl Retelling {
    pub fn plan(&mut self, now: Time, state: &mut State) {
        if queue_of(state).is_some_and(|queue| !queue.is_empty()) {
            self.due.get_or_insert(now + RETOLD_AFTER);
        }
    }

    pub fn advance(&mut self, state: &mut State, cx: &mut Context) {
        if let Some((_, queue)) = self.due.take_if(|due| *due <= cx.now).zip(queue_of(state)) {
            queue.tell_all(cx);
        }
    }
}

/// A waiter's side: it repeats its request, staying queued, until the talker of the moment has
/// answered. The queue that a grant carries has no call types, and may have lost us.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Wait {
    /// The talker that we last asked, and its call type then.
    asked: Option<(Ssrc, CallType)>,
    told: Option<(Time, Position)>,
    is_in_doubt: bool,
    unanswered_since: Option<Time>,
    repeat: Option<Time>,
}

impl Wait {
    pub fn after(&mut self, state: &mut State, cx: &mut Context, stimulus: Stimulus) {
        if matches!(state, State::Queued(queued) if queued.offer.is_none()) {
            return self.confirm_place(cx, stimulus);
        }
        if let Some(queue) = queue_of(state) {
            queue.tell_changes(cx);
        }
        *self = Self::default();
    }

    pub fn advance(&mut self, cx: &mut Context, activity: &Activity) {
        if self.repeat.take_if(|due| *due <= cx.now).is_none() {
            return;
        }
        // Asking a vanished arbitrator for ever would also hold back every lower request
        // (§7.2.3.6.10), so T203 is cut short.
        if self.unanswered_since.is_some_and(|since| cx.now - since >= BUSY)
            && !activity.is_busy(cx.now, BUSY)
        {
            cx.timers.set(Timer::T203, cx.now);
        } else {
            self.ask(cx);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.repeat
    }

    fn confirm_place(&mut self, cx: &mut Context, stimulus: Stimulus) {
        let talker =
            cx.playing.map(|ssrc| (ssrc, cx.arbitrators.describe(ssrc).indicator.call_type()));
        match stimulus {
            Stimulus::PositionInfo(answer, info) if cx.is_answer(answer) => {
                // Two places in quick succession may have overtaken each other.
                let is_in_doubt = self.told.is_some_and(|(at, place)| {
                    (place != info.position || self.is_in_doubt) && cx.now - at < cx.settings.t201
                });
                // And a lesser call can only have queued an earlier, lesser request of ours.
                let is_stale =
                    answer.indicator.call_type().urgency() < cx.indicator().call_type().urgency();
                let repeat = (is_in_doubt || is_stale).then(|| cx.now + cx.settings.t201);
                *self = Self {
                    asked: talker,
                    told: Some((cx.now, info.position)),
                    is_in_doubt,
                    unanswered_since: None,
                    repeat,
                };
            }
            Stimulus::Press => self.ask(cx),
            Stimulus::RankChanged => self.repeat = Some(cx.now + cx.settings.t201),
            _ if talker.is_some() && talker != self.asked => {
                self.asked = talker;
                self.ask(cx);
            }
            _ => {}
        }
    }

    fn ask(&mut self, cx: &mut Context) {
        cx.send_request();
        self.unanswered_since.get_or_insert(cx.now);
        self.repeat = Some(cx.now + cx.settings.t201);
    }
}
