//! What a radio calls the others. Every name is safe to print.

use super::Radio;
use super::view::LISTED_PEERS;
use crate::call::Member;
use crate::wire::{Ssrc, UserId, printable};

impl Radio {
    pub(super) fn user_of(&self, ssrc: Ssrc) -> Option<UserId> {
        let mut floors = [&self.floor].into_iter().chain(&self.parked);
        floors
            .find_map(|floor| floor.describe(ssrc).user)
            .or_else(|| Some(self.roster.get(ssrc)?.user.clone()))
    }

    pub(crate) fn name_of(&self, ssrc: Ssrc, user: Option<&UserId>) -> String {
        match (self.roster.get(ssrc), user.cloned().or_else(|| self.user_of(ssrc))) {
            _ if ssrc == self.party().ssrc => self.name.clone(),
            (Some(member), _) => self.label(ssrc, member),
            (None, Some(user)) => printable(user.short()),
            (None, None) => format!("Radio {ssrc}"),
        }
    }

    pub(super) fn name_of_user(&self, user: &UserId) -> String {
        let member = self.roster.members().find(|(_, member)| member.user == *user);
        member.map_or_else(|| printable(user.short()), |(ssrc, member)| self.label(ssrc, member))
    }

    /// A member's name, or its ID where the name is not its alone.
    pub(super) fn label(&self, ssrc: Ssrc, member: &Member) -> String {
        let mut others =
            self.roster.members().take(LISTED_PEERS).filter(|&(other, _)| other != ssrc);
        let is_shared =
            member.name == self.name || others.any(|(_, other)| other.name == member.name);
        if is_shared { printable(member.user.short()) } else { member.name.clone() }
    }
}
