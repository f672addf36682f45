//! What `talkburst ctl status` prints.

use serde::Serialize;

use crate::client::Status;
use crate::floor::StateName;
use crate::radio::{CallStatus, GroupCallStatus};
use crate::wire::{CallType, Position, UserId};

/// `docs/scripting.md` explains the keys.
#[derive(Debug, Serialize)]
pub struct Summary<'a> {
    user: &'a UserId,
    name: &'a str,
    channel: &'a str,
    keyed: bool,
    listening: Vec<&'a str>,
    state: StateName,
    position: Option<Position>,
    talker: Option<&'a UserId>,
    talker_name: Option<&'a str>,
    talker_channel: Option<&'a str>,
    call_type: Option<CallType>,
    call: Option<CallStatus>,
    group_call: Option<CallType>,
    alerts: Vec<&'a str>,
    in_range: bool,
    missed: usize,
    muted: bool,
    volume: u8,
}

impl<'a> Summary<'a> {
    pub fn of(Status { radio, channel, .. }: &'a Status) -> Self {
        let channel = channel.name.as_str();
        let ours = radio
            .sending
            .map(|_| (Some(&radio.me.user), &radio.name, channel, radio.rank.call_type));
        let elsewhere =
            radio.heard_elsewhere().map(|(listened, holder)| (listened.name.as_str(), holder));
        let theirs = elsewhere.or(radio.holder.as_ref().map(|holder| (channel, holder)));
        let talker = ours
            .or(theirs.map(|(channel, it)| (it.user.as_ref(), &it.name, channel, it.call_type)));
        Self {
            user: &radio.me.user,
            name: &radio.name,
            channel,
            keyed: radio.keyed,
            listening: radio.listened.iter().map(|listened| listened.name.as_str()).collect(),
            state: radio.state,
            position: radio.position,
            talker: talker.and_then(|(user, ..)| user),
            talker_name: talker.map(|(_, name, ..)| name.as_str()),
            talker_channel: talker.map(|(.., channel, _)| channel),
            call_type: talker.map(|(.., call_type)| call_type),
            call: radio.call.as_ref().map(|call| call.status),
            group_call: radio
                .group_call
                .as_ref()
                .filter(|call| call.status == GroupCallStatus::Active)
                .map(|call| call.call_type),
            alerts: radio.alerts.iter().map(|alert| alert.name.as_str()).collect(),
            in_range: radio.out_of_range.is_none(),
            missed: radio.history.iter().filter(|entry| entry.missed.is_some()).count(),
            muted: radio.muted,
            volume: radio.volume,
        }
    }
}
