//! Reduces a capture to a `Log` for each of its channels, as if a silent radio had kept those.

use std::collections::BTreeMap;
use std::io::BufRead;

use anyhow::Result;

use super::log::{Log, Note, SeenMessage, Turn, Unread};
use super::observed::MOST_KEPT;
use super::stamp::stamp;
use super::transcript::Transcript;
use crate::Time;
use crate::field::Yardstick;
use crate::field::capture::{Captured, Reader};
use crate::field::wiretap::{Tapped, Wiretap};
use crate::observer::{Burst, CallSignal, Heard, Level, Observation, Observer};
use crate::radio::Direction;
use crate::wire::{CallType, printable};

const MOST_UNREAD: usize = 200;

struct Digest {
    log: Log,
    observer: Observer,
    transcript: Transcript,
    /// The floors that were held with no voice to be heard.
    silent: Vec<Turn>,
    has_signalling: bool,
}

/// One that holds no channel gives a log with nothing in it.
pub fn read_capture(file: &str, input: impl BufRead, yardstick: &Yardstick) -> Result<Vec<Log>> {
    let (mut reader, mut wiretap) = (Reader::new(input)?, Wiretap::new(&yardstick.channels));
    let mut digests = BTreeMap::new();
    let mut end = Time::ZERO;
    for Captured { at, packet, is_cut } in &mut reader {
        end = at;
        let Some((channel, all)) = wiretap.take(at, &packet, is_cut) else { continue };
        let digest = digests.entry(channel).or_insert_with(|| {
            Digest::new(Observer::new(yardstick.rules(wiretap.address(channel))))
        });
        for tapped in all {
            digest.take(at, tapped);
        }
    }
    let start = reader.start.unwrap_or_default().min(end);
    let mut logs: Vec<_> = digests
        .into_iter()
        .filter(|(_, digest)| digest.has_signalling)
        .map(|(channel, digest)| digest.finish(end, yardstick.name(wiretap.address(channel))))
        .collect();
    if logs.is_empty() {
        reader.remarks.insert("it holds no floor control or call control".into());
        logs.push(Log::default());
    }
    for log in &mut logs {
        (log.file, log.is_capture) = (printable(file), true);
        log.span = Some((stamp(start), stamp(end)));
        log.remarks.extend(reader.remarks.iter().cloned());
    }
    Ok(logs)
}

impl Digest {
    fn new(observer: Observer) -> Self {
        let (log, transcript, silent, has_signalling) = Default::default();
        Self { log, observer, transcript, silent, has_signalling }
    }

    fn take(&mut self, now: Time, tapped: Tapped) {
        let (log, at) = (&mut self.log, stamp(now));
        self.has_signalling |= tapped.is_signalling();
        match tapped {
            Tapped::Unreadable(sender, why) => {
                let (sender, reason) = (Some(sender), why.to_string());
                match log.unread.iter().position(|it| it.sender == sender && it.reason == reason) {
                    Some(index) => log.unread[index].count += 1,
                    None if log.unread.len() < MOST_UNREAD => {
                        log.unread.push(Unread { at, sender, reason, count: 1 })
                    }
                    None => log.is_abridged = true,
                }
            }
            Tapped::Heard(heard) => {
                match &heard {
                    Heard::Member(party, Some(name)) if log.names.len() < MOST_KEPT => {
                        log.names.insert(party.user.clone(), name.clone());
                    }
                    Heard::Voice(it) if it.is_for_sync() && log.sync_packets.len() < MOST_KEPT => {
                        log.sync_packets
                            .entry((it.ssrc, it.timestamp))
                            .or_insert((at, Direction::Received));
                    }
                    _ => {}
                }
                for observation in self.observer.hear(now, heard) {
                    self.note(now, observation);
                }
            }
        }
    }

    fn note(&mut self, now: Time, observation: Observation) {
        let (log, at) = (&mut self.log, stamp(now));
        match &observation {
            Observation::Message(seen) => {
                let (message, basis) = (seen.message.clone(), seen.basis.map(|it| it.to_string()));
                let direction = Direction::Received;
                self.transcript.note(SeenMessage::once(at, direction, message, basis));
            }
            Observation::Finding(finding) if finding.level == Level::Fault => {
                self.transcript.note_failure()
            }
            Observation::Burst(Burst { talker, call_type, from, to, has_voice, was_claimed }) => {
                log.claimed_bursts += u64::from(*was_claimed);
                let (from, to, talker) = (stamp(*from), stamp(*to), talker.user.clone());
                let turn =
                    Turn { from, to, talker, call_type: *call_type, private: false, channel: None };
                log.is_abridged |=
                    !keep(if *has_voice { &mut log.heard } else { &mut self.silent }, turn);
            }
            Observation::Call(signal) if let Some(user) = signal.user() => {
                let (list, what) = match signal {
                    CallSignal::Alert(_) => (&mut log.alerts, Note::RAISED.into()),
                    CallSignal::AlertEnd(_) => (&mut log.alerts, Note::OVER.into()),
                    CallSignal::Announcement(call_type, _) => {
                        (&mut log.call_types, format!("{call_type} call"))
                    }
                    CallSignal::Broadcast(_) => (&mut log.call_types, "broadcast call".into()),
                    CallSignal::BroadcastEnd(_) => (&mut log.call_types, "broadcast ended".into()),
                    _ => (&mut log.call_types, format!("downgraded: {}", CallType::Normal)),
                };
                log.is_abridged |= !keep(list, Note { at, user: user.clone(), what });
            }
            _ => {}
        }
        log.take_judged(observation);
    }

    fn finish(mut self, end: Time, channel: String) -> Log {
        for observation in self.observer.finish(end) {
            self.note(end, observation);
        }
        if self.log.heard.is_empty() && !self.silent.is_empty() {
            self.log.remarks.push("it holds no voice, so bursts are timed by floor control".into());
            self.log.heard = self.silent;
        } else {
            self.log.has_packets = true;
        }
        let shared = Some(channel.as_str().into());
        self.log.heard.iter_mut().for_each(|turn| turn.channel.clone_from(&shared));
        self.transcript.finish(&mut self.log);
        Log { channels: vec![channel], ..self.log }
    }
}

/// Whether there was room.
fn keep<T>(list: &mut Vec<T>, item: T) -> bool {
    let has_room = list.len() < MOST_KEPT;
    list.extend(has_room.then_some(item));
    has_room
}
