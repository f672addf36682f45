//! How laptops start a scenario together without synchronised clocks. No IO and no clock.
//!
//! Each puts the scenario's fingerprint in the note of its reports. Once the first role has seen
//! them all, it counts down there: each note says how long is left, and the earliest start that
//! any of them implies is the one that was delayed least.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::Time;
use crate::time::ms;

const COUNTDOWN: Duration = ms(1500);
/// Often enough that a bad link lets some through.
const WHILE_COUNTING: Duration = ms(100);
const WHILE_WAITING: Duration = ms(500);

#[derive(Debug)]
pub struct Rendezvous {
    fingerprint: String,
    leads: bool,
    /// The other roles that have not been heard yet.
    pub missing: BTreeSet<String>,
    others: BTreeSet<String>,
    me: String,
    pub start: Option<Time>,
    next_note: Time,
    sent: u64,
}

impl Rendezvous {
    pub fn new<'a>(fingerprint: String, roles: impl Iterator<Item = &'a str>, me: &str) -> Self {
        let mut roles = roles.peekable();
        let leads = roles.peek() == Some(&me);
        let others: BTreeSet<_> = roles.filter(|&role| role != me).map(String::from).collect();
        Self {
            fingerprint,
            leads,
            missing: others.clone(),
            others,
            me: me.into(),
            start: None,
            next_note: Time::ZERO,
            sent: 0,
        }
    }

    /// Takes the note of the member called `name`.
    pub fn hear(&mut self, now: Time, name: &str, note: &str) -> Result<(), String> {
        let ["scenario", fingerprint, word, number] = note.split(' ').collect::<Vec<_>>()[..]
        else {
            return Ok(());
        };
        if name == self.me {
            return Err(format!("another laptop has also taken the role {name}"));
        } else if !self.others.contains(name) {
            return Ok(());
        } else if fingerprint != self.fingerprint {
            return Err(format!("{name} has a different scenario"));
        }
        self.missing.remove(name);
        if let ("starts-in", Ok(left)) = (word, number.parse()) {
            let implied = now + ms(left).min(COUNTDOWN);
            self.start = Some(self.start.map_or(implied, |start| start.min(implied)));
        }
        Ok(())
    }

    pub fn next_deadline(&self) -> Time {
        self.start.map_or(self.next_note, |start| start.min(self.next_note))
    }

    /// Our note, when a new one is due.
    pub fn advance(&mut self, now: Time) -> Option<String> {
        if now < self.next_note {
            return None;
        }
        if self.leads && self.missing.is_empty() {
            self.start.get_or_insert(now + COUNTDOWN);
        }
        self.sent += 1;
        let (news, pause) = match self.start.filter(|_| self.leads) {
            Some(start) => (format!("starts-in {}", (start - now).as_millis()), WHILE_COUNTING),
            None => (format!("waits {}", self.sent), WHILE_WAITING),
        };
        self.next_note = now + pause;
        Some(format!("scenario {} {news}", self.fingerprint))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn role(name: &str) -> Rendezvous {
        Rendezvous::new("f00".into(), ["Alice", "Bob"].into_iter(), name)
    }

    #[test]
    fn a_follower_starts_with_the_leader_whatever_its_clock_says() {
        let mut alice = role("Alice");
        let mut bob = role("Bob");
        let skew = ms(987_654);
        alice.hear(Time::ZERO, "Bob", &bob.advance(Time::ZERO).unwrap()).unwrap();
        for (sent, delay) in [(0, 200), (100, 3), (200, 90)] {
            let note = alice.advance(Time::ZERO + ms(sent)).unwrap();
            bob.hear(Time::ZERO + skew + ms(sent + delay), "Alice", &note).unwrap();
        }
        assert_eq!(bob.start, alice.start.map(|start| start + skew + ms(3)));
    }

    #[test]
    fn another_scenario_or_a_doubled_role_is_refused() {
        assert!(
            role("Bob")
                .hear(Time::ZERO, "Alice", "scenario ba5 waits 1")
                .unwrap_err()
                .contains("different scenario")
        );
        assert!(
            role("Bob")
                .hear(Time::ZERO, "Bob", "scenario f00 waits 1")
                .unwrap_err()
                .contains("also taken")
        );
    }
}
