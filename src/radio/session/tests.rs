use super::*;
use crate::effect::Port;
use crate::testing::{roster, user, voice_packet};
use crate::time::ms;
use crate::voice::Source;
use crate::wire::Body;

const BOB: Ssrc = Ssrc(2);

fn session(line: Line) -> Session {
    let floor =
        Participant::new(Party { ssrc: Ssrc(1), user: user("alice") }, floor::Settings::default());
    let voice = voice::Settings { source: Source::Silence, ..voice::Settings::default() };
    Session::new(line, floor, voice, &mut fastrand::Rng::with_seed(1))
}

fn first_packet(talker: Ssrc) -> Arrival {
    Arrival::Live { packet: voice_packet(talker, 0), is_repairable: false }
}

fn run_for(session: &mut Session, milliseconds: u64) -> Vec<Effect> {
    let step = |now| [session.advance(now, &roster()), session.move_speech(now, &roster())];
    (0..milliseconds).map(|at| Time::ZERO + ms(at)).flat_map(step).flatten().collect()
}

#[test]
fn voice_leaves_on_its_own_line_and_only_once_the_floor_is_won() {
    for line in [Line::Channel, Line::Private] {
        let mut session = session(line);
        session.press(Time::ZERO, &Input::Press, &mut 0, &roster());
        let port = |effect| if let Effect::Send(sent) = effect { Some(sent.port) } else { None };
        let ports: Vec<Port> = run_for(&mut session, 130).into_iter().filter_map(port).collect();
        // Two more requests and the Taken, and then the speech since the press.
        assert_eq!(ports, [&[line.floor_port(); 3][..], &[line.media_port(); 6]].concat());
    }
}

#[test]
fn r3_media_that_overtakes_a_grant_is_played_and_reported() {
    let mut session = session(Line::Channel);
    session.hear_voice(Time::ZERO, first_packet(Ssrc(3)), &roster());
    session.hear_voice(Time::ZERO + ms(90), first_packet(BOB), &roster());
    let taken = FloorMessage::new(BOB, user("bob"), Body::Taken);
    let effects = session.hear_message(Time::ZERO + ms(100), taken, &roster());
    assert!(effects.contains(&Event::Recovery { rule: floor::Rule::R3 }.into()));
    assert_eq!(session.listener().packets_played(), 2);
}
