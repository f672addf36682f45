//! Feeds the taps. Each has a thread and a bounded backlog, so one that is slow or broken costs its
//! own records and a warning, and never delays the radio.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use super::{Clock, Interest, Record, Stamped, Tap};
use crate::fault::Fault;
use crate::radio::Event;
use crate::resources;
use crate::time::ms;

const BACKLOG: u64 = 8192;
const FLUSHED_AT_ONCE: usize = 64;
/// How long quitting waits for a tap whose reader has stopped reading.
const FLUSH_TIMEOUT: Duration = ms(1000);

struct Spool {
    name: String,
    interests: &'static [Interest],
    records: Sender<Arc<Stamped>>,
    /// The records that its thread has yet to write.
    waiting: Arc<AtomicU64>,
    /// The records left out since it last kept up.
    lost: u64,
    /// Gives the error with which its thread ends, or else hangs up.
    outcome: Receiver<io::Error>,
}

impl Spool {
    fn start(mut tap: Box<dyn Tap>) -> io::Result<Self> {
        let (records, backlog) = mpsc::channel();
        let (failed, outcome) = mpsc::channel();
        let (name, interests, waiting) = (tap.name(), tap.interests(), Arc::default());
        let spool =
            Self { name, interests, records, waiting: Arc::clone(&waiting), lost: 0, outcome };
        resources::spawn(move || {
            let drained = drain(tap.as_mut(), &backlog, &waiting);
            drop(tap);
            drained.map_err(|error| failed.send(error))
        })?;
        Ok(spool)
    }

    fn push(&self, stamped: &Arc<Stamped>) {
        self.waiting.fetch_add(1, Ordering::Relaxed);
        let _ = self.records.send(Arc::clone(stamped));
    }

    /// What has become of it since it was last asked. Once behind, it must catch up by half.
    fn review(&mut self) -> Option<Fault> {
        if let Ok(error) = self.outcome.try_recv() {
            // The screen must stop saying that it records.
            (self.interests, self.lost) = (&[], 0);
            return Some(Fault::OutputFailed {
                output: self.name.clone(),
                error: error.to_string(),
            });
        }
        let has_caught_up = self.lost > 0 && self.waiting.load(Ordering::Relaxed) < BACKLOG / 2;
        has_caught_up.then(|| Fault::RecordsLost {
            output: self.name.clone(),
            count: std::mem::take(&mut self.lost),
        })
    }
}

pub struct Taps(Vec<Spool>);

impl Taps {
    pub fn start(taps: Vec<Box<dyn Tap>>) -> io::Result<Self> {
        taps.into_iter().map(Spool::start).collect::<Result<_, _>>().map(Self)
    }

    pub fn want(&self, interest: Interest) -> bool {
        self.0.iter().any(|spool| spool.interests.contains(&interest))
    }

    pub fn event(&mut self, event: Event) {
        self.offer(Interest::Events, || Record::Event(event));
    }

    /// Makes the record only if some tap wants it.
    pub fn offer(&mut self, interest: Interest, record: impl FnOnce() -> Record) {
        if !self.want(interest) {
            return;
        }
        let (stamped, mut faults) = (stamp(record()), Vec::new());
        for spool in self.0.iter_mut().filter(|spool| spool.interests.contains(&interest)) {
            if spool.lost == 0 && spool.waiting.load(Ordering::Relaxed) < BACKLOG {
                spool.push(&stamped);
            } else {
                spool.lost += 1;
                faults.extend((spool.lost == 1).then(|| Fault::OutputBehind(spool.name.clone())));
            }
        }
        for fault in faults {
            self.warn(fault);
        }
    }

    /// Tells of any tap that has failed, or has caught up after leaving records out.
    pub fn review(&mut self) {
        while let Some(fault) = self.0.iter_mut().find_map(Spool::review) {
            self.warn(fault);
        }
    }

    /// Even a tap that is behind gets this, so its reader learns where the gap is.
    fn warn(&self, fault: Fault) {
        let stamped = stamp(Record::Event(fault.into()));
        let takes_it = |it: &&Spool| {
            it.interests.contains(&Interest::Events) || it.interests.contains(&Interest::Losses)
        };
        let has_room = |it: &&Spool| it.waiting.load(Ordering::Relaxed) < 2 * BACKLOG;
        self.0.iter().filter(takes_it).filter(has_room).for_each(|spool| spool.push(&stamped));
    }
}

/// Each ends in turn, so the later ones can tell what the earlier have lost.
impl Drop for Taps {
    fn drop(&mut self) {
        while !self.0.is_empty() {
            let Spool { name: output, records, waiting, lost, outcome, .. } = self.0.remove(0);
            drop(records);
            let ended = outcome.recv_timeout(FLUSH_TIMEOUT);
            let is_stuck = matches!(ended, Err(RecvTimeoutError::Timeout));
            let count = lost + if is_stuck { waiting.load(Ordering::Relaxed) } else { 0 };
            match ended {
                Ok(error) => self.warn(Fault::OutputFailed { output, error: error.to_string() }),
                Err(_) if count > 0 => self.warn(Fault::RecordsLost { output, count }),
                Err(_) => {}
            }
        }
    }
}

fn stamp(record: Record) -> Arc<Stamped> {
    Arc::new(Stamped { unix_ms: Clock::unix_ms(), record })
}

/// A record counts as waiting until it has been flushed.
fn drain(
    tap: &mut dyn Tap,
    backlog: &Receiver<Arc<Stamped>>,
    waiting: &AtomicU64,
) -> io::Result<()> {
    while let Ok(first) = backlog.recv() {
        let mut count = 0;
        for stamped in [first].into_iter().chain(backlog.try_iter().take(FLUSHED_AT_ONCE)) {
            tap.write(stamped.unix_ms, &stamped.record)?;
            count += 1;
        }
        tap.flush()?;
        waiting.fetch_sub(count, Ordering::Relaxed);
    }
    tap.flush()
}
