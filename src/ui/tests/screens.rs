use insta::assert_snapshot;
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

use super::{Watched, buffer};
use crate::client::Microphone;
use crate::client::Record;
use crate::fault::Fault;
use crate::radio::Event;
use crate::time::ms;
use crate::ui::abilities::Abilities;
use crate::ui::overlay::Overlay;
use crate::ui::screen;
use crate::ui::view::View;
use crate::wire::Position;

const SMALL: (u16, u16) = (80, 24);
const ALICE_TALKS: &str = r#"{ at = "2s", user = "Alice", do = "press" }"#;
const CAROL_WAITS: &str =
    r#"{ at = "2s", user = "Alice", talk = "2s" }, { at = "3s", user = "Carol", talk = "100ms" }"#;
const ALICE_WAITS: &str =
    r#"{ at = "2s", user = "Bob", talk = "4s" }, { at = "3s", user = "Alice", talk = "100ms" }"#;
const BOB_CUTS_IN: &str =
    r#"{ at = "2s", user = "Alice", do = "press" }, { at = "4s", user = "Bob", do = "press" }"#;
const EMERGENCY: &str = r#"{ at = "2s", user = "Alice", do = "press" },
    { at = "4s", user = "Carol", do = ["call-type emergency", "press"] }"#;

const ALICE_ALERTS: &str = r#"{ at = "2s", user = "Alice", do = "alert on" }"#;
pub const BOB_ALERTS: &str = r#"{ at = "2s", user = "Bob", do = "alert on" }"#;
pub const CAROL_TAKES_IT: &str = r#"{ at = "3s", user = "Carol", do = "acknowledge" }"#;

