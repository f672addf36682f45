//! `talkburst report`

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::Usage;
use super::progress::Progress;
use crate::config::Config;
use crate::field::Yardstick;
use crate::field::capture::is_capture;
use crate::field::report::{self, Log, Report, Verdict};

#[derive(clap::Args)]
pub struct Arguments {
    /// Logs, and captures in pcap or pcapng
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Judge by the timers and the caps on priority in this config, and try its passphrases
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Also write one self-contained page, with a timeline, a sequence chart and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write a table with a row for each press
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print one JSON object in place of the text
    #[arg(long)]
    json: bool,
    /// Exit with status 1 unless the verdict is PASS
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let config = Config::read_alone(arguments.config.as_deref())?;
    let yardstick = config.yardstick(arguments.config.is_some());
    let mut logs = Vec::new();
    for path in &arguments.files {
        logs.extend(read(path, &yardstick).map_err(|error| Usage::of(path.display(), error))?);
    }
    let report = Report::merge(logs);
    if let Some(path) = &arguments.html {
        save_page(path, &report)?;
    }
    if let Some(path) = &arguments.csv {
        save(path, report::CSV_START, |out| report::write_csv(out, &report))?;
    }
    let mut out = BufWriter::new(io::stdout().lock());
    // A reader that stops early must not turn a bad verdict into a good status.
    let write = if arguments.json { report::write_json } else { report::write_text };
    let written = write(&mut out, &report).and_then(|()| out.flush());
    let verdict = Verdict::of(&report);
    ensure!(!arguments.check || verdict == Verdict::Pass, "the verdict is {verdict}");
    Ok(written?)
}

fn read(path: &Path, yardstick: &Yardstick) -> Result<Vec<Log>> {
    let name = path.display().to_string();
    let mut input = BufReader::new(Progress::new(&name, File::open(path)?));
    if is_capture(input.fill_buf()?) {
        report::read_capture(&name, input, yardstick)
    } else {
        Ok(vec![Log::read(&name, input, yardstick.rules(None))?])
    }
}

pub fn save_page(path: &Path, report: &Report) -> Result<()> {
    save(path, report::HTML_START, |out| report::write_html(out, report))
}

/// Replaces an earlier report, which begins with `start`, but no other file.
fn save(
    path: &Path,
    start: &str,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let mut found = Vec::new();
    let is_ours = path.is_file()
        && File::open(path)
            .and_then(|file| file.take(start.len() as u64).read_to_end(&mut found))
            .is_ok()
        && found == start.as_bytes();
    let file = if is_ours { File::create(path) } else { crate::field::create(path) };
    let mut out = BufWriter::new(file.map_err(|error| Usage::of(path.display(), error))?);
    write(&mut out).and_then(|()| out.flush()).with_context(|| path.display().to_string())
}
