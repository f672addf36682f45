//! What can be asked of a running client, from any thread.

use std::io::{BufRead, Read};
use std::str::FromStr;

use tokio::sync::{mpsc, oneshot};

use super::channels::Choice;
use super::rig::RigRequest;
use super::tap::Status;
use crate::audio::{Direction, Endpoint};
use crate::desktop::{GlobalKey, KeyNews};
use crate::fault::Fault;
use crate::radio::{Command, Event, Purpose};
use crate::voice::Suppression;

/// A sender waits once this many are unanswered, so a script cannot outrun the client.
const BACKLOG: usize = 256;

/// Whatever reaches the client from another thread, in the order that it was sent.
#[derive(Debug)]
pub enum Mail {
    Request(Request),
    Rig(RigRequest),
    /// From the watcher of the global key, and which one that is.
    Key(u32, KeyNews),
    Status(oneshot::Sender<Status>),
    /// For the taps.
    Event(Event),
}

/// What a user or a script can ask.
#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    Radio(Command),
    /// Talk on this channel, or also hear it.
    Tune(Choice, Purpose),
    /// Play the history's entry of this number.
    Hear(u64),
    TestMicrophone,
    Name(String),
    Key(Option<GlobalKey>),
    Device(Direction, Endpoint),
    NoiseSuppression(Suppression),
    Quit,
}

impl Request {
    /// The longest line of text that is read as a request.
    pub const MAX_LINE: u64 = 4096;
    const USAGE: &str = "input SOURCE, output SINK, quit";
}

impl FromStr for Request {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let device = |direction, name: &str| match Endpoint::from(name.to_owned()) {
            Endpoint::File(_) => Err("a file can only be chosen at the start".to_owned()),
            Endpoint::Tone if direction == Direction::Output => Err("tone is an input".to_owned()),
            endpoint => Ok(Self::Device(direction, endpoint)),
        };
        match Command::split(line) {
            ("quit", "") => Ok(Self::Quit),
            ("input", name) => device(Direction::Input, name),
            ("output", name) => device(Direction::Output, name),
            _ => Command::parse_among(line, Self::USAGE).map(Self::Radio).map_err(|error| error.0),
        }
    }
}

/// The way to a client from another thread.
#[derive(Debug, Clone)]
pub struct Remote(pub(super) mpsc::Sender<Mail>);

impl Remote {
    pub(super) fn new() -> (Self, mpsc::Receiver<Mail>) {
        let (sender, receiver) = mpsc::channel(BACKLOG);
        (Self(sender), receiver)
    }

    /// Does nothing once the client has quit.
    pub fn send(&self, request: Request) {
        let _ = self.0.blocking_send(Mail::Request(request));
    }

    pub fn rig(&self, request: RigRequest) {
        let _ = self.0.blocking_send(Mail::Rig(request));
    }

    /// Passes `event` on to the client's taps.
    pub fn report(&self, event: Event) {
        let _ = self.0.blocking_send(Mail::Event(event));
    }

    /// Sends a request for each line of `input`, and quits at its end.
    pub fn follow(&self, mut input: impl BufRead) {
        let refuse = |why| self.report(Event::refusal(&Fault::BadCommand(why)));
        let mut line = Vec::new();
        while input
            .by_ref()
            .take(Request::MAX_LINE)
            .read_until(b'\n', &mut line)
            .is_ok_and(|read| read > 0)
        {
            let text = String::from_utf8_lossy(&line);
            // PowerShell begins a pipe with a byte order mark.
            let text = text.trim_start_matches('\u{feff}').trim();
            if line.len() as u64 == Request::MAX_LINE && !line.ends_with(b"\n") {
                let _ = input.skip_until(b'\n');
                refuse(format!("a command is shorter than {} bytes", Request::MAX_LINE));
            } else if !text.is_empty() {
                text.parse().map_or_else(refuse, |request| self.send(request));
            }
            line.clear();
        }
        self.send(Request::Quit);
    }
}
