//! `talkburst config`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::Usage;
use super::pipe;
use crate::config::{self, Options, Recall};
use crate::field;
use crate::wire::printable;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the settings in force and where each came from, or what is wrong with them
    Check(Box<Options>),
    /// Write a config file that explains every key
    Init {
        /// Write this file instead of the one in your config folder
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
    },
}

pub fn run(command: &Command) -> Result<()> {
    match command {
        Command::Check(options) => {
            let resolved = options.resolve(Recall::Read)?;
            for warning in resolved.config.warnings().iter().chain(&resolved.memory.warnings) {
                writeln!(pipe::Pipe(io::stderr()), "warning: {}", printable(&warning.to_string()))?;
            }
            write!(pipe::stdout(), "{}", config::explain(&resolved)?)?;
        }
        Command::Init { config } => {
            let path = config
                .clone()
                .or_else(config::default_path)
                .context("you have no config folder; use --config")?;
            let write = || {
                path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
                field::create(&path)?.write_all(config::EXAMPLE.as_bytes())
            };
            write().map_err(|error| Usage::of(path.display(), error))?;
            writeln!(pipe::stdout(), "wrote {}", path.display())?;
        }
    }
    Ok(())
}
