//! The client's place on the network, kept through lost links, new addresses and sleep.

use std::collections::BTreeMap;
use std::future::{pending, poll_fn};
use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use tokio::sync::watch;
use tracing::info;

use super::peer_names::PeerName;
use super::send_faults::SendFaults;
use super::sleep::SleepDetector;
use super::whereabouts::{Advice, Whereabouts};
use crate::effect::Ports;
use crate::fault::{Fault, Relief};
use crate::net::{self, Interface, Packet, Scout, Sockets};
use crate::radio::{Channel, ChannelId, Datagram, Event, Origin, Radio};
use crate::time::ms;
use crate::{Time, resources};

const CHECK_EVERY: Duration = ms(500);
/// Everyone reports at least every 7.5 s, so by now a working group would have been heard.
const GROUP_SILENT: Duration = ms(8000);

/// What has become of the network.
pub enum Interruption {
    /// All goes on as it is.
    Warning(Fault),
    /// The link that was down is back, as it was.
    Back(Relief),
    /// We have other addresses, or none.
    Moved(Event),
    /// Whatever we knew is stale, so none of it is to be sent.
    Slept,
    /// Only on this channel, whose ports have become free.
    Opened(ChannelId),
}

pub struct Connection {
    settings: net::Settings,
    is_direct: bool,
    /// Kept up to date by a thread, since listing them is slow on some systems.
    interfaces: watch::Receiver<Vec<Interface>>,
    sockets: Result<Sockets, Fault>,
    /// The channels that could not be opened on this interface. They are tried again and again.
    pub blocked: BTreeMap<Ports, Fault>,
    whereabouts: Whereabouts,
    /// The interface is down, and its sockets are kept for its return.
    is_down: bool,
    /// One for each other network.
    scouts: Vec<Scout>,
    two_networks: Option<Fault>,
    checked: Time,
    sleep: SleepDetector,
    pub sending: SendFaults,
    /// The peers that were given by address, and by name. The settings hold the addresses of both.
    listed: Vec<Ipv4Addr>,
    names: Vec<PeerName>,
}

impl Connection {
    /// An interface that has no address yet is waited for.
    pub fn open(
        now: Time,
        settings: net::Settings,
        is_direct: bool,
        heard: &[Ports],
    ) -> io::Result<Self> {
        let (publish, interfaces) = watch::channel(Interface::all());
        resources::spawn(move || {
            while publish.send(Interface::all()).is_ok() {
                std::thread::sleep(CHECK_EVERY);
            }
        })?;
        let mut connection = Self {
            listed: settings.peers.clone(),
            names: settings
                .names
                .iter()
                .map(|name| PeerName::watch(name))
                .collect::<Result<_, _>>()?,
            settings,
            is_direct,
            interfaces,
            sockets: Err(Fault::NoNetwork(String::new())),
            blocked: BTreeMap::new(),
            whereabouts: Whereabouts::new(now),
            is_down: false,
            scouts: Vec::new(),
            two_networks: None,
            checked: now,
            sleep: SleepDetector::start(),
            sending: SendFaults::default(),
        };
        connection.reopen(connection.choose(connection.available()), heard);
        Ok(connection)
    }

    pub fn interface(&self) -> Option<&Interface> {
        self.sockets.as_ref().ok().map(|sockets| &sockets.interface)
    }

    /// There is no interface, only one that nobody would have chosen, or more than one with members.
    pub fn fault(&self) -> Option<Fault> {
        let is_our_choice = self.settings.interface.is_none() && !self.settings.has_peers();
        match &self.sockets {
            Ok(it) if self.is_down => Some(Fault::NoNetwork(format!(
                "{} has lost its link or its address",
                it.interface.name
            ))),
            Ok(_) if self.two_networks.is_some() => self.two_networks.clone(),
            Ok(Sockets { interface, .. }) => {
                let shortcoming = interface.shortcoming().filter(|_| is_our_choice)?;
                Some(Fault::PoorInterface { interface: interface.to_string(), shortcoming })
            }
            Err(fault) => Some(fault.clone()),
        }
    }

