//! What the history calls those who are in it.

use std::collections::VecDeque;

use super::entry::{Entry, Person};
use crate::radio::scene::Scene;
use crate::roster::Member;
use crate::wire::{Ssrc, UserId};

/// Someone who has left the roster keeps the name that the `entries` know.
pub fn person(
    entries: &VecDeque<Entry>,
    scene: Scene,
    ssrc: Option<Ssrc>,
    user: Option<UserId>,
) -> Person {
    let (roster, me) = (scene.roster, scene.roster.me());
    let is_me = ssrc.map_or(user.as_ref() == Some(&me.user), |ssrc| ssrc == me.ssrc);
    let listed = ssrc.filter(|&ssrc| roster.get(ssrc).is_some()).or_else(|| {
        let has_id = |(_, member): &(_, &Member)| Some(&member.user) == user.as_ref();
        roster.members().find(has_id).map(|(ssrc, _)| ssrc)
    });
    let is_same = |known: &&Person| {
        known.is_named
            && (ssrc.is_some() && known.ssrc == ssrc || user.is_some() && known.user == user)
    };
    let known = || entries.iter().map(|entry| &entry.who).rfind(is_same);
    let (name, is_named) = match (listed, ssrc, &user) {
        _ if is_me => (roster.own_name().into(), true),
        (Some(listed), ..) => (roster.name_of(listed, None).into(), true),
        (.., Some(user)) if let Some(name) = scene.attendance.name_of(user) => (name.into(), true),
        _ if let Some(known) = known() => (known.name.clone(), true),
        (None, Some(ssrc), _) => (roster.name_of(ssrc, user.as_ref()).into(), false),
        (None, None, user) => {
            (user.iter().map(|it| roster.name_of_user(it)).collect::<String>().into(), false)
        }
    };
    let user = user.or_else(|| Some(roster.get(listed?)?.user.clone()));
    Person { name, is_me, is_named, ssrc, user }
}
