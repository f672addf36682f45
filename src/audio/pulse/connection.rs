//! A socket to the sound server, on which we have said who we are.

use std::io::{BufReader, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use pulseaudio::protocol::{
    self, AuthParams, AuthReply, Command, CommandReply, Prop, Props, ProtocolError,
    SetClientNameReply,
};

use super::address;
use crate::time::ms;

/// For the answer to a question. PipeWire answers for a new stream only once it is linked, which
/// may wait for a headset to wake.
const TIMEOUT: Duration = ms(5000);
const COOKIE_OCTETS: usize = 256;
/// Enough for one read to take a whole block of sound.
const READ_BUFFER: usize = 1 << 15;

pub struct Connection {
    pub socket: BufReader<UnixStream>,
    pub version: u16,
}

impl Connection {
    /// `None` if nothing listens.
    pub fn open() -> Result<Option<Self>, cpal::Error> {
        let mut refusal = None;
        let connect = |path| match UnixStream::connect(path) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                refusal = Some(failure(error));
                None
            }
            socket => socket.ok(),
        };
        let Some(socket) = address::sockets().into_iter().find_map(connect) else {
            return refusal.map_or(Ok(None), Err);
        };
        socket.set_read_timeout(Some(TIMEOUT)).map_err(failure)?;
        // PulseAudio lets in its own user without a cookie, if the kernel vouches for that.
        let _ = rustix::net::sockopt::set_socket_passcred(&socket, true);
        let version = protocol::MAX_VERSION;
        let mut connection =
            Self { socket: BufReader::with_capacity(READ_BUFFER, socket), version };
        let auth =
            AuthParams { version, supports_shm: false, supports_memfd: false, cookie: cookie() };
        connection.version =
            connection.ask::<AuthReply>(&Command::Auth(auth))?.version.min(version);
        let mut props = Props::new();
        props.set(Prop::ApplicationName, c"talkburst");
        connection.ask::<SetClientNameReply>(&Command::SetClientName(props))?;
        Ok(Some(connection))
    }

    pub fn ask<T: CommandReply>(&mut self, command: &Command) -> Result<T, cpal::Error> {
        let mut exchange = || {
            let mut message = Vec::new();
            protocol::write_command_message(&mut message, 0, command, self.version)?;
            self.socket.get_mut().write_all(&message)?;
            loop {
                let descriptor = protocol::read_descriptor(&mut self.socket)?;
                message.clear();
                protocol::write_descriptor(&mut message, &descriptor)?;
                self.socket.by_ref().take(descriptor.length.into()).read_to_end(&mut message)?;
                match protocol::read_reply_message(&mut &message[..], self.version) {
                    Err(ProtocolError::UnexpectedCommand(_)) => {}
                    reply => return reply.map(|(_, reply)| reply),
                }
            }
        };
        exchange().map_err(failure)
    }
}

pub fn failure(error: impl Into<ProtocolError>) -> cpal::Error {
    let message = match error.into() {
        ProtocolError::ServerError(refusal) => format!("the sound server says: {refusal}"),
        ProtocolError::Io(error) if error.kind() == ErrorKind::WouldBlock => {
            "the sound server does not answer".into()
        }
        other => format!("cannot talk to the sound server: {other}"),
    };
    cpal::Error::with_message(cpal::ErrorKind::BackendError, message)
}

/// PipeWire takes any cookie of the right length, and a desktop with it may have none on disk.
fn cookie() -> Vec<u8> {
    let in_config =
        directories::BaseDirs::new().map(|folders| folders.config_dir().join("pulse/cookie"));
    let mut found =
        pulseaudio::cookie_path_from_env().into_iter().chain(in_config).flat_map(std::fs::read);
    found.find(|cookie| cookie.len() == COOKIE_OCTETS).unwrap_or_else(|| vec![0; COOKIE_OCTETS])
}
