//! Where a talker's speech comes from.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::RATE;

const TONE_HZ: f64 = 440.0;
const TONE_LEVEL: f64 = 0.3;

/// The sound that goes out while PTT is down. All but the microphone start again at each press,
/// and are paced by the radio's clock.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// Whatever the driver captures.
    Microphone,
    /// These samples, mono at 48 kHz, and then silence.
    Clip(Arc<[f32]>),
    /// 440 Hz.
    Tone,
    /// Silence.
    Silence,
}

impl Source {
    /// The sample at `index`, counted from the press.
    pub(super) fn sample(&self, index: usize) -> f32 {
        match self {
            Self::Clip(samples) => samples.get(index).copied().unwrap_or(0.0),
            Self::Tone => {
                (TONE_LEVEL * (TAU * TONE_HZ * index as f64 / f64::from(RATE)).sin()) as f32
            }
            Self::Microphone | Self::Silence => 0.0,
        }
    }
}
