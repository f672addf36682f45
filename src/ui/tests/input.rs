use crossterm::event::KeyEventKind::{self, Press, Release, Repeat};
use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};

use super::Watched;
use super::screens::{BOB_ALERTS, CAROL_TAKES_IT};
use crate::audio::Listing;
use crate::client::{Choice, Record, Request};
use crate::net::Channel;
use crate::radio::Command;
use crate::radio::Purpose;
use crate::time::{Time, ms};
use crate::ui::app::App;
use crate::ui::ptt::Releases;
use crate::wire::CallType;

const KEYBOARDS: [(u64, u64); 6] =
    [(250, 25), (250, 180), (400, 90), (660, 40), (700, 25), (700, 180)];

const CTRL_E: char = '\x05';
const CTRL_T: char = '\x14';
const CTRL_C: char = '\x03';
const CTRL_RUSSIAN_E: char = '\u{e000}';
const ESCAPE: char = '\x1b';
const F1: char = '\u{e001}';

type Stroke = (u64, char, KeyEventKind);

/// A key that is held from `start` for two seconds, in a terminal that reports only presses.
fn held(key: char, start: u64, (first, interval): (u64, u64)) -> Vec<Stroke> {
    let repeats = (start + first..start + 2000).step_by(interval as usize);
    [start].into_iter().chain(repeats).map(|at| (at, key, Press)).collect()
}

fn typed(text: &str, between: u64) -> Vec<Stroke> {
    text.chars().zip(0..).map(|(key, index)| (between * index, key, Press)).collect()
}

