//! The settings in force: the config file, what is remembered of the last run, and the options.
//! `config.example.toml` explains the keys.

mod explain;
mod file;
mod memory;
mod resolve;
mod secret;
mod tables;
#[cfg(test)]
mod tests;
mod values;

pub use self::explain::explain;
pub use self::file::{Config, EXAMPLE, default_path};
pub use self::resolve::{Options, Recall, Resolved};
