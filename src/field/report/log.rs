//! One laptop's log, boiled down to what a report needs as it is read.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;

use super::Stamp;
use crate::field::LOG_FORMAT;
use crate::floor::Rank;
use crate::radio::{Direction, Event, Outcome};
use crate::voice::BurstStats;
use crate::wire::{Body, CallType, FloorMessage, Ssrc, UserId, printable};

/// Room for the largest config, which the first line holds.
const MAX_LINE: u64 = 4 << 20;
/// The sequence chart shows no more.
pub const CHARTED_MESSAGES: usize = 400;
/// A grant this soon after a request answers it, and does not come from the queue.
const PROMPT_MS: f64 = 500.0;

/// One talker's time on the floor.
#[derive(Debug, Clone)]
pub struct Turn {
    pub from: Stamp,
    pub to: Stamp,
    pub talker: UserId,
    pub call_type: CallType,
    pub private: bool,
    /// Unknown unless the talker's own log tells of the turn.
    pub channel: Option<Arc<str>>,
}

#[derive(Debug, Clone)]
pub struct Press {
    pub at: Stamp,
    pub number: u32,
    pub rank: Rank,
    pub outcome: Outcome,
    pub queued: bool,
    pub access_ms: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Cut {
    pub at: Stamp,
    pub victim: UserId,
    pub by: UserId,
    pub rank: Rank,
}

/// How one burst was received.
#[derive(Debug, Clone)]
pub struct Reception {
    pub at: Stamp,
    pub talker: UserId,
    pub received: u32,
    pub lost: u32,
    pub concealed_ms: f64,
    pub jitter_ms: f64,
}

#[derive(Debug, Default)]
pub struct Log {
    pub file: String,
    pub me: Option<(UserId, Ssrc)>,
    pub span: Option<(Stamp, Stamp)>,
    /// What a reader should know about the file.
    pub remarks: Vec<String>,
    pub names: BTreeMap<UserId, String>,
    pub spoken: Vec<Turn>,
    pub heard: Vec<Turn>,
    pub presses: Vec<Press>,
    pub cuts: Vec<Cut>,
    pub receptions: Vec<Reception>,
    /// Alerts and private calls: when, whose or with whom, and what happened.
    pub alerts: Vec<(Stamp, UserId, &'static str)>,
    pub calls: Vec<(Stamp, UserId, String)>,
    pub keyed: bool,
    /// Failed expectations and warnings.
    pub troubles: Vec<(Stamp, String)>,
    pub checks: usize,
    pub failures: usize,
    pub messages: Vec<(Stamp, Direction, FloorMessage)>,
    /// When each of some media packets, which no two share a key with, was sent or received.
    pub marks: HashMap<(Ssrc, u32), (Stamp, Direction)>,
}

#[derive(Deserialize)]
struct Line {
    time_ms: Stamp,
    #[serde(flatten)]
    event: Event,
}

/// What any line has, also one of a kind that a later version adds.
#[derive(Deserialize)]
struct AnyLine {
    #[serde(rename = "event")]
    _event: String,
    #[serde(rename = "time_ms")]
    _time_ms: Stamp,
    format: Option<u32>,
    injected: Option<String>,
}

impl Log {
    pub fn read(file: &str, bytes: impl Read) -> Result<Self> {
        let mut input = BufReader::new(
            DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(bytes),
        );
        let mut reader =
            Reader { log: Self { file: printable(file), ..Self::default() }, ..Reader::default() };
        let (mut line, mut lines, mut damaged) = (Vec::new(), 0, 0);
        while input.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? > 0 {
            if let Ok(Line { time_ms, event }) = serde_json::from_slice(&line) {
                reader.take(time_ms, event);
            } else if let Ok(AnyLine { format, injected, .. }) = serde_json::from_slice(&line) {
                ensure!(
                    format.is_none_or(|format| format <= LOG_FORMAT),
                    "this log needs a newer talkburst"
                );
                reader
                    .log
                    .remarks
                    .extend(injected.map(|what| format!("{} injected", printable(&what))));
            } else if line.trim_ascii().is_empty() {
                lines -= 1;
            } else if lines == 0 {
                bail!("this is not a talkburst log; make one with --log");
            } else if input.fill_buf()?.is_empty() && !line.ends_with(b"\n") {
                reader.log.remarks.push("cut off in its last line".into());
            } else {
                damaged += 1;
            }
            lines += 1;
            line.clear();
        }
        ensure!(lines > 0, "it is empty, so not a talkburst log");
        reader
            .log
            .remarks
            .extend((damaged > 0).then(|| format!("{damaged} damaged lines skipped")));
        let end = reader.log.span.map_or(0.0, |(_, end)| end);
        reader.log.spoken.extend(reader.speaking.map(|turn| Turn { to: end, ..turn }));
        reader.log.heard.extend(reader.hearing.map(|(_, turn)| Turn { to: end, ..turn }));
        Ok(reader.log)
    }