#[test]
fn the_screen_says_when_the_microphone_is_open_waking_or_dead() {
    let mut watched = Watched::after(1500, r#"{ at = "1s", user = "Alice", do = "press" }"#);
    for (microphone, words) in [
        (Microphone::Resting, "off until PTT"),
        (Microphone::Open, "mic on"),
        (Microphone::Waking, "speak after the pip"),
        (Microphone::Dead, "pure silence"),
    ] {
        watched.app.status.as_mut().unwrap().microphone = microphone;
        let screen = watched.screen((80, 24));
        assert!(
            screen.contains(words)
                && screen.contains("mic on") == (microphone != Microphone::Resting),
            "{screen}"
        );
    }
}

#[test]
fn each_state_looks_as_it_should() {
    let broadcast = r#"{ at = "2s", user = "Bob", do = ["call-type broadcast", "press"] }, { at = "3s", user = "Alice", do = "press" }"#;
    let replay =
        r#"{ at = "2s", user = "Bob", talk = "1s" }, { at = "4s", user = "Alice", do = "replay" }"#;
    let cases = [
        ("free", 2000, ""),
        ("asking", 2050, ALICE_TALKS),
        ("talking", 3500, CAROL_WAITS),
        ("time_nearly_up", 30_000, ALICE_TALKS),
        ("time_up", 33_000, ALICE_TALKS),
        ("handing_over", 4200, CAROL_WAITS),
        ("listening", 2900, ALICE_WAITS),
        ("queued", 5000, ALICE_WAITS),
        ("your_turn", 7000, ALICE_WAITS),
        ("cut_off", 5000, BOB_CUTS_IN),
        ("denied", 3500, broadcast),
        ("emergency", 6000, EMERGENCY),
        ("replay", 4200, replay),
        ("ringing", 3000, r#"{ at = "2s", user = "Bob", do = "call Alice" }"#),
        (
            "private",
            5000,
            r#"{ at = "2s", user = "Alice", do = "call Bob" }, { at = "3s", user = "Bob", do = "answer" }"#,
        ),
        (
            "declined",
            4000,
            r#"{ at = "2s", user = "Alice", do = "call Bob" }, { at = "3s", user = "Bob", do = "hang-up" }"#,
        ),
        ("alert", 4000, BOB_ALERTS),
        ("alert_taken", 4000, &format!("{BOB_ALERTS}, {CAROL_TAKES_IT}")),
        ("own_alert", 4000, ALICE_ALERTS),
        ("own_alert_taken", 4000, &format!("{ALICE_ALERTS}, {CAROL_TAKES_IT}")),
        ("peril", 6000, &EMERGENCY.replace("emergency", "imminent-peril")),
        ("own_peril", 3000, r#"{ at = "2s", user = "Alice", do = "call-type imminent-peril" }"#),
        (
            "alerts",
            9000,
            r#"{ at = "2s", user = ["Alice", "Bob", "Carol"], do = "alert on" }, { at = "3s", user = "Bob", do = "quit" }"#,
        ),
    ];
    for (name, milliseconds, steps) in cases {
        assert_snapshot!(name, Watched::after(milliseconds, steps).screen(SMALL));
    }
    let resting = "user = [{ name = \"Alice\" }]\nfloor = { t230 = \"5s\" }";
    assert_snapshot!("alone_in_start_stop", Watched::scenario(6000, resting).screen(SMALL));
}

#[test]
fn each_view_and_overlay_looks_as_it_should() {
    let mut watched = Watched::after(9000, BOB_CUTS_IN);
    assert_snapshot!("roomy", watched.screen((140, 40)));
    for (name, view) in [("messages", View::Messages), ("machine", View::Machine)] {
        watched.app.view = view;
        assert_snapshot!(name, watched.screen(SMALL));
    }
    for (name, overlay) in
        [("help", Overlay::Help { selected: None }), ("confirm", Overlay::emergency(true))]
    {
        watched.app.overlay = Some(overlay);
        assert_snapshot!(name, watched.screen(SMALL));
    }
}

#[test]
fn any_size_can_be_drawn_and_any_usable_one_names_the_state() {
    for (steps, word) in [(ALICE_WAITS, "QUEUED"), (EMERGENCY, "EMERGENCY")] {
        let mut watched = Watched::after(5000, steps);
        for width in [0, 1, 2, 9, 30, 59, 60, 79, 120, 400] {
            for height in [0, 1, 2, 4, 8, 9, 15, 16, 23, 38, 120] {
                for (view, overlay) in [
                    (View::History, Some(Overlay::Help { selected: None })),
                    (View::History, None),
                    (View::Messages, None),
                    (View::Machine, None),
                ] {
                    let is_usable = width >= 40 && height >= 1 && overlay.is_none();
                    watched.app.view = view;
                    watched.app.overlay = overlay;
                    assert!(
                        watched.screen((width, height)).contains(word) || !is_usable,
                        "{width}×{height} {view:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn names_carry_no_escape_sequences_and_wide_ones_keep_the_layout() {
    let mut watched = Watched::scenario(
        3000,
        r#"
        user = [{ name = "Alice" }, { name = "山田太郎さん🎙の長い名前です" }]
        step = [{ at = "2s", user = "山田太郎さん🎙の長い名前です", do = "press" }]"#,
    );
    let mut message = watched.app.messages.0[0].message.clone();
    message.sender.0 = 1;
    message.user = crate::testing::user("\x1b]0;x\x07\u{9b}2J");
    watched.app.view = View::Messages;
    watched.app.messages.note(jiff::civil::Time::MIN, crate::radio::Direction::Received, message);
    let screen = watched.screen(SMALL);
    assert!(screen.contains("山田太郎") && screen.contains("�]0;"), "{screen}");
    assert!(
        screen
            .lines()
            .skip(1)
            .take(21)
            .all(|line| line.width() == 80 && !line.contains(char::is_control)),
        "{screen}"
    );
}

#[test]
fn without_colour_an_emergency_is_still_the_loudest_thing() {
    let mut watched = Watched::after(6000, EMERGENCY);
    let mut drawn = buffer(SMALL, |frame| screen::draw(frame, &mut watched.app, watched.now));
    Abilities { has_colour: false, has_unicode: true }.adapt(&mut drawn);
    assert!(drawn.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    let inverted =
        drawn.content.iter().filter(|cell| cell.modifier.contains(Modifier::REVERSED)).count();
    assert!(inverted >= 51 * 10, "the whole of the large panel");
}

#[test]
fn the_microphones_level_waits_for_a_redraw_but_other_changes_do_not() {
    let Watched { mut app, now } = Watched::after(100, "");
    let mut status = app.status.clone().unwrap();
    assert!(app.take_redraw(now));
    status.radio.input_level = 0.1;
    app.learn(now, 0.0, Record::Status(Box::new(status.clone())));
    assert_eq!(app.next_deadline(), now + ms(200));
    status.radio.muted = true;
    app.learn(now, 0.0, Record::Status(Box::new(status)));
    assert_eq!(app.next_deadline(), now);
}

#[test]
fn a_talker_whose_datagrams_are_refused_is_not_told_that_it_is_on_the_air() {
    let mut watched = Watched::after(1000, r#"{ user = "Alice", do = "press" }"#);
    watched.app.status.as_mut().unwrap().faults =
        vec![Fault::CannotSend { hint: "a firewall", error: "refused".into() }];
    let screen = watched.screen((80, 24));
    assert!(
        screen.contains("Nobody hears you")
            && screen.contains("! cannot send")
            && !screen.contains("on the air"),
        "{screen}"
    );
}

#[test]
fn the_talker_sees_who_heard_the_burst_beside_the_hint_about_another_channel() {
    let talks = r#"{ at = "3s", user = "Alice", talk = "1s" }"#;
    assert!(Watched::after(5000, talks).screen(SMALL).contains("Last burst: Bob, Carol heard it"));
    let text = format!(
        r#"user = [{{ name = "Alice" }}, {{ name = "Bob" }}, {{ name = "Carol" }}, {{ name = "Dave" }}, {{ name = "Erin" }}]
        step = [{{ user = "Alice", do = "listen door" }}, {{ user = "Erin", do = "channel door" }}, {{ user = "Bob", do = "mute on" }},
            {talks}, {{ at = "3500ms", partition = [["Carol"]] }}, {{ at = "6s", user = "Erin", talk = "1s" }}]"#
    );
    let mut watched = Watched::scenario(12_000, &text);
    watched.app.history.chosen = Some(0);
    assert_snapshot!("receipts", watched.screen(SMALL));
}

#[test]
fn out_of_range_is_large_and_what_was_missed_comes_back() {
    let steps = r#"{ at = "3s", partition = [["Alice"]] }, { at = "5s", user = "Carol", talk = "2s" },
        { at = "9s", user = "Bob", do = "call-type emergency", talk = "3s" }, { at = "33s", partition = [] }"#;
    assert_snapshot!("out_of_range", Watched::after(10_000, steps).screen(SMALL));
    assert_snapshot!("late_emergency", Watched::after(35_000, steps).screen(SMALL));
}

#[test]
fn an_upgraded_call_shows_who_upgraded_it_and_when_it_lapses() {
    let text = r#"calls = "announced"
        user = [{ name = "Alice" }, { name = "Bob" }]
        step = [{ at = "1s", user = "Bob", talk = "1s" }, { at = "3s", user = "Bob", do = "call-type emergency" }]"#;
    assert!(Watched::scenario(500, text).screen(SMALL).contains("No group call"));
    assert_snapshot!("upgraded", Watched::scenario(8000, text).screen(SMALL));
}

#[test]
fn a_walk_test_shows_each_link_large_and_the_worst_of_a_crowd() {
    let walk = |others| {
        let text = format!(
            "user = [{{ name = 'Alice' }}, {{ name = 'Gate', count = {others} }}]
            step = [{{ at = '2s', user = 'Alice', do = 'mark Lobby' }}, {{ at = '3s', partition = [['Gate2']] }}]"
        );
        let mut scenario = crate::sim::Scenario::parse("walk", &text).unwrap();
        scenario.roles[0].radio.walks = true;
        Watched::of(12_000, &scenario)
    };
    insta::assert_snapshot!("walk", walk(2).screen((80, 24)));
    let mut crowd = walk(20);
    assert!(
        crowd.screen((80, 24)).contains("Gate2 ") && crowd.screen((80, 24)).contains("and 12 more")
    );
    for size in [(0, 0), (5, 9), (20, 12), (59, 15), (200, 60)] {
        assert_eq!(crowd.screen(size).lines().count(), usize::from(size.1));
    }
}

#[test]
fn texts_are_shown_whole_and_as_text_and_their_line_hides_no_emergency() {
    let steps = r#"{ at = "2s", user = "Bob", do = "text Part https://example.org/stores/XK-42b/gaffer-tape \u001b[2J<b>" },
        { at = "3s", partition = [["Carol"]] }, { user = "Alice", do = "text On my way" },
        { at = "8s", user = "Bob", do = ["alert on", "press"] }"#;
    let mut watched = Watched::after(9000, steps);
    watched.app.draft.touch(watched.now);
    "Where are you?".chars().for_each(|letter| watched.app.draft.add(watched.now, letter));
    assert_snapshot!("texts", watched.screen(SMALL));
    let notified = &watched.app.notifications[0];
    assert!(notified.summary == "Bob wrote on main" && notified.body.ends_with("tape �[2J<b>"));
}

#[test]
fn the_talkers_two_countdowns_agree_and_a_free_floor_counts_down_to_nothing() {
    for (milliseconds, left) in [(7120, "25.0"), (30_120, "2.0")] {
        let screen = Watched::after(milliseconds, ALICE_TALKS).screen(SMALL);
        let readings = [format!(" {left} s "), format!("time left {left}s")];
        assert!(readings.iter().all(|it| screen.contains(it)), "{screen}");
    }
    assert!(Watched::after(8000, "").screen(SMALL).contains("quiet for 0:08"));
}

#[test]
fn a_place_in_the_queue_is_not_told_once_the_floor_is_ours() {
    let steps = r#"{ at = "2s", user = "Bob", talk = "1200ms" }, { at = "3s", user = "Alice", do = "press" }"#;
    let tells = |at| Watched::after(at, steps).screen(SMALL).contains("number 1 in the queue");
    assert_eq!([tells(3100), tells(3600)], [true, false]);
}

#[test]
fn a_talker_whose_microphone_has_gone_is_not_told_that_it_is_heard() {
    let mut watched = Watched::after(3000, ALICE_TALKS);
    let status = watched.app.status.as_mut().unwrap();
    status.microphone = Microphone::Absent;
    status.faults.push(Fault::NoMicrophone("unplugged".into()));
    assert_eq!(watched.app.headline(watched.now).unwrap().word, "NO SOUND");
}

#[test]
fn no_notice_hides_a_standing_fault_or_says_it_twice() {
    let fault = Fault::NoSpeaker("unplugged".into());
    for event in [Event::Queued { position: Position(1) }, fault.clone().into()] {
        let mut watched = Watched::after(1000, "");
        watched.app.status.as_mut().unwrap().faults.push(fault.clone());
        watched.app.learn(watched.now, 0.0, Record::Event(event));
        assert_eq!(watched.screen(SMALL).matches("unplugged").count(), 1);
    }
}
