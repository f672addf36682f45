//! A private call, from the user's side. While one is connected its floor is the radio's floor,
//! and the channel's is parked: followed in silence, so that an emergency still breaks through.

use std::net::SocketAddrV4;
use std::time::Duration;

use super::{CallStatus, Cue, Ending, Event, Origin, Port, Radio};
use crate::call::CallNews;
use crate::floor::{Basis, CallKind, Effect, Input, Participant, StateName, Talker};
use crate::time::{Time, ms};
use crate::wire::{CallMessage, CallType, MediaPacket, Ssrc, UserId};

/// Just after joining, the roster takes this long to fill.
const DIAL_PATIENCE: Duration = ms(1000);

/// A call that waits for its callee to appear in the roster.
#[derive(Debug)]
pub struct Dialling {
    whom: String,
    pub deadline: Time,
}

impl Radio {
    /// Calls the member whose ID or name is `whom`, as soon as there is one.
    pub(super) fn dial(&mut self, now: Time, whom: &str) {
        self.dialling = Some(Dialling { whom: whom.to_owned(), deadline: now + DIAL_PATIENCE });
        self.try_to_dial(now);
    }

    pub(super) fn try_to_dial(&mut self, now: Time) {
        let Some(Dialling { whom, deadline }) = self.dialling.take() else { return };
        let message = match &self.find_callees(&whom)[..] {
            _ if self.calls.current.is_some() => {
                "hang up first: there is one call at a time".into()
            }
            [] if now < deadline => {
                self.dialling = Some(Dialling { whom, deadline });
                return;
            }
            [] => format!("nobody called {whom:?} can be called on this channel"),
            [(user, address)] => {
                self.calls.place(now, self.random.u16(..), user.clone(), *address);
                return self.apply_calls(now);
            }
            several => {
                let ids: Vec<_> = several.iter().map(|(user, _)| user.as_str()).collect();
                format!("{whom:?} could be any of {}; call one by its ID", ids.join(", "))
            }
        };
        self.report(Event::Error { message });
    }

    pub(super) fn answer(&mut self, now: Time) {
        if !self.calls.answer(now) {
            self.report(Event::Error { message: "nobody is calling".into() });
        }
        self.apply_calls(now);
    }

    pub(super) fn hang_up(&mut self, now: Time, why: Ending) {
        self.dialling = None;
        self.calls.hang_up(now, why);
        self.apply_calls(now);
    }

    /// An emergency is for everyone to hear, and at once.
    pub(super) fn hang_up_for_emergency(&mut self, now: Time) {
        if self.calls.current.is_some() || self.dialling.is_some() {
            self.hang_up(now, Ending::HungUp);
            self.unsettled = None;
        }
    }

    pub(super) fn apply_calls(&mut self, now: Time) {
        while let Some(news) = self.calls.take_news() {
            match news {
                CallNews::Send(to, key, signal) => {
                    self.send_to(Port::Call, Some(to), CallMessage::Private(key, signal).emit())
                }
                CallNews::Ring if self.sending.is_none() => self.sound(now, Cue::Ring),
                CallNews::Ring => {}
                CallNews::Changed(user, status, reason) => {
                    match status {
                        CallStatus::Connected => self.open_private_floor(now),
                        CallStatus::Ended => self.close_private_floor(now),
                        CallStatus::Calling | CallStatus::Ringing => {}
                    }
                    self.report(Event::Call {
                        name: self.name_of_user(&user),
                        user,
                        status,
                        reason,
                    });
                }
            }
        }
    }

    /// Sends media or floor control to the channel, or else to the other side of the call.
    pub(super) fn send_on_floor(&mut self, port: Port, bytes: Vec<u8>) {
        if self.parked.is_none() {
            return self.send(port, bytes);
        }
        // Once the call has ended, what its floor still has to say goes nowhere.
        if let Some(streams) = self.calls.current.as_ref().and_then(|call| call.streams) {
            let (port, number) = if port == Port::Media {
                (Port::PrivateMedia, streams.media)
            } else {
                (Port::PrivateFloor, streams.floor)
            };
            self.send_to(port, Some(SocketAddrV4::new(streams.address, number)), bytes);
        }
    }

