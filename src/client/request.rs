//! What can be asked of a running client, from any thread.

use std::io::{BufRead, Read};
use std::str::FromStr;

use tokio::sync::mpsc;

use crate::audio::{Direction, Endpoint};
use crate::impairment::Conditions;
use crate::radio::{Command, Event};
use crate::wire::{Priority, Ssrc, UserId};

/// A sender waits once this many are unanswered, so a script cannot outrun the client.
const BACKLOG: usize = 256;

#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    Radio(Command),
    Channel(String),
    Device(Direction, Endpoint),
    /// Put this in our reports.
    Note(Option<String>),
    /// Lower the highest priority that this user gets.
    Limit(UserId, Priority),
    /// Put these faults on what arrives.
    Impair(Conditions),
    /// Hear nothing from these sources.
    Deafen(Vec<Ssrc>),
    /// Go off the air until resumed, as if crashed or after a farewell.
    Pause {
        farewell: bool,
    },
    Resume,
    /// Pass this on to the taps.
    Report(Event),
    Quit,
}

impl Request {
    /// The longest line of text that is read as a request.
    pub const MAX_LINE: u64 = 4096;
}

impl FromStr for Request {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let device = |direction, name: &str| match Endpoint::from(name.to_owned()) {
            Endpoint::Wav(_) => Err("a WAV file can only be chosen at the start".to_owned()),
            Endpoint::Tone if direction == Direction::Output => Err("tone is an input".to_owned()),
            endpoint => Ok(Self::Device(direction, endpoint)),
        };
        match Command::split(line) {
            ("quit", "") => Ok(Self::Quit),
            ("channel", "") => Err("which channel? Try channel main".into()),
            ("channel", name) => Ok(Self::Channel(name.into())),
            ("input", name) => device(Direction::Input, name),
            ("output", name) => device(Direction::Output, name),
            _ => Command::parse_among(line, "channel NAME, input X, output X, quit")
                .map(Self::Radio)
                .map_err(|error| error.0),
        }
    }
}

/// The way to a client from another thread.
#[derive(Debug, Clone)]
pub struct Remote(pub(super) mpsc::Sender<Request>);

impl Remote {
    pub(super) fn new() -> (Self, mpsc::Receiver<Request>) {
        let (sender, receiver) = mpsc::channel(BACKLOG);
        (Self(sender), receiver)
    }

    /// Does nothing once the client has quit.
    pub fn send(&self, request: Request) {
        let _ = self.0.blocking_send(request);
    }

    /// Sends a request for each line of `input`, and quits at its end.
    pub fn follow(&self, mut input: impl BufRead) {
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
                let message = format!("a command is shorter than {} bytes", Request::MAX_LINE);
                self.send(Request::Report(Event::Error { message }));
            } else if !text.is_empty() {
                self.send(
                    text.parse()
                        .unwrap_or_else(|message| Request::Report(Event::Error { message })),
                );
            }
            line.clear();
        }
        self.send(Request::Quit);
    }
}
