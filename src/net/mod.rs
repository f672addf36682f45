//! Sockets and network interfaces.

mod channel;
mod interface;
mod sockets;

pub use channel::Channel;
pub use interface::Interface;
pub use sockets::Sockets;
