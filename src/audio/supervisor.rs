//! Keeps one device open for as long as it is wanted, on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use tokio::sync::mpsc;
use tracing::info;

use super::Endpoint;
use super::devices::{self, Direction};
use super::health::StreamHealth;
use super::host::{Job, Kind, with_host};
use crate::resources;
use crate::time::ms;

/// How often an open device is checked, and an absent one is tried.
const CHECK_EVERY: Duration = ms(1000);
/// A sound server may take this long to wake a device. After that, no callbacks mean that it is gone.
const STALLED_CHECKS: u32 = 3;
/// A stream that passes less than this share of its sound, at each of so many checks, is broken up.
const WHOLE: f32 = 0.85;
const BROKEN_CHECKS: u32 = 2;
/// At least two seconds of the microphone's frames.
const BACKLOG: usize = 200;

/// What a device's thread has to tell.
#[derive(Debug)]
pub enum DeviceEvent<T> {
    /// The device of this name works.
    Opened(String),
    /// It does not, for this reason. Said once, until it has worked again.
    Lost(String),
    /// It works, but not as it should.
    Impaired(String),
    /// It was let go, or is about to be opened afresh.
    Closed,
    Item(T),
}

/// A device that is looked after until this is dropped.
#[derive(Debug)]
pub struct Device<T> {
    events: mpsc::Receiver<DeviceEvent<T>>,
    is_resting: Arc<AtomicBool>,
    /// Unset if the system had no room for it.
    thread: Option<Thread>,
}

impl<T> Device<T> {
    pub async fn event(&mut self) -> Option<DeviceEvent<T>> {
        self.events.recv().await
    }

    pub fn try_event(&mut self) -> Option<DeviceEvent<T>> {
        self.events.try_recv().ok()
    }

    /// Lets it go, or opens it again. One that is lost is looked for all the same.
    pub fn set_resting(&self, is_resting: bool) {
        if self.is_resting.swap(is_resting, Relaxed) != is_resting {
            self.thread.iter().for_each(Thread::unpark);
        }
    }
}

impl<T> Drop for Device<T> {
    fn drop(&mut self) {
        self.events.close();
        self.thread.iter().for_each(Thread::unpark);
    }
}

/// What a device is used as. It outlives each stream.
pub trait Role: Send + 'static {
    type Item: Send;
    const DIRECTION: Direction;

    fn open<D: DeviceTrait>(&mut self, device: &D, health: &Arc<StreamHealth>)
    -> Result<D::Stream>;

    /// Called whenever the thread is woken, until it gives nothing.
    fn next(&mut self) -> Option<Self::Item>;
}

pub fn supervise<R: Role>(wanted: Endpoint, role: R) -> Device<R::Item> {
    let (sender, events) = mpsc::channel(BACKLOG);
    let is_resting = Arc::new(AtomicBool::new(false));
    let supervisor = Supervisor {
        wanted,
        role,
        sender: sender.clone(),
        is_resting: Arc::clone(&is_resting),
        is_lost: false,
        complaint: None,
    };
    let thread = resources::spawn(|| supervisor.keep_open())
        .inspect_err(|error| drop(sender.try_send(DeviceEvent::Lost(error.to_string()))));
    Device { events, is_resting, thread: thread.ok().map(|it| it.thread().clone()) }
}

struct Supervisor<R: Role> {
    wanted: Endpoint,
    role: R,
    sender: mpsc::Sender<DeviceEvent<R::Item>>,
    is_resting: Arc<AtomicBool>,
    is_lost: bool,
    /// The last impairment that was told of.
    complaint: Option<String>,
}

impl<R: Role> Supervisor<R> {
    fn keep_open(mut self) {
        while !self.sender.is_closed() {
            match with_host(&mut self).unwrap_or_else(|error| Err(error.into())) {
                Ok(()) => {
                    self.tell(DeviceEvent::Closed);
                    while self.is_resting.load(Relaxed) && !self.sender.is_closed() {
                        thread::park();
                    }
                }
                Err(error) => {
                    info!(direction = ?R::DIRECTION, error = ?format!("{error:#}"), "the device failed");
                    if !std::mem::replace(&mut self.is_lost, true) {
                        self.tell(DeviceEvent::Lost(format!("{error:#}")));
                    }
                    thread::sleep(CHECK_EVERY);
                }
            }
        }
    }

