//! The command line: a file for each subcommand.

mod client_options;
mod config;
mod ctl;
mod demo;
mod devices;
mod doctor;
mod join;
mod manual;
mod pipe;
mod play;
mod progress;
mod report;
mod simulate;
mod usage;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

use self::usage::Usage;
use crate::config::Options;
use crate::toml_file::DocumentError;

/// A push-to-talk radio for the terminal. Hold the spacebar, and every laptop on the LAN hears you.
#[derive(Parser)]
#[command(
    name = "talkburst",
    version,
    args_conflicts_with_subcommands = true,
    max_term_width = 100
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    join: join::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Check the network, microphone, speaker and terminal, and say how to mend them
    Doctor(Options),
    /// List the microphones and speakers
    Devices,
    /// Check or create the config file
    #[command(subcommand)]
    Config(config::Command),
    /// Pass a headless command to the running client, as from a hotkey or a foot pedal
    Ctl(ctl::Arguments),
    /// Take a tour of floor control, with no network or microphone
    ///
    /// For a projector, make the terminal's font larger until the window has about 100 columns and 28 rows.
    Demo(demo::Arguments),
    /// Watch and judge a whole channel, live or from a capture or logs
    ///
    /// It hears the voice and cannot talk. With --strict it sends nothing at all.
    Watch(Box<watch::Arguments>),
    /// Run a scenario on a virtual clock and network
    Simulate(simulate::Arguments),
    /// Take a role of a scenario on the real network, or test someone else's radio
    Play(Box<play::Arguments>),
    /// Judge the logs of a field test, or a capture, and give one account of them
    Report(report::Arguments),
    /// Print the tab completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

/// Runs the program. The status is 2 for a bad option or file, and 1 for any other failure.
pub fn main() -> ExitCode {
    let Arguments { command, join } =
        Arguments::try_parse().unwrap_or_else(|error| explain(error).exit());
    let Err(error) = run(command, &join) else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "talkburst: {error:#}");
    ExitCode::from(if error.is::<Usage>() || error.is::<DocumentError>() { 2 } else { 1 })
}

/// clap says only that an option cannot be used with the subcommand, though it often can.
fn explain(mut error: clap::Error) -> clap::Error {
    if error.kind() == ErrorKind::ArgumentConflict
        && error.get(ContextKind::InvalidSubcommand).is_some()
    {
        let tip = "a subcommand's options go after it".into();
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip]));
    }
    error
}

fn run(command: Option<Command>, join: &join::Arguments) -> Result<()> {
    match command {
        None => join::run(join),
        Some(Command::Simulate(arguments)) => simulate::run(&arguments),
        Some(Command::Demo(arguments)) => demo::run(&arguments),
        Some(Command::Watch(arguments)) => watch::run(&arguments),
        Some(Command::Doctor(options)) => doctor::run(&options),
        Some(Command::Play(arguments)) => play::run(&arguments),
        Some(Command::Report(arguments)) => report::run(&arguments),
        Some(Command::Completions { shell }) => manual::completions(Arguments::command(), shell),
        Some(Command::Man) => manual::page(Arguments::command()),
        Some(Command::Devices) => devices::run(),
        Some(Command::Config(command)) => config::run(&command),
        Some(Command::Ctl(arguments)) => ctl::run(&arguments),
    }
}
