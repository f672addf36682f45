//! Field testing: the evidence that a client leaves behind, and the report made from it.

mod capture;
mod lines;
mod recorder;
pub mod rendezvous;
pub mod report;
mod voice_file;

use std::fs::File;
use std::io;
use std::path::Path;

pub use capture::Capture;
pub use lines::Lines;
pub use recorder::Recorder;
pub use voice_file::VoiceFile;

/// Of the log. It goes up only for a change that an older reader would misread.
const LOG_FORMAT: u32 = 1;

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
