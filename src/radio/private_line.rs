//! How the private line of the joined channel, and PTT, follow call control.

use super::console::Step;
use super::conversations::Conversations;
use super::ptt::Ptt;
use super::session::Session;
use crate::Time;
use crate::call::private::{Call, Dialler, News, PrivateCalls};
use crate::effect::{CallStatus, Ending, Line, Output};
use crate::floor::{CallKind, Input, Participant, StateName};
use crate::roster::Roster;
use crate::router::FarEnd;
use crate::wire::CallType;

/// Has call control do `work`.
pub fn work(
    step: &mut Step,
    on: &mut Conversations,
    work: impl FnOnce(&mut PrivateCalls, Time, &Roster) -> Vec<Output<News>>,
) {
    let outputs = work(&mut step.console.calls, step.now, &on.roster);
    let call = step.console.calls.current();
    on.set_far_end(call.and_then(|call| {
        Some(FarEnd { call_id: call.key.id, user: call.peer().clone(), streams: call.streams? })
    }));
    // What the user says after answering is private, even if the call never connects.
    if call.is_some_and(Call::is_answered) && step.console.guard.answered.is_none() {
        step.console.guard.answered = Some(Ptt::Up);
        interrupt(step, on, &Input::Release);
    }
    for output in outputs {
        // Scripts read the floor's events before the call's.
        if let Output::Tell(News::Changed { status, is_emergency, .. }) = output {
            match (status, step.ptt().is_private()) {
                (CallStatus::Connected, false) => open(step, on, is_emergency),
                (CallStatus::Connected, true) => retype(step, on, is_emergency),
                (CallStatus::Ended, true) => close(step, on),
                (CallStatus::Ended, false) if step.console.guard.answered.take().is_some() => {
                    step.console.guard.call_ended = Some(step.now)
                }
                _ => {}
            }
        }
        on.carry(step, [output]);
    }
    if step.ptt().is_private() && step.console.guard.answered.take() == Some(Ptt::Down) {
        step.console.set_test(None);
        on.tell(step, Line::Private, &Input::Press);
    }
}

pub fn dial(step: &mut Step, on: &mut Conversations, whom: &str) {
    let is_emergency = step.console.rank.call_type == CallType::Emergency;
    let dialler = Dialler::new(step.now, whom, step.console.random.u16(..), is_emergency);
    work(step, on, |calls, now, roster| calls.dial(now, dialler, roster));
}

pub fn answer(step: &mut Step, on: &mut Conversations) {
    // The user who answers a call that has just ended takes the next words for private.
    if step.console.calls.current().is_none() {
        step.console.guard.call_ended = Some(step.now);
    }
    work(step, on, |calls, now, _| calls.answer(now));
}

pub fn hang_up(step: &mut Step, on: &mut Conversations, why: Ending) {
    work(step, on, |calls, now, _| calls.hang_up(now, why));
}

pub fn advance(step: &mut Step, on: &mut Conversations) {
    // TS 24.380 §7.2.3.3.7: T230 has expired, so call control is to release the call.
    if step.ptt().is_private() && on.session(Line::Private).floor().state() == StateName::StartStop
    {
        hang_up(step, on, Ending::Idle);
    }
    work(step, on, PrivateCalls::advance);
}

/// The channel is still followed, so that an emergency there breaks through.
fn open(step: &mut Step, on: &mut Conversations, is_emergency: bool) {
    interrupt(step, on, &Input::CallReleased);
    step.console.switchboard.ptt.line = Line::Private;
    on.resume(step);
    let settings = on.session(Line::Channel).floor().settings().clone();
    let floor = Participant::new(on.roster.me().clone(), settings);
    let fresh = Session::new(floor, step.console.voice.clone(), &mut step.console.random);
    let last = std::mem::replace(&mut on.sessions[Line::Private as usize], fresh);
    step.console.played_before += last.listener().packets_played();
    on.tell(step, Line::Private, &Input::Rank(step.console.rank));
    if is_emergency {
        retype(step, on, true);
    }
    if step.console.calls.current().is_some_and(|call| call.is_ours) {
        on.work(step, Line::Private, |session, now| session.originate(now, CallKind::Private));
    } else {
        on.tell(step, Line::Private, &Input::CallJoined(CallKind::Private));
    }
}

/// TS 24.379 §11.2.3: both sides' floor messages carry the type of the call.
fn retype(step: &mut Step, on: &mut Conversations, is_emergency: bool) {
    let call_type = if is_emergency { CallType::Emergency } else { CallType::Normal };
    on.tell(step, Line::Private, &Input::CallType(call_type, step.console.user.clone()));
}

fn close(step: &mut Step, on: &mut Conversations) {
    interrupt(step, on, &Input::CallReleased);
    on.work(step, Line::Private, |session, _| session.cut_short());
    step.console.guard.call_ended = Some(step.now);
    on.take_ptt(step, StateName::StartStop);
}

/// Whatever PTT is about to leave gives up its floor first, while the user is still told of it.
fn interrupt(step: &mut Step, on: &mut Conversations, how: &Input) {
    let line = step.ptt().line;
    if on.session(line).floor().is_pressed() {
        step.console.guard.interrupted = Some(step.now);
    }
    on.tell(step, line, how);
}
