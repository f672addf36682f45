//! A radio's own bursts, as its log tells of them.

use super::log::{Audience, Burst, Log, Turn};
use super::stamp::Stamp;
use crate::wire::{CallType, UserId};

#[derive(Default)]
pub struct Speaking {
    /// A burst has a turn for each of its call types.
    turn: Option<Turn>,
}

impl Speaking {
    /// Our voice began to go out, or changed its call type.
    pub fn begin(&mut self, log: &mut Log, at: Stamp, call_type: CallType, audience: Audience) {
        let Some((talker, ssrc)) = log.me.clone() else { return };
        let channel = match &audience {
            Audience::Channel { id, .. } => Some(id.clone()),
            Audience::Callee(_) => None,
        };
        let (from, to, private) = (at, at, channel.is_none());
        if let Some(earlier) =
            self.turn.replace(Turn { from, to, talker, call_type, private, channel })
        {
            log.spoken.push(Turn { to, ..earlier });
        } else {
            let (timestamp, packets, receipts) = Default::default();
            log.bursts.push(Burst { from, to, ssrc, audience, timestamp, packets, receipts });
        }
    }

    pub fn end(&mut self, log: &mut Log, at: Stamp, packets: Option<u32>) {
        if let Some((turn, burst)) = self.turn.take().zip(log.bursts.last_mut()) {
            (burst.to, burst.packets) = (at, packets);
            log.spoken.push(Turn { to: at, ..turn });
        }
    }

    pub fn is_on(&self) -> bool {
        self.turn.is_some()
    }

    pub fn note_packet(&self, log: &mut Log, timestamp: u32) {
        if let Some(burst) = log.bursts.last_mut().filter(|_| self.is_on()) {
            burst.timestamp.get_or_insert(timestamp);
        }
    }

    /// A receipt that gives no `start` is for the last burst that has ended.
    pub fn note_receipt(
        &self,
        log: &mut Log,
        listener: UserId,
        is_whole: bool,
        start: Option<u32>,
    ) {
        let mut ended = log.bursts.iter_mut().rev().skip(self.is_on().into());
        if let Some(burst) = ended.find(|burst| start.is_none() || burst.timestamp == start) {
            burst.receipts.retain(|(user, _)| *user != listener);
            burst.receipts.push((listener, is_whole));
        }
    }
}