    /// Returns `Ok` when the stream is no longer wanted, or another should take its place.
    fn watch(
        &mut self,
        name: &str,
        health: &StreamHealth,
        is_replaced: impl Fn(&Endpoint) -> bool,
    ) -> Result<()> {
        let opened = Instant::now();
        let (mut checked, mut passed) = (opened, Duration::ZERO);
        let (mut stalled, mut broken) = (0, 0);
        loop {
            while let Some(item) = self.role.next() {
                self.tell(DeviceEvent::Item(item));
            }
            if self.sender.is_closed() || self.is_resting.load(Relaxed) {
                return Ok(());
            }
            thread::park_timeout(CHECK_EVERY);
            if health.has_failed() {
                // A new default device or sample rate also ends a stream, on Windows and macOS. So
                // it is a failure only if it cannot be opened again, or ends again at once.
                ensure!(
                    opened.elapsed() > CHECK_EVERY || is_replaced(&self.wanted),
                    "{name} has gone"
                );
                return Ok(());
            }
            let elapsed = checked.elapsed();
            if elapsed < CHECK_EVERY {
                continue;
            }
            let before = std::mem::replace(&mut passed, health.passed());
            let share = passed.saturating_sub(before).div_duration_f32(elapsed);
            checked += elapsed;
            stalled = if share > 0.0 { 0 } else { stalled + 1 };
            broken = if share > 0.0 && share < WHOLE { broken + 1 } else { 0 };
            ensure!(stalled < STALLED_CHECKS, "{name} has stopped");
            if broken == BROKEN_CHECKS {
                self.complain(format!("the sound of {name} is broken up"));
            }
            if is_replaced(&self.wanted) {
                return Ok(());
            }
        }
    }

    fn complain(&mut self, complaint: String) {
        if self.complaint.replace(complaint.clone()).as_ref() != Some(&complaint) {
            self.tell(DeviceEvent::Impaired(complaint));
        }
    }

    fn tell(&self, event: DeviceEvent<R::Item>) {
        // It fails only once the device is no longer wanted, which the loops see.
        let _ = self.sender.blocking_send(event);
    }
}

/// Runs one stream.
impl<R: Role> Job for &mut Supervisor<R> {
    type Output = Result<()>;

    fn run(self, host: &impl HostTrait, kind: Kind) -> Result<()> {
        if let Kind::Alsa(Some(refusal)) = &kind {
            self.complain(format!(
                "the {} is opened through ALSA, because {refusal}",
                R::DIRECTION.noun()
            ));
        }
        let device = devices::find(host, R::DIRECTION, &self.wanted)?;
        let (id, name) = (devices::id(&device), devices::name(&device));
        let health = StreamHealth::new();
        let stream = self.role.open(&device, &health)?;
        stream.play()?;
        info!(direction = ?R::DIRECTION, id, "the device is open");
        // One that was lost may well open again and stay dead, so it must first show some life.
        ensure!(!self.is_lost || shows_life(&health), "{name} has stopped");
        self.is_lost = false;
        self.tell(DeviceEvent::Opened(name.clone()));
        let is_replaced = |wanted: &Endpoint| {
            matches!(kind, Kind::Managed)
                && !devices::find(host, R::DIRECTION, wanted)
                    .is_ok_and(|now| devices::id(&now) == id)
        };
        self.watch(&name, &health, is_replaced)?;
        info!(direction = ?R::DIRECTION, id, "the device is closed");
        Ok(())
    }
}

/// A speaker is asked for a first bufferful even if it never plays, so it takes more than that.
fn shows_life(health: &StreamHealth) -> bool {
    let start = Instant::now();
    let mut first = Duration::ZERO;
    while start.elapsed() < CHECK_EVERY * STALLED_CHECKS && !health.has_failed() {
        thread::sleep(ms(10));
        if first.is_zero() {
            first = health.passed();
        } else if health.passed() > first {
            return true;
        }
    }
    false
}
