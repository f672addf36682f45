//! Which of its networks a laptop talks on: the one where its channel's members are.

use std::time::Duration;

use crate::net::Interface;
use crate::time::{Time, ms};

/// A link that goes down is waited for: as long as a change of access point takes; or, if the
/// channel's members were on it, as long as they keep their speech.
const ROAMING: Duration = ms(3000);
const AWAY: Duration = ms(100_000);
/// Members answer a newcomer within this long.
const TO_MEET: Duration = ms(2000);

/// What to do about the interface in use.
#[derive(Debug, PartialEq, Eq)]
pub enum Advice {
    /// It is down, and may come back.
    Wait,
    ChooseAmong(Vec<Interface>),
}

/// What is known of the network that we are on.
#[derive(Debug)]
pub struct Whereabouts {
    arrived: Time,
    was_up: Time,
    /// When a member on another machine was last within reach on it.
    accompanied: Option<Time>,
}

impl Whereabouts {
    pub fn new(now: Time) -> Self {
        Self { arrived: now, was_up: now, accompanied: None }
    }

    /// Members have been heard on `populated`, which is another network; and here, if we `have_company`.
    pub fn advise(
        &mut self,
        now: Time,
        current: &Interface,
        mut available: Vec<Interface>,
        (have_company, populated): (bool, Option<&Interface>),
    ) -> Advice {
        let is_successor = |it: &Interface| it.name == current.name || it.shares_network(current);
        let has_successor = available.iter().any(is_successor);
        self.was_up = if has_successor { now } else { self.was_up };
        self.accompanied = have_company.then_some(now).or(self.accompanied);
        let is_awaited =
            now - self.was_up < ROAMING || self.accompanied.is_some_and(|at| now - at < AWAY);
        match populated.filter(|_| !have_company && now - self.arrived >= TO_MEET) {
            Some(there) => available.retain(|it| it.shares_network(there)),
            None if !has_successor && is_awaited => return Advice::Wait,
            None if has_successor && self.accompanied.is_some() => available.retain(is_successor),
            None => {}
        }
        Advice::ChooseAmong(available)
    }

    /// We have moved to a network where members were heard.
    pub fn among_members(now: Time) -> Self {
        Self { accompanied: Some(now), ..Self::new(now) }
    }
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use super::*;

    fn on(name: &str, network: u8) -> Interface {
        let mut interface = Interface::example();
        (interface.name, interface.address) = (name.into(), Ipv4Addr::new(10, 0, network, 1));
        interface
    }

    #[test]
    fn a_link_with_members_is_waited_for_unless_members_are_heard_on_another() {
        let (wifi, cable) = (on("wlan0", 1), on("eth0", 2));
        let moves = || Advice::ChooseAmong(vec![cable.clone()]);
        let advice = |had_company, at, populated| {
            let mut here = Whereabouts::new(Time::ZERO);
            here.advise(Time::ZERO, &wifi, vec![wifi.clone()], (had_company, None));
            here.advise(Time::ZERO + ms(at), &wifi, vec![cable.clone()], (false, populated))
        };
        assert_eq!([advice(false, 2000, None), advice(false, 3000, None)], [Advice::Wait, moves()]);
        assert_eq!(
            [advice(true, 70_000, None), advice(true, 100_000, None)],
            [Advice::Wait, moves()]
        );
        assert_eq!(advice(true, 5000, Some(&cable)), moves());
    }

    #[test]
    fn company_is_never_left_for_another_network() {
        let (wifi, cable) = (on("wlan0", 1), on("eth0", 2));
        let both = vec![wifi.clone(), cable.clone()];
        let advice = Whereabouts::new(Time::ZERO).advise(
            Time::ZERO + ms(9000),
            &wifi,
            both,
            (true, Some(&cable)),
        );
        assert_eq!(advice, Advice::ChooseAmong(vec![wifi]));
    }
}