    /// `channel`, with the addresses that it has here.
    pub fn place(&self, channel: Channel) -> Channel {
        let (id, sockets) = (channel.address(), self.sockets.as_ref().ok());
        let (contact, subnet) =
            (sockets.and_then(|it| it.contact(id)), sockets.and_then(|it| it.subnet(id)));
        Channel { contact, subnet, peers: self.peers(id), ..channel }
    }

    /// One list serves a whole crew, so our own address is left out.
    pub fn peers(&self, ChannelId(group): ChannelId) -> Vec<SocketAddrV4> {
        let here = self.interface().map(|interface| interface.address);
        let others = self.settings.peers.iter().filter(|&&peer| Some(peer) != here);
        others.map(|&peer| SocketAddrV4::new(peer, group.port())).collect()
    }

    /// Opens the sockets of `channel`. With no network, that waits.
    pub fn add(&mut self, channel: Ports) -> Result<(), Fault> {
        info!(?channel, "opening the sockets");
        self.sockets.as_mut().map_or(Ok(()), |sockets| sockets.add(channel))
    }

    /// Closes the sockets of every other channel.
    pub fn retain(&mut self, heard: &[Ports]) {
        self.blocked.retain(|channel, _| heard.contains(channel));
        self.sockets.iter_mut().for_each(|sockets| sockets.retain(heard));
    }

    pub async fn receive(&mut self, joined: ChannelId) -> (Origin, Packet) {
        match &mut self.sockets {
            Ok(sockets) => poll_fn(|context| sockets.poll_receive(context, joined)).await,
            Err(_) => pending().await,
        }
    }

    /// Gives the source and the destination, if it went.
    pub fn send(&mut self, datagram: &Datagram) -> Option<(SocketAddrV4, SocketAddrV4)> {
        // The machine may have slept in the middle of a turn, and what this says is stale.
        if self.sleep.has_slept() {
            return None;
        }
        let sent = self.sockets.as_ref().ok()?.send(datagram).transpose()?;
        let addresses = sent.as_ref().ok().copied();
        if !self.is_down {
            self.sending.note(datagram.port, datagram.to, sent.map(drop));
        }
        addresses
    }

    /// Takes the latest addresses of the named peers. Gives any warnings.
    pub fn follow_names(&mut self) -> Vec<Fault> {
        let found = self.names.iter().flat_map(PeerName::addresses);
        self.settings.peers = self.listed.iter().copied().chain(found).collect();
        self.names.iter_mut().filter_map(PeerName::complaint).collect()
    }

    pub fn next_deadline(&self) -> Time {
        self.checked + CHECK_EVERY
    }

    /// To be called before anything else on each turn of the loop.
    pub fn check(&mut self, now: Time, radio: &Radio) -> Option<Interruption> {
        if self.sleep.begin_turn() {
            // New sockets hold none of the datagrams that came meanwhile.
            self.whereabouts = Whereabouts::new(now);
            self.reopen(self.choose(self.available()), &radio.ports());
            return Some(Interruption::Slept);
        }
        if now < self.next_deadline() {
            return None;
        }
        self.checked = now;
        let (available, current) = (self.available(), self.interface().cloned());
        let (has_company, populated) = (radio.has_company(), self.scout(now, &available, radio));
        let advice = match &current {
            Some(it) => {
                self.whereabouts.advise(now, it, available, (has_company, populated.as_ref()))
            }
            None => Advice::ChooseAmong(available),
        };
        let Advice::ChooseAmong(candidates) = advice else {
            let was_down = std::mem::replace(&mut self.is_down, true);
            return self.fault().filter(|_| !was_down).map(Interruption::Warning);
        };
        let wanted = self.choose(candidates);
        if let Some(here) = current.as_ref().filter(|&here| wanted.as_ref() == Ok(here)) {
            return self.stay(here, populated.filter(|_| has_company));
        }
        let leads_to = |network: &Option<Interface>| {
            wanted.iter().zip(network).any(|(wanted, network)| wanted.shares_network(network))
        };
        if leads_to(&populated) {
            self.whereabouts = Whereabouts::among_members(now);
        } else if !leads_to(&current) {
            self.whereabouts = Whereabouts::new(now);
        }
        self.reopen(wanted, &radio.ports());
        let relief = self.interface().map(|interface| Relief::Network(interface.to_string()));
        let is_news = current.is_some() || relief.is_some();
        self.fault()
            .map(Event::from)
            .or(relief.map(Event::from))
            .filter(|_| is_news)
            .map(Interruption::Moved)
    }

