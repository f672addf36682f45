//! The options that override the config file.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::NonEmptyStringValueParser;

use super::Usage;
use crate::audio::Endpoint;
use crate::client::MAX_HEARD;
use crate::config::{Config, Memory, Peer, PttKey};
use crate::wire::{Priority, UserId};

#[derive(clap::Args)]
pub struct Options {
    /// Read this file instead of the one in your config folder
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Your MCPTT ID, sent as typed
    #[arg(long, value_name = "ID")]
    user: Option<UserId>,
    /// The name that others see
    #[arg(long)]
    name: Option<String>,
    /// The floor priority to ask for, 0 to 7
    #[arg(long, value_name = "N")]
    priority: Option<Priority>,
    /// A configured channel, or any name: those who type the same name meet
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    channel: Option<String>,
    /// Also hear this channel, while PTT stays on yours; repeatable
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    listen: Vec<String>,
    /// Where to send and listen; lo keeps all traffic on this machine
    #[arg(long, value_name = "NAME|ADDRESS")]
    interface: Option<String>,
    /// Any member's address or host name, where only unicast gets through; repeatable
    #[arg(long, value_name = "HOST")]
    peer: Vec<Peer>,
    /// Follow the standard to the letter, without the recovery rules, discovery or repair
    #[arg(long)]
    strict: bool,
    /// A PTT key that works whichever window has the focus, such as F9; or none
    #[arg(long)]
    key: Option<PttKey>,
    /// Tap the spacebar to start and stop talking, instead of holding it
    #[arg(long)]
    latch: bool,
    /// default, a device, a sound file, tone or none
    #[arg(long, value_name = "X")]
    input: Option<Endpoint>,
    /// default, a device, a WAV file or none
    #[arg(long, value_name = "X")]
    output: Option<Endpoint>,
}

impl Options {
    pub fn names_input(&self) -> bool {
        self.input.is_some()
    }

    /// The config file with these options laid over it.
    pub fn config(&self) -> Result<Config> {
        self.lay_over(Config::load(self.config.as_deref())?)
    }

    /// The same, with what is remembered of the last run between the two.
    pub fn recall(&self) -> Result<(Config, Memory)> {
        let (config, memory) = Config::recall(self.config.as_deref())?;
        Ok((self.lay_over(config)?, memory))
    }

    fn lay_over(&self, mut config: Config) -> Result<Config> {
        ensure!(self.output != Some(Endpoint::Tone), Usage("--output: tone is an input".into()));
        if self.user.is_some() {
            // The file's name belongs to the file's ID.
            config.user.name.take_if(|_| config.user.id.is_some() && config.user.id != self.user);
            config.user.id.clone_from(&self.user);
        }
        config.user.name = self.name.clone().or(config.user.name);
        config.user.priority = self.priority.unwrap_or(config.user.priority);
        config.network.interface = self.interface.clone().or(config.network.interface);
        config.network.peers.extend_from_slice(&self.peer);
        config.floor.strict |= self.strict;
        config.ptt.key = self.key.unwrap_or(config.ptt.key);
        config.ptt.latch |= self.latch;
        config.audio.input = self.input.clone().unwrap_or(config.audio.input);
        config.audio.output = self.output.clone().unwrap_or(config.audio.output);
        if let Some(name) = &self.channel {
            config.select_channel(name);
        }
        if !self.listen.is_empty() {
            config.listen_to(&self.listen);
        }
        let too_many =
            format!("at most {MAX_HEARD} channels can be heard at once; listen to fewer");
        ensure!(config.channels_heard() <= MAX_HEARD, Usage(too_many));
        Ok(config)
    }
}
