//! What a client tells the outside: the screen, standard output and files.

use std::io;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use super::{ChannelStatus, Microphone};
use crate::audio::Endpoint;
use crate::desktop::GlobalKey;
use crate::fault::Fault;
use crate::net;
use crate::radio::{Event, Snapshot};
use crate::wire::Ssrc;

#[derive(Debug, Clone, PartialEq)]
pub struct Status {
    pub radio: Snapshot,
    /// The one that PTT goes to.
    pub channel: net::Channel,
    /// All that are configured, or have been used.
    pub channels: Vec<ChannelStatus>,
    /// Unset while there is no network.
    pub interface: Option<net::Interface>,
    /// Those that stand, the gravest first.
    pub faults: Vec<Fault>,
    pub is_recording: bool,
    /// The faults being injected, in words.
    pub injected: Option<String>,
    /// What is in use, or else why nothing is.
    pub input: Result<String, String>,
    pub output: Result<String, String>,
    pub chosen_input: Endpoint,
    pub chosen_output: Endpoint,
    pub microphone: Microphone,
    pub key: Option<KeyStatus>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyStatus {
    pub key: GlobalKey,
    /// What the desktop calls it, or else why it does not work. Unset until that is known.
    pub label: Option<Result<String, String>>,
    pub is_down: bool,
}

impl Status {
    /// The joined one, and then those that are listened to.
    pub fn heard_channels(&self) -> impl Iterator<Item = &ChannelStatus> {
        let is_joined = |known: &&ChannelStatus| known.address == self.channel;
        let listened = self.channels.iter().filter(move |it| it.is_listened && !is_joined(it));
        self.channels.iter().find(is_joined).into_iter().chain(listened)
    }

    /// Alice, alone on a network with nothing amiss.
    #[cfg(test)]
    pub fn example() -> Self {
        use crate::Time;
        use crate::radio::{Radio, Settings};
        let (radio, _) = Radio::join(Time::ZERO, Settings::new(crate::testing::user("alice")), 1);
        let channel = net::Channel::named("main");
        let lock = super::Lock::Open;
        Self {
            radio: radio.snapshot(Time::ZERO),
            channels: vec![ChannelStatus { address: channel.clone(), lock, is_listened: false }],
            channel,
            interface: Some(net::Interface::example()),
            faults: Vec::new(),
            is_recording: false,
            injected: None,
            input: Ok("mic".into()),
            output: Ok("ear".into()),
            chosen_input: Endpoint::Default,
            chosen_output: Endpoint::Default,
            microphone: Microphone::Absent,
            key: None,
        }
    }
}

#[derive(Debug, Clone)]
pub enum Record {
    Event(Event),
    Status(Box<Status>),
    Voice(Vec<f32>),
    /// An Opus packet of the talker of this name.
    Frame {
        ssrc: Ssrc,
        name: String,
        payload: Vec<u8>,
    },
    /// All those of a burst that was missed, and began so long ago.
    CaughtUp {
        name: String,
        ago: Duration,
        frames: Vec<Vec<u8>>,
    },
    Packet(net::Packet),
}

/// A kind of [`Record`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    Events,
    Status,
    Voice,
    Frames,
    Packets,
    /// The warnings about other taps, which those may be in no state to take.
    Losses,
}

pub trait Tap: Send {
    /// What a warning calls it.
    fn name(&self) -> String;

    fn interests(&self) -> &'static [Interest];

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()>;

    /// Called after each few records, and whenever the backlog is empty. It fails for as long as the
    /// tap cannot be written.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A record, and the time of day at which it was made.
#[derive(Debug, Clone)]
pub struct Stamped {
    pub unix_ms: f64,
    pub record: Record,
}

/// A tap that passes records to another thread, and at its end `None`.
pub struct Forward<T: From<Option<Stamped>>> {
    name: &'static str,
    to: SyncSender<T>,
    interests: &'static [Interest],
}

impl<T: From<Option<Stamped>>> Forward<T> {
    /// Of each event and status.
    pub fn new(name: &'static str, to: SyncSender<T>) -> Self {
        Self { name, to, interests: &[Interest::Events, Interest::Status] }
    }

    pub fn of(mut self, interests: &'static [Interest]) -> Self {
        self.interests = interests;
        self
    }
}

impl<T: From<Option<Stamped>> + Send> Tap for Forward<T> {
    fn name(&self) -> String {
        self.name.into()
    }

    fn interests(&self) -> &'static [Interest] {
        self.interests
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        // The other end only ever closes on the way out.
        let _ = self.to.send(Some(Stamped { unix_ms, record: record.clone() }).into());
        Ok(())
    }
}

impl<T: From<Option<Stamped>>> Drop for Forward<T> {
    fn drop(&mut self) {
        let _ = self.to.send(None.into());
    }
}
