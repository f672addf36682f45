//! The built program, with real sockets, sound servers, terminals and peers.
//!
//! Every client runs in a network namespace made for its test, so no packet leaves the machine.
#![cfg(target_os = "linux")]
#![allow(
    clippy::unwrap_used,
    clippy::disallowed_methods,
    reason = "a helper that fails should fail its test"
)]

mod calls;
mod channels;
mod commands;
mod desktop;
mod devices;
mod field;
mod headless;
mod interop;
mod keyed;
mod mdns;
mod memory;
mod network;
mod network_faults;
mod observer;
mod page;
mod reach;
mod releases;
mod room;
mod screen;
mod service;
mod standby;
mod support;
mod wifi;
mod windows;
