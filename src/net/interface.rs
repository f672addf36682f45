//! Choosing the interface to talk on. The default route only breaks ties: a VPN takes it, and a
//! site network may have none.

use std::cell::LazyCell;
use std::fmt;
use std::net::{IpAddr, Ipv4Addr, UdpSocket};

use if_addrs::IfAddr;

use super::{Channel, Settings};

/// How names of tunnels and of bridges for containers and virtual machines begin, in lower case.
const VIRTUAL: [&str; 24] = [
    "docker",
    "br-",
    "veth",
    "virbr",
    "vmnet",
    "vboxnet",
    "lxc",
    "lxd",
    "incus",
    "cni",
    "podman",
    "flannel",
    "tun",
    "tap",
    "utun",
    "wg",
    "tailscale",
    "zt",
    "ppp",
    "ipsec",
    "awdl",
    "llw",
    "bridge",
    "vmware",
];
/// Set aside by RFC 5737, so only the default route leads to it.
const NOWHERE: Ipv4Addr = Ipv4Addr::new(203, 0, 113, 1);
/// Words in the names that Windows gives them.
const VIRTUAL_WORDS: [&str; 4] = ["vpn", "virtual", "wireguard", "zerotier"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Interface {
    pub name: String,
    pub address: Ipv4Addr,
    pub prefix: u8,
    /// Differs if the interface was removed and made again, which ends its memberships.
    index: Option<u32>,
    is_point_to_point: bool,
}

/// Worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Loopback,
    Virtual,
    /// No DHCP server answered, as on a cable between two laptops.
    LinkLocal,
    Lan,
}

#[derive(Debug, thiserror::Error)]
#[error("no interface {wanted} is up with an IPv4 address; there {}", listing(.available))]
pub struct NoInterface {
    wanted: String,
    available: Vec<Interface>,
}

impl Interface {
    #[cfg(test)]
    pub fn example() -> Self {
        Self {
            name: "wlan0".into(),
            address: Ipv4Addr::new(192, 0, 2, 1),
            prefix: 24,
            index: None,
            is_point_to_point: false,
        }
    }

    /// Those that are up and have an IPv4 address.
    pub fn all() -> Vec<Self> {
        let found = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
        let usable = found.filter(|found| found.is_oper_up() || found.is_loopback());
        let described = usable.filter_map(|found| match &found.addr {
            IfAddr::V4(ours) => Some(Self {
                address: ours.ip,
                prefix: ours.prefixlen,
                is_point_to_point: found.is_p2p(),
                index: found.index,
                name: found.name,
            }),
            IfAddr::V6(_) => None,
        });
        described.collect()
    }

    /// The one that `settings` name; or else the way to their first peer; or else the likeliest
    /// way to the LAN, which is `current` for as long as none is better.
    pub fn choose(
        available: Vec<Self>,
        settings: &Settings,
        current: Option<&Self>,
    ) -> Result<Self, NoInterface> {
        Self::choose_by_routes(available, settings, current, source_towards)
    }

    fn choose_by_routes(
        available: Vec<Self>,
        settings: &Settings,
        current: Option<&Self>,
        source_towards: fn(Ipv4Addr) -> Option<Ipv4Addr>,
    ) -> Result<Self, NoInterface> {
        let wanted = settings.interface.as_deref();
        let matches = |interface: &&Self| match wanted {
            None => true,
            // Loopback has other names on macOS and Windows.
            Some("lo") => interface.address.is_loopback(),
            Some(wanted) => interface.name == wanted || wanted.parse() == Ok(interface.address),
        };
        let is_remote = |peer: &&Ipv4Addr| available.iter().all(|ours| ours.address != **peer);
        let to_peer =
            settings.peers.iter().filter(is_remote).find_map(|&peer| source_towards(peer));
        // A docked laptop is on its LAN twice. Under strict reverse-path filtering it hears only
        // on the interface that it would answer on.
        let is_overshadowed = |interface: &Self| {
            let is_twin = |other: &&Self| {
                other.address != interface.address && other.shares_network(interface)
            };
            let mut twins = available.iter().filter(is_twin).peekable();
            let source =
                twins.peek().and_then(|_| source_towards(interface.neighbour(&available)?));
            twins.any(|twin| Some(twin.address) == source)
        };
        let merit = |interface: &Self| {
            (
                Some(interface.address) == to_peer,
                interface.kind(),
                !is_overshadowed(interface),
                Some(interface) == current,
            )
        };
        // Windows may give a virtual machine's adapter as plain a name as "Ethernet 2". This runs
        // twice a second, so the system is asked only if there is a tie.
        let by_default = LazyCell::new(|| source_towards(NOWHERE));
        let is_default = |interface: &Self| Some(interface.address) == *by_default;
        let compare = |one: &&Self, other: &&Self| {
            merit(one).cmp(&merit(other)).then_with(|| is_default(one).cmp(&is_default(other)))
        };
        // Reversed, so that the first of equals wins.
        let best = available.iter().filter(matches).rev().max_by(compare).cloned();
        best.ok_or_else(|| NoInterface {
            wanted: wanted.map_or("at all".into(), |name| format!("{name:?}")),
            available,
        })
    }

