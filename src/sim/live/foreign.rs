//! A user who is someone else's radio: what its operator is told, and what the wire shows of it.

use std::time::Duration;

use crate::floor::{StateName, Verdict};
use crate::observer::{Observation, Picture};
use crate::radio::{Command, Outcome};
use crate::sim::expect::FloorFacts;
use crate::sim::scenario::Role;
use crate::time::{Time, ms};
use crate::wire::{Body, CallType, Cause, Party, Priority};

/// For something that the wire does not show, such as letting go after a refusal.
const TO_OBEY: Duration = ms(2000);

/// What shows that the operator has done as it was told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Sign {
    /// A request, or the floor.
    Claim,
    Floor,
    NoFloor,
    NotQueued,
    Alert(bool),
    Until(Time),
}

#[derive(Debug)]
pub struct ForeignRole {
    pub user: usize,
    pub name: String,
    /// Unset until it has first pressed.
    pub party: Option<Party>,
    priority: Priority,
    /// What the operator is to set before it next does anything.
    to_set: Vec<String>,
    awaited: Option<Sign>,
    has_claimed: bool,
    /// What its last claim said.
    asked: Option<(CallType, Option<Priority>)>,
    outcome: Option<Outcome>,
    cause: Option<Cause>,
}

impl ForeignRole {
    pub fn of(user: usize, Role { radio, .. }: &Role) -> Self {
        let (party, to_set, awaited, has_claimed, asked, outcome, cause) = Default::default();
        let (name, priority) = (radio.name.clone(), radio.rank.priority);
        let mut role = Self {
            user,
            name,
            party,
            priority,
            to_set,
            awaited,
            has_claimed,
            asked,
            outcome,
            cause,
        };
        role.to_set.push(format!("priority {priority}"));
        role.to_set
            .extend(Some(radio.rank.call_type).filter(|&it| it != CallType::Normal).map(call));
        role
    }

    /// What to tell the operator, if anything is left to do.
    pub fn prompt(&mut self, now: Time, command: &Command, picture: &Picture) -> Option<String> {
        let FloorFacts { position, offered, talks, state, .. } = self.facts(now, picture);
        let has_turn = position.is_some() || offered == Some(true);
        let (sign, deed) = match *command {
            Command::Priority(priority) => {
                self.priority = priority;
                self.to_set.push(format!("priority {priority}"));
                return None;
            }
            Command::CallType(call_type) => {
                self.to_set.push(call(call_type));
                return None;
            }
            Command::Press if talks => return None,
            Command::Press if has_turn => {
                (Sign::Floor, "talk when it offers the floor, and press PTT again if it needs that")
            }
            Command::Press => (Sign::Claim, "press PTT and hold it"),
            Command::Release if state == Some(StateName::HasPermission) => {
                (Sign::NoFloor, "let go of PTT")
            }
            Command::Release => (Sign::Until(now + TO_OBEY), "let go of PTT"),
            Command::Cancel => (Sign::NotQueued, "leave the queue"),
            Command::Alert(true) => (Sign::Alert(true), "raise an emergency alert"),
            Command::Alert(false) => (Sign::Alert(false), "cancel the emergency alert"),
            _ => return None,
        };
        (self.awaited, self.has_claimed) = (Some(sign), false);
        let settings =
            if sign == Sign::Claim { std::mem::take(&mut self.to_set) } else { Vec::new() };
        let first = if settings.is_empty() {
            String::new()
        } else {
            format!("choose {}, then ", settings.join(" and "))
        };
        Some(format!("{}: {first}{deed}", self.name))
    }

