//! The last bursts heard, kept as Opus packets so that they can be played again.

use std::collections::VecDeque;

use super::burst::AHEAD;
use super::codec::{Codec, Decoder};
use super::{Ticks, moment, ticks};
use crate::Time;
use crate::wire::Ssrc;

const BURSTS: usize = 10;
/// About two minutes of speech, of all bursts together.
const BYTES: usize = 1 << 20;
/// What keeping a packet costs beyond its payload.
const PACKET_OVERHEAD: usize = 64;

#[derive(Debug)]
struct Kept {
    ssrc: Ssrc,
    packets: VecDeque<Vec<u8>>,
}

#[derive(Debug)]
struct Cursor {
    burst: usize,
    packet: usize,
    decoder: Decoder,
}

#[derive(Debug, Default)]
pub struct Replay {
    /// The newest first.
    bursts: VecDeque<Kept>,
    bytes: usize,
    /// The newest burst is still being heard.
    open: bool,
    cursor: Option<Cursor>,
    /// When the speaker will have played all that it has been given.
    runs_dry: Ticks,
}

impl Replay {
    /// Keeps a packet that was just played live, which also ends any replay.
    pub fn keep(&mut self, ssrc: Ssrc, mut payload: Vec<u8>) {
        self.cursor = None;
        if !std::mem::replace(&mut self.open, true) {
            self.bursts.push_front(Kept { ssrc, packets: VecDeque::new() });
        }
        payload.shrink_to_fit();
        self.bytes += payload.len() + PACKET_OVERHEAD;
        if let Some(newest) = self.bursts.front_mut() {
            newest.packets.push_back(payload);
        }
        while (self.bytes > BYTES || self.bursts.len() > BURSTS)
            && let Some(oldest) = self.bursts.back_mut()
        {
            match oldest.packets.pop_front() {
                Some(packet) => self.bytes -= packet.len() + PACKET_OVERHEAD,
                None => drop(self.bursts.pop_back()),
            }
        }
    }

    pub fn end_burst(&mut self) {
        self.open = false;
    }

    /// Starts the newest burst; or, during a replay, the one before. False if there is none.
    pub fn step_back(&mut self, codec: Codec) -> bool {
        let burst = self.cursor.as_ref().map_or(0, |cursor| cursor.burst + 1);
        let exists = burst < self.bursts.len();
        self.cursor = exists.then(|| Cursor { burst, packet: 0, decoder: Decoder::new(codec) });
        exists
    }

    pub fn stop(&mut self) {
        self.cursor = None;
    }

    /// Whose burst is being replayed, and how many bursts ago that was, from 1.
    pub fn playing(&self) -> Option<(Ssrc, usize)> {
        let burst = self.cursor.as_ref()?.burst;
        Some((self.bursts.get(burst)?.ssrc, burst + 1))
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.runs_dry = ticks(runs_dry.elapsed());
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.cursor.as_ref().map(|_| moment(self.runs_dry - AHEAD))
    }

    /// The next sound, if it is due by `now`.
    pub fn poll(&mut self, now: Time) -> Option<Vec<f32>> {
        self.next_deadline().filter(|&due| due <= now)?;
        let sound = self.cursor.as_mut().and_then(|cursor| {
            let payload = self.bursts.get(cursor.burst)?.packets.get(cursor.packet)?;
            cursor.packet += 1;
            Some(cursor.decoder.decode(payload))
        });
        self.cursor.take_if(|_| sound.is_none());
        self.runs_dry = self.runs_dry.max(ticks(now.elapsed())) + sound.as_ref()?.len() as Ticks;
        sound
    }
}
