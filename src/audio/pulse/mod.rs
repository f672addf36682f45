//! A cpal host for PulseAudio, and for PipeWire, which speaks the same protocol.
//!
//! cpal's own clears a mebibyte for each read of its socket, and caps a stream's buffer so that a
//! device with a fixed latency loses its sound. This one has a blocking socket for each stream.

mod address;
mod connection;
mod device;
mod listing;
mod stream;

use std::cell::RefCell;
use std::vec;

use cpal::traits::HostTrait;
use pulseaudio::protocol::{Command, ServerInfo};

use self::connection::Connection;
pub use self::device::Device;
use self::listing::Listing;

pub struct Host(RefCell<Connection>);

impl Host {
    /// `None` if no server runs.
    pub fn connect() -> Result<Option<Self>, cpal::Error> {
        Ok(Connection::open()?.map(|connection| Self(connection.into())))
    }

    fn sources(&self) -> Result<impl Iterator<Item = Device> + use<>, cpal::Error> {
        let Listing(sources) = self.0.borrow_mut().ask(&Command::GetSourceInfoList)?;
        Ok(sources.into_iter().map(Device::source))
    }

    fn sinks(&self) -> Result<impl Iterator<Item = Device> + use<>, cpal::Error> {
        let Listing(sinks) = self.0.borrow_mut().ask(&Command::GetSinkInfoList)?;
        Ok(sinks.into_iter().map(Device::sink))
    }

    fn info(&self) -> Option<ServerInfo> {
        self.0.borrow_mut().ask(&Command::GetServerInfo).ok()
    }
}

impl HostTrait for Host {
    type Devices = vec::IntoIter<Device>;
    type Device = Device;

    fn is_available() -> bool {
        Self::connect().is_ok_and(|host| host.is_some())
    }

    fn devices(&self) -> Result<Self::Devices, cpal::Error> {
        Ok(self.sources()?.chain(self.sinks()?).collect::<Vec<_>>().into_iter())
    }

    fn default_input_device(&self) -> Option<Device> {
        let name = self.info()?.default_source_name?;
        self.sources().ok()?.find(|device| device.name == name).map(Device::into_default)
    }

    fn default_output_device(&self) -> Option<Device> {
        let name = self.info()?.default_sink_name?;
        self.sinks().ok()?.find(|device| device.name == name).map(Device::into_default)
    }
}
