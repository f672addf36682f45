//! What a stream's callbacks tell its supervisor, without a lock.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::{self, Thread};
use std::time::Duration;

#[derive(Debug)]
pub struct StreamHealth {
    supervisor: Thread,
    /// The sound that has passed, in nanoseconds.
    passed: AtomicU64,
    failed: AtomicBool,
}

impl StreamHealth {
    /// For a stream that the calling thread supervises.
    pub fn new() -> Arc<Self> {
        Arc::new(Self { supervisor: thread::current(), passed: 0.into(), failed: false.into() })
    }

    pub fn note_callback(&self, samples: usize, config: cpal::StreamConfig) {
        let a_second = u64::from(config.sample_rate) * u64::from(config.channels);
        self.passed.fetch_add(samples as u64 * 1_000_000_000 / a_second.max(1), Relaxed);
    }

    /// It sets a flag, and at most makes one system call.
    pub fn wake(&self) {
        self.supervisor.unpark();
    }

    /// ALSA calls this in a busy loop once a device is gone, so it only raises a flag.
    pub fn error_callback(self: &Arc<Self>) -> impl FnMut(cpal::Error) + Send + use<> {
        let health = Arc::clone(self);
        move |error| {
            use cpal::ErrorKind::{DeviceChanged, RealtimeDenied, Xrun};
            if !matches!(error.kind(), Xrun | DeviceChanged | RealtimeDenied) {
                health.failed.store(true, Relaxed);
                health.wake();
            }
        }
    }

    pub fn passed(&self) -> Duration {
        Duration::from_nanos(self.passed.load(Relaxed))
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Relaxed)
    }
}
