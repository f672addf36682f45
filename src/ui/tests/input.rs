use crossterm::event::KeyEventKind::{self, Press, Release, Repeat};
use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};

use super::Watched;
use crate::audio::Listing;
use crate::client::{Record, Request};
use crate::time::{Time, ms};
use crate::ui::ptt::Releases;

const KEYBOARDS: [(u64, u64); 6] =
    [(250, 25), (250, 180), (400, 90), (660, 40), (700, 25), (700, 180)];

type Stroke = (u64, char, KeyEventKind);

/// A key that is held from `start` for two seconds, in a terminal that reports only presses.
fn held(key: char, start: u64, (first, interval): (u64, u64)) -> Vec<Stroke> {
    let repeats = (start + first..start + 2000).step_by(interval as usize);
    [start].into_iter().chain(repeats).map(|at| (at, key, Press)).collect()
}

/// The requests that the strokes cause, and when.
fn requests(watched: &mut Watched, strokes: &[Stroke]) -> Vec<(u64, String)> {
    let mut made = Vec::new();
    for elapsed in 0..10_000 {
        let now = Time::ZERO + ms(elapsed);
        watched.app.advance(now);
        for &(_, key, kind) in strokes.iter().filter(|stroke| stroke.0 == elapsed) {
            let code = if key == '\n' { KeyCode::Enter } else { KeyCode::Char(key) };
            watched
                .app
                .handle(now, &Event::Key(KeyEvent::new_with_kind(code, KeyModifiers::NONE, kind)));
        }
        made.extend(watched.app.requests.drain(..).map(|request| match request {
            Request::Radio(command) => (elapsed, command.to_string()),
            other => (elapsed, format!("{other:?}")),
        }));
    }
    made
}

#[track_caller]
fn check(strokes: &[Stroke], expected: &[(u64, &str)]) {
    let made = requests(&mut Watched::after(0, ""), strokes);
    assert_eq!(
        made.iter().map(|(at, text)| (*at, text.as_str())).collect::<Vec<_>>(),
        expected,
        "{strokes:?}"
    );
}

#[test]
fn one_hold_is_one_burst_on_any_keyboard_and_ends_soon_after_the_repeats() {
    for keyboard in KEYBOARDS {
        let strokes = held(' ', 0, keyboard);
        check(&strokes, &[(0, "hold"), (strokes.last().unwrap().0 + 220, "release")]);
    }
}

#[test]
fn a_quick_second_press_is_not_taken_for_a_repeat() {
    for (first, again) in [
        (vec![(0, ' ', Press)], 300),
        (vec![(0, ' ', Press)], 150),
        (held(' ', 0, (660, 40)), 2150),
    ] {
        let strokes = [first, held(' ', again, (660, 40))].concat();
        check(&strokes, &[(0, "hold"), (strokes.last().unwrap().0 + 220, "release")]);
    }
}

#[test]
fn once_a_release_has_been_seen_a_hold_lasts_until_the_next() {
    check(
        &[
            (0, ' ', Press),
            (90, ' ', Release),
            (1000, ' ', Press),
            (5000, ' ', Release),
            (6000, ' ', Repeat),
        ],
        &[(0, "hold"), (90, "release"), (1000, "hold"), (5000, "release")],
    );
}

#[test]
fn a_terminal_that_promises_releases_and_sends_none_still_works() {
    let mut watched = Watched::after(0, "");
    watched.app.talk_key.spacebar.releases = Releases::Promised;
    assert_eq!(
        requests(&mut watched, &[(0, ' ', Press)]),
        [(0, "hold".into()), (750, "release".into())]
    );
    assert_eq!(watched.app.talk_key.spacebar.releases, Releases::Absent);
}

#[test]
fn no_held_key_toggles_twice() {
    for keyboard in KEYBOARDS {
        check(&held('m', 0, keyboard), &[(0, "mute on")]);
        check(&held('t', 0, keyboard), &[(0, "call-type system")]);
        check(&[held('l', 0, keyboard), held(' ', 3000, keyboard)].concat(), &[(3000, "toggle")]);
    }
    check(
        &[(0, 'm', Press), (600, 'm', Repeat), (640, 'm', Repeat), (650, 'm', Release)],
        &[(0, "mute on")],
    );
}

#[test]
fn two_taps_count_as_two_however_they_are_spaced() {
    for (gap, noticed) in [(150, 150), (400, 620), (900, 900)] {
        check(&[(0, 'r', Press), (gap, 'r', Press)], &[(0, "replay"), (noticed, "replay")]);
    }
}

#[test]
fn an_emergency_takes_two_different_keys() {
    check(&held('e', 0, (250, 25)), &[]);
    check(&[(0, 'e', Press), (100, 'x', Press), (200, 'y', Press)], &[]);
    check(&[(0, 'e', Press), (100, 'y', Press)], &[(100, "alert on")]);
}

#[test]
fn typing_a_channels_name_sends_no_voice() {
    let typed = "Hall 2\n".chars().zip(0..).map(|(key, index)| (3000 + 100 * index, key, Press));
    check(
        &held('c', 0, (400, 40)).into_iter().chain(typed).collect::<Vec<_>>(),
        &[(3600, "Channel(\"Hall 2\")")],
    );
}

#[test]
fn ptt_does_not_wait_for_the_list_of_devices() {
    let mut watched = Watched::after(0, "");
    let made = requests(&mut watched, &[(0, 'd', Press), (100, ' ', Press), (200, ' ', Release)]);
    assert_eq!(made, [(100, "hold".into()), (200, "release".into())]);
    assert!(watched.app.wants_devices && watched.screen((80, 24)).contains("Looking for them"));

    let headset = Listing { id: "usb".into(), name: "Headset".into(), is_default: false };
    watched.app.learn_devices(watched.now, vec![headset], Vec::new());
    assert!(watched.screen((80, 24)).contains("microphone  Headset"));
}

#[test]
fn quick_steps_all_count_though_the_status_lags() {
    let mut watched = Watched::after(0, "");
    let stale = Record::Status(Box::new(watched.app.status.clone().unwrap()));
    for _ in 0..2 {
        watched.app.handle(watched.now, &Event::Key(KeyCode::Char('+').into()));
        watched.app.learn(watched.now, 0.0, stale.clone());
    }
    assert_eq!(requests(&mut watched, &[]), [(0, "priority 4".into()), (0, "priority 5".into())]);
}
