//! How `talkburst ctl` reaches a running client: one line in, one line back.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;
mod summary;

use std::collections::BTreeSet;
use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::sync::oneshot;

use self::summary::Summary;
use super::json_lines::json_line;
use super::request::Mail;
use super::{Clock, Remote, Request};
use crate::radio::Command;
use crate::resources;
use crate::time::ms;

/// Asks for a line of JSON. Any other line is a command.
pub const STATUS: &str = "status";
const MAX_ANSWER: u64 = 1 << 20;
const ACCEPTED: &str = "ok";
const PATIENCE: Duration = ms(2000);

/// Takes commands until it is dropped.
pub struct Server(PathBuf);

impl Drop for Server {
    fn drop(&mut self) {
        platform::remove(&self.0);
    }
}

pub fn serve(remote: Remote) -> io::Result<Server> {
    let path = address(&platform::folder()?, std::process::id());
    platform::listen(&path, remote)?;
    Ok(Server(path))
}

/// The process ids of this user's running clients.
pub fn clients() -> io::Result<Vec<u32>> {
    let (prefix, mut ids) = (platform::prefix(), BTreeSet::new());
    for folder in [platform::folder()?].into_iter().chain(platform::other_folder()) {
        let names = std::fs::read_dir(&folder)?.flatten().map(|entry| entry.file_name());
        let listed = names.filter_map(|name| name.to_str()?.strip_prefix(&prefix)?.parse().ok());
        ids.extend(listed.filter(|&id| platform::is_served(&address(&folder, id))));
    }
    Ok(ids.into_iter().collect())
}

/// Passes `command` to the client with process id `id`.
pub fn send(id: u32, command: &str) -> io::Result<()> {
    ask(id, command, |answer| answer == ACCEPTED).map(drop)
}

/// What that client is doing, as a line of JSON.
pub fn status(id: u32) -> io::Result<String> {
    ask(id, STATUS, |answer| answer.starts_with('{'))
}

/// An answer that is not `as_wanted` is the client's refusal.
fn ask(id: u32, line: &str, as_wanted: fn(&str) -> bool) -> io::Result<String> {
    let connect = |folder: PathBuf| platform::connect(&address(&folder, id));
    let mut connection = connect(platform::folder()?)
        .or_else(|error| platform::other_folder().map_or(Err(error), connect))?;
    connection.write_all(format!("{line}\n").as_bytes())?;
    // On a thread, since a pipe on Windows has no time limit of its own.
    let (sender, answers) = mpsc::channel();
    resources::spawn(move || {
        let mut answer = String::new();
        let read = io::BufReader::new(connection.take(MAX_ANSWER)).read_line(&mut answer);
        sender.send(read.map(|_| answer.trim().to_owned()))
    })?;
    let answer =
        answers.recv_timeout(PATIENCE).map_err(|_| io::Error::other("it does not answer"))??;
    if as_wanted(&answer) { Ok(answer) } else { Err(io::Error::other(answer)) }
}

fn address(folder: &Path, id: u32) -> PathBuf {
    folder.join(format!("{}{id}", platform::prefix()))
}

async fn answer(connection: impl AsyncRead + AsyncWrite + Unpin, remote: Remote) -> io::Result<()> {
    let mut connection = BufReader::new(connection);
    let mut line = String::new();
    tokio::time::timeout(PATIENCE, (&mut connection).take(Request::MAX_LINE).read_line(&mut line))
        .await??;
    if line.trim() == STATUS {
        let (asker, answered) = oneshot::channel();
        let _ = remote.0.send(Mail::Status(asker)).await;
        let status = answered.await.map_err(io::Error::other)?;
        let reply = json_line(Clock::unix_ms(), &Summary::of(&status))?;
        return connection.write_all(&reply).await;
    }
    let request = line.parse::<Request>();
    let reply = request.as_ref().map_or_else(String::as_str, |_| ACCEPTED);
    // Answered first, because after `quit` there is nobody left to answer.
    let answered = connection.write_all(format!("{reply}\n").as_bytes()).await;
    // A `ctl` that gave up has said that it failed, so its command must not open the microphone now.
    let is_wanted = |request: &Request| {
        answered.is_ok() || matches!(request, Request::Quit | Request::Radio(Command::Release))
    };
    if let Some(request) = request.ok().filter(is_wanted) {
        let _ = remote.0.send(Mail::Request(request)).await;
    }
    answered
}
