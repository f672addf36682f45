//! What a radio calls the others, and whom a name means. Every name is safe to print.

use std::cmp::Reverse;
use std::net::SocketAddrV4;

use super::{Member, Roster};
use crate::wire::{Ssrc, UserId, folded, printable};

impl Roster {
    /// More than any screen lists.
    pub const LISTED: usize = 100;

    pub fn own_name(&self) -> String {
        printable(&self.name)
    }

    /// `user` is whom floor control takes the source for, in case it has sent no report.
    pub fn name_of(&self, ssrc: Ssrc, user: Option<&UserId>) -> String {
        match (self.get(ssrc), user) {
            _ if ssrc == self.me.ssrc => self.own_name(),
            (Some(member), _) => self.label(member),
            (None, Some(user)) => printable(user.short()),
            (None, None) => format!("Radio {ssrc}"),
        }
    }

    pub fn name_of_user(&self, user: &UserId) -> String {
        let member = self.members().find(|(_, member)| member.user == *user);
        member.map_or_else(|| printable(user.short()), |(_, member)| self.label(member))
    }

    /// The other users whose ID, or else whose name, is `whom`, and where each takes calls.
    pub fn callees(&self, whom: &str) -> Vec<(UserId, SocketAddrV4)> {
        let mut members = self.named(whom);
        members.retain(|member| member.call_address.is_some());
        // Of a user's clients, the one heard last.
        members.sort_by_key(|member| (&member.user, Reverse(member.last_heard)));
        members.dedup_by_key(|member| &member.user);
        let callee = |member: &Member| Some((member.user.clone(), member.call_address?));
        members.into_iter().filter_map(callee).collect()
    }

    /// The other users' clients whose ID, or else whose name, is `whom`.
    pub fn named(&self, whom: &str) -> Vec<&Member> {
        let mut members: Vec<_> =
            self.members.values().filter(|member| member.user != self.me.user).collect();
        if members.iter().any(|member| member.user.as_str() == whom) {
            members.retain(|member| member.user.as_str() == whom);
        } else {
            let whom = folded(whom);
            members.retain(|it| it.folded_name == whom || folded(it.user.short()) == whom);
        }
        members
    }

    /// A member's name, or its ID where another user has the same name.
    fn label(&self, member: &Member) -> String {
        let mut others =
            self.members.values().take(Self::LISTED).filter(|it| it.user != member.user);
        let is_shared = member.folded_name == folded(&self.name)
            || others.any(|other| other.folded_name == member.folded_name);
        if is_shared { printable(member.user.short()) } else { member.name.clone() }
    }
}
