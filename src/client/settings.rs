//! What a client is started with.

use std::time::Duration;

use super::channels::Channels;
use crate::desktop::GlobalKey;
use crate::fault::Fault;
use crate::impairment::Conditions;
use crate::radio::{Calls, Presence};
use crate::voice::Conditioning;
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
    pub conditioning: Conditioning,
    /// How long a device may go unused before it is let go. If unset, it is held.
    pub standby: Option<Duration>,
    pub key: Option<GlobalKey>,
    /// Faults to put on what arrives.
    pub impairment: Option<Conditions>,
    /// It goes on when its terminal hangs up.
    pub is_service: bool,
    /// `talkburst ctl` can reach it.
    pub takes_commands: bool,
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

    /// For `watch`. It hears whoever has the floor, whether or not it has heard a call announced.
    pub fn watching(mut self) -> Self {
        let is_strict = self.radio.channel.floor.strict;
        self.radio.presence = if is_strict { Presence::Silent } else { Presence::Watching };
        self.channels.known[0].calls = Calls::Standing;
        self
    }
}
