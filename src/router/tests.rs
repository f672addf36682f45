use super::*;
use crate::effect::{ChannelId, Ports, Socket};
use crate::fault::Fault;
use crate::roster::Roster;
use crate::secure::Passphrase;
use crate::testing::voice_packet;
use crate::testing::{roster, user};
use crate::time::ms;
use crate::voice::{Codec, Receiver};
use crate::wire::{self, Asks, Beacon, Flags, LinkMessage, Nack, Party, Report, SeqNo};

fn at(address: &str) -> SocketAddrV4 {
    address.parse().unwrap()
}

fn bobs_report() -> Report {
    Report { call_port: Some(41_000), ..Report::new(Party { ssrc: Ssrc(2), user: user("bob") }) }
}

fn context(now: Time, roster: &Roster) -> Context<'_> {
    let idle = Box::leak(Box::new(Receiver::new(Codec::Soundless)));
    Context {
        now,
        receivers: [&*idle; 2],
        ports: Ports { channel: ChannelId(at("239.1.1.1:5004")), floor: None },
        roster,
        call: None,
        payload_type: 96,
    }
}

fn listing_bob() -> Router {
    let mut router = Router::default();
    router.join(None, &[at("10.0.0.2:5004")], None);
    router
}

#[test]
fn a_peer_gets_a_copy_from_the_spare_socket_until_it_is_heard_and_an_alert_where_it_says() {
    let (mut members, mut router) = (roster(), listing_bob());
    let copies = |router: &mut Router, members: &Roster, port| {
        let copies =
            router.dispatch(context(Time::ZERO, members)).copies(port, |_| false).into_iter();
        copies.filter_map(|(from, _, to)| Some((from, to?.port()))).collect::<Vec<_>>()
    };
    assert_eq!(copies(&mut router, &members, Port::Floor), [(Socket::Spare, 5006)]);
    assert_eq!(copies(&mut router, &members, Port::Call), [(Socket::Listener, 8809)]);
    let origin = Origin::unicast(Port::Report, at("10.0.0.2:7"));
    router.receive(context(Time::ZERO, &members), origin, &bobs_report().emit());
    members.hear_report(Time::ZERO, &bobs_report(), *origin.address.ip(), 0);
    assert_eq!(copies(&mut router, &members, Port::Floor), [(Socket::Outlet, 5006)]);
    assert_eq!(copies(&mut router, &members, Port::Call), [(Socket::Listener, 41_000)]);
    assert_eq!(copies(&mut router, &members, Port::PrivateMedia), []);
}

#[test]
fn a_client_is_heard_by_one_path_and_strangers_by_multicast_alone() {
    let (members, mut router) = (roster(), listing_bob());
    let mut is_heard = |after, origin: fn(Port, SocketAddrV4) -> Origin, from| {
        let cx = context(Time::ZERO + ms(after), &members);
        !router
            .receive(cx, origin(Port::Report, at(from)), &bobs_report().emit())
            .messages
            .is_empty()
    };
    assert!(!is_heard(0, Origin::unicast, "10.0.0.3:7"));
    assert!(is_heard(0, Origin::unicast, "10.0.0.2:7"));
    assert!(!is_heard(1, Origin::multicast, "10.0.0.2:7"));
    assert!(is_heard(1, Origin::multicast, "10.0.0.2:8"));
    assert!(is_heard(10_001, Origin::multicast, "10.0.0.2:7"));
}

#[test]
fn a_peer_that_moves_to_a_keyed_channel_is_not_blamed_for_its_passphrase() {
    let members = roster();
    let cx = context(Time::ZERO, &members);
    let origin = Origin::unicast(Port::Report, at("10.0.0.2:7"));
    let sealed = [&[0x80; 40][..], b"TBK1", &[0; 12]].concat();
    let blame = News::Warning(Fault::PeerUndecryptable(*origin.address.ip()));
    assert!(listing_bob().receive(cx, origin, &sealed).news.contains(&blame));

    let mut router = listing_bob();
    router.receive(cx, origin, &bobs_report().emit());
    assert_eq!(router.receive(cx, origin, &sealed), Routed::default());
}

/// Alice's router at 10.0.0.1, with discovery and links.
struct Alice {
    router: Router,
    roster: Roster,
    now: Time,
}

impl Alice {
    fn new(key: Option<Key>) -> Self {
        let mut alice = Self { router: Router::default(), roster: roster(), now: Time::ZERO };
        alice.router.join(key, &[at("10.9.9.9:5004")], None);
        let cx = context(alice.now, &alice.roster);
        alice.router.go_direct(
            cx,
            Subnet::new(at("10.0.0.1:7"), 24),
            "main",
            fastrand::Rng::with_seed(1),
        );
        alice
    }

    /// What goes to `to` in a step that begins with `input`.
    fn step(
        &mut self,
        to: SocketAddrV4,
        input: impl FnOnce(&mut Router, Context) -> Vec<Datagram>,
    ) -> Vec<Vec<u8>> {
        let cx = context(self.now, &self.roster);
        let sent = [input(&mut self.router, cx), self.router.advance(cx).datagrams].concat();
        sent.into_iter().filter(|sent| sent.to == Some(to)).map(|sent| sent.bytes).collect()
    }

    fn hear(&mut self, from: SocketAddrV4, datagram: &[u8]) -> Vec<Vec<u8>> {
        self.step(from, |it, cx| {
            it.receive(cx, Origin::unicast(Port::Direct, from), datagram).datagrams
        })
    }

