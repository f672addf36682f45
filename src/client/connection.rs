//! The client's place on the network, kept through lost links, new addresses and sleep.

use std::future::pending;
use std::net::SocketAddrV4;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use tokio::sync::watch;
use tracing::info;

use crate::Time;
use crate::net::{self, Interface, Packet, Sockets};
use crate::radio::{Contact, Datagram, Event, Origin};
use crate::time::ms;

const CHECK_EVERY: Duration = ms(500);
/// A longer gap between two turns of the client's loop means that the machine slept.
const ASLEEP: Duration = ms(3000);
/// Everyone reports at least every 7.5 s, so by now a working group would have been heard.
const GROUP_SILENT: Duration = ms(8000);
const BETWEEN_COMPLAINTS: Duration = ms(30_000);

/// Why the radio must start afresh.
pub enum Interruption {
    /// The others may still think that we have the floor.
    Moved(Event),
    /// Whatever we knew is stale, so none of it is to be sent.
    Slept,
}

pub struct Connection {
    settings: net::Settings,
    channel: net::Channel,
    /// Kept up to date by a thread, since listing them is slow on some systems.
    interfaces: watch::Receiver<Vec<Interface>>,
    open: Option<(Interface, Sockets)>,
    checked: Time,
    /// The monotonic clock may stand still during sleep, so this is the time of day.
    awake: SystemTime,
    /// Why sending last failed on these sockets, and when the user was told.
    complaint: Option<(String, Time)>,
}

impl Connection {
    pub fn open(now: Time, settings: net::Settings, channel: net::Channel) -> Result<Self> {
        let (publish, interfaces) = watch::channel(Interface::all());
        std::thread::spawn(move || {
            while publish.send(Interface::all()).is_ok() {
                std::thread::sleep(CHECK_EVERY);
            }
        });
        let awake = SystemTime::now();
        let mut connection = Self {
            settings,
            channel,
            interfaces,
            open: None,
            checked: now,
            awake,
            complaint: None,
        };
        connection.reopen()?;
        Ok(connection)
    }

    pub fn interface(&self) -> Option<&Interface> {
        self.open.as_ref().map(|(interface, _)| interface)
    }

    pub fn contact(&self) -> Option<Contact> {
        self.open.as_ref()?.1.contact()
    }

    pub fn has_echo(&self) -> bool {
        self.open.as_ref().is_some_and(|(_, sockets)| sockets.has_echo)
    }

    pub fn send_error(&self) -> Option<&str> {
        self.complaint.as_ref().map(|(error, _)| error.as_str())
    }

    /// If that fails, it is tried again as the network changes.
    pub fn switch(&mut self, channel: net::Channel) -> Result<()> {
        self.channel = channel;
        self.reopen()
    }

    pub async fn receive(&mut self) -> (Origin, Packet) {
        match &mut self.open {
            Some((_, sockets)) => sockets.receive().await,
            None => pending().await,
        }
    }

    /// Gives a warning if it failed and none was given lately.
    pub fn send(
        &mut self,
        now: Time,
        datagram: &Datagram,
        sent: impl FnOnce(SocketAddrV4, SocketAddrV4),
    ) -> Option<Event> {
        // The machine may have slept in the middle of a turn, and what this says is stale.
        if self.has_slept() {
            return None;
        }
        let error = match self.open.as_ref()?.1.send(datagram) {
            Ok(addresses) => {
                let (from, to) = addresses?;
                sent(from, to);
                return None;
            }
            // With peers it is they who count: a tunnel may have no multicast at all.
            Err(_) if datagram.to.is_none() && !self.settings.peers.is_empty() => return None,
            Err(error) => error,
        };
        if self.complaint.as_ref().is_some_and(|&(_, at)| now - at < BETWEEN_COMPLAINTS) {
            return None;
        }
        let message = format!("cannot send: {} ({error})", net::send_hint(&error));
        self.complaint = Some((message.clone(), now));
        Some(Event::warning(message))
    }

    pub fn next_deadline(&self) -> Time {
        self.checked + CHECK_EVERY
    }

    /// To be called before anything else on each turn of the loop.
    pub fn check(&mut self, now: Time) -> Option<Interruption> {
        let time_of_day = SystemTime::now();
        let has_slept = self.has_slept();
        self.awake = time_of_day;
        if has_slept {
            // New sockets hold none of the datagrams that came meanwhile.
            let _ = self.reopen();
            return Some(Interruption::Slept);
        }
        if now < self.next_deadline() {
            return None;
        }
        self.checked = now;
        let before = self.interface().cloned();
        let wanted = self.choose().ok();
        if let Some((_, sockets)) = &mut self.open
            && before == wanted
        {
            sockets.rejoin_if_silent(GROUP_SILENT);
            return None;
        }
        let event = match (self.reopen(), self.interface()) {
            (_, Some(interface)) => match interface
                .shortcoming()
                .filter(|_| self.settings.interface.is_none())
            {
                Some(shortcoming) => Event::warning(format!("now on {interface}: {shortcoming}")),
                None => Event::Notice { message: format!("now on {interface}") },
            },
            (Err(error), None) if before.is_some() => {
                Event::warning(format!("waiting for the network: {error:#}"))
            }
            _ => return None,
        };
        Some(Interruption::Moved(event))
    }

    fn has_slept(&self) -> bool {
        self.awake.elapsed().is_ok_and(|gap| gap > ASLEEP)
    }

    fn choose(&self) -> Result<Interface, net::NoInterface> {
        let available = self.interfaces.borrow().clone();
        Interface::choose(available, &self.settings, self.interface())
    }

    fn reopen(&mut self) -> Result<()> {
        let chosen = self.choose();
        // The old sockets go first, since the new may need their ports.
        self.open = None;
        self.complaint = None;
        info!(?chosen, channel = self.channel.id(), "opening the sockets");
        let interface = chosen?;
        let net::Channel { group, port, .. } = &self.channel;
        let sockets = Sockets::open(&self.channel, &interface, &self.settings);
        let sockets =
            sockets.with_context(|| format!("cannot join {group}:{port} on {interface}"))?;
        self.open = Some((interface, sockets));
        Ok(())
    }
}
