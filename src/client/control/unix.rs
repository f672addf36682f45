//! A socket in a folder that only the user may enter.

use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::process::geteuid;

use super::{PATIENCE, Remote, answer};

/// Where a client of this process's environment listens.
pub fn folder() -> io::Result<PathBuf> {
    let folder = within(&runtime_folder().unwrap_or_else(std::env::temp_dir));
    fs::DirBuilder::new().mode(0o700).recursive(true).create(&folder)?;
    check_private(&folder)?;
    Ok(folder)
}

/// Where one of another environment may: cron and `su` are told of no runtime folder.
pub fn other_folder() -> Option<PathBuf> {
    let usual = || format!("/run/user/{}", geteuid().as_raw()).into();
    let other = within(&runtime_folder().map_or_else(usual, |_| std::env::temp_dir()));
    check_private(&other).is_ok().then_some(other)
}

fn runtime_folder() -> Option<PathBuf> {
    Some(directories::BaseDirs::new()?.runtime_dir()?.into())
}

fn within(parent: &Path) -> PathBuf {
    parent.join(format!("talkburst-{}", geteuid().as_raw()))
}

/// In a shared folder, someone else may have made it first.
fn check_private(folder: &Path) -> io::Result<()> {
    let found = fs::symlink_metadata(folder)?;
    if !found.is_dir() || found.uid() != geteuid().as_raw() || found.mode() & 0o077 != 0 {
        return Err(io::Error::other(format!(
            "{} is not private to you; remove it",
            folder.display()
        )));
    }
    Ok(())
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
