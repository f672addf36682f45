use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::testing::{seeded, user};
use crate::wire::{CallType, ParseError};

const BOB: &[u8] = b"\x06\x03bob\0\0\0";
const NORMAL: &[u8] = b"\x0d\x02\x84\x00";
const SSRC_1: &[u8] = b"\x0e\x06\0\0\0\x01\0\0";
const SSRC_2: &[u8] = b"\x0e\x06\0\0\0\x02\0\0";
const SSRC_3: &[u8] = b"\x0e\x06\0\0\0\x03\0\0";
const QUEUED_CY: &[u8] = b"\x09\x02cy";
const FIRST_AT_4: &[u8] = b"\x03\x02\x01\x04";
const GRANT_FIELDS: [&[u8]; 9] = [
    b"\x01\x02\x00\x1e",
    SSRC_2,
    b"\x00\x02\x05\x00",
    BOB,
    b"\x07\x02\x00\x01",
    SSRC_3,
    QUEUED_CY,
    FIRST_AT_4,
    NORMAL,
];

fn packet(first: u8, fields: &[&[u8]]) -> Vec<u8> {
    let fields = fields.concat();
    [&[first, 204, 0, 2 + fields.len() as u8 / 4], &b"\0\0\0\x01MCPT"[..], &fields].concat()
}

fn message(body: Body) -> FloorMessage {
    let indicator = Indicator::new(CallType::Normal, true);
    FloorMessage { sender: Ssrc(1), user: user("bob"), indicator, phrase: None, body }
}

fn grant() -> Grant {
    let party = Party { ssrc: Ssrc(3), user: user("cy") };
    let queue = vec![QueueEntry { party, priority: Priority::saturating(4) }];
    Grant { ssrc: Some(Ssrc(2)), priority: Some(Priority::saturating(5)), seconds: Some(30), queue }
}

/// §8, §8.2.3.2
#[test]
fn each_message_matches_its_literal_bytes_in_both_directions() {
    let info = PositionInfo {
        ssrc: Some(Ssrc(3)),
        queued_user: user("cy"),
        position: Position(1),
        priority: Priority::saturating(4),
    };
    let cases = [
        (Body::Request { priority: Priority::default() }, packet(0x80, &[BOB, NORMAL])),
        (Body::Request { priority: Priority::MAX }, packet(0x80, &[b"\0\x02\x07\0", BOB, NORMAL])),
        (Body::Granted(grant()), packet(0x81, &GRANT_FIELDS)),
        (Body::Taken, packet(0x82, &[SSRC_1, BOB, NORMAL])),
        (Body::Deny { cause: Cause::QUEUE_FULL }, packet(0x83, &[b"\x02\x02\0\x07", BOB, NORMAL])),
        (Body::Release, packet(0x84, &[BOB, NORMAL])),
        (Body::PositionRequest, packet(0x88, &[SSRC_1, BOB, NORMAL])),
        (Body::PositionInfo(info), packet(0x89, &[BOB, SSRC_3, QUEUED_CY, FIRST_AT_4, NORMAL])),
    ];
    for (body, bytes) in cases {
        assert_eq!(message(body.clone()).emit(), bytes);
        assert_eq!(FloorMessage::parse(&bytes), Ok(vec![message(body)]));
    }
}

#[test]
fn a_grant_is_read_with_its_fields_reversed_or_rotated() {
    let mut reversed = GRANT_FIELDS;
    let mut rotated = GRANT_FIELDS;
    reversed.reverse();
    rotated.rotate_left(4);
    for fields in [reversed, rotated] {
        assert_eq!(
            FloorMessage::parse(&packet(0x81, &fields)),
            Ok(vec![message(Body::Granted(grant()))])
        );
    }
}

#[test]
fn a_grant_without_the_grantees_ssrc_keeps_its_queue() {
    let bytes = packet(0x81, &[&GRANT_FIELDS[..1], &GRANT_FIELDS[2..]].concat());
    let expected = message(Body::Granted(Grant { ssrc: None, ..grant() }));
    assert_eq!(FloorMessage::parse(&bytes), Ok(vec![expected]));
}

#[test]
fn unknown_fields_and_subtypes_the_ack_bit_and_padding_are_skipped() {
    let unknown = packet(0x8b, &[b"\xff\xff\xff\xff"]);
    let release =
        packet(0xb4, &[b"\x63\x01x\0", BOB, b"\xc8\0\x02xy\0\0\0", NORMAL, b"\0\0\0\x04"]);
    let taken = packet(0x82, &[b"\x04\x03bob\0\0\0", NORMAL]);
    let messages = FloorMessage::parse(&[unknown, release, taken].concat());
    assert_eq!(messages, Ok(vec![message(Body::Release), message(Body::Taken)]));
}

#[test]
fn damage_is_refused_with_its_cause() {
    let cases = [
        (packet(0x84, &[BOB])[..16].to_vec(), ParseError::Truncated("fields")),
        (packet(0x84, &[b"\x06\x09bo"]), ParseError::Truncated("fields")),
        (packet(0x84, &[NORMAL]), ParseError::Missing("User ID")),
        (packet(0x84, &[b"\x06\x02\xff\xfe"]), ParseError::Invalid("User ID")),
        (packet(0x83, &[BOB]), ParseError::Missing("Reject Cause")),
        (packet(0x81, &[BOB, QUEUED_CY]), ParseError::Invalid("Queue Info")),
        (packet(0x44, &[BOB]), ParseError::Foreign("RTCP")),
        (Vec::new(), ParseError::Truncated("header")),
    ];
    for (bytes, error) in cases {
        assert_eq!(FloorMessage::parse(&bytes), Err(error));
    }
}

#[test]
fn the_most_urgent_bit_gives_the_call_type() {
    assert_eq!(Indicator(0).call_type(), CallType::Normal);
    assert_eq!(Indicator(0xd800).call_type(), CallType::Emergency);
    assert_eq!(Indicator(0xc000).call_type(), CallType::Broadcast);
    assert!(Indicator(0x5000).is_broadcast());
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn whatever_survives_damage_means_the_same_when_sent_on(
        damage in vec((0..64_usize, any::<u8>()), 1..4),
    ) {
        let mut bytes = packet(0x81, &GRANT_FIELDS);
        for (index, octet) in damage {
            let index = index % bytes.len();
            bytes[index] = octet;
        }
        for message in FloorMessage::parse(&bytes).unwrap_or_default() {
            prop_assert_eq!(FloorMessage::parse(&message.emit()), Ok(vec![message]));
        }
    }
}

#[test]
fn a_reject_phrase_is_kept_and_shown_as_text() {
    let bytes = b"\x83\xcc\0\x05\0\0\0\x01MCPT\x02\x05\0\x01no\x1b\0\x06\x01b\0";
    let deny = FloorMessage::parse(bytes).unwrap().remove(0);
    assert_eq!(deny.details(ToString::to_string), " to b: cause 1, \"no\u{fffd}\"");
    assert_eq!(deny.emit(), bytes);
}
