//! A model of an access point, after RFC 9119.
//!
//! A frame goes up to it and then down. Each hop of a unicast frame is retried until it gets
//! across. A group frame comes down once, at the next beacon, or not at all.

use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::ops::Range;
use std::time::Duration;

use serde::Deserialize;

use crate::time::{Time, ms};

/// When each try of one hop is made, in microseconds. The backoff about doubles.
const TRIES: [u64; 7] = [0, 500, 1500, 3000, 6000, 12_000, 20_000];
const MEAN_FADE: Duration = ms(60);
/// 100 of 802.11's time units.
const BEACON: Duration = Duration::from_micros(102_400);

/// What one try takes of the air, in seconds: a fixed part, and its bits at so many a second.
const UNICAST_AIR: (f64, f64) = (150e-6, 54e6);
const GROUP_AIR: (f64, f64) = (100e-6, 6e6);
/// Those of Ethernet, IP and UDP.
const HEADERS: usize = 42;

/// One datagram, as the access point sees it.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub cast: Addressing,
    pub octets: usize,
}

impl Frame {
    fn airtime(self, (fixed, rate): (f64, f64)) -> f64 {
        fixed + (8 * (self.octets + HEADERS)) as f64 / rate
    }
}

/// The `wifi` of a scenario.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Wifi {
    /// A sleeping phone makes group frames wait for every second beacon.
    Home,
    /// Noise and fades.
    Crowded,
    /// Of group frames, only broadcast passes.
    Guest,
    /// Only mDNS does.
    Campus,
    /// None does, as on an overlay VPN.
    Tunnel,
}

/// Whom a frame is addressed to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Addressing {
    Unicast,
    Multicast,
    Broadcast,
    Mdns,
}

impl Addressing {
    pub fn of(to: Option<SocketAddrV4>) -> Self {
        match to.map(|to| to.ip().octets()) {
            None => Self::Multicast,
            Some([224, 0, 0, 251]) => Self::Mdns,
            Some([.., 255, 255]) => Self::Broadcast,
            Some(_) => Self::Unicast,
        }
    }
}

impl Wifi {
    /// The share of tries that noise spoils.
    fn noise(self) -> f64 {
        match self {
            Self::Home => 0.05,
            Self::Crowded => 0.25,
            Self::Guest | Self::Campus => 0.02,
            Self::Tunnel => 0.0,
        }
    }

    /// The mean time between one station's fades, in which no try gets across.
    fn between_fades(self) -> Option<Duration> {
        (self == Self::Crowded).then_some(ms(690))
    }

    /// When a group frame that reaches the access point at `at` comes down, if it does.
    fn delivers(self, at: Time, cast: Addressing) -> Option<Time> {
        let period = match (self, cast) {
            (Self::Home, _) => 2 * BEACON,
            (Self::Crowded, _) => BEACON,
            (Self::Guest, Addressing::Broadcast) | (Self::Campus, Addressing::Mdns) => {
                return Some(at);
            }
            _ => return None,
        };
        let next = at.elapsed().as_nanos().next_multiple_of(period.as_nanos());
        Some(Time::ZERO + Duration::from_nanos_u128(next))
    }
}

#[derive(Debug)]
struct Station {
    random: fastrand::Rng,
    /// The last few, since frames are not asked about in the order of their times.
    fades: VecDeque<Range<Time>>,
    /// No unicast frame overtakes an earlier one.
    busy_until: Time,
    /// Of its unicast, in both directions.
    tries_airtime: f64,
}

impl Station {
    fn hears(&mut self, at: Time, wifi: Wifi) -> bool {
        while let Some(between) = wifi.between_fades()
            && let last = self.fades.back().map_or(Time::ZERO, |fade| fade.end)
            && last <= at
        {
            let mut draw = |mean: Duration| mean.mul_f64(-(1.0 - self.random.f64()).ln());
            let start = last + draw(between);
            self.fades.push_back(start..start + draw(MEAN_FADE));
            self.fades.drain(..self.fades.len().saturating_sub(8));
        }
        !self.fades.iter().any(|fade| fade.contains(&at)) && self.random.f64() >= wifi.noise()
    }

    fn retry(&mut self, at: Time, wifi: Wifi, frame: Frame) -> Option<Time> {
        let mut tries = TRIES.iter().map(|&wait| at + Duration::from_micros(wait));
        let across = tries.find(|&at| {
            self.tries_airtime += frame.airtime(UNICAST_AIR);
            self.hears(at, wifi)
        });
        self.busy_until = across?.max(self.busy_until);
        Some(self.busy_until)
    }
}

#[derive(Debug)]
pub struct AccessPoint {
    wifi: Wifi,
    stations: Vec<Station>,
    group_airtime: f64,
}

impl AccessPoint {
    pub fn new(wifi: Wifi, stations: usize, random: &mut fastrand::Rng) -> Self {
        let station = |_| Station {
            random: random.fork(),
            fades: VecDeque::new(),
            busy_until: Time::ZERO,
            tries_airtime: 0.0,
        };
        Self { wifi, stations: (0..stations).map(station).collect(), group_airtime: 0.0 }
    }

    /// The seconds for which the air has been in use.
    pub fn airtime(&self) -> f64 {
        self.stations.iter().map(|station| station.tries_airtime).sum::<f64>() + self.group_airtime
    }

    /// When a frame that `from` sends at `now` leaves the access point, if it does.
    pub fn up(&mut self, now: Time, from: usize, frame: Frame) -> Option<Time> {
        let at = self.stations[from].retry(now, self.wifi, frame)?;
        if frame.cast == Addressing::Unicast {
            return Some(at);
        }
        self.wifi
            .delivers(at, frame.cast)
            .inspect(|_| self.group_airtime += frame.airtime(GROUP_AIR))
    }

    /// When `to` gets a frame that leaves the access point at `at`, if it does.
    pub fn down(&mut self, at: Time, to: usize, frame: Frame) -> Option<Time> {
        let station = &mut self.stations[to];
        if frame.cast == Addressing::Unicast {
            station.retry(at, self.wifi, frame)
        } else {
            station.hears(at, self.wifi).then_some(at)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_a_crowd_unicast_is_lost_only_in_fades_and_multicast_waits_for_a_beacon() {
        let mut point = AccessPoint::new(Wifi::Crowded, 2, &mut fastrand::Rng::with_seed(1));
        let mut lost = [0; 2];
        for now in (0..50_000).map(|frame| Time::ZERO + ms(20 * frame)) {
            for (lost, cast) in lost.iter_mut().zip([Addressing::Unicast, Addressing::Multicast]) {
                let frame = Frame { cast, octets: 100 };
                let arrival = point.up(now, 0, frame).and_then(|at| point.down(at, 1, frame));
                *lost += u32::from(arrival.is_none());
                let is_at_beacon = |at: Time| at.elapsed().as_micros().is_multiple_of(102_400);
                assert!(cast == Addressing::Unicast || arrival.is_none_or(is_at_beacon));
            }
        }
        assert!((5000..6500).contains(&lost[0]) && (16_500..18_500).contains(&lost[1]), "{lost:?}");
    }
}
