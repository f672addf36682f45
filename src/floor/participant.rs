//! One user's floor state machine.

use std::mem;
use std::ops::ControlFlow;
use std::time::Duration;

use super::context::Context;
use super::queue::Queue;
use super::recovery::Recovery;
use super::states::{State, Stimulus};
use super::{
    Basis, CallKind, Claim, Countdown, Effect, Input, Rank, Settings, StateName, Talker, Timer,
};
use crate::Time;
use crate::time::{earliest, ms};
use crate::wire::{Body, FloorMessage, Indicator, Party, Position, Priority, Ssrc, UserId};

/// A timer handled at most this late counts as punctual, so that lateness does not add up over
/// its repeats.
const PUNCTUAL: Duration = ms(5);

/// What to do with the user's speech.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Speech {
    /// Throw it away.
    Discard,
    /// Keep it: PTT is down and the floor is being won.
    Hold,
    /// Send it, after whatever was kept.
    Send,
}

/// The floor participant of TS 24.380 §7.2.3.
#[derive(Debug, Clone)]
pub struct Participant {
    state: State,
    cx: Context,
    /// Absent in strict mode.
    recovery: Option<Recovery>,
    announced: Option<Talker>,
}

impl Participant {
    /// A participant in the start-stop state.
    pub fn new(me: Party, settings: Settings) -> Self {
        let settings = settings.within_limits();
        let recovery = (!settings.strict).then(Recovery::default);
        Self { state: State::StartStop, cx: Context::new(me, settings), recovery, announced: None }
    }

    /// Acts on one input.
    #[must_use]
    pub fn handle(&mut self, now: Time, input: &Input) -> Vec<Effect> {
        let cx = &mut self.cx;
        cx.begin_step(now);
        match input {
            // §7.2.3.3.5 step 1b puts the requester's SSRC where the sender's otherwise is.
            Input::Message(granted @ FloorMessage { body: Body::Granted(_), .. })
                if cx.call == CallKind::Private
                    && granted.sender == cx.me.ssrc
                    && granted.is_for(&cx.me) => {}
            Input::Media(sender) | Input::Message(FloorMessage { sender, .. })
                if *sender == cx.me.ssrc =>
            {
                return Vec::new();
            }
            Input::Release if !cx.pressed => return Vec::new(),
            Input::Message(message) => cx.arbitrators.overhear(message),
            Input::PressForCall if self.state == State::StartStop => {
                cx.pressed = true;
                return Vec::new();
            }
            Input::CallOriginated(kind) | Input::CallJoined(kind) => {
                cx.call = *kind;
                cx.is_originator = matches!(input, Input::CallOriginated(_));
            }
            Input::Press | Input::PressForCall => cx.pressed = true,
            Input::Release => cx.pressed = false,
            &Input::Rank(asked) => {
                let wanted = cx.settings.with_permitted_type(&cx.me.user, asked);
                if mem::replace(&mut cx.wanted, wanted) == wanted {
                    return Vec::new();
                }
            }
            Input::CallType(call_type, set_by) => {
                let before = cx.claim();
                cx.call_wide = Some((*call_type, set_by.clone()));
                if cx.claim() == before {
                    return Vec::new();
                }
            }
            _ => {}
        }
        self.step(Stimulus::from(input));
        self.take_effects()
    }

