//! Keeps one device open for as long as it is wanted, on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use cpal::traits::StreamTrait;
use tokio::sync::mpsc;
use tracing::info;

use super::Endpoint;
use super::devices::{self, Direction};
use crate::time::ms;

/// How often an open device is checked, and an absent one is tried.
const CHECK_EVERY: Duration = ms(1000);
/// A sound server may take this long to wake a device. After that, no callbacks mean that it is
/// gone.
const STALLED: Duration = ms(3000);
/// Two seconds of the microphone's blocks.
const BACKLOG: usize = 200;

/// What a device's thread has to tell.
#[derive(Debug)]
pub enum DeviceEvent<T> {
    /// The device of this name works.
    Opened(String),
    /// It does not, for this reason. Said once, until it has worked again.
    Lost(String),
    Item(T),
}

/// A device that is kept open until this is dropped.
#[derive(Debug)]
pub struct Device<T> {
    events: mpsc::Receiver<DeviceEvent<T>>,
    thread: Thread,
}

impl<T> Device<T> {
    pub async fn event(&mut self) -> Option<DeviceEvent<T>> {
        self.events.recv().await
    }

    pub fn try_event(&mut self) -> Option<DeviceEvent<T>> {
        self.events.try_recv().ok()
    }
}

impl<T> Drop for Device<T> {
    fn drop(&mut self) {
        self.events.close();
        self.thread.unpark();
    }
}

/// What a stream's callbacks share with its supervisor.
#[derive(Debug)]
pub struct StreamHealth {
    supervisor: Thread,
    called: AtomicBool,
    failed: AtomicBool,
}

impl StreamHealth {
    pub fn note_callback(&self) {
        self.called.store(true, Relaxed);
    }

    /// Takes no lock: it sets a flag and at most makes one system call.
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
}

/// An open stream, and whatever work it has for the supervisor's thread.
pub trait OpenStream: Sized + 'static {
    type Item: Send;
    type Settings: Send;
    const DIRECTION: Direction;

    fn open(
        device: &cpal::Device,
        settings: &Self::Settings,
        health: &Arc<StreamHealth>,
    ) -> Result<(cpal::Stream, Self)>;

    /// Called whenever the thread is woken, until it gives nothing.
    fn next(&mut self) -> Option<Self::Item>;
}

pub fn supervise<S: OpenStream>(wanted: Endpoint, settings: S::Settings) -> Device<S::Item> {
    let (sender, events) = mpsc::channel(BACKLOG);
    let thread = thread::spawn(move || {
        let mut supervisor = Supervisor::<S> {
            wanted,
            settings,
            sender,
            has_complained: false,
            had_real_device: false,
        };
        while !supervisor.sender.is_closed() {
            if let Err(error) = supervisor.run() {
                info!(direction = ?S::DIRECTION, error = ?format!("{error:#}"), "the device failed");
                if !std::mem::replace(&mut supervisor.has_complained, true) {
                    supervisor.tell(DeviceEvent::Lost(format!("{error:#}")));
                }
                thread::sleep(CHECK_EVERY);
            }
        }
    });
    Device { events, thread: thread.thread().clone() }
}

struct Supervisor<S: OpenStream> {
    wanted: Endpoint,
    settings: S::Settings,
    sender: mpsc::Sender<DeviceEvent<S::Item>>,
    has_complained: bool,
    had_real_device: bool,
}

impl<S: OpenStream> Supervisor<S> {
    /// Runs one stream. Returns `Ok` when another device has become the one wanted, or none is.
    fn run(&mut self) -> Result<()> {
        // A host does not outlive its sound server, so each attempt makes a new one.
        let host = cpal::default_host();
        let device = self.find(&host)?;
        let health = Arc::new(StreamHealth {
            supervisor: thread::current(),
            called: false.into(),
            failed: false.into(),
        });
        let (stream, mut open) = S::open(&device, &self.settings, &health)?;
        stream.play()?;
        info!(direction = ?S::DIRECTION, host = host.id().name(), id = ?devices::id(&device), "the device is open");
        // One that was lost may well open again and stay dead, so it must first show some life.
        ensure!(!self.has_complained || shows_life(&health), "{device} has stopped");
        self.has_complained = false;
        self.tell(DeviceEvent::Opened(device.to_string()));
        let mut checked = Instant::now();
        let mut alive = Instant::now();
        while !self.sender.is_closed() {
            while let Some(item) = open.next() {
                self.tell(DeviceEvent::Item(item));
            }
            thread::park_timeout(CHECK_EVERY);
            ensure!(!health.failed.load(Relaxed), "{device} has gone");
            if health.called.swap(false, Relaxed) {
                alive = Instant::now();
            }
            ensure!(alive.elapsed() < STALLED, "{device} has stopped");
            // A sound server moves a stream without a word when its device goes. ALSA does not,
            // and asking it would open every device.
            if checked.elapsed() >= CHECK_EVERY && host.id().name() != "ALSA" {
                checked = Instant::now();
                if devices::id(&self.find(&host)?) != devices::id(&device) {
                    break;
                }
            }
        }
        info!(direction = ?S::DIRECTION, "the device is no longer the one wanted");
        Ok(())
    }

    fn find(&mut self, host: &cpal::Host) -> Result<cpal::Device> {
        let device = devices::find(host, S::DIRECTION, &self.wanted)?;
        // When the last microphone goes, PulseAudio makes the speaker's monitor the default,
        // and the channel would hear whatever this machine plays.
        let is_monitor = devices::id(&device).rsplit('.').next() == Some("monitor");
        if is_monitor && self.had_real_device {
            bail!("only {device} is left");
        }
        self.had_real_device |= !is_monitor;
        Ok(device)
    }

    fn tell(&self, event: DeviceEvent<S::Item>) {
        // It fails only once the device is no longer wanted, which the loops see.
        let _ = self.sender.blocking_send(event);
    }
}

fn shows_life(health: &StreamHealth) -> bool {
    let start = Instant::now();
    while !health.called.load(Relaxed) && start.elapsed() < STALLED {
        thread::sleep(ms(10));
    }
    health.called.load(Relaxed)
}
