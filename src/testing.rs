//! Helpers for the unit tests of every module.

use proptest::test_runner::{Config, RngSeed};

use crate::Time;
use crate::roster::Roster;
use crate::wire::{MediaPacket, Party, SeqNo, Ssrc, UserId};

pub fn user(id: &str) -> UserId {
    id.parse().unwrap()
}

/// Alice's, with nobody else in it. Her SSRC is 1.
pub fn roster() -> Roster {
    let me = Party { ssrc: Ssrc(1), user: user("alice") };
    Roster::new(Time::ZERO, me, "Alice", "", fastrand::Rng::with_seed(1))
}

/// Packet `number` of a burst of 20 ms frames that hold no sound.
pub fn voice_packet(ssrc: Ssrc, number: u16) -> MediaPacket {
    let timestamp = 960 * u32::from(number);
    MediaPacket {
        ssrc,
        sequence: SeqNo(number),
        timestamp,
        marker: number == 0,
        payload: vec![0xf8],
    }
}

/// Property tests try the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(24_380),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A tone at half of full scale.
pub fn sine(hertz: f64, rate: u32, seconds: f64) -> Vec<f32> {
    let phase = |index: u32| std::f64::consts::TAU * hertz * f64::from(index) / f64::from(rate);
    (0..(seconds * f64::from(rate)) as u32).map(|index| 0.5 * phase(index).sin() as f32).collect()
}

/// The frequency of a tone at 48 kHz, from how often it rises through zero.
pub fn pitch(samples: &[f32]) -> f32 {
    let rises = samples.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
    rises as f32 * 48_000.0 / samples.len() as f32
}

/// A voice's buzz, with a pitch that wanders by a few percent.
pub fn vowel(seconds: f32, peak: f32) -> Vec<f32> {
    let mut phase = 0.0_f32;
    let sample = |at: u32| {
        let time = at as f32 / 48_000.0;
        phase =
            (phase + (140.0 - 15.0 * (time % 3.0) + 3.0 * (31.0 * time).sin()) / 48_000.0).fract();
        let since_pulse = phase / 140.0;
        peak * (-400.0 * since_pulse).exp() * (4400.0 * since_pulse).sin()
    };
    (0..(seconds * 48_000.0) as u32).map(sample).collect()
}

/// Three syllables of it a second, with a gap after each. All of that is this loud.
pub fn speech(seconds: f32, decibels: f32) -> Vec<f32> {
    let shaped = |(at, sample): (usize, f32)| {
        sample * (0.4 + (at as f32 / 16_000.0 * std::f32::consts::TAU - 0.4).sin()).max(0.0)
    };
    at_level(vowel(seconds, 1.0).into_iter().enumerate().map(shaped).collect(), decibels)
}

/// Steady noise, mostly low as a room's is.
pub fn hiss(seconds: f32, decibels: f32) -> Vec<f32> {
    let (mut random, mut last) = (fastrand::Rng::with_seed(1), 0.0);
    let sample = |_| {
        last = 0.9 * last + random.f32() - 0.5;
        last
    };
    at_level((0..(seconds * 48_000.0) as u32).map(sample).collect(), decibels)
}

fn at_level(sound: Vec<f32>, decibels: f32) -> Vec<f32> {
    let gain = 10_f32.powf(decibels / 20.0) / crate::voice::loudness(&sound);
    sound.into_iter().map(|sample| sample * gain).collect()
}
