use super::*;
use crate::testing::user;
use crate::wire::CallType;

const START: u64 = 1_700_000_000;
const ANNOUNCEMENT: &str = "02 1234 03 2710 006553f100 006553f13c 0007 7369703a674078 0005 763d300d0a \
    0007 7369703a614078 0007 7369703a624078";

fn private(signal: Signal) -> CallMessage {
    CallMessage::Private(CallKey { id: 0x0102, caller: user("a"), callee: user("b") }, signal)
}

fn alert(kind: AlertKind) -> CallMessage {
    CallMessage::Alert { group: "g".into(), originator: user("a"), kind }
}

fn group(signal: GroupSignal) -> CallMessage {
    CallMessage::Group("sip:g@x".into(), signal)
}

fn key() -> GroupCallKey {
    GroupCallKey { id: 0x1234, originator: user("sip:a@x") }
}

fn change(call_type: CallType, after: u64) -> TypeChange {
    TypeChange { call_type, time: START + after, user: user("sip:b@x") }
}

fn announcement(has_flags: bool) -> CallMessage {
    let (change, sdp) = (change(CallType::Emergency, 60), "v=0\r\n".into());
    let call = Announcement { key: key(), refresh_ms: 10_000, start_time: START, change, sdp };
    group(GroupSignal::Announcement { call, wants_accept: has_flags, answers_probe: has_flags })
}

