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
mod settings;
mod signals;
mod sleep;
mod sound;
mod spool;
mod tap;
mod wav_output;
mod whereabouts;

use std::thread::JoinHandle;

use anyhow::{Result, anyhow};
pub use channels::{Channel, ChannelStatus, Channels, Choice, Lock, Secret};
pub use clock::Clock;
pub use json_lines::{JsonLines, Losses, json_line};
pub use request::{Remote, Request};
pub use rig::RigRequest;
pub use settings::Settings;
pub use signals::on_termination;
pub use sound::Microphone;
pub use tap::{Forward, Interest, KeyStatus, Record, Stamped, Status, Tap};
pub use wav_output::WavOutput;

use crate::resources;

/// A running client. Dropping it quits, which gives up the floor.
#[derive(Debug)]
pub struct Client {
    remote: Remote,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Client {
    pub fn start(settings: Settings, clock: Clock, taps: Vec<Box<dyn Tap>>) -> Result<Self> {
        let (remote, requests) = Remote::new();
        let (for_driver, runtime) = (remote.clone(), resources::runtime()?);
        let thread = resources::spawn(move || {
            runtime.block_on(driver::run(settings, clock, taps, for_driver, requests))
        })?;
        Ok(Self { remote, thread: Some(thread) })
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
