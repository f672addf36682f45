//! The client's place on the network, kept through lost links, new addresses and sleep.

use std::future::poll_fn;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::task::Poll;
use std::time::Duration;

use anyhow::Result;
use tokio::sync::watch;
use tracing::info;

use super::peer_names::PeerName;
use super::send_faults::SendFaults;
use super::sleep::SleepDetector;
use crate::Time;
use crate::effect::Slot;
use crate::net::{self, Delivery, Interface, Packet, Sockets};
use crate::radio::{Contact, Datagram, Event, Origin, Subnet};
use crate::time::ms;

const CHECK_EVERY: Duration = ms(500);
/// Everyone reports at least every 7.5 s, so by now a working group would have been heard.
const GROUP_SILENT: Duration = ms(8000);

/// Why the radio must start afresh.
pub enum Interruption {
    /// The others may still think that we have the floor.
    Moved(Event),
    /// Whatever we knew is stale, so none of it is to be sent.
    Slept,
}

pub struct Connection {
    settings: net::Settings,
    channels: Vec<(Slot, net::Channel)>,
    /// Kept up to date by a thread, since listing them is slow on some systems.
    interfaces: watch::Receiver<Vec<Interface>>,
    interface: Option<Interface>,
    /// Those of every channel, while there is an interface.
    sockets: Vec<(Slot, Sockets)>,
    checked: Time,
    sleep: SleepDetector,
    faults: SendFaults,
    /// The peers that were given by address, and by name. The settings hold the addresses of both.
    listed: Vec<Ipv4Addr>,
    names: Vec<PeerName>,
}

impl Connection {
    pub fn open(
        now: Time,
        settings: net::Settings,
        channels: Vec<(Slot, net::Channel)>,
    ) -> Result<Self> {
        let (publish, interfaces) = watch::channel(Interface::all());
        std::thread::spawn(move || {
            while publish.send(Interface::all()).is_ok() {
                std::thread::sleep(CHECK_EVERY);
            }
        });
        let mut connection = Self {
            listed: settings.peers.clone(),
            names: settings.names.iter().map(|name| PeerName::watch(name)).collect(),
            settings,
            channels,
            interfaces,
            interface: None,
            sockets: Vec::new(),
            checked: now,
            sleep: SleepDetector::start(),
            faults: SendFaults::default(),
        };
        // An interface that has no address yet is waited for.
        match connection.reopen() {
            Err(error) if error.is::<net::NoInterface>() => Ok(connection),
            opened => opened.map(|()| connection),
        }
    }

    pub fn interface(&self) -> Option<&Interface> {
        self.interface.as_ref()
    }

    pub fn contact(&self, slot: Slot) -> Option<Contact> {
        self.sockets(slot)?.contact()
    }

    pub fn subnet(&self, slot: Slot) -> Option<Subnet> {
        self.sockets(slot).filter(|_| self.settings.delivery == Delivery::Auto).map(Sockets::subnet)
    }

    /// One list serves a whole crew, so our own address is left out.
    pub fn peers(&self, channel: &net::Channel) -> Vec<SocketAddrV4> {
        let others = self
            .settings
            .peers
            .iter()
            .filter(|&&peer| self.interface().is_none_or(|here| here.address != peer));
        others.map(|&peer| SocketAddrV4::new(peer, channel.port)).collect()
    }

    pub fn has_echo(&self, slot: Slot) -> bool {
        self.sockets(slot).is_some_and(|sockets| sockets.has_echo)
    }

    pub fn send_error(&self) -> Option<&str> {
        self.faults.current()
    }

    /// Opens the sockets of `channel`, in place of any that `slot` has. With no network, that waits.
    pub fn add(&mut self, slot: Slot, channel: net::Channel) -> Result<()> {
        self.remove(slot);
        info!(channel = channel.id(), "opening the sockets");
        if let Some(interface) = &self.interface {
            self.sockets.push((slot, self.open_sockets(slot, &channel, interface)?));
        }
        self.channels.push((slot, channel));
        Ok(())
    }

