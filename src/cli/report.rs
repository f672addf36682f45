//! `talkburst report`

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use jiff::tz::TimeZone;

use super::Usage;
use super::pipe::{self, Pipe};
use super::progress::Progress;
use crate::config::Config;
use crate::field::capture::is_capture;
use crate::field::report::{self, Cover, Log, Report, Verdict};
use crate::field::{Yardstick, records_in};

#[derive(clap::Args)]
pub struct Arguments {
    /// The logs and captures of one run, or folders that hold them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Those of another run, to be set beside it
    #[arg(long, value_name = "FILE", num_args = 1..)]
    against: Vec<PathBuf>,
    /// Judge by the timers and the caps on priority in this config, and try its passphrases
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Write the report as one self-contained page, and print only the verdict and the findings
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
    /// Where the test was made
    #[arg(long, value_name = "TEXT", help_heading = COVER)]
    site: Option<String>,
    /// Who made it. The page gets a line to sign on
    #[arg(long, value_name = "NAME", help_heading = COVER)]
    engineer: Option<String>,
    /// Anything else that a reader should know; it can be given more than once
    #[arg(long, value_name = "TEXT", help_heading = COVER)]
    note: Vec<String>,
}

const COVER: &str = "For the first page";

pub fn run(arguments: &Arguments) -> Result<()> {
    let config = Config::read_alone(arguments.config.as_deref())?;
    let yardstick = config.yardstick(arguments.config.is_some());
    let Arguments { files, against, site, engineer, note, .. } = arguments;
    let mut report = of_run(files, &yardstick)?;
    report.cover = Cover { site: site.clone(), engineer: engineer.clone(), notes: note.clone() };
    if !against.is_empty() {
        report.against = Some(Box::new(of_run(against, &yardstick)?));
    }
    if let Some(path) = &arguments.html {
        save_page(path, &report)?;
    }
    if let Some(path) = &arguments.csv {
        save(path, report::CSV_START, |out| report::write_csv(out, &report))?;
    }
    let mut out = BufWriter::new(pipe::stdout());
    let write = match (arguments.json, &arguments.html) {
        (true, _) => report::write_json,
        (false, Some(_)) => report::write_summary,
        (false, None) => report::write_text,
    };
    write(&mut out, &report).and_then(|()| out.flush())?;
    let verdict = Verdict::of(&report);
    ensure!(!arguments.check || verdict == Verdict::Pass, "the verdict is {verdict}");
    Ok(())
}

fn of_run(paths: &[PathBuf], yardstick: &Yardstick) -> Result<Report> {
    let mut logs = Vec::new();
    for given in paths {
        for path in records_at(given)? {
            logs.extend(read(&path, yardstick).map_err(|error| Usage::of(path.display(), error))?);
        }
    }
    let zone = TimeZone::system();
    let mut report =
        Report::merge(report::one_run(logs, &zone).map_err(|error| Usage(error.to_string()))?);
    report.zone = zone;
    Ok(report)
}

/// The file itself, or the logs and captures in the folder.
pub fn records_at(path: &Path) -> Result<Vec<PathBuf>, Usage> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let found = records_in(path).map_err(|error| Usage::of(path.display(), error))?;
    let nothing = || Usage(format!("{}: it holds no .log or .pcap file", path.display()));
    Some(found).filter(|found| !found.is_empty()).ok_or_else(nothing)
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
    write: impl FnOnce(&mut BufWriter<Pipe<File>>) -> io::Result<()>,
) -> Result<()> {
    let mut found = Vec::new();
    let is_ours = path.is_file()
        && File::open(path)
            .and_then(|file| file.take(start.len() as u64).read_to_end(&mut found))
            .is_ok()
        && found == start.as_bytes();
    let file = if is_ours { File::create(path) } else { crate::field::create(path) };
    let mut out = BufWriter::new(Pipe(file.map_err(|error| Usage::of(path.display(), error))?));
    write(&mut out).and_then(|()| out.flush()).with_context(|| path.display().to_string())
}
