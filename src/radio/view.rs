//! What can be read of a radio. Nothing here changes it.

use std::cmp::Reverse;

use super::console::Console;
use super::history::History;
use super::microphone_test::MicrophoneTest;
use super::scene::Scene;
use super::snapshot::{Alert, Call, Listened, Peer, Replay, Snapshot};
use super::switchboard::Voice;
use super::talkgroup::Talkgroup;
use super::talkgroups::Talkgroups;
use crate::Time;
use crate::call::alerts::Key;
use crate::effect::ReceiptStatus;
use crate::effect::{ChannelId, Line};
use crate::roster::{Member, Roster};
use crate::wire::{CallType, Party, Ssrc, printable};

pub fn snapshot(now: Time, groups: &Talkgroups, console: &Console) -> Snapshot {
    let (joined, ptt @ Scene { session, roster, .. }) =
        (groups.joined(console), groups.ptt(console));
    let (floor, router, switchboard) = (session.floor(), &joined.on.router, &console.switchboard);
    let is_playing = |scene: Scene| {
        scene.session.listener().since().is_some()
            && switchboard.has_speaker(Voice::Live(scene.conversation))
    };
    let holder =
        Some(joined.on.scene(Line::Channel)).filter(|&it| is_playing(it)).unwrap_or(ptt).holder();
    let listened = groups.0.values().filter(|group| group.on.id != joined.on.id);
    let listened = listened.map(|group| group.on.scene(Line::Channel));
    let undecryptable = |group: &Talkgroup| {
        let fault = group.on.router.refusals().undecryptable(now)?.clone();
        Some(fault.on(&group.on.channel.name, group.on.id == joined.on.id))
    };
    let acknowledgers = joined.messaging.alerts.acknowledgers().map(|all| all.take(Roster::LISTED));
    let mut absent: Vec<_> =
        joined.on.attendance.absent().map(|(user, it)| (user.clone(), it.clone())).collect();
    absent.sort_by_key(|(_, absence)| Reverse(absence.since));
    Snapshot {
        me: roster.me().clone(),
        name: roster.own_name(),
        channel: joined.on.channel.name.clone(),
        rank: floor.rank(),
        strict: floor.settings().strict,
        state: floor.state(),
        last_change: session.last_change(),
        pressed: floor.is_pressed(),
        offered: floor.is_offered(),
        position: floor.position(),
        sending: session.sending_since(),
        talk_limit: floor.talk_limit(),
        peers: peers(now, joined, ptt, holder.as_ref().map(|holder| holder.ssrc), &console.history),
        peer_count: roster.current().count(),
        holder,
        timers: floor.timers().collect(),
        input_level: console.test.as_ref().map_or(session.sender(), MicrophoneTest::sender).level(),
        noise_suppression: console.microphone.conditioner.settings.noise_suppression,
        suppresses_noise: console.microphone.conditioner.suppresses_noise(),
        output_level: switchboard.level(now),
        volume: switchboard.volume,
        muted: switchboard.is_muted,
        replaying: replaying(&console.history),
        call: console.calls.current().map(|call| Call {
            name: call.name.clone(),
            status: call.status(),
            since: call.since,
            emergency: call.is_emergency(),
        }),
        alerts: others_alerts(now, groups, joined.on.id),
        acknowledged: acknowledgers.map(|all| all.map(|user| roster.name_of_user(user)).collect()),
        taken_by: joined
            .messaging
            .alerts
            .own()
            .and_then(|own| Some(own.taker.as_ref()?.name.clone())),
        keyed: router.is_keyed(),
        undecryptable: undecryptable(joined).is_some(),
        dropped: router.refusals().damaged(),
        calls: joined.on.channel.calls,
        group_call: joined.announced.as_ref().and_then(|calls| calls.describe(roster)),
        asked: console.rank,
        forbidden: CallType::ALL
            .into_iter()
            .filter(|&it| !joined.on.channel.floor.permits(&console.user, it))
            .collect(),
        may_text: joined.messaging.texts.may_send(now),
        has_echo: router.has_echo(),
        faults: groups.0.values().filter_map(undecryptable).chain(router.crowding()).collect(),
        history: console.history.entries().clone(),
        listened: listened
            .map(|it| Listened {
                name: it.channel.into(),
                talker: it.holder(),
                has_speaker: is_playing(it),
            })
            .collect(),
        reply_to: groups.reply_to(console).map(|group| group.on.channel.name.clone()),
        nearby: router.nearby(now),
        testing_until: console.test.as_ref().map(|test| test.until),
        walk: console.walk.clone(),
        absent,
        out_of_range: joined.on.attendance.lost_since(),
        catches_up: joined.on.channel.is_direct(),
    }
}

