//! Helpers for the unit tests of every module.

use proptest::test_runner::{Config, RngSeed};

use crate::wire::UserId;

pub fn user(id: &str) -> UserId {
    id.parse().unwrap()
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