    /// Applies `correct` to every time in the log.
    pub fn retime(&mut self, correct: impl Fn(Stamp) -> Stamp) {
        let turns = self
            .spoken
            .iter_mut()
            .chain(&mut self.heard)
            .flat_map(|turn| [&mut turn.from, &mut turn.to]);
        let stamps = turns
            .chain(self.span.iter_mut().flat_map(|(start, end)| [start, end]))
            .chain(self.presses.iter_mut().map(|press| &mut press.at))
            .chain(self.cuts.iter_mut().map(|cut| &mut cut.at))
            .chain(self.receptions.iter_mut().map(|reception| &mut reception.at))
            .chain(self.alerts.iter_mut().map(|(at, ..)| at))
            .chain(self.calls.iter_mut().map(|(at, ..)| at))
            .chain(self.troubles.iter_mut().map(|(at, _)| at))
            .chain(self.messages.iter_mut().map(|(at, ..)| at))
            .chain(self.marks.values_mut().map(|(at, _)| at));
        for stamp in stamps {
            *stamp = correct(*stamp);
        }
    }

    pub fn user(&self) -> Option<&UserId> {
        self.me.as_ref().map(|(user, _)| user)
    }
}

#[derive(Default)]
struct Reader {
    log: Log,
    channel: Option<Arc<str>>,
    speaking: Option<Turn>,
    hearing: Option<(Ssrc, Turn)>,
    /// The latest request of each source, and when that was.
    requests: HashMap<Ssrc, (UserId, Rank, Stamp)>,
}

impl Reader {
    fn take(&mut self, at: Stamp, event: Event) {
        let log = &mut self.log;
        log.span = Some((log.span.map_or(at, |(start, _)| start), at));
        match event {
            Event::Ready { ssrc, user, name, channel, keyed } => {
                log.keyed = keyed;
                log.names.insert(user.clone(), name);
                (log.me, self.channel) = (Some((user, ssrc)), Some(channel.into()));
            }
            Event::Peer { user, name, .. } => drop(log.names.insert(user, name)),
            Event::Sending { active, call_type, private } => {
                log.spoken.extend(self.speaking.take().map(|turn| Turn { to: at, ..turn }));
                let (talker, channel) =
                    (log.user().cloned().filter(|_| active), self.channel.clone());
                self.speaking = talker.map(|talker| Turn {
                    from: at,
                    to: at,
                    talker,
                    call_type,
                    private,
                    channel,
                });
            }
            Event::Talker { ssrc, user, call_type } => self.hear(at, ssrc, user, call_type),
            Event::Burst { ssrc, user, stats } => self.end_burst(at, ssrc, user, &stats),
            Event::Press { number, outcome, after_ms, rank } => {
                let new = Press {
                    at: at - after_ms,
                    number,
                    rank,
                    outcome,
                    queued: false,
                    access_ms: None,
                };
                let mut press = log.presses.pop_if(|press| press.number == number).unwrap_or(new);
                press.queued |= outcome == Outcome::Queued;
                press.access_ms =
                    press.access_ms.or((outcome == Outcome::Granted).then_some(after_ms));
                log.presses.push(Press { rank, outcome, ..press });
            }
            Event::Preempted { by, rank, .. } => {
                log.cuts.extend(log.user().cloned().map(|victim| Cut {
                    at,
                    victim,
                    by: by.user,
                    rank,
                }));
            }
            Event::Floor { direction, message, .. } => self.overhear(at, direction, message),
            Event::Sync { direction, ssrc, timestamp } => {
                log.marks.entry((ssrc, timestamp)).or_insert((at, direction));
            }
            Event::Check { line, expected, failure } => {
                log.checks += 1;
                log.failures += usize::from(failure.is_some());
                let place = line.map_or(String::new(), |line| format!(" at line {line}"));
                log.troubles.extend(failure.map(|found| {
                    (at, format!("FAILED{place}: expected {expected}; found {found}"))
                }));
            }
            Event::Alert { user, active, lost } => {
                log.alerts.push((
                    at,
                    user,
                    if lost {
                        "sender vanished"
                    } else if active {
                        "raised"
                    } else {
                        "over"
                    },
                ));
            }
            Event::Call { user, status, reason, .. } => {
                log.calls.push((
                    at,
                    user,
                    reason.map_or(status.to_string(), |reason| format!("{status}: {reason}")),
                ));
            }
            Event::Warning { message } => log.troubles.push((at, message)),
            _ => {}
        }
    }

