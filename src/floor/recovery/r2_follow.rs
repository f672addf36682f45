//! R2: a client that is not talking follows a new talker once the stored one is quiet, and a
//! more urgent one at once. Otherwise one lost message leaves it deaf until T203 expires.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use super::activity::Activity;
use crate::floor::context::Context;
use crate::floor::states::{Flow, Queued, State, Stimulus, has_no_permission};
use crate::floor::{Basis, Effect, Rule, Timer};
use crate::time::ms;

const QUIET: Duration = ms(100);

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus, activity: &Activity) -> Flow {
    let Some(current) = cx.arbitrators.current.filter(|&current| current != cx.me.ssrc) else {
        return Continue(state);
    };
    let is_quiet = !activity.heard_within(current, cx.now, QUIET);
    let is_stranger = |sender| !cx.arbitrators.knows(sender);
    let newcomer = match stimulus {
        Stimulus::Media(sender) if is_stranger(sender) && is_quiet => sender,
        Stimulus::Taken(taken) if is_stranger(taken.sender) => {
            let stored = cx.arbitrators.describe(current).indicator.call_type();
            if !is_quiet && taken.indicator.call_type().urgency() <= stored.urgency() {
                return Continue(state);
            }
            taken.sender
        }
        // The grantee arbitrates from its Taken on, and sends no media if its PTT is up.
        Stimulus::Taken(taken) if matches!(state, State::PendingGranted(_)) => taken.sender,
        // Only an arbitrator answers a request, so we missed this one's whole burst.
        Stimulus::Granted(answer, _)
        | Stimulus::Deny(answer, _)
        | Stimulus::PositionInfo(answer, _)
            if matches!(state, State::PendingRequest(_) | State::Queued(_))
                && answer.is_for(&cx.me)
                && is_stranger(answer.sender)
                && !activity.is_active(current, cx.now, QUIET) =>
        {
            answer.sender
        }
        _ => return Continue(state),
    };
    let state = match state {
        State::PendingGranted(_) => {
            return Break(has_no_permission::enter_on(cx, Basis::Rule(Rule::R2), stimulus));
        }
        State::Queued(_) if stimulus.talker().is_some() => {
            Queued::ask_again(cx, Basis::Rule(Rule::R8))
        }
        state => state,
    };
    cx.emit(Effect::Recovered(Rule::R2));
    cx.playing = None;
    cx.arbitrators.adopt(newcomer);
    cx.start(Timer::T203);
    Continue(state)
}
