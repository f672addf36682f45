//! Feeds the taps. Each has a thread and a bounded backlog, so one that is slow or broken costs its
//! own records and a warning, and never delays the radio. One that fails is tried again with each record.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Duration;

use super::{Clock, Interest, Record, Stamped, Tap};
use crate::fault::{Fault, Relief};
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
    /// Why it cannot be written, if it cannot.
    failure: Option<String>,
    /// Each change of that. Its thread hangs up as it ends.
    failures: Receiver<Option<String>>,
}

impl Spool {
    fn start(tap: Box<dyn Tap>) -> io::Result<Self> {
        let (records, backlog) = mpsc::channel();
        let (tell, failures) = mpsc::channel();
        let (name, interests, waiting) = (tap.name(), tap.interests(), Arc::default());
        let unwritten = Arc::clone(&waiting);
        resources::spawn(move || drain(tap, &backlog, &unwritten, &tell))?;
        Ok(Self { name, interests, records, waiting, lost: 0, failure: None, failures })
    }

    fn push(&self, stamped: &Arc<Stamped>) {
        self.waiting.fetch_add(1, Ordering::Relaxed);
        let _ = self.records.send(Arc::clone(stamped));
    }

    fn fault(&self) -> Option<Fault> {
        Some(Fault::OutputFailed { output: self.name.clone(), error: self.failure.clone()? })
    }

    /// What has become of it since it was last asked. Once behind, it must catch up by half.
    fn review(&mut self) -> Option<Event> {
        if let Ok(failure) = self.failures.try_recv() {
            self.failure = failure;
            let relief = || Relief::Output(self.name.clone()).into();
            return Some(self.fault().map_or_else(relief, Event::from));
        }
        let has_caught_up = self.lost > 0 && self.waiting.load(Ordering::Relaxed) < BACKLOG / 2;
        let count = has_caught_up.then(|| std::mem::take(&mut self.lost))?;
        self.push(&stamp(Record::Event(Event::Gap)));
        Some(Fault::RecordsLost { output: self.name.clone(), count }.into())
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

    pub fn is_recording(&self) -> bool {
        self.0.iter().any(|it| it.interests.contains(&Interest::Frames) && it.failure.is_none())
    }

    pub fn faults(&self) -> impl Iterator<Item = Fault> {
        let behind = |it: &Spool| (it.lost > 0).then(|| Fault::OutputBehind(it.name.clone()));
        self.0.iter().filter_map(move |spool| spool.fault().or_else(|| behind(spool)))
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
            self.tell(fault);
        }
    }

    /// Tells of any tap that has failed, works again, or has caught up after leaving records out.
    pub fn review(&mut self) {
        while let Some(news) = self.0.iter_mut().find_map(Spool::review) {
            self.tell(news);
        }
    }

    /// Even a tap that is behind gets this, so its reader learns where the gap is.
    fn tell(&self, news: impl Into<Event>) {
        let stamped = stamp(Record::Event(news.into()));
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
            let spool = self.0.remove(0);
            if spool.lost > 0 {
                spool.push(&stamp(Record::Event(Event::Gap)));
            }
            let Spool { name: output, records, waiting, lost, failures, .. } = spool;
            drop(records);
            let changes = std::iter::from_fn(|| failures.recv_timeout(FLUSH_TIMEOUT).ok());
            if let Some(error) = changes.flatten().last() {
                self.tell(Fault::OutputFailed { output: output.clone(), error });
            }
            let is_stuck = failures.try_recv() != Err(TryRecvError::Disconnected);
            let count = lost + if is_stuck { waiting.load(Ordering::Relaxed) } else { 0 };
            if count > 0 {
                self.tell(Fault::RecordsLost { output, count });
            }
        }
    }
}

fn stamp(record: Record) -> Arc<Stamped> {
    Arc::new(Stamped { unix_ms: Clock::unix_ms(), record })
}

/// A record counts as waiting until it has been flushed.
fn drain(
    mut tap: Box<dyn Tap>,
    backlog: &Receiver<Arc<Stamped>>,
    waiting: &AtomicU64,
    tell: &Sender<Option<String>>,
) {
    let (mut has_failed, mut has_gap) = (false, false);
    while let Ok(first) = backlog.recv() {
        let batch = [first].into_iter().chain(backlog.try_iter().take(FLUSHED_AT_ONCE));
        let outcomes: Vec<_> = batch.map(|it| write(&mut *tap, &it, &mut has_gap)).collect();
        let flushed = tap.flush();
        waiting.fetch_sub(outcomes.len() as u64, Ordering::Relaxed);
        let failure = outcomes.into_iter().chain([flushed]).find_map(Result::err);
        if std::mem::replace(&mut has_failed, failure.is_some()) != has_failed {
            let _ = tell.send(failure.map(|error| error.to_string()));
        }
    }
}

/// After a record that could not be written, the gap is marked before any other is.
fn write(tap: &mut dyn Tap, stamped: &Stamped, has_gap: &mut bool) -> io::Result<()> {
    if std::mem::replace(has_gap, true) {
        tap.write(stamped.unix_ms, &Record::Event(Event::Gap))?;
    }
    tap.write(stamped.unix_ms, &stamped.record).inspect(|()| *has_gap = false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::client::Forward;

    /// It cannot write a caption that says "lost".
    struct Flaky(Forward<Option<Stamped>>);

    impl Tap for Flaky {
        fn name(&self) -> String {
            self.0.name()
        }

        fn interests(&self) -> &'static [Interest] {
            &[Interest::Events]
        }

        fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
            match record {
                Record::Event(event) if *event == caption("lost") => Err(io::Error::other("full")),
                _ => self.0.write(unix_ms, record),
            }
        }
    }

    fn caption(text: &str) -> Event {
        Event::Caption { text: text.into() }
    }

    /// What reaches a reader that begins only once all of it has been offered.
    fn written(captions: &[&str]) -> Vec<Event> {
        let (to, from) = mpsc::sync_channel(0);
        let mut taps = Taps::start(vec![Box::new(Flaky(Forward::new("log", to)))]).unwrap();
        for text in captions {
            taps.event(caption(text));
        }
        let ending = resources::spawn(|| drop(taps)).unwrap();
        let events = from.into_iter().flatten().filter_map(|it: Stamped| match it.record {
            Record::Event(event) => Some(event),
            _ => None,
        });
        let events = events.collect();
        ending.join().unwrap();
        events
    }

    #[test]
    fn a_gap_stands_for_a_record_that_could_not_be_written() {
        assert_eq!(
            written(&["a", "lost", "b", "c"]),
            [caption("a"), Event::Gap, caption("b"), caption("c")]
        );
    }

    #[test]
    fn a_tap_that_fell_behind_is_told_so_and_then_has_a_gap() {
        let events = written(&vec!["a"; BACKLOG as usize + 10]);
        let ending = &events[BACKLOG as usize..];
        assert!(matches!(ending, [Event::Warning { .. }, Event::Gap]), "{ending:?}");
    }
}