/// One on a channel that is only listened to has that channel's name added.
pub fn name_of(groups: &Talkgroups, console: &Console, ssrc: Ssrc) -> String {
    let known = groups.scenes().find_map(|scene| Some((scene, scene.user_of(ssrc)?)));
    let (scene, user) = known.map_or((groups.ptt(console), None), |(it, user)| (it, Some(user)));
    let name = scene.roster.name_of(ssrc, user.as_ref());
    let is_joined = scene.conversation.channel == console.switchboard.ptt.channel;
    if is_joined { name } else { format!("{name} on {}", printable(scene.channel)) }
}

fn replaying(history: &History) -> Option<Replay> {
    let entry = history.replaying()?;
    let later = history.entries().iter().rev().take_while(|it| it.number > entry.number);
    let bursts_ago = later.filter(|later| later.is_others_burst()).count() + 1;
    let is_overdue = history.is_playing_overdue();
    Some(Replay { name: entry.who.name.to_string(), bursts_ago, entry: entry.number, is_overdue })
}

fn others_alerts(now: Time, groups: &Talkgroups, joined: ChannelId) -> Vec<Alert> {
    let mut alerts = Vec::new();
    for Talkgroup { messaging, on, .. } in groups.0.values() {
        alerts.extend(messaging.alerts.others().map(|(Key { user, .. }, alert)| Alert {
            name: if on.roster.has_user(user) {
                on.roster.name_of_user(user)
            } else {
                alert.name.clone()
            },
            since: alert.age.learnt,
            lost: alert.is_lost(),
            channel: (on.id != joined).then(|| on.channel.name.clone()),
            taken_by: alert.taker.as_ref().map(|taker| taker.name.clone()),
            is_taken_by_us: alert.taker.as_ref().is_some_and(|it| it.user == on.roster.me().user),
            is_aside: alert.is_aside,
            user: user.clone(),
            earlier: alert.age.earlier,
        }));
    }
    alerts.sort_by_key(|alert| alert.age(now));
    alerts
}

fn peers(
    now: Time,
    joined: &Talkgroup,
    ptt: Scene,
    holder: Option<Ssrc>,
    history: &History,
) -> Vec<Peer> {
    let position =
        |ssrc, member: &Member| ptt.session.position_of(&Party { ssrc, user: member.user.clone() });
    let mut members: Vec<_> = ptt.roster.current().collect();
    members.sort_by_cached_key(|&(ssrc, member)| {
        (
            Some(ssrc) != holder,
            position(ssrc, member).map_or(u8::MAX, |place| place.0),
            &member.name,
        )
    });
    let listed = members.into_iter().take(Roster::LISTED).map(|(ssrc, member)| {
        let paths = joined.on.router.paths(now, ssrc);
        Peer {
            party: Party { ssrc, user: member.user.clone() },
            name: ptt.roster.name_of(ssrc, None),
            priority: member.priority,
            position: position(ssrc, member),
            last_heard: member.last_heard,
            hears_us: member.hears_us || paths.is_some(),
            loss_percent: member.loss_percent,
            address: member.address,
            paths,
            got_burst: history.receipt_of_last_burst(ssrc).map(ReceiptStatus::is_whole),
        }
    });
    listed.collect()
}
