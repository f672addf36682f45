//! Our voice over the links: live copies, repairs, and what is fetched long afterwards.

use std::net::SocketAddrV4;
use std::time::Duration;

use tracing::debug;

use super::budget::Budget;
use super::context::{Context, Routed};
use super::outgoing::{Outgoing, REPAIRED_FOR, Sent};
use super::remote::Remote;
use super::remotes::Remotes;
use crate::effect::{Line, Path, Port, Socket};
use crate::time::ms;
use crate::voice;
use crate::wire::{Bundle, Excerpt, Flags, MediaPacket, Nack, Tense};

/// Each unicast datagram costs about 0.035 % of a second of Wi-Fi's airtime. So for every so many
/// listeners, a datagram holds this much more speech, and they take 30 % at most.
const LISTENERS: usize = 16;
const MORE_SPEECH: Duration = ms(20);
/// Datagrams to all listeners together. That is as much again as the live voice.
const REPAIRS_A_SECOND: u32 = 800;
/// Full bundles to all listeners together, which is under half of the air. Little of that can be
/// saved up, so that live voice never waits long behind them.
const FETCHED_A_SECOND: u32 = 700;
const FETCHED_SAVED_FOR: Duration = ms(50);
const FETCHED_AT_ONCE: usize = 8;

#[derive(Debug)]
pub struct Carrier {
    /// For each line.
    pub outgoing: [Outgoing; 2],
    repairs: Budget,
    fetches: Budget,
    /// The longest that a live packet now waits for its bundle.
    wait: Duration,
}

impl Default for Carrier {
    fn default() -> Self {
        Self {
            outgoing: Default::default(),
            repairs: Budget::per_second(REPAIRS_A_SECOND, REPAIRED_FOR),
            fetches: Budget::per_second(FETCHED_A_SECOND, FETCHED_SAVED_FOR),
            wait: Duration::ZERO,
        }
    }
}

impl Carrier {
    /// Copies the channel's newest `packet`, which has been kept, to whoever wants it by unicast.
    pub fn copy(
        &mut self,
        cx: Context,
        remotes: &mut Remotes,
        packet: &MediaPacket,
        routed: &mut Routed,
    ) {
        let is_served = |remote: &Remote| remote.outbound(cx.now) == Path::Unicast;
        let steps = remotes.addresses(is_served).count().div_ceil(LISTENERS) as u32;
        let frame = voice::excerpt(0, &packet.payload).length().max(ms(1));
        let frames =
            if steps > 1 { (steps * MORE_SPEECH).div_duration_f32(frame).ceil() as u32 } else { 1 };
        self.wait = (frames - 1) * frame;
        // The listeners take turns, so that the air is evenly used.
        let turns = u32::from(packet.sequence.0)..;
        for ((&address, remote), turn) in
            remotes.table.iter_mut().filter(|(_, it)| is_served(it)).zip(turns)
        {
            let waiting = packet.sequence.ahead_of(*remote.unsent.get_or_insert(packet.sequence));
            if turn.is_multiple_of(frames)
                || waiting as u32 >= frames - 1
                || !remote.says(Flags::CATCHES_UP)
            {
                self.flush(cx, address, remote, routed);
            }
        }
    }

    /// Sends what waits for the listener's next bundle.
    pub fn flush(&self, cx: Context, to: SocketAddrV4, remote: &mut Remote, routed: &mut Routed) {
        let Some((first, since)) = remote.unsent.take().zip(remote.since) else { return };
        let waiting: Vec<_> =
            self.outgoing[Line::Channel as usize].starting_at(cx.now, since, first).collect();
        let is_bundled =
            remote.says(Flags::CATCHES_UP) && (waiting.len() > 1 || !self.wait.is_zero());
        self.send(cx, Line::Channel, to, &waiting, is_bundled, routed);
    }

    /// Sends the packets again, as far as the budgets allow. False if some are too old for that. Then
    /// a listener that can fetch them gets none, since it will skip the rest too.
    pub fn repair(
        &mut self,
        cx: Context,
        to: SocketAddrV4,
        remote: &mut Remote,
        nack: &Nack,
        routed: &mut Routed,
    ) -> bool {
        let line = if nack.is_private { Line::Private } else { Line::Channel };
        let since = remote.since.filter(|_| cx.is_on(line, to, remote.ssrc));
        let find =
            |&sequence| self.outgoing[line as usize].starting_at(cx.now, since?, sequence).next();
        let mut found: Vec<_> = nack.missing.iter().filter_map(find).collect();
        let (has_all, catches_up) =
            (found.len() == nack.missing.len(), remote.says(Flags::CATCHES_UP));
        let is_bundled = catches_up && line == Line::Channel && found.len() > 1;
        let may_send = (has_all || !catches_up) && (!is_bundled || self.repairs.spend(cx.now));
        found.retain(|_| {
            may_send && remote.budget.spend(cx.now) && (is_bundled || self.repairs.spend(cx.now))
        });
        if found.len() < nack.missing.len() {
            debug!(%to, has_all, "ignored some of a NACK: it is too old, or the budget is spent");
        }
        self.send(cx, line, to, &found, is_bundled, routed);
        has_all
    }

    /// Sends the start of what a listener has `wanted`. It asks again for the rest.
    pub fn fetch(
        &mut self,
        cx: Context,
        line: Line,
        to: SocketAddrV4,
        remote: &Remote,
        wanted: &[Excerpt],
        routed: &mut Routed,
    ) {
        let Some(since) = remote.since else { return };
        let kept =
            wanted.iter().flat_map(|&it| self.outgoing[line as usize].fetch(cx.now, since, it));
        let tense = Tense::Past { is_private: line == Line::Private };
        let bundles = Bundle::pack(tense, kept.map(|sent| &sent.plain[..])).take(FETCHED_AT_ONCE);
        let affordable = bundles.take_while(|_| self.fetches.spend(cx.now));
        routed.unsealed.extend(affordable.map(|bundle| (to, bundle.emit(cx.roster.me().ssrc))));
    }

    fn send(
        &self,
        cx: Context,
        line: Line,
        to: SocketAddrV4,
        packets: &[&Sent],
        is_bundled: bool,
        routed: &mut Routed,
    ) {
        if is_bundled {
            let tense = Tense::Live { wait_ms: self.wait.as_millis() as u8 };
            let bundles = Bundle::pack(tense, packets.iter().map(|sent| &sent.plain[..]));
            return routed.unsealed.extend(bundles.map(|it| (to, it.emit(cx.roster.me().ssrc))));
        }
        let (socket, port, to) = match line {
            Line::Channel => (Socket::Outlet, Port::Direct, Some(to)),
            Line::Private => {
                (Socket::Listener, Port::PrivateMedia, cx.call_address(Port::PrivateMedia))
            }
        };
        routed
            .datagrams
            .extend(packets.iter().map(|it| cx.datagram(socket, port, to, it.sealed.clone())));
    }
}
