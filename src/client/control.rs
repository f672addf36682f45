//! How `talkburst ctl` reaches a running client: one line in, one line back.
//!
//! On Unix that is a socket in a folder that only the user may enter. On Windows it is a named
//! pipe, which by default only its creator and administrators may write to.

use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

use super::{Remote, Request};
use crate::time::ms;

const PREFIX: &str = "talkburst-";
const ACCEPTED: &str = "ok";
const PATIENCE: Duration = ms(2000);

/// Takes commands until it is dropped.
pub struct Server(PathBuf);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

pub fn serve(remote: Remote) -> io::Result<Server> {
    let path = address(std::process::id())?;
    platform::listen(&path, remote)?;
    Ok(Server(path))
}

/// The process ids of this user's running clients.
pub fn clients() -> io::Result<Vec<u32>> {
    let names = std::fs::read_dir(platform::folder()?)?.flatten().map(|entry| entry.file_name());
    let mut ids: Vec<u32> =
        names.filter_map(|name| name.to_str()?.strip_prefix(PREFIX)?.parse().ok()).collect();
    ids.retain(|&id| address(id).is_ok_and(|path| platform::is_served(&path)));
    ids.sort_unstable();
    Ok(ids)
}

/// Passes `command` to the client with process id `id`.
pub fn send(id: u32, command: &str) -> io::Result<()> {
    let mut connection = platform::connect(&address(id)?)?;
    connection.write_all(format!("{command}\n").as_bytes())?;
    let mut answer = String::new();
    io::BufReader::new(connection.take(Request::MAX_LINE)).read_line(&mut answer)?;
    if answer.trim() == ACCEPTED { Ok(()) } else { Err(io::Error::other(answer.trim().to_owned())) }
}

fn address(id: u32) -> io::Result<PathBuf> {
    Ok(platform::folder()?.join(format!("{PREFIX}{id}")))
}

async fn answer(connection: impl AsyncRead + AsyncWrite + Unpin, remote: Remote) -> io::Result<()> {
    let (mut connection, mut line) = (BufReader::new(connection), String::new());
    tokio::time::timeout(PATIENCE, (&mut connection).take(Request::MAX_LINE).read_line(&mut line))
        .await??;
    let request = line.parse::<Request>();
    let reply = request.as_ref().map_or_else(String::as_str, |_| ACCEPTED);
    // Answered first, because after `quit` there is nobody left to answer.
    let answered = connection.write_all(format!("{reply}\n").as_bytes()).await;
    if let Ok(request) = request {
        let _ = remote.0.send(request).await;
    }
    answered
}

#[cfg(unix)]
mod platform {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    use std::os::unix::net::UnixStream;
    use std::path::{Path, PathBuf};
    use std::{fs, io};

    use super::{PATIENCE, Remote, answer};

    pub fn folder() -> io::Result<PathBuf> {
        let user = rustix::process::geteuid().as_raw();
        let runtime = directories::BaseDirs::new()
            .and_then(|folders| Some(folders.runtime_dir()?.to_owned()));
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

    pub fn listen(path: &Path, remote: Remote) -> io::Result<()> {
        let _ = fs::remove_file(path);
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
        let connection = UnixStream::connect(path)?;
        connection.set_read_timeout(Some(PATIENCE))?;
        Ok(connection)
    }

    /// A client that was killed leaves its socket behind.
    pub fn is_served(path: &Path) -> bool {
        let refused =
            connect(path).is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused);
        if refused {
            let _ = fs::remove_file(path);
        }
        !refused
    }
}

#[cfg(windows)]
#[expect(clippy::unnecessary_wraps, reason = "the same signatures as on Unix")]
mod platform {
    use std::fs::File;
    use std::io;
    use std::path::{Path, PathBuf};

    use tokio::net::windows::named_pipe::ServerOptions;

    use super::{Remote, answer};

    pub fn folder() -> io::Result<PathBuf> {
        Ok(r"\\.\pipe\".into())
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
        File::options().read(true).write(true).open(path)
    }

    /// A pipe ends with its process.
    pub fn is_served(_: &Path) -> bool {
        true
    }
}
