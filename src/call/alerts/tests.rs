//! Alice's alerts alone, with radios that do not number theirs. `sim::alert_tests` has whole crews.

use super::standing::MAX_ALERTS;
use super::*;
use crate::roster::Roster;
use crate::testing::{roster, user};
use crate::wire::Taker;

const RAISE: AlertKind = AlertKind::Raise(AlertNumber::NONE);

struct Alice {
    alerts: Alerts,
    roster: Roster,
    random: fastrand::Rng,
    now: Time,
    told: Vec<News>,
    sent: Vec<AlertKind>,
}

impl Alice {
    fn new() -> Self {
        let (alerts, random) = (Alerts::new(Some(Time::ZERO)), fastrand::Rng::with_seed(1));
        let (now, told, sent) = Default::default();
        Self { alerts, roster: roster(), random, now, told, sent }
    }

    fn work(&mut self, work: impl FnOnce(&mut Alerts, &mut Context) -> Outputs) -> &mut Self {
        let (now, roster, random) = (self.now, &self.roster, &mut self.random);
        for output in
            work(&mut self.alerts, &mut Context { now, unix_seconds: 0, group: "", roster, random })
        {
            match output {
                Tell(news) => self.told.push(news),
                Send(Outbound::Call(_, CallMessage::Alert { kind, .. })) => self.sent.push(kind),
                Send(other) => panic!("{other:?}"),
            }
        }
        self
    }

    /// From the radio at this port.
    fn hears(&mut self, port: u16, originator: &str, kind: AlertKind) -> &mut Self {
        let from = SocketAddrV4::new(std::net::Ipv4Addr::LOCALHOST, port);
        self.work(|alerts, cx| alerts.hear(cx, from, &user(originator), kind))
    }

    fn waits(&mut self, milliseconds: u64) -> &mut Self {
        let until = self.now + ms(milliseconds);
        while let Some(due) = self.alerts.next_deadline().filter(|&due| due <= until) {
            self.now = due;
            self.work(Alerts::advance);
            assert!(self.alerts.next_deadline().is_none_or(|next| next > due));
        }
        self.now = until;
        self
    }

    fn count(&self, is_meant: impl Fn(&News) -> bool) -> usize {
        self.told.iter().filter(|news| is_meant(news)).count()
    }

    fn listed(&self) -> usize {
        self.alerts.others().count()
    }
}

fn cancel(sender: &str) -> AlertKind {
    AlertKind::Cancel(user(sender), AlertNumber::NONE)
}

fn stands(seconds: u64, name: &str, taker: Option<Taker>) -> AlertKind {
    let standing = Some(Particulars { name: name.into(), is_lost: true, taker });
    AlertKind::Bulletin(Bulletin { number: AlertNumber::NONE, age: ms(1000 * seconds), standing })
}

#[test]
fn a_cancellation_from_another_radio_of_the_same_id_counts_unless_the_first_objects() {
    for objects in [true, false] {
        let mut alice = Alice::new();
        alice.hears(1, "bob", RAISE).hears(2, "bob", cancel("bob")).waits(500);
        if objects {
            alice.hears(1, "bob", RAISE);
        }
        assert_eq!(alice.waits(2000).told.contains(&News::Cleared(user("bob"))), !objects);
    }
    let mut alice = Alice::new();
    alice.work(|alerts, cx| alerts.set(cx, true)).waits(20_000).sent.clear();
    alice.hears(2, "alice", cancel("alice")).waits(100);
    assert!(matches!(alice.sent[..], [AlertKind::Raise(_)]), "{:?}", alice.sent);
}

#[test]
fn without_a_number_an_old_alert_stays_ended_and_the_next_is_raised() {
    let mut alice = Alice::new();
    alice.hears(1, "bob", RAISE).waits(10_000).hears(1, "bob", cancel("bob")).waits(10_000);
    alice.sent.clear();
    assert_eq!(alice.hears(2, "bob", stands(20, "Bob", None)).waits(500).listed(), 0);
    assert!(matches!(alice.sent[..], [AlertKind::Bulletin(Bulletin { standing: None, .. })]));
    assert_eq!(alice.hears(2, "bob", stands(5, "Bob", None)).listed(), 1);
}

#[test]
fn however_many_stand_none_is_said_to_end_and_the_overflow_is_told_once() {
    let mut alice = Alice::new();
    for number in (0..3).flat_map(|_| 0..MAX_ALERTS + 9) {
        alice.hears(1, &format!("u{number}"), RAISE);
    }
    alice.told.retain(|news| !matches!(news, News::Raised(_)));
    assert_eq!(alice.told, [News::Overflow(MAX_ALERTS)]);
    alice.work(|alerts, _| alerts.lose(&user("u0"), "")).hears(1, "yan", stands(1, "Yan", None));
    assert_eq!(alice.count(|news| matches!(news, News::Cleared(_))), 0, "hearsay displaces none");
    alice.hears(1, "zoe", RAISE);
    assert_eq!(alice.count(|news| matches!(news, News::Raised(who) if who.name == "zoe")), 1);
}

#[test]
fn an_alert_in_our_name_sounds_unless_it_is_our_echo() {
    let mut alice = Alice::new();
    let echo = alice.work(|alerts, cx| alerts.set(cx, true)).sent[0].clone();
    assert_eq!(alice.hears(1, "alice", echo).listed(), 0);
    assert_eq!(alice.hears(2, "alice", RAISE).listed(), 1);
    assert!(matches!(alice.told.last(), Some(News::Raised(Who { is_me: false, .. }))));
}

#[test]
fn names_in_a_bulletin_stay_text() {
    let taker = Some(Taker { turn: 1, user: user("carol"), name: "\x1b[2J".into() });
    let mut alice = Alice::new();
    let Some(News::Taken { of, by }) = alice.hears(1, "bob", stands(1, "B\nob", taker)).told.pop()
    else {
        panic!()
    };
    assert_eq!([of.name, by.name], ["B�ob", "�[2J"]);
}
