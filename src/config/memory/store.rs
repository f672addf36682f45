//! A state file that no other client has, and the thread that writes it.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use crate::fault::Fault;
use crate::resources;

/// So many clients of one user can each have a file at once.
const FILES: usize = 16;

#[derive(Debug)]
pub struct Store {
    pub path: PathBuf,
    /// Unset only while it is dropped.
    writer: Option<(Sender<String>, JoinHandle<()>)>,
    failures: Receiver<io::Error>,
    /// The system lets it go when the process ends, however that happens.
    _lock: File,
}

impl Store {
    /// Takes the first file that is free.
    pub fn claim(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        for path in (1..=FILES).map(|number| path(folder, number)) {
            let lock = File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(path.with_extension("lock"))?;
            match lock.try_lock() {
                Ok(()) => return Self::start(path, lock),
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => return Err(error),
            }
        }
        Err(io::Error::other(format!("{FILES} other clients are running")))
    }

    pub fn save(&self, text: String) {
        if let Some((texts, _)) = &self.writer {
            let _ = texts.send(text);
        }
    }

    pub fn take_failure(&self) -> Option<Fault> {
        let error = self.failures.try_recv().ok()?;
        Some(Fault::StateUnwritable {
            place: self.path.display().to_string(),
            error: error.to_string(),
        })
    }

    fn start(path: PathBuf, lock: File) -> io::Result<Self> {
        let (texts, waiting) = mpsc::channel::<String>();
        let (failed, failures) = mpsc::channel();
        let target = path.clone();
        let thread = resources::spawn(move || {
            let mut failed = Some(failed);
            while let Ok(text) = waiting.recv() {
                let newest = waiting.try_iter().last().unwrap_or(text);
                if let Err(error) = replace(&target, &newest)
                    && let Some(first_time) = failed.take()
                {
                    let _ = first_time.send(error);
                }
            }
        })?;
        Ok(Self { path, writer: Some((texts, thread)), failures, _lock: lock })
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if let Some((texts, thread)) = self.writer.take() {
            drop(texts);
            let _ = thread.join();
        }
    }
}

pub fn path(folder: &Path, number: usize) -> PathBuf {
    folder.join(if number == 1 { "state.toml".into() } else { format!("state-{number}.toml") })
}

/// Whenever the power fails, the file is wholly the old one or wholly the new.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = File::create(&draft)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    drop(file);
    fs::rename(draft, path)
}
