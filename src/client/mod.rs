//! The real client: one task that connects a [`Radio`](crate::radio::Radio) to sockets, devices
//! and the clock. It has a thread to itself, and whatever might block (a terminal, a pipe, a
//! disk, a sound server) is on another.

mod channels;
mod clock;
mod connection;
pub mod control;
mod driver;
mod global_key;
mod json_lines;
mod peer_names;
mod request;
mod rig;
mod send_faults;
mod signals;
mod sleep;
mod sound;
mod spool;
mod tap;
mod wav_output;

use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow};
pub use channels::{Channel, ChannelStatus, Channels, Choice, Lock, Secret};
pub use clock::Clock;
pub use global_key::KeyStatus;
pub use json_lines::{JsonLines, Losses};
pub use request::{Remote, Request};
pub use rig::RigRequest;
pub use signals::on_termination;
pub use sound::Microphone;
pub use tap::{Forward, Interest, Record, Stamped, Status, Tap};
pub use wav_output::WavOutput;

use crate::desktop::GlobalKey;
use crate::fault::Fault;
use crate::impairment::Conditions;
use crate::wire::UserId;
use crate::{audio, net, radio};

#[derive(Debug, Clone)]
pub struct Settings {
    pub radio: radio::Settings,
    /// The ID to take if another radio has ours. Unset if the user chose that.
    pub spare_id: Option<UserId>,
    pub channels: Channels,
    pub network: net::Settings,
    /// In percent, if it is not to be the usual.
    pub volume: Option<u8>,
    pub input: audio::Endpoint,
    pub output: audio::Endpoint,
    pub conditioning: audio::Conditioning,
    /// How long a device may go unused before it is let go. If unset, it is held.
    pub standby: Option<Duration>,
    pub key: Option<GlobalKey>,
    /// Faults to put on what arrives.
    pub impairment: Option<Conditions>,
    /// It goes on when its terminal hangs up.
    pub is_service: bool,
    /// What the user should be told once the client runs.
    pub warnings: Vec<Fault>,
}

impl Settings {
    /// For a run that is about one channel, with no finger on any key.
    pub fn unattended(mut self) -> Self {
        self.channels.known.iter_mut().for_each(|channel| channel.is_listened = false);
        self.key = None;
        self
    }
}

/// A running client. Dropping it quits, which gives up the floor.
#[derive(Debug)]
pub struct Client {
    remote: Remote,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Client {
    pub fn start(settings: Settings, clock: Clock, taps: Vec<Box<dyn Tap>>) -> Self {
        let (remote, requests) = Remote::new();
        let for_driver = remote.clone();
        let thread = thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            runtime.block_on(driver::run(settings, clock, taps, for_driver, requests))
        });
        Self { remote, thread: Some(thread) }
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// Waits until it quits or fails.
    pub fn wait(mut self) -> Result<()> {
        self.join()
    }

    fn join(&mut self) -> Result<()> {
        let outcome = self.thread.take().map_or(Ok(Ok(())), JoinHandle::join);
        outcome.map_err(|_| anyhow!("the client stopped because of a bug"))?
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.remote.send(Request::Quit);
        let _ = self.join();
    }
}
