//! A socket in a folder that only the user may enter.

use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{PATIENCE, Remote, answer};

pub fn folder() -> io::Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let runtime =
        directories::BaseDirs::new().and_then(|folders| Some(folders.runtime_dir()?.to_owned()));
    let folder = runtime.unwrap_or_else(std::env::temp_dir).join(format!("talkburst-{user}"));
    fs::DirBuilder::new().mode(0o700).recursive(true).create(&folder)?;
    // In a shared folder, someone else may have made it first.
    let found = fs::symlink_metadata(&folder)?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o077 != 0 {
        return Err(io::Error::other(format!(
            "{} is not private to you; remove it",
            folder.display()
        )));
    }
    Ok(folder)
}

pub fn prefix() -> String {
    "talkburst-".into()
}

pub fn listen(path: &Path, remote: Remote) -> io::Result<()> {
    remove(path);
    let listener = tokio::net::UnixListener::bind(path)?;
    tokio::spawn(async move {
        loop {
            match listener.accept().await {
                Ok((connection, _)) => drop(tokio::spawn(answer(connection, remote.clone()))),
                Err(_) => tokio::time::sleep(PATIENCE).await,
            }
        }
    });
    Ok(())
}

pub fn connect(path: &Path) -> io::Result<UnixStream> {
    UnixStream::connect(path)
}

/// A client that was killed leaves its socket behind.
pub fn is_served(path: &Path) -> bool {
    let refused =
        connect(path).is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused);
    if refused {
        remove(path);
    }
    !refused
}

pub fn remove(path: &Path) {
    let _ = fs::remove_file(path);
}
