//! The files of a field test: what they are called, and where they are found.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

const NAME_CHARACTERS: usize = 32;
const ENDINGS: [&str; 5] = ["log", "jsonl", "pcap", "pcapng", "cap"];

/// Opens `path` for writing, unless that would destroy something. Each write goes to the end, so a
/// file that is truncated meanwhile gets no hole.
pub fn create(path: &Path) -> io::Result<File> {
    refuse_contents(File::options().append(true).create(true).open(path)?)
}

/// The same for a file whose header is rewritten.
pub fn create_seekable(path: &Path) -> io::Result<File> {
    refuse_contents(File::options().write(true).create(true).truncate(false).open(path)?)
}

fn refuse_contents(file: File) -> io::Result<File> {
    let found = file.metadata()?;
    if found.is_file() && found.len() > 0 {
        let refusal = "it exists, and talkburst never overwrites a file; choose another name";
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, refusal));
    }
    Ok(file)
}

/// The time in UTC, and of the name of `user` only what is safe in a file name anywhere.
pub fn file_stem(time: Timestamp, user: &str) -> String {
    let safe = user
        .chars()
        .take(NAME_CHARACTERS)
        .map(|letter| if letter.is_alphanumeric() { letter } else { '_' });
    format!("{}-{}", time.strftime("%Y%m%dT%H%M%S%.3fZ"), safe.collect::<String>())
}

/// The logs and captures in `folder` and below it, going by their endings. A client that could not
/// start leaves an empty one, which is passed over.
pub fn records_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let (path, ending) =
            (entry.path(), entry.path().extension().map(OsStr::to_ascii_lowercase));
        // macOS puts a hidden twin beside each file that it copies to a memory stick.
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            found.extend(records_in(&path)?);
        } else if ending.is_some_and(|ending| ENDINGS.iter().any(|it| ending == *it))
            && path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0)
        {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_name_cannot_leave_the_folder() {
        let time = Timestamp::from_millisecond(1500).unwrap();
        assert_eq!(file_stem(time, "../Zoë\\a:\n"), "19700101T000001.500Z-___Zoë_a__");
    }
}
