//! The one resolver: the config file, then what is remembered, and then the options.

use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser;

use super::file::{Config, default_path};
use super::memory::{self, Memory};
use super::secret;
use super::values::{Peer, PttKey};
use crate::audio::Endpoint;
use crate::fault::Fault;
use crate::net;
use crate::radio::MAX_HEARD;
use crate::toml_file::{DocumentError, TomlFile};
use crate::wire::{Priority, UserId};

/// What a command does with the settings that the screen remembers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recall {
    Ignore,
    Read,
    ReadAndKeep,
}

/// The settings in force, and the layers beneath them.
pub struct Resolved {
    pub config: Config,
    pub memory: Memory,
    pub(super) document: TomlFile,
    pub(super) of_file: Config,
    pub(super) with_memory: Config,
}

#[derive(Default, clap::Args)]
pub struct Options {
    /// Read this file instead of the one in your config folder
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Your MCPTT ID for this run, sent as typed
    #[arg(long, value_name = "ID")]
    user: Option<UserId>,
    /// The name that others see
    #[arg(long)]
    name: Option<String>,
    /// The floor priority to ask for in this run, 0 to 7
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
    /// The microphone: default, a device, a sound file, tone or none
    #[arg(long, value_name = "SOURCE")]
    input: Option<Endpoint>,
    /// The speaker: default, a device, a WAV file or none
    #[arg(long, value_name = "SINK")]
    output: Option<Endpoint>,
}

impl Options {
    pub fn names_input(&self) -> bool {
        self.input.is_some()
    }

    pub fn names_config(&self) -> bool {
        self.config.is_some()
    }

    pub fn names_channel(&self) -> bool {
        self.channel.is_some()
    }

    pub fn resolve(&self, recall: Recall) -> Result<Resolved, DocumentError> {
        // A file that is named must exist; the default one need not.
        let path = self.config.clone().or_else(|| default_path().filter(|path| path.exists()));
        let document = path.as_deref().map_or_else(|| Ok(TomlFile::new("", "")), TomlFile::read)?;
        let folder = memory::folder().filter(|_| recall != Recall::Ignore);
        let memory = folder.map(|folder| Memory::open(&folder, recall == Recall::ReadAndKeep));
        self.resolve_from(document, memory.unwrap_or_default())
    }

    pub(super) fn resolve_from(
        &self,
        document: TomlFile,
        mut memory: Memory,
    ) -> Result<Resolved, DocumentError> {
        let of_file =
            Config { passphrase: secret::from_environment()?, ..Config::parse(&document)? };
        let with_memory = memory.lay_over(&of_file, &document);
        let config = self.lay_over(with_memory.clone(), &of_file);
        memory.pass_over(self.user.is_some(), self.priority);
        let refuse = |key, why| Err(TomlFile::new("the options", "").error(key, why));
        if config.audio.output == Endpoint::Tone {
            refuse("--output", "tone is an input".into())
        } else if config.heard().count() > MAX_HEARD {
            refuse("--listen", format!("{}; listen to fewer", Fault::TooManyChannels(MAX_HEARD)))
        } else {
            Ok(Resolved { config, memory, document, of_file, with_memory })
        }
    }

    fn lay_over(&self, mut config: Config, of_file: &Config) -> Config {
        if self.user.is_some() && self.user != config.user.id {
            // A name that was given with another ID belongs to that.
            let is_free = of_file.user.id.is_none() || of_file.user.id == self.user;
            config.user.name = of_file.user.name.clone().filter(|_| is_free);
            config.user.id.clone_from(&self.user);
        }
        config.remembered.is_id_made_up &= self.user.is_none();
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
            config.channel_mut(&net::Channel::named(name), true);
        }
        // These and the configured ones take the place of those that are remembered.
        if !self.listen.is_empty() {
            config.channel.iter_mut().for_each(|channel| channel.listen = false);
            let configured = of_file.channel.iter().filter(|it| it.listen).map(|it| &it.name);
            for name in configured.take(MAX_HEARD + 1).chain(&self.listen) {
                config.channel_mut(&net::Channel::named(name), false).listen = true;
            }
        }
        config
    }
}
