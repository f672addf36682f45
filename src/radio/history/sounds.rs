//! The sound of the history's bursts, in bounded memory, and the one being replayed.

use std::collections::BTreeMap;

use crate::Time;
use crate::voice::{Codec, Recording, Replay};

/// Over 45 minutes at our usual bitrate, and 35 at that for a lossy link.
pub const MAX_BYTES: usize = 12 << 20;

#[derive(Debug, Default)]
pub struct Sounds {
    /// By the number of the entry.
    kept: BTreeMap<u64, Recording>,
    bytes: usize,
    playing: Option<(u64, Replay)>,
    /// When a real speaker will have played all that it has been given.
    runs_dry: Time,
}

impl Sounds {
    pub fn insert(&mut self, number: u64, recording: Recording) {
        self.bytes += recording.bytes();
        self.kept.insert(number, recording);
    }

    /// Adds a packet to a recording, and gives the size of that, unless it has been dropped.
    pub fn extend(&mut self, number: u64, packet: &[u8]) -> Option<usize> {
        let recording = self.kept.get_mut(&number)?;
        let before = recording.bytes();
        recording.push(packet);
        self.bytes += recording.bytes() - before;
        Some(recording.bytes())
    }

    pub fn remove(&mut self, number: u64) {
        self.bytes -= self.kept.remove(&number).map_or(0, |recording| recording.bytes());
    }

    /// Drops the oldest recording if there is too much, and says which that was.
    pub fn make_room(&mut self) -> Option<u64> {
        let oldest = *self.kept.keys().next().filter(|_| self.bytes > MAX_BYTES)?;
        self.remove(oldest);
        Some(oldest)
    }

    pub fn play(&mut self, number: u64, codec: Codec) {
        self.playing = Some((number, Replay::new(codec, self.runs_dry)));
    }

    pub fn stop(&mut self) {
        self.playing = None;
    }

    pub fn playing(&self) -> Option<u64> {
        self.playing.as_ref().map(|&(number, _)| number)
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.runs_dry = runs_dry;
        if let Some((_, replay)) = &mut self.playing {
            replay.set_speaker(runs_dry);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.playing.as_ref().map(|(_, replay)| replay.due())
    }

    /// The next sound of the replay, if it is due by `now`.
    pub fn poll(&mut self, now: Time) -> Option<Vec<f32>> {
        let (number, replay) = self.playing.as_mut().filter(|(_, replay)| replay.due() <= now)?;
        let sound = self.kept.get(number).and_then(|recording| replay.pull(now, recording));
        self.playing.take_if(|_| sound.is_none());
        sound
    }
}