fn octets(hex: &str) -> Vec<u8> {
    let digits = hex.replace(' ', "");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

#[track_caller]
fn matches_and_no_part_is_taken(message: CallMessage, bytes: &[u8]) {
    assert_eq!(message.emit(), bytes);
    assert_eq!(CallMessage::parse(bytes), Ok(Some(message)));
    assert!((0..bytes.len()).all(|length| CallMessage::parse(&bytes[..length]).is_err()));
}

#[test]
fn private_calls_and_alerts_match_their_literal_bytes() {
    let setup = |it| Signal::Setup { offer: None, is_emergency: it, is_automatic: it };
    let cases: [(_, &[u8]); 14] = [
        (private(setup(false)), b"\x08\x01\x02\x01\x05\0\x01a\0\x01b\0\0"),
        (private(setup(true)), b"\x08\x01\x02\0\x06\0\x01a\0\x01b\0\0"),
        (private(Signal::Ringing), b"\x09\x01\x02\0\x01a\0\x01b"),
        (private(Signal::Accept(None)), b"\x0a\x01\x02\0\x01a\0\x01b\0\0"),
        (private(Signal::Reject(Refusal::Busy)), b"\x0b\x01\x02\x02\0\x01a\0\x01b"),
        (private(Signal::Release), b"\x0c\x01\x02\0\x01a\0\x01b"),
        (private(Signal::ReleaseAck), b"\x0d\x01\x02\0\x01a\0\x01b"),
        (private(Signal::AcceptAck), b"\x0e\x01\x02\0\x01a\0\x01b"),
        (private(Signal::EmergencyCancel), b"\x0f\x01\x02\0\x01a\0\x01b"),
        (private(Signal::EmergencyCancelAck), b"\x10\x01\x02\0\x01a\0\x01b"),
        (alert(AlertKind::Raise(AlertNumber::NONE)), b"\x11\0\x01g\0\x01a\0\x09talkburst"),
        (alert(AlertKind::Ack(user("b"))), b"\x12\0\x01g\0\x01a\0\x01b"),
        (alert(AlertKind::Cancel(user("a"), AlertNumber::NONE)), b"\x13\0\x01g\0\x01a\0\x01a"),
        (alert(AlertKind::CancelAck(user("b"))), b"\x14\0\x01g\0\x01a\0\x01b"),
    ];
    for (message, bytes) in cases {
        matches_and_no_part_is_taken(message, bytes);
    }
}

#[test]
fn group_calls_match_their_literal_bytes() {
    let [g, a, b] = ["67", "61", "62"].map(|letter| format!("0007 7369703a{letter}4078"));
    let end = |ended| GroupSignal::End { key: key(), ended, change: change(CallType::Normal, 90) };
    let accept =
        GroupSignal::Accept { id: 0x1234, call_type: CallType::Normal, sender: user("sip:b@x") };
    let broadcast = GroupSignal::Broadcast { key: key(), sdp: "v".into() };
    for (message, hex) in [
        (group(GroupSignal::Probe), format!("01 {g}")),
        (announcement(false), ANNOUNCEMENT.into()),
        (group(accept), format!("03 1234 01 {g} {b}")),
        (group(end(CallType::Emergency)), format!("04 1234 006553f15a {b} {g} {a}")),
        (group(end(CallType::ImminentPeril)), format!("05 1234 006553f15a {b} {g} {a}")),
        (group(broadcast), format!("06 1234 02 {a} {g} 0001 76")),
        (group(GroupSignal::BroadcastEnd(key())), format!("07 1234 {g} {a}")),
    ] {
        matches_and_no_part_is_taken(message, &octets(&hex));
    }
}

#[test]
fn flags_are_found_in_either_radix_and_among_unknown_elements() {
    let with = |optional: &str| octets(&format!("{ANNOUNCEMENT} {optional}"));
    assert_eq!(announcement(true).emit(), with("80 81"));
    for optional in ["80 81", "50 51", "f0 81 78 0001 00 20 01 00 80"] {
        assert_eq!(CallMessage::parse(&with(optional)), Ok(Some(announcement(true))), "{optional}");
    }
    assert_eq!(CallMessage::parse(&with("78 0002 80 81 20")), Ok(Some(announcement(false))));
}

#[test]
fn an_alerts_location_and_other_services_are_passed_over() {
    let located = b"\x11\0\x01g\0\x01a\0\x03Org\x78\0\x01x";
    assert_eq!(CallMessage::parse(located), Ok(Some(alert(AlertKind::Raise(AlertNumber::NONE)))));
    assert_eq!(CallMessage::parse(b"\x15anything"), Ok(None));
}

#[test]
fn an_alerts_number_is_an_optional_element_among_any_others() {
    let number = AlertNumber(0x0102_0304);
    let raised = b"\x11\0\x01g\0\x01a\0\x09talkburst\x7f\0\x04\x01\x02\x03\x04";
    assert_eq!(alert(AlertKind::Raise(number)).emit(), raised);
    let cancelled = b"\x13\0\x01g\0\x01a\0\x01a\x78\0\x01x\x7f\0\x04\x01\x02\x03\x04";
    let expected = alert(AlertKind::Cancel(user("a"), number));
    assert_eq!(CallMessage::parse(cancelled), Ok(Some(expected)));
}

#[test]
fn bulletins_match_their_literal_bytes() {
    let bulletin = |standing| {
        let (number, age) = (AlertNumber(7), crate::time::ms(258));
        alert(AlertKind::Bulletin(Bulletin { number, age, standing }))
    };
    let taker = Some(Taker { turn: 1, user: user("b"), name: "Bo".into() });
    for (standing, rest) in [
        (None, "00"),
        (Some(Particulars { name: "Al".into(), is_lost: true, taker: None }), "02 0002 416c 0000"),
        (
            Some(Particulars { name: "Al".into(), is_lost: false, taker }),
            "01 0002 416c 0001 0001 62 0002 426f",
        ),
    ] {
        let bytes = octets(&format!("15 3f 54424131 0001 67 0001 61 00000007 00000102 {rest}"));
        assert_eq!(bulletin(standing.clone()).emit(), bytes);
        assert_eq!(CallMessage::parse(&bytes), Ok(Some(bulletin(standing))));
    }
}

#[test]
fn texts_and_their_confirmations_match_their_literal_bytes() {
    let ids = format!("{} {}", "11".repeat(16), "22".repeat(16));
    let head = format!("15 07 006553f100 01 {ids} 0001 61");
    let parse = |hex: String| CallMessage::parse(&octets(&hex)).unwrap();
    let ours = format!("{head} 81 7b 0001 67 78 0003 01 6869 7f 0004 00000009");
    let Some(CallMessage::Text(group, text)) = parse(ours.clone()) else { panic!() };
    let (words, asks) = ("hi".into(), Confirmers::NewAnd(vec![crate::wire::Ssrc(9)]));
    assert_eq!(text, Text { id: text.id, unix_seconds: START, sender: user("a"), words, asks });
    assert_eq!((text.emit(&group), &*group), (octets(&ours), "g"));

    let plain = CallMessage::Text(group, Text { asks: Confirmers::Nobody, ..text.clone() });
    let reordered = format!("{head} 51 0001 61 78 0002 02 00 78 0003 01 6869 82 7b 0001 67");
    assert_eq!(parse(reordered), Some(plain));
    assert_eq!(parse(format!("{head} 7c 0001 62 78 0003 01 6869")), None, "it is for one user");

    let delivered =
        CallMessage::Delivered(Delivered { id: text.id, unix_seconds: START, by: user("b") });
    let hex = format!("15 08 02 006553f100 {ids} 51 0001 62");
    assert_eq!(delivered.emit(), octets(&hex));
    assert_eq!(parse(hex), Some(delivered));
}
