//! One channel of a capture, or the logs of one run, in order of time, to be played back.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::capture::{Captured, Reader};
use super::report::{Entry, Log, Report, read_entries};
use super::wiretap::{Tapped, Wiretap};
use super::{LogEar, Yardstick};
use crate::Time;
use crate::observer::{Heard, Rules};
use crate::radio::ChannelId;
use crate::wire::{Ssrc, printable};

pub type Frames = Box<dyn Iterator<Item = (Time, Tapped)>>;

pub struct Reel {
    pub title: String,
    pub rules: Rules,
    pub start: Time,
    pub frames: Frames,
}

impl Reel {
    /// Of the `wanted` channel, or else of the first that has any signalling.
    pub fn of_capture(
        path: &Path,
        yardstick: &Yardstick,
        wanted: Option<ChannelId>,
    ) -> Result<Self> {
        let open = || -> Result<_> {
            Ok((Reader::new(BufReader::new(File::open(path)?))?, Wiretap::new(&yardstick.channels)))
        };
        let ((mut reader, mut wiretap), mut found) = (open()?, None);
        for Captured { at, packet, is_cut } in &mut reader {
            if let Some((channel, all)) = wiretap.take(at, &packet, is_cut)
                && all.iter().any(Tapped::is_signalling)
                && wanted
                    .is_none_or(|ChannelId(wanted)| wanted.ip() == wiretap.address(channel).ip())
            {
                found = Some((channel, wiretap.address(channel)));
                break;
            }
        }
        let Some(((channel, address), start)) = found.zip(reader.start) else {
            bail!(
                "it holds no floor control{}",
                if wanted.is_some() { " for that channel" } else { "" }
            );
        };
        // Read again from the start, the same traffic gives the channels the same numbers.
        let (reader, mut wiretap) = open()?;
        let frames = reader.flat_map(move |Captured { at, packet, is_cut }| {
            let ours = wiretap.take(at, &packet, is_cut).filter(|(number, _)| *number == channel);
            ours.into_iter().flat_map(move |(_, all)| all.into_iter().map(move |it| (at, it)))
        });
        let title = format!("{} · {}", file_name(path), yardstick.name(address));
        Ok(Self { title, rules: yardstick.rules(address), start, frames: Box::new(frames) })
    }

    /// Each radio is known from its own log, or else from the one that heard most of it.
    pub fn of_logs(paths: &[PathBuf], yardstick: &Yardstick) -> Result<Self> {
        let (mut logs, mut heard) = (Vec::new(), Vec::new());
        for (index, path) in paths.iter().enumerate() {
            let (mut ear, name) = (LogEar::default(), index.to_string());
            let mut read = || -> Result<()> {
                logs.push(Log::read(&name, File::open(path)?, Rules::default())?);
                read_entries(File::open(path)?, |entry| {
                    if let Entry::Event(at, event) = entry {
                        heard.extend(ear.hear(&event).into_iter().map(|it| (index, at, it)))
                    }
                })
                .map(drop)
            };
            read().with_context(|| path.display().to_string())?;
        }
        let report = Report::merge(logs);
        let mut shifts = HashMap::new();
        let mut witnesses = HashMap::<Ssrc, Vec<usize>>::new();
        for (log, alignment) in report.logs.iter().zip(&report.alignments) {
            let index: usize = log.file.parse()?;
            ensure!(
                !alignment.has_own_clock(),
                "{} shares no voice with {}, so they are not of one run",
                paths[index].display(),
                paths[0].display()
            );
            shifts.insert(index, alignment.offset_ms);
            log.sources.iter().for_each(|&ssrc| {
                witnesses.entry(ssrc).or_insert(vec![0; paths.len()])[index] = usize::MAX
            });
        }
        heard.retain(|(index, ..)| shifts.contains_key(index));
        for (index, _, heard) in &heard {
            if let Some(ssrc) = source(heard) {
                let count = &mut witnesses.entry(ssrc).or_insert(vec![0; paths.len()])[*index];
                *count = count.saturating_add(1);
            }
        }
        let best = |ssrc| {
            witnesses[&ssrc].iter().enumerate().max_by_key(|&(_, count)| count).map(|it| it.0)
        };
        // One laptop's time away from the channel is no gap in what the others tell.
        heard.retain(|(index, _, it)| {
            source(it)
                .map_or(paths.len() == 1 || *it != Heard::Gap, |ssrc| best(ssrc) == Some(*index))
        });
        let mut frames: Vec<_> = heard
            .into_iter()
            .map(|(index, at, it)| (Time::from_millis(at + shifts[&index]), Tapped::Heard(it)))
            .collect();
        frames.sort_by_key(|&(at, _)| at);
        let start = frames.first().map(|&(at, _)| at).unwrap_or_default();
        let title = paths.iter().map(|path| file_name(path)).collect::<Vec<_>>().join(", ");
        Ok(Self {
            title,
            rules: yardstick.rules(None),
            start,
            frames: Box::new(frames.into_iter()),
        })
    }
}

fn source(heard: &Heard) -> Option<Ssrc> {
    match heard {
        Heard::Floor(message) => Some(message.sender),
        Heard::Talks(ssrc) | Heard::Stops { ssrc, .. } => Some(*ssrc),
        _ => None,
    }
}

fn file_name(path: &Path) -> String {
    printable(&path.file_name().unwrap_or_default().to_string_lossy())
}
