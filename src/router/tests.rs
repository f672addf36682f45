use super::*;
use crate::testing::{roster, user};
use crate::time::ms;
use crate::wire::Party;

fn at(address: &str) -> SocketAddrV4 {
    address.parse().unwrap()
}

fn bobs_report() -> Report {
    Report { call_port: Some(41_000), ..Report::new(Party { ssrc: Ssrc(2), user: user("bob") }) }
}

fn listing_bob() -> Router {
    let mut router = Router::default();
    router.join(None, &[at("10.0.0.2:5004")]);
    router
}

#[test]
fn a_peer_gets_a_copy_and_an_alert_goes_to_the_port_that_it_reports() {
    let mut roster = roster();
    let destinations = |roster: &Roster, port| {
        let cx = Context { now: Time::ZERO, roster, call: None };
        let sent = listing_bob().send(cx, vec![Effect::send(port, vec![0])]).into_iter();
        sent.map(|effect| if let Effect::Send(sent) = effect { sent.to } else { None })
            .collect::<Vec<_>>()
    };
    assert_eq!(destinations(&roster, Port::Floor), [None, Some(at("10.0.0.2:5006"))]);
    assert_eq!(destinations(&roster, Port::Call), [None, Some(at("10.0.0.2:8809"))]);
    roster.hear_report(Time::ZERO, &bobs_report(), *at("10.0.0.2:1").ip(), 0);
    assert_eq!(destinations(&roster, Port::Call), [None, Some(at("10.0.0.2:41000"))]);
    assert_eq!(destinations(&roster, Port::PrivateMedia), []);
}

#[test]
fn a_client_is_heard_by_one_path_and_strangers_by_multicast_alone() {
    let mut router = listing_bob();
    let mut admit = |after, origin: fn(Port, SocketAddrV4) -> Origin, from| {
        let cx = Context { now: Time::ZERO + ms(after), roster: &roster(), call: None };
        router.admit(cx, origin(Port::Report, at(from)), &bobs_report().emit()).err()
    };
    assert_eq!(admit(0, Origin::unicast, "10.0.0.3:7"), Some(Refusal::Unlisted));
    assert_eq!(admit(0, Origin::unicast, "10.0.0.2:7"), None);
    assert_eq!(admit(1, Origin::multicast, "10.0.0.2:7"), Some(Refusal::OtherPath));
    assert_eq!(admit(1, Origin::multicast, "10.0.0.2:8"), None);
    assert_eq!(admit(10_001, Origin::multicast, "10.0.0.2:7"), None);
}

#[test]
fn a_peer_that_moves_to_a_keyed_channel_is_not_blamed_for_its_passphrase() {
    let cx = Context { now: Time::ZERO, roster: &roster(), call: None };
    let origin = Origin::unicast(Port::Report, at("10.0.0.2:7"));
    let sealed = [&[0x80; 40][..], b"TBK1", &[0; 12]].concat();
    let told = format!("{:?}", listing_bob().receive(cx, origin, &sealed).1);
    assert!(told.contains("10.0.0.2 is on another channel, or"), "{told}");

    let mut router = listing_bob();
    router.receive(cx, origin, &bobs_report().emit());
    assert_eq!(router.receive(cx, origin, &sealed), (vec![], vec![]));
}
