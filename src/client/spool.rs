//! Feeds the taps. Each has a thread and a bounded backlog, so one that is slow or broken costs its
//! own records and a warning, and never delays the radio.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::time::Duration;
use std::{io, thread};

use super::request::Mail;
use super::{Clock, Interest, Record, Remote, Stamped, Tap};
use crate::radio::Event;
use crate::time::ms;

const BACKLOG: usize = 8192;
/// How long quitting waits for a tap whose reader has stopped reading.
const FLUSH_TIMEOUT: Duration = ms(1000);

struct Spool {
    name: String,
    interests: &'static [Interest],
    records: SyncSender<Arc<Stamped>>,
    has_overflowed: bool,
    /// Hangs up when the thread ends.
    running: Receiver<()>,
}

impl Spool {
    fn start(mut tap: Box<dyn Tap>, remote: Remote) -> Self {
        let (records, backlog) = mpsc::sync_channel(BACKLOG);
        let (alive, running) = mpsc::channel();
        let spool = Self {
            name: tap.name(),
            interests: tap.interests(),
            records,
            has_overflowed: false,
            running,
        };
        thread::spawn(move || {
            if let Err(error) = drain(tap.as_mut(), &backlog) {
                let name = tap.name();
                let message =
                    format!("cannot write {name}: {error}. It ends here, and talking goes on");
                remote.report(Event::warning(message));
            }
            drop((tap, alive));
        });
        spool
    }
}

pub struct Taps {
    spools: Vec<Spool>,
    remote: Remote,
}

impl Taps {
    pub fn start(taps: Vec<Box<dyn Tap>>, remote: &Remote) -> Self {
        let spools = taps.into_iter().map(|tap| Spool::start(tap, remote.clone())).collect();
        Self { spools, remote: remote.clone() }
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
        let stamped = Arc::new(Stamped { unix_ms: Clock::unix_ms(), record: record() });
        for spool in self.spools.iter_mut().filter(|spool| spool.interests.contains(&interest)) {
            match spool.records.try_send(Arc::clone(&stamped)) {
                Err(TrySendError::Full(_))
                    if !std::mem::replace(&mut spool.has_overflowed, true) =>
                {
                    let message = format!(
                        "{} cannot keep up, so records are being left out of it",
                        spool.name
                    );
                    let _ = self.remote.0.try_send(Mail::Event(Event::warning(message)));
                }
                // It has ended, as on a full disk, so the screen must stop saying that it records.
                Err(TrySendError::Disconnected(_)) => spool.interests = &[],
                _ => {}
            }
        }
    }
}

impl Drop for Taps {
    fn drop(&mut self) {
        let threads: Vec<_> = self.spools.drain(..).map(|spool| spool.running).collect();
        for running in threads {
            let _: Result<(), RecvTimeoutError> = running.recv_timeout(FLUSH_TIMEOUT);
        }
    }
}

fn drain(tap: &mut dyn Tap, backlog: &Receiver<Arc<Stamped>>) -> io::Result<()> {
    while let Ok(first) = backlog.recv() {
        for stamped in [first].into_iter().chain(backlog.try_iter()) {
            tap.write(stamped.unix_ms, &stamped.record)?;
        }
        tap.flush()?;
    }
    tap.flush()
}
