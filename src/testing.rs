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
