//! How a channel's links and roster tell who is within reach, and what was missed of them.

use super::attendance::{Attendance, News, Probe};
use super::console::Step;
use super::conversations::Conversations;
use super::publish::Publish;
use crate::effect::Line;
use crate::roster::Roster;
use crate::router::Recovered;
use crate::time::Time;
use crate::wire::{MediaPacket, Ssrc};

/// Has attendance do `work`.
pub fn work(
    step: &mut Step,
    on: &mut Conversations,
    work: impl FnOnce(&mut Attendance, Time, &Roster) -> Vec<News>,
) {
    for news in work(&mut on.attendance, step.now, &on.roster) {
        if matches!(news, News::Range { is_in_range: true, .. }) {
            seek_all(step.now, on);
        }
        on.publish(step, news);
    }
}

pub fn hear(step: &mut Step, on: &mut Conversations, source: Ssrc) {
    work(step, on, |attendance, now, roster| attendance.hear(now, roster, source));
}

/// We may have been out of range. A greeting has the others repeat their alerts too.
pub fn seek_all(now: Time, on: &mut Conversations) {
    on.router.seek_all(now);
    on.roster.probe(now);
}

pub fn advance(step: &mut Step, on: &mut Conversations) {
    let (probe, news) = on.attendance.advance(step.now, &on.roster);
    work(step, on, |_, _, _| news);
    let Some(probe) = probe else { return };
    let is_enough = on.router.probe(step.now) && probe == Probe::First;
    // A walk test counts the answers to greetings of its own.
    if !is_enough && step.walk_on(on.id).is_none() {
        on.roster.probe(step.now);
    }
}

/// Shows what a talker's numbers skip as a gap, unless its link accounts for that.
pub fn note_packet(step: &mut Step, on: &mut Conversations, packet: &MediaPacket) {
    let Some(dropout) = on.dropouts.note(step.now, packet) else { return };
    let is_accounted_for =
        on.router.accounted_since(packet.ssrc).is_some_and(|it| it <= dropout.after);
    if !is_accounted_for && (dropout.is_certain || on.attendance.has_return_after(dropout.after)) {
        let scene = on.scene(Line::Channel);
        let gap = Recovered::Gap { began: step.now - dropout.length, length: dropout.length };
        ((packet.ssrc, scene.user_of(packet.ssrc)), gap).publish(step, scene);
    }
}
