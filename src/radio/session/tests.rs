use super::*;
use crate::testing::{user, voice_packet};
use crate::time::ms;
use crate::voice::Source;
use crate::wire::Body;

const BOB: Ssrc = Ssrc(2);

fn session() -> Session {
    let floor =
        Participant::new(Party { ssrc: Ssrc(1), user: user("alice") }, floor::Settings::default());
    let voice = voice::Settings { source: Source::Silence, ..voice::Settings::default() };
    Session::new(floor, voice, &mut fastrand::Rng::with_seed(1))
}

fn first_packet(talker: Ssrc) -> Arrival {
    Arrival::Live { packet: voice_packet(talker, 0), is_repairable: false }
}

#[test]
fn voice_leaves_only_once_the_floor_is_won() {
    let mut session = session();
    session.handle(Time::ZERO, &Input::Press);
    let step = |now| [session.advance(now), session.move_speech(now)];
    let outputs = (0..130).map(|at| Time::ZERO + ms(at)).flat_map(step).flatten();
    let sent = outputs.filter_map(|output| match output {
        Send(Outbound::Floor(_)) => Some('f'),
        Send(Outbound::Voice(_)) => Some('v'),
        _ => None,
    });
    // Two more requests and the Taken, and then the speech since the press.
    assert_eq!(sent.collect::<String>(), "fffvvvvvv");
}

#[test]
fn r3_media_that_overtakes_a_grant_is_played_and_reported() {
    let mut session = session();
    session.hear_voice(Time::ZERO, first_packet(Ssrc(3)));
    session.hear_voice(Time::ZERO + ms(90), first_packet(BOB));
    let taken = FloorMessage::new(BOB, user("bob"), Body::Taken);
    let outputs = session.hear_message(Time::ZERO + ms(100), taken);
    assert!(outputs.contains(&Tell(News::Decided(floor::Effect::Recovered(floor::Rule::R3)))));
    assert_eq!(session.listener().packets_played(), 2);
}
