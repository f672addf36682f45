//! What a client tells the outside: the screen, standard output and files.
//!
//! Each tap has a thread and a bounded backlog. One that is slow or broken costs its own records
//! and a warning, and never delays the radio.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::thread;
use std::time::Duration;

use super::{Clock, Remote, Request};
use crate::net;
use crate::radio::{Event, Snapshot};
use crate::time::ms;
use crate::wire::Ssrc;

const BACKLOG: usize = 8192;
/// How long quitting waits for a tap whose reader has stopped reading.
const LAST_WORDS: Duration = ms(1000);

#[derive(Debug, Clone, PartialEq)]
pub struct Status {
    pub radio: Snapshot,
    pub channel: net::Channel,
    /// Unset while there is no network.
    pub interface: Option<net::Interface>,
    /// Our own multicast comes back to us.
    pub has_echo: bool,
    pub is_recording: bool,
    /// The faults being injected, in words.
    pub injected: Option<String>,
    /// What is in use, or else why nothing is.
    pub input: Result<String, String>,
    pub output: Result<String, String>,
}

#[derive(Debug, Clone)]
pub enum Record {
    Event(Event),
    Status(Box<Status>),
    Voice(Vec<f32>),
    /// An Opus packet of the talker of this name.
    Frame {
        ssrc: Ssrc,
        name: String,
        payload: Vec<u8>,
    },
    Packet(net::Packet),
}

/// A kind of [`Record`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    Events,
    Status,
    Voice,
    Frames,
    Packets,
}

pub trait Tap: Send {
    /// What a warning calls it.
    fn name(&self) -> String;

    fn interests(&self) -> &'static [Interest];

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()>;

    /// Called whenever the backlog is empty.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A tap that passes each event and status to another thread, with its time, and then `None`.
pub struct Forward<T: From<Option<(f64, Record)>>> {
    name: &'static str,
    to: SyncSender<T>,
}

impl<T: From<Option<(f64, Record)>>> Forward<T> {
    pub fn new(name: &'static str, to: SyncSender<T>) -> Self {
        Self { name, to }
    }
}

impl<T: From<Option<(f64, Record)>> + Send> Tap for Forward<T> {
    fn name(&self) -> String {
        self.name.into()
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Events, Interest::Status]
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        // The other end only ever closes on the way out.
        let _ = self.to.send(Some((unix_ms, record.clone())).into());
        Ok(())
    }
}

impl<T: From<Option<(f64, Record)>>> Drop for Forward<T> {
    fn drop(&mut self) {
        let _ = self.to.send(None.into());
    }
}

type Stamped = Arc<(f64, Record)>;

struct Spool {
    name: String,
    interests: &'static [Interest],
    records: SyncSender<Stamped>,
    has_overflowed: bool,
    /// Hangs up when the thread ends.
    running: Receiver<()>,
}

pub struct Taps {
    spools: Vec<Spool>,
    remote: Remote,
}

impl Taps {
    pub fn start(taps: Vec<Box<dyn Tap>>, remote: &Remote) -> Self {
        let spool = |mut tap: Box<dyn Tap>| {
            let ((records, backlog), (alive, running)) =
                (mpsc::sync_channel(BACKLOG), mpsc::channel());
            let spool = Spool {
                name: tap.name(),
                interests: tap.interests(),
                records,
                has_overflowed: false,
                running,
            };
            let remote = remote.clone();
            thread::spawn(move || {
                if let Err(error) = drain(tap.as_mut(), &backlog) {
                    let message = format!(
                        "cannot write {}: {error}. It ends here, and talking goes on",
                        tap.name()
                    );
                    remote.send(Request::Report(Event::warning(message)));
                }
                drop((tap, alive));
            });
            spool
        };
        Self { spools: taps.into_iter().map(spool).collect(), remote: remote.clone() }
    }

    pub fn want(&self, interest: Interest) -> bool {
        self.spools.iter().any(|spool| spool.interests.contains(&interest))
    }

    pub fn event(&mut self, event: Event) {
        self.offer(Interest::Events, || Record::Event(event));
    }

    /// Makes the record only if some tap wants it.
    pub fn offer(&mut self, interest: Interest, record: impl FnOnce() -> Record) {
        if !self.want(interest) {
            return;
        }
        let stamped = Arc::new((Clock::unix_ms(), record()));
        for spool in self.spools.iter_mut().filter(|spool| spool.interests.contains(&interest)) {
            if let Err(TrySendError::Full(_)) = spool.records.try_send(Arc::clone(&stamped))
                && !std::mem::replace(&mut spool.has_overflowed, true)
            {
                let message =
                    format!("{} cannot keep up, so records are being left out of it", spool.name);
                let _ = self.remote.0.try_send(Request::Report(Event::warning(message)));
            }
        }
    }
}

impl Drop for Taps {
    fn drop(&mut self) {
        let threads: Vec<_> = self.spools.drain(..).map(|spool| spool.running).collect();
        for running in threads {
            let _: Result<(), RecvTimeoutError> = running.recv_timeout(LAST_WORDS);
        }
    }
}

fn drain(tap: &mut dyn Tap, backlog: &Receiver<Stamped>) -> io::Result<()> {
    while let Ok(first) = backlog.recv() {
        for stamped in [first].into_iter().chain(backlog.try_iter()) {
            tap.write(stamped.0, &stamped.1)?;
        }
        tap.flush()?;
    }
    tap.flush()
}