    /// Acts on every timer that has expired by `now`.
    #[must_use]
    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        self.cx.begin_step(now);
        self.expire_timers(now);
        if let Some(recovery) = &mut self.recovery {
            recovery.advance(&mut self.state, &mut self.cx);
            // R8 may have cut T203 short.
            self.expire_timers(now);
        }
        self.take_effects()
    }

    /// Someone has only now begun to hear us, and so knows nothing of the queue.
    pub(crate) fn greet(&mut self, now: Time) {
        self.recovery.iter_mut().for_each(|recovery| recovery.greet(now, &mut self.state));
    }

    /// When [`advance`](Self::advance) is next due.
    pub fn next_deadline(&self) -> Option<Time> {
        let standard = self.cx.timers.next().map(|(_, deadline)| deadline);
        earliest([standard, self.recovery.as_ref().and_then(Recovery::next_deadline)])
    }

    /// The current state.
    pub fn state(&self) -> StateName {
        self.state.name()
    }

    /// Who we are.
    pub fn party(&self) -> &Party {
        &self.cx.me
    }

    /// The clause or rule behind each message of the last step, in order.
    pub(crate) fn citations(&self) -> &[Option<Basis>] {
        &self.cx.citations
    }

    /// The settings in force.
    pub(crate) fn settings(&self) -> &Settings {
        &self.cx.settings
    }

    /// Lowers the highest priority that `user` gets.
    pub(crate) fn limit(&mut self, user: UserId, highest: Priority) {
        self.cx.settings.limit(user, highest);
    }

    /// The rank that our requests carry, after the caps.
    pub fn rank(&self) -> Rank {
        self.cx.claim().rank()
    }

    /// The rank with which we hold the floor.
    pub(crate) fn held_rank(&self) -> Option<Rank> {
        if let State::HasPermission(held) = &self.state {
            Some(held.claim(&self.cx).rank())
        } else {
            None
        }
    }

    /// Who has made the whole call more urgent than a normal one.
    pub(crate) fn upgrader(&self) -> Option<&UserId> {
        self.cx
            .call_wide
            .as_ref()
            .filter(|(call_type, _)| call_type.is_urgent())
            .map(|(_, user)| user)
    }

    /// Whether PTT is down, and the press has not been refused or cut off.
    pub fn is_pressed(&self) -> bool {
        self.cx.pressed
    }

    /// What to do with the user's speech now.
    pub fn speech(&self) -> Speech {
        match &self.state {
            State::HasPermission(held) if !held.muted => Speech::Send,
            State::StartStop | State::PendingRequest(_) | State::PendingGranted(_)
                if self.cx.pressed =>
            {
                Speech::Hold
            }
            _ => Speech::Discard,
        }
    }

    /// The voice being played.
    pub fn talker(&self) -> Option<Talker> {
        self.cx.playing.map(|ssrc| self.describe(ssrc))
    }

    /// Whoever else holds the floor or has been granted it, talking or not.
    pub fn holder(&self) -> Option<Talker> {
        let arbitrators = &self.cx.arbitrators;
        let holder = self.cx.playing.or(arbitrators.candidate()).or(arbitrators.current)?;
        (holder != self.cx.me.ssrc).then(|| self.describe(holder))
    }

    /// What floor messages have told of any source. Without one, it has the type of the call.
    pub(crate) fn describe(&self, ssrc: Ssrc) -> Talker {
        let mut talker = self.cx.arbitrators.describe(ssrc);
        if let Some((call_type, _)) = self.cx.call_wide.as_ref().filter(|_| talker.user.is_none()) {
            talker.indicator = Indicator::new(*call_type, false);
        }
        talker
    }

    /// Our place in the queue.
    pub fn position(&self) -> Option<Position> {
        match &self.state {
            State::Queued(queued) if queued.offer.is_none() => Some(queued.position),
            _ => None,
        }
    }

    /// Whether a press would start our voice at once.
    pub fn is_offered(&self) -> bool {
        match &self.state {
            State::Queued(queued) => queued.offer.is_some(),
            State::HasPermission(held) => held.muted,
            _ => false,
        }
    }

    /// Those who wait, the next first, while we are the arbitrator.
    pub fn queue(&self) -> impl Iterator<Item = &Claim> {
        let queue = match &self.state {
            State::HasPermission(held) => Some(&held.queue),
            State::PendingGranted(pending) => Some(&pending.queue),
            _ => None,
        };
        queue.into_iter().flat_map(Queue::claims)
    }

    /// When T207 will cut our burst off.
    pub(crate) fn talk_limit(&self) -> Option<Time> {
        self.cx.timers.running().find_map(|(timer, deadline)| match timer {
            Timer::T206 => Some(deadline + self.cx.settings.t207),
            Timer::T207 => Some(deadline),
            _ => None,
        })
    }

    /// The running timers.
    pub fn timers(&self) -> impl Iterator<Item = Countdown> {
        self.cx.timers.running().map(|(timer, deadline)| Countdown {
            timer,
            deadline,
            length: self.cx.length(timer),
            counter: self.state.counter(timer, &self.cx.settings),
        })
    }

    /// Feeds all that decides future behaviour to `hasher`, for a search of the state space.
    #[cfg(test)]
    pub(super) fn fingerprint(&self, hasher: &mut impl std::hash::Hasher) {
        use std::hash::Hash;
        let cx = &self.cx;
        (
            &self.state,
            &self.recovery,
            cx.pressed,
            cx.wanted,
            &cx.timers,
            &cx.arbitrators,
            cx.playing,
        )
            .hash(hasher);
    }

    fn expire_timers(&mut self, now: Time) {
        while let Some((timer, deadline)) = self.cx.timers.next().filter(|&(_, at)| at <= now) {
            self.cx.now = if now - deadline <= PUNCTUAL { deadline } else { now };
            self.cx.timers.stop(timer);
            self.step(Stimulus::Expired(timer));
        }
        self.cx.now = now;
    }

    fn step(&mut self, stimulus: Stimulus) {
        let cx = &mut self.cx;
        let state = mem::replace(&mut self.state, State::StartStop);
        let was_waiting = matches!(state, State::StartStop | State::PendingGranted(_));
        let flow = match &mut self.recovery {
            Some(recovery) => recovery.before(state, cx, stimulus),
            None => ControlFlow::Continue(state),
        };
        self.state = match flow {
            ControlFlow::Break(state) => state,
            ControlFlow::Continue(state) => state.handle(cx, stimulus),
        };
        cx.cite(None);
        if let Some(recovery) = &mut self.recovery {
            recovery.after(&mut self.state, cx, stimulus);
        }
        // A press made during a hand-over, or before there was a call, acts now.
        if was_waiting
            && cx.pressed
            && matches!(self.state, State::Silence | State::HasNoPermission)
        {
            self.step(Stimulus::Press);
        }
    }

    fn take_effects(&mut self) -> Vec<Effect> {
        let mut effects = mem::take(&mut self.cx.effects);
        let talker = self.talker();
        if talker != self.announced {
            self.announced.clone_from(&talker);
            // The driver must know whose voice it is before it plays any.
            let before_media = effects.iter().position(|effect| *effect == Effect::Play);
            effects.insert(before_media.unwrap_or(effects.len()), Effect::Talker(talker));
        }
        effects
    }
}
