//! Field testing: the evidence that a client leaves behind, and the report made from it.

pub mod capture;
mod event_log;
mod log_ear;
mod recorder;
pub mod reel;
pub mod rendezvous;
pub mod report;
pub mod wiretap;
mod yardstick;

use std::fs::File;
use std::io;
use std::path::Path;

pub use capture::Capture;
pub use event_log::EventLog;
pub use log_ear::LogEar;
pub use recorder::Recorder;
pub use yardstick::Yardstick;

/// Opens `path` for writing, unless that would destroy something.
pub fn create(path: &Path) -> io::Result<File> {
    let file = File::options().write(true).create(true).truncate(false).open(path)?;
    let found = file.metadata()?;
    if found.is_file() && found.len() > 0 {
        let refusal = "it exists, and talkburst never overwrites a file; choose another name";
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, refusal));
    }
    Ok(file)
}
