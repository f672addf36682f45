//! What can be read of a radio. Nothing here changes it.

use std::cmp::Reverse;

use super::microphone_test::MicrophoneTest;
use super::session::Session;
use super::settings::Calls;
use super::snapshot::{Alert, Call, Listened, Peer, Replay, Snapshot};
use super::switchboard::Circuit;
use super::talkgroup::Talkgroup;
use super::{Radio, Source};
use crate::Time;
use crate::floor::Rank;
use crate::roster::Roster;
use crate::wire::{Party, Ssrc, printable};

/// Which sound devices a radio has a use for.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    pub microphone: bool,
    pub speaker: bool,
}

impl Radio {
    /// The radio as it is at `now`.
    pub fn snapshot(&self, now: Time) -> Snapshot {
        let session = self.ptt_session();
        let floor = session.floor();
        let heard = if self.is_playing(self.joined()) { &self.joined().session } else { session };
        let holder = heard.holder(&self.joined().roster);
        let announced = self.joined().announced.as_ref();
        let name_of = |user| self.joined().roster.name_of_user(user);
        Snapshot {
            me: self.party().clone(),
            name: self.joined().roster.own_name(),
            rank: floor.rank(),
            strict: floor.settings().strict,
            state: floor.state(),
            last_change: session.last_change(),
            pressed: floor.is_pressed(),
            offered: floor.is_offered(),
            position: floor.position(),
            sending: session.sending_since(),
            talk_limit: floor.talk_limit(),
            peers: self.peers(now, holder.as_ref().map(|holder| holder.ssrc)),
            peer_count: self.joined().roster.members().len(),
            holder,
            timers: floor.timers().collect(),
            input_level: self
                .console
                .test()
                .map_or(session.sender(), MicrophoneTest::sender)
                .level(),
            output_level: self.console.switchboard.level(now),
            volume: self.console.switchboard.volume(),
            muted: self.console.switchboard.is_muted(),
            replaying: self.replaying(),
            call: self.private.calls.current().map(|call| Call {
                name: call.name.clone(),
                status: call.status(),
                since: call.since,
                emergency: call.is_emergency(),
            }),
            alerts: self.others_alerts(),
            acknowledged: self
                .joined()
                .alerts
                .acknowledgers()
                .map(|all| all.take(Roster::LISTED).map(name_of).collect()),
            keyed: self.joined().router.is_keyed(),
            undecryptable: self.joined().router.refusals().hears_undecryptable(now),
            dropped: self.joined().router.refusals().damaged(),
            calls: if announced.is_some() { Calls::Announced } else { Calls::Standing },
            group_call: announced.and_then(|calls| calls.describe(&self.joined().roster)),
            asked: self.rank,
            history: self.console.history.entries().clone(),
            listened: self.listened().iter().map(|group| self.describe(now, group)).collect(),
            reply_to: self.reply_to().map(Into::into),
            nearby: self.joined().router.nearby(now),
            testing_until: self.console.test().map(|test| test.until),
        }
    }

    /// What a recording calls this talker. Safe to print.
    pub(crate) fn name_of(&self, ssrc: Ssrc) -> String {
        let user = self.sessions().find_map(|session| session.floor().describe(ssrc).user);
        let knows = |group: &&Talkgroup| {
            group.roster.get(ssrc).is_some() || group.session.floor().describe(ssrc).user.is_some()
        };
        match self.listened().iter().find(knows) {
            Some(group) => {
                format!(
                    "{} on {}",
                    group.roster.name_of(ssrc, user.as_ref()),
                    printable(group.name())
                )
            }
            None => self.joined().roster.name_of(ssrc, user.as_ref()),
        }
    }

    /// The channel last heard, if it is one that is only listened to.
    pub(crate) fn reply_to(&self) -> Option<&str> {
        let last = self.console.history.last_heard()?;
        self.listened().iter().map(Talkgroup::name).find(|&name| name == last)
    }

    pub(crate) fn needs(&self) -> Needs {
        let is_busy =
            |session: &Session| !session.is_floor_free() || session.listener().claim().is_some();
        let plays_back =
            self.console.history.replaying().is_some() || self.console.test().is_some();
        Needs { microphone: self.is_talking(), speaker: self.sessions().any(is_busy) || plays_back }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.voice.source
    }

    pub(crate) fn rank(&self) -> Rank {
        self.joined().session.floor().rank()
    }

    #[cfg(test)]
    pub(crate) fn fec_percent(&self) -> u8 {
        self.joined().session.sender().fec_percent()
    }

    pub(crate) fn packets_played(&self) -> u64 {
        self.private.played_in_past_calls()
            + self.sessions().map(|session| session.listener().packets_played()).sum::<u64>()
    }

    fn is_playing(&self, group: &Talkgroup) -> bool {
        group.session.listener().since().is_some()
            && self.console.switchboard.has_speaker(Circuit::Channel(group.slot))
    }

    fn describe(&self, now: Time, group: &Talkgroup) -> Listened {
        Listened {
            name: group.name().into(),
            talker: group.session.holder(&group.roster),
            has_speaker: self.is_playing(group),
            undecryptable: group.router.refusals().hears_undecryptable(now),
        }
    }

    fn replaying(&self) -> Option<Replay> {
        let entry = self.console.history.replaying()?;
        let later =
            self.console.history.entries().iter().rev().take_while(|it| it.number > entry.number);
        let bursts_ago = later.filter(|later| later.is_others_burst()).count() + 1;
        Some(Replay { name: entry.who.name.to_string(), bursts_ago, entry: entry.number })
    }

    fn others_alerts(&self) -> Vec<Alert> {
        let mut alerts = Vec::new();
        for group in &self.talkgroups {
            alerts.extend(group.alerts.others().map(|(user, alert)| Alert {
                name: alert.last_name.clone().unwrap_or_else(|| group.roster.name_of_user(user)),
                since: alert.since,
                lost: alert.heard.is_none(),
                channel: (group.slot != self.joined().slot).then(|| group.name().into()),
            }));
        }
        alerts.sort_by_key(|alert| Reverse(alert.since));
        alerts
    }

    fn peers(&self, now: Time, holder: Option<Ssrc>) -> Vec<Peer> {
        let position = |ssrc| self.ptt_session().position_of(ssrc);
        let mut members: Vec<_> = self.joined().roster.members().collect();
        members.sort_by_cached_key(|&(ssrc, member)| {
            (Some(ssrc) != holder, position(ssrc).map_or(u8::MAX, |place| place.0), &member.name)
        });
        let listed = members.into_iter().take(Roster::LISTED).map(|(ssrc, member)| {
            let link = self.joined().router.describe(now, ssrc);
            Peer {
                party: Party { ssrc, user: member.user.clone() },
                name: self.joined().roster.name_of(ssrc, None),
                priority: member.priority,
                position: position(ssrc),
                last_heard: member.last_heard,
                hears_us: member.hears_us || link.is_some(),
                loss_percent: member.loss_percent,
                address: member.address,
                paths: link.map(|(paths, _)| paths),
                got_burst: link.and_then(|(_, whole)| whole),
            }
        });
        listed.collect()
    }
}
