//! Takes a radio's snapshot.

use super::{Alert, Call, Holder, Peer, Radio, Replay, Snapshot};
use crate::Time;
use crate::wire::{Party, Ssrc};

/// More than any screen lists.
pub const LISTED_PEERS: usize = 100;

impl Radio {
    /// The radio as it is at `now`.
    pub fn snapshot(&self, now: Time) -> Snapshot {
        let holder = self.holder();
        let alerts = self.alerts.others.iter();
        let mut alerts: Vec<_> = alerts
            .map(|(user, alert)| Alert {
                name: alert.last_name.clone().unwrap_or_else(|| self.name_of_user(user)),
                since: alert.since,
                lost: alert.heard.is_none(),
            })
            .collect();
        alerts.sort_by_key(|alert| std::cmp::Reverse(alert.since));
        Snapshot {
            me: self.party().clone(),
            name: self.name.clone(),
            rank: self.floor.rank(),
            strict: self.floor.settings().strict,
            state: self.floor.state(),
            last_change: self.last_change,
            pressed: self.floor.is_pressed(),
            offered: self.floor.is_offered(),
            position: self.floor.position(),
            sending: self.sending,
            talk_limit: self.floor.talk_limit(),
            peers: self.peers(holder.as_ref().map(|holder| holder.ssrc)),
            peer_count: self.roster.members().len(),
            holder,
            timers: self.floor.timers().collect(),
            input_level: self.sender.level(),
            output_level: self.loudspeaker.level(now),
            volume: self.loudspeaker.volume,
            muted: self.loudspeaker.muted,
            replaying: self
                .receiver
                .replaying()
                .map(|(ssrc, bursts_ago)| Replay { name: self.name_of(ssrc, None), bursts_ago }),
            call: self.calls.current.as_ref().map(|call| Call {
                name: self.name_of_user(call.peer()),
                status: call.status(),
                since: call.since,
            }),
            alerts,
            acknowledged: self.alerts.own.as_ref().map(|all| {
                all.iter().take(LISTED_PEERS).map(|user| self.name_of_user(user)).collect()
            }),
            keyed: self.keyring.is_some(),
            undecryptable: self.hears_undecryptable(now),
            dropped: self.dropped,
        }
    }

    pub(super) fn holder(&self) -> Option<Holder> {
        let talker = self.breaking_through().or_else(|| self.floor.holder())?;
        let announced = self.roster.get(talker.ssrc).and_then(|member| member.priority);
        Some(Holder {
            ssrc: talker.ssrc,
            name: self.name_of(talker.ssrc, None),
            call_type: talker.rank().call_type,
            priority: announced.or(talker.priority),
            since: self.hearing.as_ref().map(|&(_, since)| since),
        })
    }

    fn peers(&self, holder: Option<Ssrc>) -> Vec<Peer> {
        let mut members: Vec<_> = self.roster.members().collect();
        members.sort_by_cached_key(|&(ssrc, member)| {
            (
                Some(ssrc) != holder,
                self.queue.position(ssrc).map_or(u8::MAX, |place| place.0),
                &member.name,
            )
        });
        let listed = members.into_iter().take(LISTED_PEERS).map(|(ssrc, member)| Peer {
            party: Party { ssrc, user: member.user.clone() },
            name: self.label(ssrc, member),
            priority: member.priority,
            position: self.queue.position(ssrc),
            last_heard: member.last_heard,
            hears_us: member.hears_us,
            loss_percent: member.loss_percent,
        });
        listed.collect()
    }
}
