//! A file that grows by whole records, for as long as a service runs.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::files;

/// It outlives a full disk, and rotation by truncating, replacing or deleting it.
pub struct Journal {
    path: PathBuf,
    file: File,
    has_begun: bool,
}

impl Journal {
    pub fn create(path: &Path) -> io::Result<Self> {
        Ok(Self { path: path.into(), file: files::create(path)?, has_begun: false })
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// Writes all of `record` or none of it. A file that is empty gets the `preamble` first, so
    /// that each piece of a rotated one can be read alone.
    pub fn append(
        &mut self,
        record: &[u8],
        preamble: impl FnOnce() -> io::Result<Vec<u8>>,
    ) -> io::Result<()> {
        let mut before = self.file.metadata()?;
        if self.has_successor(&before) {
            self.file = files::create(&self.path)?;
            before = self.file.metadata()?;
        }
        let is_empty = if before.is_file() { before.len() == 0 } else { !self.has_begun };
        let mut bytes = if is_empty { preamble()? } else { Vec::new() };
        bytes.extend(record);
        self.file.write_all(&bytes).inspect_err(|_| drop(self.file.set_len(before.len())))?;
        self.has_begun = true;
        Ok(())
    }

    /// A file that is merely moved goes on under its new name.
    fn has_successor(&self, ours: &Metadata) -> bool {
        #[cfg(unix)]
        let is_deleted = std::os::unix::fs::MetadataExt::nlink(ours) == 0;
        #[cfg(not(unix))]
        let is_deleted = false;
        let is_vacant = fs::metadata(&self.path).map_or(is_deleted, |named| named.len() == 0);
        ours.is_file() && (is_deleted || ours.len() > 0) && is_vacant
    }
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    #[test]
    fn each_piece_of_a_rotated_file_has_the_preamble_and_no_hole() {
        let folder = tempfile::tempdir().unwrap();
        let [path, old] = ["now", "old"].map(|name| folder.path().join(name));
        let mut journal = Journal::create(&path).unwrap();
        let mut append = |record: &str| {
            journal.append(record.as_bytes(), || Ok(b"head ".into())).unwrap();
            [&path, &old].map(|path| fs::read_to_string(path).unwrap_or_default())
        };
        assert_eq!([append("1"), append("2")], [["head 1", ""], ["head 12", ""]]);
        fs::write(&path, "").unwrap();
        assert_eq!(append("3"), ["head 3", ""]);
        fs::rename(&path, &old).unwrap();
        assert_eq!(append("4"), ["", "head 34"]);
        fs::write(&path, "").unwrap();
        assert_eq!(append("5"), ["head 5", "head 34"]);
        fs::remove_file(&path).unwrap();
        assert_eq!(append("6"), ["head 6", "head 34"]);
    }
}
