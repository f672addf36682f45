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
