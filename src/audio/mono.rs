//! From any number of channels to one.

use crate::voice::RATE;

/// Takes mono from the channel with the most signal. A mean would halve a microphone that is
/// wired to one channel, and cancel a pair that is wired in opposite phase.
#[derive(Debug)]
pub struct LoudestChannel {
    energies: Vec<f32>,
    chosen: usize,
}

impl LoudestChannel {
    /// Forgets in about a second.
    const DECAY: f32 = 1.0 - 1.0 / RATE as f32;
    /// Another channel takes over at 6 dB more, so that like channels do not alternate.
    const TAKES_OVER: f32 = 4.0;

    pub fn of(channels: usize) -> Self {
        Self { energies: vec![0.0; channels.max(1)], chosen: 0 }
    }

    pub fn mono(&mut self, interleaved: &[f32]) -> Vec<f32> {
        let frames = interleaved.chunks_exact(self.energies.len());
        let sane = |sample: f32| if sample.is_finite() { sample.clamp(-4.0, 4.0) } else { 0.0 };
        for channel in 0..self.energies.len() {
            let energy: f32 = frames.clone().map(|frame| sane(frame[channel]).powi(2)).sum();
            self.energies[channel] =
                self.energies[channel] * Self::DECAY.powi(frames.len() as i32) + energy;
        }
        for (channel, &energy) in self.energies.iter().enumerate() {
            if energy > Self::TAKES_OVER * self.energies[self.chosen] {
                self.chosen = channel;
            }
        }
        frames.map(|frame| sane(frame[self.chosen])).collect()
    }
}
