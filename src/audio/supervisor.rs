//! Keeps one device open for as long as it is wanted, on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use cpal::traits::StreamTrait;
use tokio::sync::mpsc;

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
pub enum News<T> {
    /// The device of this name works.
    Opened(String),
    /// It does not, for this reason. Said once, until it has worked again.
    Lost(String),
    Item(T),
}

/// A device that is kept open until this is dropped.
#[derive(Debug)]
pub struct Device<T> {
    news: mpsc::Receiver<News<T>>,
    thread: Thread,
}

impl<T> Device<T> {
    pub async fn news(&mut self) -> Option<News<T>> {
        self.news.recv().await
    }

    pub fn try_news(&mut self) -> Option<News<T>> {
        self.news.try_recv().ok()
    }
}

impl<T> Drop for Device<T> {
    fn drop(&mut self) {
        self.news.close();
        self.thread.unpark();
    }
}

/// What a stream's callbacks share with its supervisor.
#[derive(Debug)]
pub struct Vitals {
    supervisor: Thread,
    called: AtomicBool,
    failed: AtomicBool,
}

impl Vitals {
    pub fn note_callback(&self) {
        self.called.store(true, Relaxed);
    }

    /// Takes no lock: it sets a flag and at most makes one system call.
    pub fn wake(&self) {
        self.supervisor.unpark();
    }

    /// ALSA calls this in a busy loop once a device is gone, so it only raises a flag.
    pub fn error_callback(self: &Arc<Self>) -> impl FnMut(cpal::Error) + Send + use<> {
        let vitals = Arc::clone(self);
        move |error| {
            use cpal::ErrorKind::{DeviceChanged, RealtimeDenied, Xrun};
            if !matches!(error.kind(), Xrun | DeviceChanged | RealtimeDenied) {
                vitals.failed.store(true, Relaxed);
                vitals.wake();
            }
        }
    }
}

/// An open stream, and whatever work it has for the supervisor's thread.
pub trait Duty: Sized + 'static {
    type Item: Send;
    type Settings: Send;
    const DIRECTION: Direction;

    fn open(
        device: &cpal::Device,
        settings: &Self::Settings,
        vitals: &Arc<Vitals>,
    ) -> Result<(cpal::Stream, Self)>;

    /// Called whenever the thread is woken, until it gives nothing.
    fn next(&mut self) -> Option<Self::Item>;
}

pub fn supervise<S: Duty>(wanted: Endpoint, settings: S::Settings) -> Device<S::Item> {
    let (sender, news) = mpsc::channel(BACKLOG);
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
                if !std::mem::replace(&mut supervisor.has_complained, true) {
                    supervisor.tell(News::Lost(format!("{error:#}")));
                }
                thread::sleep(CHECK_EVERY);
            }
        }
    });
    Device { news, thread: thread.thread().clone() }
}

struct Supervisor<S: Duty> {
    wanted: Endpoint,
    settings: S::Settings,
    sender: mpsc::Sender<News<S::Item>>,
    has_complained: bool,
    had_real_device: bool,
}

impl<S: Duty> Supervisor<S> {
    /// Runs one stream. Returns `Ok` when another device has become the one wanted, or none is.
    fn run(&mut self) -> Result<()> {
        // A host does not outlive its sound server, so each attempt makes a new one.
        let host = cpal::default_host();
        let device = self.find(&host)?;
        let vitals = Arc::new(Vitals {
            supervisor: thread::current(),
            called: false.into(),
            failed: false.into(),
        });
        let (stream, mut duty) = S::open(&device, &self.settings, &vitals)?;
        stream.play()?;
        // One that was lost may well open again and stay dead, so it must first show some life.
        ensure!(!self.has_complained || shows_life(&vitals), "{device} has stopped");
        self.has_complained = false;
        self.tell(News::Opened(device.to_string()));
        let mut checked = Instant::now();
        let mut alive = Instant::now();
        while !self.sender.is_closed() {
            while let Some(item) = duty.next() {
                self.tell(News::Item(item));
            }
            thread::park_timeout(CHECK_EVERY);
            ensure!(!vitals.failed.load(Relaxed), "{device} has gone");
            if vitals.called.swap(false, Relaxed) {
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

    fn tell(&self, news: News<S::Item>) {
        // It fails only once the device is no longer wanted, which the loops see.
        let _ = self.sender.blocking_send(news);
    }
}

fn shows_life(vitals: &Vitals) -> bool {
    let start = Instant::now();
    while !vitals.called.load(Relaxed) && start.elapsed() < STALLED {
        thread::sleep(ms(10));
    }
    vitals.called.load(Relaxed)
}
