//! Looks up the listed peers that are given by host name, and keeps doing so: a laptop may be
//! switched on later, or get another address.

use std::io;
use std::net::{IpAddr, Ipv4Addr, ToSocketAddrs};
use std::time::Duration;

use tokio::sync::watch;
use tracing::debug;

use crate::fault::Fault;
use crate::resources;
use crate::time::ms;

const LOOK_UP_EVERY: Duration = ms(10_000);

/// One host name. Each has a thread, since a look-up can take many seconds.
pub struct PeerName {
    name: String,
    /// Unset until the first look-up has ended.
    found: watch::Receiver<Option<Vec<Ipv4Addr>>>,
    has_complained: bool,
}

impl PeerName {
    pub fn watch(name: &str) -> io::Result<Self> {
        let (publish, found) = watch::channel(None);
        let host = name.to_owned();
        resources::spawn(move || {
            let mut known = Vec::new();
            loop {
                // A name server that is out of reach does not mean that the peer has gone.
                known = look_up(&host).unwrap_or(known);
                if publish.send(Some(known.clone())).is_err() {
                    return;
                }
                std::thread::sleep(LOOK_UP_EVERY);
            }
        })?;
        Ok(Self { name: name.into(), found, has_complained: false })
    }

    pub fn addresses(&self) -> Vec<Ipv4Addr> {
        self.found.borrow().clone().unwrap_or_default()
    }

    /// A warning, the first time that the name is not found.
    pub fn complaint(&mut self) -> Option<Fault> {
        let is_unknown = self.found.borrow().as_ref().is_some_and(Vec::is_empty)
            && !gethostname::gethostname().eq_ignore_ascii_case(&self.name);
        let is_news = is_unknown && !std::mem::replace(&mut self.has_complained, true);
        is_news.then(|| Fault::UnknownPeer(self.name.clone()))
    }
}

fn look_up(host: &str) -> Option<Vec<Ipv4Addr>> {
    let found = (host, 0)
        .to_socket_addrs()
        .inspect_err(|error| debug!(host, %error, "cannot look up a peer"));
    let ipv4 =
        |address: IpAddr| if let IpAddr::V4(address) = address { Some(address) } else { None };
    // Debian gives the machine's own name a loopback address, and one list serves a whole crew.
    Some(found.ok()?.filter_map(|found| ipv4(found.ip())).filter(|ip| !ip.is_loopback()).collect())
}