    /// As [`add`](Self::add), but if that fails it is tried again until it works.
    pub fn switch(&mut self, slot: Slot, channel: net::Channel) -> Result<()> {
        self.faults = SendFaults::default();
        let added = self.add(slot, channel.clone()).inspect_err(|_| {
            self.channels.push((slot, channel));
            (self.interface, self.sockets) = (None, Vec::new());
        });
        // The joined channel has the first claim to the ports that peers send to.
        self.channels.rotate_right(1);
        added
    }

    pub fn remove(&mut self, slot: Slot) {
        self.channels.retain(|(other, _)| *other != slot);
        self.sockets.retain(|(other, _)| *other != slot);
    }

    pub async fn receive(&mut self) -> (Origin, Packet) {
        poll_fn(|context| {
            for index in 0..self.sockets.len() {
                let (slot, sockets) = &mut self.sockets[index];
                if let Poll::Ready((origin, packet)) = sockets.poll_receive(context) {
                    let origin = Origin { slot: *slot, ..origin };
                    // The channels take turns, so that a flood on one starves no other.
                    self.sockets.rotate_left(index + 1);
                    return Poll::Ready((origin, packet));
                }
            }
            Poll::Pending
        })
        .await
    }

    /// Gives the source and the destination, if it went.
    pub fn send(&mut self, datagram: &Datagram) -> Option<(SocketAddrV4, SocketAddrV4)> {
        // The machine may have slept in the middle of a turn, and what this says is stale.
        if self.sleep.has_slept() {
            return None;
        }
        let sent = self.sockets(datagram.slot)?.send(datagram).transpose()?;
        let addresses = sent.as_ref().ok().copied();
        self.faults.note(datagram, sent.map(drop));
        addresses
    }

    /// What to tell the user of the datagrams that the radio's last step sent.
    pub fn end_step(&mut self, now: Time) -> Option<Event> {
        self.faults.end_step(now)
    }

    /// Takes the latest addresses of the named peers. Gives any warnings, and whether they changed.
    pub fn follow_names(&mut self) -> (Vec<String>, bool) {
        let found = self.names.iter().flat_map(PeerName::addresses);
        let peers = self.listed.iter().copied().chain(found).collect();
        let has_changed = std::mem::replace(&mut self.settings.peers, peers) != self.settings.peers;
        (self.names.iter_mut().filter_map(PeerName::complaint).collect(), has_changed)
    }

    pub fn next_deadline(&self) -> Time {
        self.checked + CHECK_EVERY
    }

    /// To be called before anything else on each turn of the loop.
    pub fn check(&mut self, now: Time) -> Option<Interruption> {
        if self.sleep.begin_turn() {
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
        if before.is_some() && before == wanted {
            for (_, sockets) in &mut self.sockets {
                sockets.rejoin_if_silent(GROUP_SILENT);
            }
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

    fn sockets(&self, slot: Slot) -> Option<&Sockets> {
        self.sockets.iter().find(|(other, _)| *other == slot).map(|(_, sockets)| sockets)
    }

    fn choose(&self) -> Result<Interface, net::NoInterface> {
        let available = self.interfaces.borrow().clone();
        Interface::choose(available, &self.settings, self.interface())
    }

    /// Only one channel can take the peers' unicast on a port. The others do without.
    fn open_sockets(
        &self,
        slot: Slot,
        channel: &net::Channel,
        interface: &Interface,
    ) -> Result<Sockets> {
        let shares_port = self.channels.iter().any(|it| it.0 != slot && it.1.port == channel.port);
        Ok(match Sockets::open(channel, interface, &self.settings) {
            Err(_) if shares_port && self.settings.has_peers() => {
                let alone =
                    net::Settings { peers: Vec::new(), names: Vec::new(), ..self.settings.clone() };
                Sockets::open(channel, interface, &alone)?
            }
            opened => opened?,
        })
    }

    fn reopen(&mut self) -> Result<()> {
        let chosen = self.choose();
        // The old sockets go first, since the new may need their ports.
        (self.interface, self.sockets) = (None, Vec::new());
        self.faults = SendFaults::default();
        info!(?chosen, channels = ?self.channels, "opening the sockets");
        let interface = chosen?;
        let open = |(slot, channel): &(Slot, _)| {
            self.open_sockets(*slot, channel, &interface).map(|sockets| (*slot, sockets))
        };
        self.sockets = self.channels.iter().map(open).collect::<Result<_, _>>()?;
        self.interface = Some(interface);
        Ok(())
    }
}
