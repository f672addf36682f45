//! R7: during a hand-over the grantor goes on ruling on requests, in the grantee's stead. The
//! standard denies them all, emergencies included.

use std::ops::ControlFlow::{Break, Continue};

use crate::floor::context::Context;
use crate::floor::states::{Flow, HasPermission, PendingGranted, State, Stimulus};
use crate::floor::{Basis, Effect, Rule, Verdict};

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
    let State::PendingGranted(mut pending) = state else { return Continue(state) };
    let request = match stimulus {
        Stimulus::Request(request, asked) => cx.capped(request, asked),
        Stimulus::Press | Stimulus::RankChanged if cx.pressed => cx.claim(),
        _ => return Continue(State::PendingGranted(pending)),
    };
    let is_ours = request.party == cx.me;
    let against = pending.grantee.rank();
    if request.party.ssrc == pending.grantee.party.ssrc {
        // It missed the grant, or its rank has changed.
        pending.grantee = request;
        cx.send_granted(&pending.grantee, pending.queue.entries());
    } else if request.preempts(&pending.grantee) {
        cx.emit(Effect::Recovered(Rule::R7));
        cx.emit(Effect::Ruled { request: request.clone(), against, verdict: Verdict::Preempts });
        let PendingGranted { grantee, mut queue, .. } = pending;
        queue.remove(request.party.ssrc);
        queue.push_front(cx, grantee);
        return Break(if is_ours {
            // The grantee may have begun to talk already, and a request is what stops a talker.
            cx.send_request();
            HasPermission::enter(cx, Basis::Rule(Rule::R7), queue, None)
        } else {
            PendingGranted::enter(cx, Basis::Rule(Rule::R7), request, queue)
        });
    } else if !is_ours {
        pending.queue.admit(cx, request, against);
    }
    Break(State::PendingGranted(pending))
}
