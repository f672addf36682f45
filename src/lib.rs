//! A push-to-talk radio for a LAN, with no server. Who may talk is settled by the off-network
//! floor control of 3GPP TS 24.380 §7.2.
//!
//! The library is the part that needs no socket, device or clock:
//!
//! - [`wire`]: floor messages to bytes and back.
//! - [`floor`]: the floor participant's state machine.
//! - [`radio`]: a whole client, with voice and a roster.
//! - [`sim`]: many radios on a virtual clock and network.
//!
//! What is documented here keeps working in later versions. They may add items, and add variants
//! and fields to whatever is marked `non_exhaustive`.

mod agenda;
mod audio;
mod call;
// Public only so that `main.rs` can reach it.
#[doc(hidden)]
pub mod cli;
mod client;
mod config;
mod desktop;
mod effect;
mod fault;
mod field;
pub mod floor;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod impairment;
mod net;
mod observer;
pub mod radio;
mod resources;
mod roster;
mod router;
mod secure;
pub mod sim;
#[cfg(test)]
mod testing;
mod time;
mod toml_file;
mod ui;
mod voice;
pub mod wire;

pub use time::Time;
pub use toml_file::DocumentError;
