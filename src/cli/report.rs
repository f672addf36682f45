//! `talkburst report`

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::Usage;
use crate::field::report::{self, Log, Report};

#[derive(clap::Args)]
pub struct Arguments {
    /// The logs of one or more laptops
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// Also write one self-contained page, with a timeline, a sequence chart and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write a table with a row for each press
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Exit with status 1 if any finding is bad
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let read = |path: &PathBuf| {
        let log = File::open(path)
            .map_err(Into::into)
            .and_then(|file| Log::read(&path.display().to_string(), file));
        log.map_err(|error| Usage::of(path.display(), error))
    };
    let report = Report::merge(arguments.logs.iter().map(read).collect::<Result<_, _>>()?);
    if let Some(path) = &arguments.html {
        save_page(path, &report)?;
    }
    if let Some(path) = &arguments.csv {
        save(path, report::CSV_START, |out| report::write_csv(out, &report))?;
    }
    let mut out = BufWriter::new(io::stdout().lock());
    // A reader that stops early must not turn a bad verdict into a good status.
    let written = report::write_text(&mut out, &report).and_then(|()| out.flush());
    ensure!(!arguments.check || report::bad_findings(&report) == 0, "the verdict is FAIL");
    Ok(written?)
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
