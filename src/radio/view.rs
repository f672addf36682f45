//! What can be read of a radio. Nothing here changes it.

use std::cmp::Reverse;

use super::session::Session;
use super::snapshot::{Alert, Call, Peer, Replay, Snapshot};
use super::{Radio, Source};
use crate::Time;
use crate::floor::Rank;
use crate::roster::Roster;
use crate::wire::{Party, Ssrc};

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
        let heard = if self.channel.listener().since().is_some() { &self.channel } else { session };
        let holder = heard.holder(&self.roster);
        let name_of = |user| self.roster.name_of_user(user);
        Snapshot {
            me: self.party().clone(),
            name: self.roster.own_name(),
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
            peer_count: self.roster.members().len(),
            holder,
            timers: floor.timers().collect(),
            input_level: session.sender().level(),
            output_level: self.switchboard.level(now),
            volume: self.switchboard.volume(),
            muted: self.switchboard.is_muted(),
            replaying: self
                .switchboard
                .replaying()
                .map(|(ssrc, bursts_ago)| Replay { name: self.name_of(ssrc), bursts_ago }),
            call: self.calls.current().map(|call| Call {
                name: call.name.clone(),
                status: call.status(),
                since: call.since,
            }),
            alerts: self.others_alerts(),
            acknowledged: self
                .alerts
                .acknowledgers()
                .map(|all| all.take(Roster::LISTED).map(name_of).collect()),
            keyed: self.router.is_keyed(),
            undecryptable: self.router.refusals().hears_undecryptable(now),
            dropped: self.router.refusals().damaged(),
        }
    }

    /// Safe to print.
    pub(crate) fn name_of(&self, ssrc: Ssrc) -> String {
        let user = self.sessions().find_map(|session| session.floor().describe(ssrc).user);
        self.roster.name_of(ssrc, user.as_ref())
    }

    pub(crate) fn needs(&self) -> Needs {
        let talker = self.ptt_session();
        let is_busy =
            |session: &Session| !session.is_floor_free() || session.listener().is_playing();
        Needs {
            microphone: talker.floor().is_pressed() || talker.sending_since().is_some(),
            speaker: self.sessions().any(is_busy) || self.switchboard.replaying().is_some(),
        }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.voice.source
    }

    pub(crate) fn rank(&self) -> Rank {
        self.channel.floor().rank()
    }

    #[cfg(test)]
    pub(crate) fn fec_percent(&self) -> u8 {
        self.channel.sender().fec_percent()
    }

    pub(crate) fn packets_played(&self) -> u64 {
        self.played_in_calls
            + self.sessions().map(|session| session.listener().packets_played()).sum::<u64>()
    }

    fn others_alerts(&self) -> Vec<Alert> {
        let alerts = self.alerts.others().map(|(user, alert)| Alert {
            name: alert.last_name.clone().unwrap_or_else(|| self.roster.name_of_user(user)),
            since: alert.since,
            lost: alert.heard.is_none(),
        });
        let mut alerts: Vec<_> = alerts.collect();
        alerts.sort_by_key(|alert| Reverse(alert.since));
        alerts
    }

    fn peers(&self, now: Time, holder: Option<Ssrc>) -> Vec<Peer> {
        let position = |ssrc| self.ptt_session().position_of(ssrc);
        let mut members: Vec<_> = self.roster.members().collect();
        members.sort_by_cached_key(|&(ssrc, member)| {
            (Some(ssrc) != holder, position(ssrc).map_or(u8::MAX, |place| place.0), &member.name)
        });
        let listed = members.into_iter().take(Roster::LISTED).map(|(ssrc, member)| {
            let link = self.router.describe(now, ssrc);
            Peer {
                party: Party { ssrc, user: member.user.clone() },
                name: self.roster.name_of(ssrc, None),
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
