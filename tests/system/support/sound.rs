//! Making sounds, and measuring them. Everything read is mono at 48 kHz.

use std::f32::consts::TAU;
use std::path::Path;

use super::Host;

const RATE: f32 = 48_000.0;
/// 10 ms.
const BLOCK: usize = 480;

/// Writes about three seconds of speech to `speech.wav`, and returns it.
pub fn speech(host: &Host) -> Vec<f32> {
    host.sh("espeak-ng -w raw.wav 'Control, this is unit seven. The north gate is open.'");
    host.sh("sox raw.wav -r 48000 speech.wav gain -n -6");
    read(&host.path("speech.wav"))
}

pub fn read(path: &Path) -> Vec<f32> {
    let mut file = hound::WavReader::open(path).unwrap();
    assert_eq!((file.spec().sample_rate, file.spec().channels), (48_000, 1));
    file.samples::<i16>().map(|sample| f32::from(sample.unwrap()) / 32_768.0).collect()
}

pub fn read_raw(path: &Path) -> Vec<f32> {
    let bytes = std::fs::read(path).unwrap();
    bytes.as_chunks().0.iter().map(|&pair| f32::from(i16::from_le_bytes(pair)) / 32_768.0).collect()
}

/// For how many seconds a tone of `hertz` is at least `level` strong, and most of the sound.
pub fn seconds_of_tone(samples: &[f32], hertz: f32, level: f32) -> f32 {
    let is_tone = |block: &&[f32]| {
        let wave = |shape: fn(f32) -> f32| {
            block
                .iter()
                .zip(0_u16..)
                .map(|(sample, at)| sample * shape(TAU * hertz * f32::from(at) / RATE))
                .sum::<f32>()
        };
        let amplitude = 2.0 * wave(f32::sin).hypot(wave(f32::cos)) / block.len() as f32;
        amplitude >= level && amplitude > 1.2 * loudness(block)
    };
    (samples.chunks_exact(2 * BLOCK).filter(is_tone).count() * 2 * BLOCK) as f32 / RATE
}

/// How well the rise and fall of each half second of `said` is found in `heard`, from 0 to 1.
pub fn likeness(said: &[f32], heard: &[f32]) -> f32 {
    let envelope = |samples: &[f32]| samples.chunks_exact(BLOCK).map(loudness).collect::<Vec<_>>();
    let said = envelope(said);
    let heard = envelope(heard);
    let best = |piece: &[f32]| {
        heard.windows(piece.len()).map(|window| correlation(piece, window)).fold(0.0, f32::max)
    };
    let scores: Vec<_> =
        said.chunks_exact(50).filter(|piece| loudness(piece) > 0.01).map(best).collect();
    scores.iter().sum::<f32>() / scores.len() as f32
}

pub fn loudness(samples: &[f32]) -> f32 {
    (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len().max(1) as f32).sqrt()
}

fn correlation(left: &[f32], right: &[f32]) -> f32 {
    let centred = |values: &[f32]| {
        let mean = values.iter().sum::<f32>() / values.len() as f32;
        values.iter().map(|value| value - mean).collect::<Vec<_>>()
    };
    let left = centred(left);
    let right = centred(right);
    let product: f32 = left.iter().zip(&right).map(|(left, right)| left * right).sum();
    product / (left.len() as f32 * loudness(&left) * loudness(&right)).max(1e-9)
}
