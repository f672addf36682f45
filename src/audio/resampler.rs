//! Mono sound from one sample rate to another, with under a millisecond of delay at 44.1 kHz.

use anyhow::{Result, ensure};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Async, FixedAsync, Resampler as _, SincInterpolationParameters, WindowFunction};

const RATES: std::ops::RangeInclusive<u32> = 4000..=384_000;
const TAPS: usize = 64;
/// Input waits until there is this much, in chunks a second.
const CHUNKS_A_SECOND: u32 = 1000;

pub struct Resampler {
    /// Absent if the rates are equal.
    sinc: Option<Async<f32>>,
    waiting: Vec<f32>,
}

impl Resampler {
    pub fn new(from: u32, to: u32) -> Result<Self> {
        for rate in [from, to] {
            ensure!(
                RATES.contains(&rate),
                "its sample rate, {rate} Hz, is not within 4 to 384 kHz"
            );
        }
        let parameters = SincInterpolationParameters::new(TAPS, WindowFunction::Hann2);
        let ratio = f64::from(to) / f64::from(from);
        let chunk = (from / CHUNKS_A_SECOND) as usize;
        let sinc = (from != to)
            .then(|| Async::new_sinc(ratio, 1.0, &parameters, chunk, 1, FixedAsync::Input));
        Ok(Self { sinc: sinc.transpose()?, waiting: Vec::new() })
    }

    pub fn process(&mut self, input: &[f32], output: &mut Vec<f32>) {
        let Some(sinc) = &mut self.sinc else { return output.extend(input) };
        self.waiting.extend(input);
        let size = sinc.input_frames_next();
        let room = sinc.output_frames_max();
        for chunk in self.waiting.chunks_exact(size) {
            let start = output.len();
            output.resize(start + room, 0.0);
            let from = InterleavedSlice::new(chunk, 1, size).expect("the chunk has that size");
            let mut to = InterleavedSlice::new_mut(&mut output[start..], 1, room)
                .expect("room was just made");
            let written =
                sinc.process_into_buffer(&from, &mut to, None).map_or(0, |(_, written)| written);
            output.truncate(start + written);
        }
        self.waiting.drain(..self.waiting.len() / size * size);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{pitch, sine};
    use crate::voice::{RATE, loudness};

    #[test]
    fn a_tone_keeps_its_pitch_level_and_length_from_any_rate() {
        for rate in [8000, 11_025, 16_000, 44_100, 48_000, 96_000] {
            let mut resampler = Resampler::new(rate, RATE).unwrap();
            let mut output = Vec::new();
            for piece in sine(1000.0, rate, 1.0).chunks(333) {
                resampler.process(piece, &mut output);
            }
            assert!((47_700..=48_000).contains(&output.len()), "{rate}: {} samples", output.len());
            assert!((pitch(&output[1000..]) - 1000.0).abs() < 2.0, "{rate}");
            assert!((loudness(&output[1000..]) - 0.354).abs() < 0.005, "{rate}");
        }
    }
}