    /// Talks for this many packets, and gives how many of them went to `to`.
    fn talk(&mut self, numbers: std::ops::Range<u16>, to: SocketAddrV4) -> usize {
        let speak = |number| {
            self.now += ms(20);
            let voice = Outbound::Voice(voice_packet(Ssrc(1), number));
            self.step(to, |router, cx| router.send(cx, Line::Channel, &voice))
        };
        numbers.flat_map(speak).filter(|sent| wire::is_rtp(sent)).count()
    }

    /// Bob's message that asks for unicast, and the one that also quotes her cookie.
    fn meet(&mut self, bob: SocketAddrV4) -> [LinkMessage; 2] {
        let hello = bobs_hello();
        let answers = self.hear(bob, &hello.emit());
        assert!(answers.len() == 1 && answers[0].len() <= hello.emit().len());
        let echo = LinkMessage::parse(&answers[0]).unwrap().unwrap().cookie;
        [hello.clone(), LinkMessage { echo, ..hello }]
    }
}

fn bobs_hello() -> LinkMessage {
    LinkMessage {
        sender: Ssrc(2),
        // The SHA-256 of the empty id begins so.
        channel: [0xe3, 0xb0, 0xc4, 0x42],
        cookie: *b"bobs-own",
        echo: [0; 8],
        clock: 0,
        flags: Flags::WANTS_ANSWER.with(Flags::WANTS_UNICAST, true).with(Flags::HAS_PROOF, true),
        offers: [None; 2],
        receipts: [None; 2],
        accounts: Default::default(),
        members: Vec::new(),
        nack: None,
    }
}

#[test]
fn voice_goes_only_to_an_address_that_quotes_our_cookie_and_ends_with_its_silence() {
    let (mut alice, bob) = (Alice::new(None), at("10.0.0.2:7"));
    let [_, proof] = alice.meet(bob);
    assert_eq!(alice.talk(0..50, bob), 0);
    alice.hear(at("10.0.0.3:7"), &proof.emit());
    assert_eq!(alice.talk(50..100, at("10.0.0.3:7")), 0);
    alice.hear(bob, &proof.emit());
    assert_eq!(alice.talk(100..1000, bob), 399);
    assert_eq!(alice.talk(1000..1050, at("10.9.9.9:5004")), 0);
}

#[test]
fn a_nack_gets_no_voice_from_before_the_link_and_only_so_much() {
    let (mut alice, bob) = (Alice::new(None), at("10.0.0.2:7"));
    alice.talk(0..50, bob);
    let [hello, proof] = alice.meet(bob);
    alice.now += ms(1);
    alice.hear(bob, &proof.emit());
    alice.talk(50..200, bob);
    let mut repairs = |message: &LinkMessage, numbers: std::ops::Range<u16>| {
        let nack = Some(Nack {
            talker: Ssrc(1),
            is_private: false,
            missing: numbers.map(SeqNo).collect(),
        });
        alice
            .hear(bob, &LinkMessage { nack, ..message.clone() }.emit())
            .iter()
            .filter(|sent| wire::is_rtp(sent))
            .count()
    };
    assert_eq!(
        [repairs(&hello, 50..60), repairs(&proof, 40..60), repairs(&proof, 50..200)],
        [0, 10, 64]
    );
    assert_eq!((0..100).map(|_| repairs(&proof, 50..200)).sum::<usize>(), 400 - 74);
}

#[test]
fn an_open_channel_answers_its_own_network_and_its_list_alone() {
    let is_answered = |from| !Alice::new(None).hear(at(from), &bobs_hello().emit()).is_empty();
    assert_eq!(
        ["10.0.0.2:7", "10.9.9.9:7", "10.0.1.2:7", "10.0.0.255:7"].map(is_answered),
        [true, true, false, false]
    );
}

#[test]
fn on_a_keyed_channel_nothing_goes_to_one_without_the_key() {
    let (mut alice, bob) =
        (Alice::new(Passphrase::new("secret").map(|it| it.key_for(""))), at("10.0.0.2:7"));
    let elsewhere = alice.router.sealer.proof_of(at("10.0.0.3:7"));
    let genuine = alice.router.sealer.proof_of(bob);
    assert!(alice.hear(bob, &bobs_hello().emit()).is_empty());
    let mut is_answered = |proof| {
        let beacon = Beacon {
            address: bob,
            channel: String::new(),
            name: String::new(),
            proof,
            asks: Asks::Recipient,
        };
        !alice.hear(bob, &beacon.emit()).is_empty()
    };
    assert_eq!([None, elsewhere, genuine].map(&mut is_answered), [false, false, true]);
}

#[test]
fn a_radio_that_has_no_unicast_to_spare_and_a_radio_behind_a_reflector_are_each_told_of_once() {
    let (mut alice, bob) = (Alice::new(None), at("10.0.0.2:7"));
    let [_, proof] = alice.meet(bob);
    let answer = LinkMessage { flags: proof.flags.with(Flags::IS_ANSWER, true), ..proof }.emit();
    let far = Beacon {
        address: at("10.0.1.2:7"),
        channel: String::new(),
        name: String::new(),
        proof: None,
        asks: Asks::Nobody,
    };
    let mut told = Vec::new();
    for _ in 0..6 {
        alice.now += ms(1000);
        let cx = context(alice.now, &alice.roster);
        told.extend(alice.router.receive(cx, Origin::unicast(Port::Direct, bob), &answer).news);
        let reflected = far.emit_mdns(wire::Records::Instance, Mdns::TTL).unwrap();
        told.extend(
            alice
                .router
                .receive(cx, Origin::multicast(Port::Mdns, at("10.0.0.254:5353")), &reflected)
                .news,
        );
    }
    assert_eq!(
        told,
        [Fault::OtherSubnet(*far.address.ip()), Fault::NotServed(*bob.ip())].map(News::Warning)
    );
}