/// The requests that the strokes cause, and when.
fn requests(watched: &mut Watched, strokes: &[Stroke]) -> Vec<(u64, String)> {
    let mut made = Vec::new();
    for elapsed in 0..10_000 {
        let now = Time::ZERO + ms(elapsed);
        watched.app.advance(now);
        for &(_, key, kind) in strokes.iter().filter(|stroke| stroke.0 == elapsed) {
            let (code, modifiers) = match key {
                '\n' => (KeyCode::Enter, KeyModifiers::NONE),
                '↓' => (KeyCode::Down, KeyModifiers::NONE),
                ESCAPE => (KeyCode::Esc, KeyModifiers::NONE),
                F1 => (KeyCode::F(1), KeyModifiers::NONE),
                CTRL_RUSSIAN_E => (KeyCode::Char('у'), KeyModifiers::CONTROL),
                // As crossterm reads Ctrl-\.
                '\x1c' => (KeyCode::Char('4'), KeyModifiers::CONTROL),
                ..' ' => (KeyCode::Char((key as u8 + 96).into()), KeyModifiers::CONTROL),
                _ => (KeyCode::Char(key), KeyModifiers::NONE),
            };
            watched.app.handle(now, &Event::Key(KeyEvent::new_with_kind(code, modifiers, kind)));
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
fn a_press_just_after_leaving_the_queue_asks_again() {
    let strokes = [vec![(0, ' ', Press), (300, ESCAPE, Press)], held(' ', 600, (660, 40))].concat();
    let end = strokes.last().unwrap().0 + 220;
    check(
        &strokes,
        &[(0, "hold"), (300, "cancel"), (300, "release"), (600, "hold"), (end, "release")],
    );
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
        check(&held('m', 0, keyboard), &[(400, "mute on")]);
        check(&held('t', 0, keyboard), &[(400, "call-type system")]);
        check(&[held('l', 0, keyboard), held(' ', 3000, keyboard)].concat(), &[(3000, "toggle")]);
    }
    check(
        &[(0, 'm', Press), (600, 'm', Repeat), (640, 'm', Repeat), (650, 'm', Release)],
        &[(400, "mute on")],
    );
}

#[test]
fn two_taps_count_as_two_however_they_are_spaced() {
    for (gap, first, second) in [(150, 150, 550), (400, 400, 1020), (900, 400, 1300)] {
        check(&[(0, 'r', Press), (gap, 'r', Press)], &[(first, "replay"), (second, "replay")]);
    }
}

#[test]
fn an_emergency_takes_two_different_keys() {
    check(&held(CTRL_E, 0, (250, 25)), &[]);
    check(&typed("\x05xy", 100), &[]);
    check(&typed("\x05\n", 100), &[]);
    check(&typed("\x05y", 100), &[(100, "alert on")]);
}

#[test]
fn prose_changes_nothing_and_at_no_speed_declares_an_emergency_or_quits() {
    let prose = [
        "key",
        "hey, at 7",
        "the quay, yes?\n",
        "call me\n",
        "the text\n",
        "let's mute 3 lines",
        "йцукен ну да",
    ];
    for (text, between) in
        prose.into_iter().flat_map(|text| [30, 120, 390, 600].map(|between| (text, between)))
    {
        let mut made = requests(&mut Watched::after(0, ""), &typed(text, between));
        made.retain(|(_, request)| !["hold", "release"].contains(&request.as_str()));
        let is_grave = |(_, request): &(_, String)| {
            request.contains("alert") || request.starts_with("text") || request == "Quit"
        };
        assert!(
            !made.iter().any(is_grave) && (made.is_empty() || between > 400),
            "{text} {between}: {made:?}"
        );
    }
}

#[test]
fn keys_work_on_a_russian_layout_and_from_the_help_on_any() {
    check(&typed("ь", 0), &[(400, "mute on")]);
    check(&[(0, CTRL_RUSSIAN_E, Press), (100, 'н', Press)], &[(100, "alert on")]);
    check(&typed(&format!("{F1}↓\n↓\n"), 100), &[(400, "alert on")]);
}

#[test]
fn modifiers_count() {
    let mut watched = Watched::after(0, "");
    assert_eq!(requests(&mut watched, &typed("\x0c\x1c\x12", 1000)), []);
    assert!(!watched.app.talk_key.spacebar.settings.latch && watched.app.wants_clearing);
}

#[test]
fn ctrl_z_lets_go_of_ptt_before_it_suspends() {
    let mut watched = Watched::after(1500, r#"{ at = "1s", user = "Alice", do = "press" }"#);
    assert_eq!(requests(&mut watched, &typed("\x1a", 0))[0], (0, "release".into()));
    assert_eq!([699, 700].map(|at| watched.app.take_suspend(Time::ZERO + ms(at))), [false, true]);
}

#[test]
fn quitting_during_ones_own_emergency_asks_first() {
    check(&[(0, CTRL_C, Press)], &[(0, "Quit")]);
    let in_emergency = || Watched::after(1500, r#"{ at = "1s", user = "Alice", do = "alert on" }"#);
    assert_eq!(requests(&mut in_emergency(), &held(CTRL_C, 0, (250, 25))), []);
    assert_eq!(requests(&mut in_emergency(), &typed("\x03y", 100)), [(100, "Quit".into())]);
}

#[test]
fn a_terminal_that_sends_each_release_with_its_press_goes_by_auto_repeat() {
    let paired = |strokes: Vec<Stroke>| {
        strokes
            .into_iter()
            .flat_map(|(at, key, kind)| [(at, key, kind), (at + 1, key, Release)])
            .collect::<Vec<_>>()
    };
    for keyboard in KEYBOARDS {
        let strokes = held(' ', 0, keyboard);
        check(
            &paired(strokes.clone()),
            &[(0, "hold"), (strokes.last().unwrap().0 + 220, "release")],
        );
        check(&paired(held('m', 0, keyboard)), &[(400, "mute on")]);
    }
}

#[test]
fn typing_a_channels_name_sends_no_voice() {
    let typed = "Łódź 2\n".chars().zip(0..).map(|(key, index)| (3000 + 100 * index, key, Press));
    let tune = Request::Tune(Choice::At(Channel::named("Łódź 2")), Purpose::Talk);
    check(
        &held('c', 0, (400, 40)).into_iter().chain(typed).collect::<Vec<_>>(),
        &[(3600, &format!("{tune:?}"))],
    );
}

#[test]
fn ptt_does_not_wait_for_the_list_of_devices() {
    let mut watched = Watched::after(0, "");
    let made = requests(&mut watched, &[(0, 'd', Press), (100, ' ', Press), (200, ' ', Release)]);
    assert_eq!(made, [(100, "hold".into()), (200, "release".into())]);
    assert!(watched.app.wants_devices && watched.screen((80, 24)).contains("Looking for them"));

    let headset = Listing { id: "usb".into(), name: "Headset".into(), is_default: false };
    watched.app.learn_devices(watched.now, &[headset], &[]);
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
    assert_eq!(requests(&mut watched, &[]), [(0, "priority 4".into()), (400, "priority 5".into())]);
}

#[test]
fn with_the_latch_on_neither_prose_nor_a_tap_before_losing_the_focus_opens_the_microphone() {
    let latched = || {
        let mut watched = Watched::after(0, "");
        watched.app.talk_key.spacebar.settings.latch = true;
        watched
    };
    assert_eq!(requests(&mut latched(), &typed("hello to you", 150)), []);

    let mut app = latched().app;
    let space = Event::Key(KeyCode::Char(' ').into());
    for (at, event) in [(0, &space), (400, &space), (500, &Event::FocusLost)] {
        app.handle(Time::ZERO + ms(at), event);
    }
    app.advance(Time::ZERO + ms(2000));
    assert_eq!(app.requests, [Command::Toggle, Command::Release].map(Request::Radio));
}

#[test]
fn a_press_just_after_the_latch_goes_off_latches_nothing() {
    let (space, twice) = (|at| (at, ' ', Press), [(0, 'l', Press), (600, 'l', Press)]);
    for (latch, strokes) in
        [(true, vec![(0, 'l', Press), space(200)]), (false, [&twice[..], &[space(700)]].concat())]
    {
        let mut watched = Watched::after(0, "");
        watched.app.talk_key.spacebar.settings.latch = latch;
        let made = requests(&mut watched, &strokes);
        assert!(made.iter().all(|it| it.1 != "toggle"), "{made:?}");
        assert_eq!(made.last().unwrap().1, "release");
    }
}

#[test]
fn a_press_just_after_a_text_box_ends_though_no_release_is_reported() {
    let strokes = [(0, 'c', Press), (50, 'c', Release), (1000, '\n', Press), (1050, ' ', Press)];
    let made = requests(&mut Watched::after(0, ""), &strokes);
    assert_eq!(made.last(), Some(&(1800, "release".into())));
}

#[test]
fn one_key_takes_an_alert_but_the_word_a_does_not() {
    let made = |text, between| {
        let mut made = requests(&mut Watched::after(2500, BOB_ALERTS), &typed(text, between));
        made.retain(|(_, request)| !["hold", "release"].contains(&request.as_str()));
        made
    };
    assert_eq!(made("a", 0), [(400, "acknowledge Bob".into())]);
    assert_eq!(made("a ", 200), [(800, "acknowledge Bob".into())], "and then PTT");
    for between in [30, 120, 390] {
        assert_eq!(made("a quick word", between), []);
    }
    let mut taken = Watched::after(4000, &format!("{BOB_ALERTS}, {CAROL_TAKES_IT}"));
    assert_eq!(requests(&mut taken, &typed("x", 0)), [(400, "dismiss".into())]);
}

#[test]
fn imminent_peril_is_asked_about_and_passed_over_where_it_is_not_permitted() {
    let broadcasting = || Watched::after(100, r#"{ user = "Alice", do = "call-type broadcast" }"#);
    for (keys, chosen) in [("ty", "imminent-peril"), ("tt", "normal"), ("t\x1b", "normal")] {
        let made = requests(&mut broadcasting(), &typed(keys, 1000));
        assert_eq!(made, [(1000, format!("call-type {chosen}"))]);
    }
    let mut volunteer = broadcasting();
    volunteer.app.status.as_mut().unwrap().radio.forbidden = vec![CallType::ImminentPeril];
    assert_eq!(requests(&mut volunteer, &typed("t", 0)), [(400, "call-type normal".into())]);
    assert!(volunteer.screen((80, 24)).contains("you may not make imminent-peril calls"));
}

#[test]
fn in_a_text_a_space_is_a_space_and_no_letter_is_a_command() {
    check(&typed(&format!("{CTRL_T}a m  7 ß\n"), 100), &[(900, "text a m  7 ß")]);
    check(&typed(&format!("{CTRL_T}  \n"), 100), &[]);
    check(&typed(&format!("{CTRL_T}ab{ESCAPE}{CTRL_T}c\n"), 1000), &[(6000, "text abc")]);
}

#[test]
fn an_emergency_is_declared_from_a_text_and_the_spacebar_then_talks() {
    let strokes = typed(&format!("{CTRL_T}he{CTRL_E}y "), 100);
    check(&strokes, &[(400, "alert on"), (500, "hold"), (1250, "release")]);
}

#[test]
fn a_line_that_is_left_open_closes_and_keeps_its_words() {
    for leave in [
        |app: &mut App| app.handle(Time::ZERO, &Event::FocusLost),
        |app: &mut App| app.advance(Time::ZERO + ms(30_000)),
    ] {
        let mut app = Watched::after(0, "").app;
        let open = Event::Key(KeyCode::F(3).into());
        app.handle(Time::ZERO, &open);
        app.handle(Time::ZERO, &Event::Paste("one\ntwo\x1b".into()));
        leave(&mut app);
        app.handle(Time::ZERO + ms(31_000), &Event::Key(KeyCode::Enter.into()));
        assert_eq!((app.draft.typed(), &app.requests[..]), (None, &[][..]));
        app.handle(Time::ZERO + ms(33_000), &open);
        assert_eq!(app.draft.typed(), Some("one two"));
    }
}

#[test]
fn a_text_that_would_be_one_too_many_stays_in_its_line() {
    let five = ["'text a'"; 5].join(",");
    let mut watched = Watched::after(100, &format!("{{ user = 'Alice', do = [{five}] }}"));
    assert_eq!(requests(&mut watched, &typed(&format!("{CTRL_T}six\n"), 100)), []);
    let screen = watched.screen((80, 24));
    assert!(screen.contains("six_") && screen.contains("at most 5 texts"), "{screen}");
}

#[test]
fn an_input_methods_spacebar_talks_and_is_not_trusted_to_say_that_it_is_up() {
    let expected = requests(&mut Watched::after(0, ""), &held(' ', 0, (400, 90)));
    assert_eq!(requests(&mut Watched::after(0, ""), &held('\u{3000}', 0, (400, 90))), expected);
    check(&[(0, F1, Release), (100, '\u{3000}', Press)], &[(100, "hold"), (850, "release")]);
}

#[test]
fn a_name_may_begin_with_the_letter_that_opened_its_box() {
    let tune = format!("{:?}", Request::Tune(Choice::At(Channel::named("crew")), Purpose::Talk));
    for between in [100, 300] {
        let name =
            typed("crew\n", between).into_iter().map(|(at, key, kind)| (600 + at, key, kind));
        let strokes: Vec<_> = [(0, 'c', Press)].into_iter().chain(name).collect();
        check(&strokes, &[(600 + 4 * between, &tune)]);
    }
}
