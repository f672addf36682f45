//! A named pipe, which by default only its creator and administrators may write to.
#![expect(clippy::unnecessary_wraps, reason = "the same signatures as on Unix")]

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use tokio::net::windows::named_pipe::ServerOptions;

use super::{PATIENCE, Remote, answer};
use crate::time::ms;

/// Between one connection and the making of the next instance of the pipe.
const ERROR_PIPE_BUSY: i32 = 231;

pub fn folder() -> io::Result<PathBuf> {
    Ok(r"\\.\pipe\".into())
}

/// All of a user's pipes are in one place.
pub fn other_folder() -> Option<PathBuf> {
    None
}

/// The folder is the whole machine's, so the name tells users apart.
pub fn prefix() -> String {
    format!("talkburst-{}-", std::env::var("USERNAME").unwrap_or_default())
}

pub fn listen(path: &Path, remote: Remote) -> io::Result<()> {
    let path = path.to_owned();
    let mut waiting = ServerOptions::new().first_pipe_instance(true).create(&path)?;
    tokio::spawn(async move {
        loop {
            let connected = waiting.connect().await;
            let Ok(next) = ServerOptions::new().create(&path) else { break };
            let connection = std::mem::replace(&mut waiting, next);
            if connected.is_ok() {
                tokio::spawn(answer(connection, remote.clone()));
            }
        }
    });
    Ok(())
}

pub fn connect(path: &Path) -> io::Result<File> {
    let start = Instant::now();
    loop {
        match File::options().read(true).write(true).open(path) {
            Err(error)
                if error.raw_os_error() == Some(ERROR_PIPE_BUSY) && start.elapsed() < PATIENCE =>
            {
                std::thread::sleep(ms(10))
            }
            opened => return opened,
        }
    }
}

/// A pipe ends with its process.
pub fn is_served(_: &Path) -> bool {
    true
}

pub fn remove(_: &Path) {}
