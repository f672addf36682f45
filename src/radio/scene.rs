//! One conversation, with the names of those in it, as the user's side of the radio reads it.

use super::attendance::Attendance;
use super::session::Session;
use super::snapshot::Holder;
use crate::effect::Conversation;
use crate::roster::Roster;
use crate::wire::{Ssrc, UserId};

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub conversation: Conversation,
    /// What the user calls the channel.
    pub channel: &'a str,
    pub session: &'a Session,
    pub roster: &'a Roster,
    pub attendance: &'a Attendance,
}

impl<'a> Scene<'a> {
    /// Unset for a private call.
    pub fn public_channel(self) -> Option<&'a str> {
        (!self.conversation.is_private()).then_some(self.channel)
    }

    pub fn user_of(self, ssrc: Ssrc) -> Option<UserId> {
        self.session
            .floor()
            .describe(ssrc)
            .user
            .or_else(|| Some(self.roster.get(ssrc)?.user.clone()))
    }

    pub fn holder(self) -> Option<Holder> {
        let talker = self.session.floor().holder()?;
        let announced = self.roster.get(talker.ssrc).and_then(|member| member.priority);
        Some(Holder {
            ssrc: talker.ssrc,
            name: self.roster.name_of(talker.ssrc, talker.user.as_ref()),
            user: self.user_of(talker.ssrc),
            call_type: talker.rank().call_type,
            priority: talker.priority.or(announced),
            playable: self.session.listener().can_play(talker.ssrc),
            since: self.session.listener().since(),
        })
    }
}
