use std::collections::HashSet;

use super::*;
use crate::time::{Time, ms};
use crate::wire::{Envelope, MediaPacket, ParseError, SeqNo, Ssrc};

const SENDER: Ssrc = Ssrc(1);

fn key(octet: u8) -> Key {
    Key(std::sync::Arc::new([octet; 32].into()))
}

fn keyring() -> Keyring {
    Keyring::new(key(7))
}

fn media(sequence: u16) -> Vec<u8> {
    MediaPacket {
        ssrc: SENDER,
        sequence: SeqNo(sequence),
        timestamp: 0,
        marker: false,
        payload: vec![0xf8],
    }
    .emit()
}

fn seal(sender: &mut Keyring, sequence: u16) -> Vec<u8> {
    sender.seal(Content::Rtp, Scope::Channel, SENDER, &media(sequence)).unwrap()
}

fn open(receiver: &mut Keyring, datagram: &[u8]) -> Result<Opened, ParseError> {
    receiver.open(Content::Rtp, Scope::Channel, datagram)
}

/// Passes handshakes until neither has any more, and gives those that `talker` sent.
fn shake_hands(talker: &mut Keyring, listener: &mut Keyring) -> Vec<Vec<u8>> {
    let pass = |from: &mut Keyring, to: &mut Keyring| {
        let plain = from.handshake(from.next_deadline()?.max(Time::ZERO + ms(1)), SENDER)?;
        let sealed = from.seal(Content::Rtcp, Scope::Channel, SENDER, &plain)?;
        to.open(Content::Rtcp, Scope::Channel, &sealed).unwrap();
        Some(sealed)
    };
    (0..3).filter_map(|_| pass(listener, talker).and_then(|_| pass(talker, listener))).collect()
}

/// The listener hears packet `sequence`, and so asks for proof.
fn introduce(talker: &mut Keyring, listener: &mut Keyring, sequence: u16) -> Vec<Vec<u8>> {
    assert_eq!(open(listener, &seal(talker, sequence)), Ok(Opened::Unproven));
    shake_hands(talker, listener)
}

#[test]
fn a_late_joiner_decrypts_a_talker_whose_sequence_number_has_wrapped() {
    let mut talker = keyring();
    let mut listener = keyring();
    for sequence in [65_000, 65_535, 0, 40_000, 5] {
        seal(&mut talker, sequence);
    }
    introduce(&mut talker, &mut listener, 6);
    let sealed = seal(&mut talker, 7);
    assert_eq!(Envelope::parse(&sealed, true).unwrap().rollovers, Some(2));
    assert_eq!(open(&mut listener, &sealed), Ok(Opened::Plain(media(7))));
}

#[test]
fn a_packet_is_taken_once_even_out_of_order() {
    let mut talker = keyring();
    let mut listener = keyring();
    introduce(&mut talker, &mut listener, 0);
    let packets: Vec<_> = (1..=600).map(|sequence| seal(&mut talker, sequence)).collect();
    let taken =
        [150, 100, 100, 150, 599, 5].map(|index| open(&mut listener, &packets[index]).is_ok());
    assert_eq!(taken, [true, true, false, false, true, false]);
}

#[test]
fn a_recording_is_dropped_after_a_restart_whether_or_not_its_sender_is_still_there() {
    let mut talker = keyring();
    let mut listener = keyring();
    let handshakes = introduce(&mut talker, &mut listener, 0);
    let recorded = seal(&mut talker, 1);
    let mut restarted = keyring();
    for handshake in &handshakes {
        assert_eq!(restarted.open(Content::Rtcp, Scope::Channel, handshake), Ok(Opened::Unproven));
    }
    assert_eq!(open(&mut restarted, &recorded), Ok(Opened::Unproven));
    introduce(&mut talker, &mut restarted, 2);
    assert_eq!(open(&mut restarted, &recorded), Err(ParseError::Replayed));
    assert_eq!(open(&mut talker, &recorded), Err(ParseError::Replayed));
}

#[test]
fn a_changed_bit_another_key_or_another_scope_fails_and_leaves_no_trace() {
    let mut talker = keyring();
    let mut listener = keyring();
    let sealed = seal(&mut talker, 1);
    let flipped = (0..sealed.len() * 8).map(|bit| {
        let mut changed = sealed.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        changed
    });
    let private = talker.seal(Content::Rtp, Scope::Call(9), SENDER, &media(2)).unwrap();
    let before = format!("{listener:?}");
    for forged in flipped.chain([private, media(3), seal(&mut Keyring::new(key(8)), 4)]) {
        assert_eq!(open(&mut listener, &forged), Err(ParseError::Undecryptable));
    }
    assert_eq!(format!("{listener:?}"), before);
}

#[test]
fn no_keystream_is_used_twice_by_one_sender_or_across_restarts() {
    let mut tags = HashSet::new();
    for mut sender in [keyring(), keyring()] {
        for sequence in [9, 9, 8, 9] {
            let sealed = seal(&mut sender, sequence);
            assert!(tags.insert(Envelope::parse(&sealed, true).unwrap().packet.to_vec()));
        }
    }
}

#[test]
fn a_passphrase_means_the_same_however_it_was_typed_and_is_never_shown() {
    let passphrase = Passphrase::new(" cafe\u{301} au lait\r\n");
    assert_eq!(passphrase, Passphrase::new("café au lait"));
    assert_eq!(
        (format!("{passphrase:?}").as_str(), Passphrase::new(" \n")),
        ("Some(Passphrase)", None)
    );
}

#[test]
fn what_was_recorded_while_a_client_slept_is_dropped_when_it_wakes() {
    let mut talker = keyring();
    let mut listener = keyring();
    introduce(&mut talker, &mut listener, 0);
    let recorded = seal(&mut talker, 1);
    listener.distrust_all();
    assert_eq!(open(&mut listener, &recorded), Ok(Opened::Unproven));
}

#[test]
fn a_packet_that_the_proof_overtook_is_ignored_but_is_no_replay() {
    let (mut talker, mut listener) = (keyring(), keyring());
    let early = talker.seal(Content::CallControl, Scope::Channel, SENDER, b"early").unwrap();
    introduce(&mut talker, &mut listener, 0);
    assert_eq!(listener.open(Content::CallControl, Scope::Channel, &early), Ok(Opened::Unproven));
}
