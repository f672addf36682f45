//! The private line: call control, and the session of a call while one is connected.

use super::session::Session;
use super::switchboard::Route;
use super::talkgroup::Talkgroup;
use crate::call::PrivateCalls;
use crate::effect::{CallStatus, Effect, Line};
use crate::floor::{CallKind, Input, Participant, Rank, StateName};
use crate::roster::Roster;
use crate::time::{Time, earliest};
use crate::voice::Settings;
use crate::wire::{CallType, UserId};

#[derive(Debug)]
pub struct PrivateLine {
    pub calls: PrivateCalls,
    pub session: Option<Session>,
    played_in_past_calls: u64,
}

impl PrivateLine {
    pub fn new(me: UserId) -> Self {
        Self { calls: PrivateCalls::new(me), session: None, played_in_past_calls: 0 }
    }

    pub fn route(&self) -> Route {
        match self.calls.current() {
            Some(call) if call.status() == CallStatus::Connected => Route::Private,
            Some(call) if call.is_answered() => Route::Answered,
            _ => Route::Channel,
        }
    }

    /// Starts the session of a call that has connected, with the floor settings of its channel.
    pub fn open(
        &mut self,
        now: Time,
        group: &Talkgroup,
        rank: Rank,
        voice: Settings,
        random: &mut fastrand::Rng,
    ) -> Vec<Effect> {
        let roster = &group.roster;
        let floor = Participant::new(roster.me().clone(), group.session.floor().settings().clone());
        let mut session = Session::new(Line::Private, floor, voice, random);
        let mut effects = session.handle(now, &Input::Rank(rank), roster);
        if self.calls.is_emergency() {
            effects.extend(session.handle_rank_change(now, &self.call_type(roster), roster));
        }
        effects.extend(if self.calls.current().is_some_and(|call| call.is_ours) {
            session.originate(now, CallKind::Private, roster)
        } else {
            session.handle(now, &Input::CallJoined(CallKind::Private), roster)
        });
        self.session = Some(session);
        effects
    }

    pub fn close(&mut self) {
        self.played_in_past_calls +=
            self.session.take().map_or(0, |session| session.listener().packets_played());
    }

    /// TS 24.379 §11.2.3: both sides' floor messages carry the type of the call.
    pub fn call_type(&self, roster: &Roster) -> Input {
        let call_type =
            if self.calls.is_emergency() { CallType::Emergency } else { CallType::Normal };
        Input::CallType(call_type, roster.me().user.clone())
    }

    /// TS 24.380 §7.2.3.3.7: T230 has expired, so call control is to release the call.
    pub fn has_gone_idle(&self) -> bool {
        self.session.as_ref().is_some_and(|it| it.floor().state() == StateName::StartStop)
    }

    pub fn played_in_past_calls(&self) -> u64 {
        self.played_in_past_calls
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([
            self.session.as_ref().and_then(Session::next_deadline),
            self.calls.next_deadline(),
        ])
    }
}