    /// Whether a packet to a private port belongs to a call that is now connected.
    pub(super) fn admit_private(&mut self, now: Time, origin: Origin, sender: Ssrc) -> bool {
        let is_peer = self.calls.current.as_ref().is_some_and(|call| {
            call.streams.is_some_and(|streams| streams.address == *origin.address.ip())
                && self.roster.get(sender).is_none_or(|member| member.user == *call.peer())
        });
        if is_peer {
            self.calls.hear_traffic(now);
            self.apply_calls(now);
        }
        is_peer && self.parked.is_some()
    }

    /// Gives an input from the channel to its floor, parked or not.
    pub(super) fn tell_channel(&mut self, now: Time, input: &Input, media: Option<MediaPacket>) {
        if let Some(parked) = &mut self.parked {
            let effects = parked.handle(now, input);
            self.apply_parked(now, effects, media);
        } else {
            let effects = self.floor.handle(now, input);
            self.apply_floor(now, effects, media);
        }
    }

    pub(super) fn apply_parked(
        &mut self,
        now: Time,
        effects: Vec<Effect>,
        mut media: Option<MediaPacket>,
    ) {
        for effect in effects {
            match effect {
                Effect::Send(message) => self.send(Port::Floor, message.emit()),
                Effect::Talker(_) => self.hear(now),
                Effect::Play
                    if let Some(packet) = media.take_if(|_| self.breaking_through().is_some()) =>
                {
                    self.receiver.play(now, packet)
                }
                _ => {}
            }
        }
    }

    /// An emergency on the channel, during a private call.
    pub(super) fn breaking_through(&self) -> Option<Talker> {
        self.parked
            .as_ref()?
            .talker()
            .filter(|talker| talker.rank().call_type == CallType::Emergency)
    }

    fn find_callees(&self, whom: &str) -> Vec<(UserId, SocketAddrV4)> {
        let mut members: Vec<_> = self
            .roster
            .members()
            .map(|(_, member)| member)
            .filter(|member| member.user != self.party().user)
            .collect();
        if members.iter().any(|member| member.user.as_str() == whom) {
            members.retain(|member| member.user.as_str() == whom);
        } else {
            members.retain(|member| {
                [member.name.as_str(), member.user.short()]
                    .iter()
                    .any(|name| name.to_lowercase() == whom.to_lowercase())
            });
        }
        // Of a user's clients, the one heard last.
        members.sort_by_key(|member| (&member.user, std::cmp::Reverse(member.last_heard)));
        members.dedup_by_key(|member| &member.user);
        members
            .into_iter()
            .filter_map(|member| Some((member.user.clone(), member.call_address?)))
            .collect()
    }

    fn open_private_floor(&mut self, now: Time) {
        self.unsettled = self.floor.is_pressed().then_some(now);
        self.tell_floor(now, &Input::CallReleased);
        let private = Participant::new(self.party().clone(), self.floor.settings().clone());
        self.parked = Some(std::mem::replace(&mut self.floor, private));
        self.tell_channel(now, &Input::CallJoined(CallKind::Group), None);
        self.tell_floor(now, &Input::Rank(self.wanted));
        if self.calls.current.as_ref().is_some_and(|call| call.is_ours) {
            // TS 24.380 §7.2.3.2.2 gives the caller the floor, but its PTT is up, so it lets go.
            let mut effects = self.floor.handle(now, &Input::CallOriginated(CallKind::Private));
            effects.retain(|effect| *effect != Effect::Offered);
            effects.extend(self.floor.handle(now, &Input::Cancel));
            self.apply_floor(now, effects, None);
        } else {
            self.tell_floor(now, &Input::CallJoined(CallKind::Private));
        }
        self.sound(now, Cue::YourTurn);
        if std::mem::take(&mut self.pressed_early) {
            self.press(now);
        }
    }

    fn close_private_floor(&mut self, now: Time) {
        if std::mem::take(&mut self.pressed_early) || self.parked.is_some() {
            self.unsettled = Some(now);
        }
        if self.parked.is_some() {
            self.tell_floor(now, &Input::CallReleased);
        }
        if let Some(channel) = self.parked.take() {
            self.floor = channel;
            let resumed = Effect::Changed {
                from: StateName::StartStop,
                to: self.floor.state(),
                basis: Basis::Clause("7.2.3.2.3"),
            };
            self.apply_floor(now, vec![resumed, Effect::Talker(self.floor.talker())], None);
            self.tell_floor(now, &Input::Rank(self.wanted));
        }
        if self.sending.is_none() {
            self.sound(now, Cue::Denied);
        }
    }
}