    /// We remain `here`. There are members on that network, and perhaps on a `rival`.
    fn stay(&mut self, here: &Interface, rival: Option<Interface>) -> Option<Interruption> {
        if std::mem::take(&mut self.is_down) {
            return Some(Interruption::Back(Relief::Network(here.to_string())));
        }
        let fault = rival.map(|it| Fault::TwoNetworks { here: here.name.clone(), there: it.name });
        if std::mem::replace(&mut self.two_networks, fault.clone()).is_none() && fault.is_some() {
            return fault.map(Interruption::Warning);
        }
        let sockets = self.sockets.as_mut().ok()?;
        sockets.rejoin_if_silent(GROUP_SILENT);
        let opened = self.blocked.extract_if(.., |&channel, _| sockets.add(channel).is_ok()).next();
        opened.map(|(ports, _)| Interruption::Opened(ports.channel))
    }

    /// Another LAN on which the joined channel has members. If the user has said which way to go, by
    /// an interface or by peers, we do not look; apart from for peers whose way is down.
    fn scout(&mut self, now: Time, available: &[Interface], radio: &Radio) -> Option<Interface> {
        let may_move =
            self.settings.interface.is_none() && (self.is_down || !self.settings.has_peers());
        let joined = radio.ports().into_iter().find(|it| it.channel == radio.joined())?;
        let here = self.interface()?.clone();
        let is_other =
            |it: &&Interface| may_move && it.shortcoming().is_none() && !it.shares_network(&here);
        let others: Vec<_> = available.iter().filter(is_other).collect();
        self.scouts.retain(|it| it.channel == joined && others.contains(&&it.interface));
        for other in others {
            if self.scouts.iter().all(|scout| scout.interface != *other) {
                self.scouts.push(Scout::open(now, other.clone(), joined, self.is_direct));
            }
        }
        self.scouts.iter_mut().for_each(|scout| scout.listen(now));
        self.scouts.iter().find(|scout| scout.has_members(now)).map(|it| it.interface.clone())
    }

    fn available(&self) -> Vec<Interface> {
        self.interfaces.borrow().clone()
    }

    fn choose(&self, candidates: Vec<Interface>) -> Result<Interface, Fault> {
        let chosen = Interface::choose(candidates, &self.settings, self.interface());
        chosen.map_err(|error| Fault::NoNetwork(error.to_string()))
    }

    /// A channel that cannot be opened costs none of the others.
    fn reopen(&mut self, chosen: Result<Interface, Fault>, heard: &[Ports]) {
        (self.is_down, self.scouts, self.two_networks) = Default::default();
        info!(?chosen, "opening the sockets");
        // The old sockets go first, since the new may need their ports.
        self.sockets = Err(Fault::NoNetwork(String::new()));
        self.sockets = chosen.and_then(|it| Sockets::open(it, &self.settings, self.is_direct));
        self.sending = SendFaults::default();
        self.blocked = heard.iter().filter_map(|&it| Some((it, self.add(it).err()?))).collect();
    }
}