    /// `is_stranger` says whether a radio has no role yet.
    pub fn note(&mut self, observation: &Observation, is_stranger: impl Fn(&Party) -> bool) {
        let Observation::Message(seen) = observation else { return };
        let priority = match &seen.message.body {
            Body::Request { priority } => Some(Some(*priority)),
            Body::Granted(grant) if seen.message.user == seen.from.user => Some(grant.priority),
            Body::Taken if self.asked.is_none() || self.awaited == Some(Sign::Claim) => Some(None),
            _ => None,
        };
        // A radio may take a new SSRC for each call.
        let is_it = |party: &Party| self.party.as_ref().is_some_and(|it| it.user == party.user);
        let is_awaited = self.awaited == Some(Sign::Claim);
        if let Some(ruling) = &seen.ruling {
            match ruling.verdict {
                Verdict::Preempts if is_it(&ruling.talker) => {
                    self.outcome = Some(Outcome::Preempted)
                }
                Verdict::Queued { .. } if is_it(&ruling.requester) => {
                    self.outcome = Some(Outcome::Queued)
                }
                Verdict::Denied { cause } if is_it(&ruling.requester) => {
                    (self.outcome, self.cause) = (Some(Outcome::Denied), Some(cause))
                }
                _ => {}
            }
        } else if let Some(priority) = priority
            && (is_it(&seen.from) || is_awaited && self.party.is_none() && is_stranger(&seen.from))
        {
            self.party = Some(seen.from.clone());
            self.asked = Some((seen.message.indicator.call_type(), priority));
            if is_awaited && !std::mem::replace(&mut self.has_claimed, true) {
                (self.outcome, self.cause) = (None, None);
            }
        }
    }

    /// Whether the scenario must still wait for it.
    ///
    /// # Errors
    /// If it has asked with another priority than the scenario's, whose expectations then mean nothing.
    pub fn is_awaited(&mut self, now: Time, picture: &Picture) -> Result<bool, String> {
        let facts = self.facts(now, picture);
        if facts.state == Some(StateName::HasPermission) {
            self.outcome = Some(Outcome::Granted);
        }
        let has_alert =
            self.party.as_ref().is_some_and(|it| picture.calls.alerts.contains(&it.user));
        let shown = self.awaited.take_if(|sign| match *sign {
            Sign::Claim => self.has_claimed,
            Sign::Floor => facts.talks,
            Sign::NoFloor => facts.state != Some(StateName::HasPermission),
            Sign::NotQueued => facts.position.is_none(),
            Sign::Alert(is_raised) => has_alert == is_raised,
            Sign::Until(time) => time <= now,
        });
        match (shown, self.asked) {
            // Some radios raise their priority in an emergency.
            (Some(Sign::Claim), Some((CallType::Normal, Some(asked))))
                if asked != self.priority =>
            {
                Err(format!(
                    "{} asked with priority {asked}, and the scenario needs {}; set that on the radio, or change the scenario",
                    self.name, self.priority
                ))
            }
            _ => Ok(self.awaited.is_some()),
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        if let Some(Sign::Until(time)) = self.awaited { Some(time) } else { None }
    }

    pub fn facts(&self, now: Time, picture: &Picture) -> FloorFacts {
        let Some(party) = &self.party else { return FloorFacts::default() };
        let (hold, position) = (picture.hold_of(party.ssrc), picture.queue.position(party));
        let is_offered =
            picture.offered(now).is_some_and(|(grantee, _)| grantee.user == party.user);
        let request = picture.radios.get(party.ssrc).and_then(|radio| radio.open_request(now));
        let state = match hold {
            Some(_) => StateName::HasPermission,
            None if position.is_some() || is_offered => StateName::Queued,
            None if request.is_some_and(|it| !it.is_answered) => StateName::PendingRequest,
            None if picture.holds.is_empty() => StateName::Silence,
            None => StateName::HasNoPermission,
        };
        FloorFacts {
            state: Some(state),
            position,
            offered: Some(is_offered),
            outcome: self.outcome,
            cause: self.cause,
            call_type: self.asked.map(|(call_type, _)| call_type),
            talks: hold.is_some_and(|hold| hold.talks_since().is_some()),
        }
    }
}

fn call(call_type: CallType) -> String {
    format!("the call type {call_type}")
}