    fn end_burst(&mut self, at: Stamp, ssrc: Ssrc, user: Option<UserId>, stats: &BurstStats) {
        let ended = self.hearing.take_if(|(talker, _)| *talker == ssrc);
        self.log.heard.extend(ended.map(|(_, turn)| Turn { to: at, ..turn }));
        // A quick second burst began before the first had played out, so was closed too soon.
        let talker = identify(ssrc, user);
        if self.hearing.is_none()
            && let Some(turn) = self.log.heard.last_mut().filter(|turn| turn.talker == talker)
        {
            turn.to = at;
        }
        let (received, lost) = (stats.played, stats.lost);
        let (concealed_ms, jitter_ms) = (stats.concealed_ms, stats.jitter_ms);
        self.log.receptions.push(Reception { at, talker, received, lost, concealed_ms, jitter_ms });
    }

    fn hear(&mut self, at: Stamp, ssrc: Ssrc, user: Option<UserId>, call_type: CallType) {
        // Learning a talker's name does not begin a new turn.
        let same = self
            .hearing
            .take_if(|(talker, turn)| *talker == ssrc && turn.talker == identify(ssrc, None));
        let (from, talker) = (same.map_or(at, |(_, turn)| turn.from), identify(ssrc, user));
        let ended = self.hearing.replace((
            ssrc,
            Turn { from, to: at, talker, call_type, private: false, channel: None },
        ));
        self.log.heard.extend(ended.map(|(_, turn)| Turn { to: at, ..turn }));
    }

    /// Also finds the pre-emptions of those who kept no log.
    fn overhear(&mut self, at: Stamp, direction: Direction, message: FloorMessage) {
        match &message.body {
            &Body::Request { priority } => {
                let rank = Rank { call_type: message.indicator.call_type(), priority };
                self.requests.insert(message.sender, (message.user.clone(), rank, at));
            }
            Body::Granted(grant) if direction == Direction::Received => {
                let request = grant.ssrc.and_then(|grantee| self.requests.get(&grantee));
                if let (Some((by, rank, asked)), Some((victim, held, _))) =
                    (request, self.requests.get(&message.sender))
                    && at - asked < PROMPT_MS
                    && rank.preempts(*held)
                {
                    self.log.cuts.push(Cut {
                        at,
                        victim: victim.clone(),
                        by: by.clone(),
                        rank: *rank,
                    });
                }
            }
            _ => {}
        }
        let is_repeat = self
            .log
            .messages
            .last()
            .is_some_and(|(.., last)| *last == message && last.body == Body::Taken);
        if self.log.messages.len() < CHARTED_MESSAGES && !is_repeat {
            self.log.messages.push((at, direction, message));
        }
    }
}

pub fn identify(ssrc: Ssrc, user: Option<UserId>) -> UserId {
    user.unwrap_or_else(|| format!("radio {ssrc}").parse().expect("it is 14 bytes long"))
}
