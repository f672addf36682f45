//! What a channel lets each of its users claim.

use std::collections::{BTreeMap, BTreeSet};

use super::{Rank, Settings};
use crate::wire::{CallType, Indicator, Priority, UserId};

/// The part of the [`Settings`] that each channel has of its own.
#[derive(Debug, Clone, Default)]
pub struct Permissions {
    pub members: BTreeMap<UserId, Priority>,
    pub emergency_users: Option<BTreeSet<UserId>>,
    pub imminent_peril_users: Option<BTreeSet<UserId>>,
}

impl Settings {
    /// Any limits that were set before still hold.
    pub(crate) fn adopt(&mut self, permissions: Permissions) {
        for (user, highest) in std::mem::replace(&mut self.members, permissions.members) {
            self.limit(user, highest);
        }
        self.emergency_users = permissions.emergency_users;
        self.imminent_peril_users = permissions.imminent_peril_users;
    }

    /// Lowers the highest priority that `user` gets.
    pub(crate) fn limit(&mut self, user: UserId, highest: Priority) {
        let highest = highest.min(self.user_priority(&user));
        self.members.insert(user, highest);
    }

    /// The priority that `user` gets when it asks for `asked` (TS 24.380 §7.2.1.2).
    pub(crate) fn cap(&self, user: &UserId, asked: Priority) -> Priority {
        asked.min(self.user_priority(user)).min(self.priority_levels)
    }

    pub(crate) fn permits(&self, user: &UserId, call_type: CallType) -> bool {
        let listed = match call_type {
            CallType::Emergency => self.emergency_users.as_ref(),
            CallType::ImminentPeril => self.imminent_peril_users.as_ref(),
            _ => None,
        };
        listed.is_none_or(|users| users.contains(user) || users.contains(UserId::ANYONE))
    }

    /// A call type that `user` may not use is a normal one.
    pub(crate) fn permitted(&self, user: &UserId, asked: CallType) -> CallType {
        if self.permits(user, asked) { asked } else { CallType::Normal }
    }

    pub(crate) fn with_permitted_type(&self, user: &UserId, asked: Rank) -> Rank {
        Rank { call_type: self.permitted(user, asked.call_type), ..asked }
    }

    /// What the indicator of `user`'s request counts as. Where the whole call is `call_wide`, every
    /// request says so, and that takes no permission.
    pub(crate) fn weigh(
        &self,
        user: &UserId,
        asked: Indicator,
        call_wide: Option<CallType>,
    ) -> Indicator {
        let call_type = asked.call_type();
        let stands = call_wide == Some(call_type) || self.permits(user, call_type);
        if stands { asked } else { asked.without_urgency() }
    }

    fn user_priority(&self, user: &UserId) -> Priority {
        let listed = self.members.get(user).or_else(|| self.members.get(UserId::ANYONE));
        listed.copied().unwrap_or(Priority::MAX)
    }
}
