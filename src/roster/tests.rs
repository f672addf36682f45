use std::net::SocketAddrV4;

use super::*;
use crate::testing::{roster, user};

const HERE: Ipv4Addr = Ipv4Addr::LOCALHOST;

fn report(ssrc: u32, id: &str) -> Report {
    Report {
        call_port: Some(ssrc as u16),
        ..Report::new(Party { ssrc: Ssrc(ssrc), user: user(id) })
    }
}

fn hear(roster: &mut Roster, now: Time, report: &Report) -> Vec<Output<News>> {
    roster.hear_report(now, report, HERE, report.emit().len())
}

#[test]
fn a_user_joins_with_its_first_client_and_leaves_with_its_last() {
    let mut roster = roster();
    let joined = Tell(News::Joined { user: user("bob"), name: "bob".into() });
    let left = Tell(News::Left {
        user: user("bob"),
        name: "bob".into(),
        silence: None,
        has_vanished: false,
    });
    let told = [(2, false), (3, false), (2, true), (3, true)]
        .map(|(ssrc, bye)| hear(&mut roster, Time::ZERO, &Report { bye, ..report(ssrc, "bob") }));
    assert_eq!(told, [vec![joined], vec![], vec![], vec![left]]);
}

#[test]
fn a_shared_name_is_shown_as_an_id_and_means_both() {
    let mut roster = roster();
    for (ssrc, id, name) in [(3, "b-1", "Zoë"), (2, "b-2", "Zoe\u{308}")] {
        hear(&mut roster, Time::ZERO, &Report { name: Some(name.into()), ..report(ssrc, id) });
    }
    assert_eq!(roster.name_of(Ssrc(2), None), "b-2");
    assert_eq!(roster.callees("ZOË").len(), 2);
    assert_eq!(roster.callees("b-2"), [(user("b-2"), SocketAddrV4::new(HERE, 2))]);
}

#[test]
fn a_flood_of_made_up_members_is_bounded_displaces_nobody_real_and_drains_away() {
    let mut roster = roster();
    for _ in 0..2 {
        hear(&mut roster, Time::ZERO, &report(0, "bob"));
    }
    for ssrc in 2..20_000 {
        hear(&mut roster, Time::ZERO, &report(ssrc, &format!("fake{ssrc}")));
    }
    assert_eq!((roster.members().len(), roster.name_of(Ssrc(0), None).as_str()), (4096, "bob"));
    for now in (1..=35).map(|seconds| Time::ZERO + ms(1000 * seconds)) {
        hear(&mut roster, now, &report(0, "bob"));
        roster.advance(now);
    }
    assert_eq!(roster.members().len(), 1);
}

#[test]
fn nor_does_a_flood_that_reports_twice_keep_a_later_newcomer_out() {
    let mut roster = roster();
    for ssrc in (4..12_000).map(|twice| twice / 2) {
        hear(&mut roster, Time::ZERO, &report(ssrc, &format!("fake{ssrc}")));
    }
    hear(&mut roster, Time::ZERO + ms(30_000), &report(0, "bob"));
    assert_eq!(roster.name_of(Ssrc(0), None), "bob");
}