    /// Why nobody would choose it, if there were anything better.
    pub fn shortcoming(&self) -> Option<&'static str> {
        match self.kind() {
            Kind::Loopback => Some("with no network, only this machine is heard"),
            Kind::Virtual => Some("this looks like a VPN or a virtual network, not the LAN"),
            Kind::LinkLocal | Kind::Lan => None,
        }
    }

    /// Whether the system has an interface of this name, with an address or not.
    pub fn exists(name: &str) -> bool {
        #[cfg(target_os = "linux")]
        if let Ok(socket) = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)) {
            return rustix::net::netdevice::name_to_index(socket, name).is_ok();
        }
        if_addrs::get_if_addrs().is_ok_and(|all| all.iter().any(|found| found.name == name))
    }

    pub fn shares_network(&self, other: &Self) -> bool {
        self.network() == other.network()
    }

    fn network(&self) -> (u32, u8) {
        (self.address.to_bits() & !u32::MAX.unbounded_shr(self.prefix.into()), self.prefix)
    }

    /// An address on its network that is none of `ours`.
    fn neighbour(&self, ours: &[Self]) -> Option<Ipv4Addr> {
        let mut first =
            (1..=ours.len() as u32 + 1).map(|host| Ipv4Addr::from_bits(self.network().0 | host));
        first.find(|address| ours.iter().all(|interface| interface.address != *address))
    }

    fn kind(&self) -> Kind {
        let name = self.name.to_lowercase();
        let is_virtual = VIRTUAL.iter().any(|start| name.starts_with(start))
            || VIRTUAL_WORDS.iter().any(|word| name.contains(word));
        if self.address.is_loopback() {
            Kind::Loopback
        } else if is_virtual || self.is_point_to_point {
            Kind::Virtual
        } else if self.address.is_link_local() {
            Kind::LinkLocal
        } else {
            Kind::Lan
        }
    }
}

/// Asks the routing table. Connecting a UDP socket sends nothing.
fn source_towards(peer: Ipv4Addr) -> Option<Ipv4Addr> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).ok()?;
    socket.connect((peer, Channel::DEFAULT_PORT)).ok()?;
    match socket.local_addr().ok()?.ip() {
        IpAddr::V4(source) => Some(source),
        IpAddr::V6(_) => None,
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.name, self.address)
    }
}

fn listing(available: &[Interface]) -> String {
    let names: Vec<_> = available.iter().map(Interface::to_string).collect();
    match names.as_slice() {
        [] => "is none".into(),
        [only] => format!("is only {only}"),
        several => format!("are {}", several.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(available: &[(&str, &str)], wanted: Option<&str>) -> Result<String, String> {
        let interface = |&(name, address): &(&str, &str)| Interface {
            name: name.into(),
            address: address.parse().unwrap(),
            prefix: 24,
            index: None,
            is_point_to_point: name == "office",
        };
        let settings = Settings { interface: wanted.map(Into::into), ..Settings::default() };
        let default_route = |_| Some(Ipv4Addr::new(192, 168, 2, 20));
        let available = available.iter().map(interface).collect();
        let chosen = Interface::choose_by_routes(available, &settings, None, default_route);
        chosen.map(|chosen| chosen.name).map_err(|error| error.to_string())
    }

    const LAPTOP: [(&str, &str); 7] = [
        ("lo0", "127.0.0.1"),
        ("docker0", "172.17.0.1"),
        ("vEthernet (WSL)", "172.20.0.1"),
        ("office", "10.8.0.2"),
        ("en5", "169.254.3.4"),
        ("wlan0", "192.168.1.20"),
        ("eth0", "192.168.2.20"),
    ];

    #[test]
    fn the_lan_beats_a_bare_cable_which_beats_tunnels_bridges_and_loopback() {
        assert_eq!(choose(&LAPTOP[..6], None).unwrap(), "wlan0");
        assert_eq!(choose(&LAPTOP[..5], None).unwrap(), "en5");
        assert_eq!(choose(&LAPTOP[..1], None).unwrap(), "lo0");
    }

    #[test]
    fn the_default_route_decides_between_equals_only() {
        assert_eq!(choose(&LAPTOP, None).unwrap(), "eth0");
        assert_eq!(choose(&[("tun0", "192.168.2.20"), LAPTOP[5]], None).unwrap(), "wlan0");
    }

    #[test]
    fn of_two_ways_to_one_lan_the_routed_one_wins_even_over_the_one_in_use() {
        let at = |name: &str, host| Interface {
            name: name.into(),
            address: Ipv4Addr::new(192, 0, 2, host),
            ..Interface::example()
        };
        let (wifi, cable) = (at("wlan0", 1), at("eth0", 11));
        let by_cable = |_| Some(Ipv4Addr::new(192, 0, 2, 11));
        let chosen = Interface::choose_by_routes(
            vec![wifi.clone(), cable.clone()],
            &Settings::default(),
            Some(&wifi),
            by_cable,
        );
        assert_eq!(chosen.unwrap(), cable);
    }

    #[test]
    fn an_interface_is_found_by_name_or_address() {
        assert_eq!(choose(&LAPTOP, Some("lo")).unwrap(), "lo0");
        assert_eq!(choose(&LAPTOP, Some("10.8.0.2")).unwrap(), "office");
        let error =
            "no interface \"eth9\" is up with an IPv4 address; there is only lo0 (127.0.0.1)";
        assert_eq!(choose(&LAPTOP[..1], Some("eth9")).unwrap_err(), error);
    }
}
