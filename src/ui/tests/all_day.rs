//! A radio that runs behind other windows, on several channels.

use crossterm::event::{Event, KeyCode};
use insta::assert_snapshot;

use super::{Watched, render};
use crate::client::{ChannelStatus, Choice, KeyStatus, Lock, Record, Request, Status};
use crate::desktop::GlobalKey;
use crate::net::Channel;
use crate::radio::Purpose;
use crate::radio::{Command, Listened, Passphrase};
use crate::router::Nearby;
use crate::time::ms;
use crate::ui::abilities::Abilities;
use crate::ui::screen;

const SMALL: (u16, u16) = (80, 24);
const BOB_TALKS: &str = r#"{ at = "2s", user = "Bob", do = "press" }"#;
const A_MORNING: &str = r#"{ at = "2s", user = "Carol", talk = "3s" }, { at = "4s", user = "Bob", talk = "2s" },
    { at = "7s", user = "Alice", do = "mute on" }, { at = "8s", user = "Bob", talk = "1s" },
    { at = "10s", user = "Carol", do = "alert on" }, { at = "11s", user = "Carol", do = "alert off" },
    { at = "12s", user = "Bob", do = "call Alice" }, { at = "14s", user = "Bob", do = "hang-up" }"#;

impl Watched {
    /// Taps each key, well apart, and gives the requests.
    fn tap(&mut self, keys: impl IntoIterator<Item = KeyCode>) -> Vec<Request> {
        for key in keys {
            self.app.handle(self.now, &Event::Key(key.into()));
            self.now += ms(1000);
            self.app.advance(self.now);
        }
        std::mem::take(&mut self.app.requests)
    }

    fn status(&mut self) -> &mut Status {
        self.app.status.as_mut().unwrap()
    }
}

fn letters(text: &str) -> impl Iterator<Item = KeyCode> {
    text.chars().map(|letter| if letter == '\n' { KeyCode::Enter } else { KeyCode::Char(letter) })
}

#[test]
fn the_history_tells_what_was_missed_and_enter_plays_it() {
    let mut watched = Watched::after(20_000, A_MORNING);
    assert_snapshot!("history", watched.screen(SMALL));
    assert_eq!(watched.app.title(watched.now).unwrap(), "FREE · 2 new · main · talkburst");
    assert_eq!(watched.tap([KeyCode::Enter]), [Request::Hear(2)]);
    assert_eq!(watched.tap([KeyCode::PageUp, KeyCode::Down, KeyCode::Enter]), [Request::Hear(1)]);
    assert_eq!(watched.tap(letters("x")), [Request::Radio(Command::Dismiss)]);
}

#[test]
fn what_came_behind_another_window_is_marked_until_the_user_has_had_a_look() {
    let later = Record::Status(Box::new(Watched::after(3000, BOB_TALKS).status().clone()));
    let Watched { mut app, now } = Watched::after(0, "");
    app.handle(now, &Event::FocusLost);
    app.learn(now, 0.0, later);
    for (from, to, marked) in [(0, 500, 1), (1000, 5000, 0)] {
        app.handle(now + ms(from), &Event::FocusGained);
        assert_eq!(app.history.marked(), 1);
        app.handle(now + ms(to), &Event::FocusLost);
        assert_eq!(app.history.marked(), marked);
    }
}

#[test]
fn an_emergency_an_alert_a_call_and_a_turn_each_notify_once() {
    let steps = r#"{ at = "2s", user = "Bob", talk = "1s" }, { at = "2500ms", user = "Alice", talk = "100ms" },
        { at = "8s", user = "Bob", do = "call Alice" }, { at = "9s", user = "Bob", do = "hang-up" },
        { at = "10s", user = "Bob", do = "call-type emergency" }, { at = "11s", user = "Bob", talk = "1s" },
        { at = "13s", user = "Carol", do = ["alert on", "press"] }"#;
    let raised = Watched::after(15_000, steps).app.notifications;
    let raised: Vec<_> = raised.iter().map(|it| format!("{}: {}", it.summary, it.body)).collect();
    let expected = [
        "Your turn: Press PTT to talk on main",
        "Private call: Bob is calling you",
        "Emergency call: Bob is talking on main",
        "Emergency alert: Carol has an emergency on main",
    ];
    assert_eq!(raised, expected);
}

#[test]
fn it_is_plain_which_channel_is_heard_and_one_key_answers_there() {
    let mut watched = Watched::after(3000, BOB_TALKS);
    let talker = watched.status().radio.holder.clone();
    let mut idle = Watched::after(3000, "");
    let channel =
        |name: &str, talker, has_speaker| Listened { name: name.into(), talker, has_speaker };
    idle.status().radio.listened =
        vec![channel("door", None, false), channel("stage", talker, true)];
    idle.status().radio.reply_to = Some("stage".into());
    assert_snapshot!("another_channel", idle.screen(SMALL));
    assert!(idle.app.title(idle.now).unwrap().starts_with("LISTENING: Bob on stage"));
    assert_eq!(idle.tap(letters("a")), [Request::Radio(crate::radio::Command::Reply)]);
}

#[test]
fn the_channel_list_shows_those_nearby_and_takes_a_passphrase_without_showing_it() {
    let mut watched = Watched::after(0, "");
    let (door, stage) = (Channel::named("door"), Channel::named("stage"));
    let known = ChannelStatus { address: door.clone(), lock: Lock::Open, is_listened: false };
    watched.status().channels.push(known);
    watched.status().radio.nearby =
        vec![Nearby { name: "stage".into(), id: stage.id().to_string(), is_keyed: true }];
    let listen = watched.tap([KeyCode::Char('c'), KeyCode::Down, KeyCode::Tab, KeyCode::Down]);
    assert_eq!(listen, [Request::Tune(Choice::At(door), Purpose::Listen)]);
    assert_snapshot!("channels", watched.screen(SMALL));
    assert_eq!(watched.tap(letters("\ncurtain ")), []);
    watched.app.handle(watched.now, &Event::Paste("up\n".into()));
    let screen = watched.screen(SMALL);
    assert!(screen.contains(" **********_") && !screen.contains("curtain"), "{screen}");
    let keyed = Choice::Keyed(stage, Passphrase::new("curtain up"));
    assert_eq!(watched.tap([KeyCode::Enter]), [Request::Tune(keyed, Purpose::Talk)]);
}

#[test]
fn the_settings_set_the_name_test_the_microphone_and_choose_the_global_key() {
    use KeyCode::{Down, Enter};
    let mut watched = Watched::after(0, "");
    watched.tap(letters("s"));
    assert_snapshot!("settings", watched.screen(SMALL));
    assert_eq!(watched.tap(letters("\nZoë B\n")), [Request::Name("Zoë B".into())]);
    assert_eq!(watched.tap(letters("s").chain([Down, Enter])), [Request::TestMicrophone]);
    let chosen = watched.tap(letters("s").chain([Down; 4]).chain([Enter, Down, Enter]));
    assert_eq!(chosen, [Request::Key(Some(GlobalKey::RightCtrl))]);
    let chosen = watched.tap(letters("s").chain([Down; 5]).chain([Enter, KeyCode::Up, Enter]));
    assert_eq!(chosen, [Request::NoiseSuppression(crate::voice::Suppression::On)]);
}

#[test]
fn the_global_key_does_nothing_else_and_after_time_up_it_must_be_let_go() {
    let mut watched = Watched::after(32_500, r#"{ at = "2s", user = "Alice", do = "press" }"#);
    let label = Some(Ok("F10".into()));
    watched.status().key = Some(KeyStatus { key: GlobalKey::Function(10), label, is_down: true });
    assert_eq!(watched.tap([KeyCode::F(10); 10]), []);
    assert!(watched.screen(SMALL).contains("Let go first"));
    watched.status().key.as_mut().unwrap().is_down = false;
    watched.tap([KeyCode::F(10); 5]);
    assert!(watched.screen(SMALL).contains("Hold SPACE or F10 to talk"));
}

#[test]
fn four_rows_keep_the_state_and_a_terminal_without_utf8_gets_only_ascii() {
    let mut watched = Watched::after(3000, BOB_TALKS);
    assert_snapshot!("four_rows", watched.screen((60, 4)));
    let mut plain = |size| {
        render(size, |frame| {
            screen::draw(frame, &mut watched.app, watched.now);
            Abilities { has_colour: true, has_unicode: false }.adapt(frame.buffer_mut());
        })
    };
    assert_snapshot!("ascii", plain(SMALL));
    let roomy = plain((140, 40));
    assert!(roomy.is_ascii() && roomy.matches('?').count() == 1, "{roomy}");
}

#[test]
fn a_latched_ptt_ends_with_the_focus_unless_that_is_switched_off_and_then_the_screen_says_so() {
    let mut watched = Watched::after(0, "");
    watched.tap(letters("l "));
    for expected in [&[Request::Radio(Command::Release)][..], &[]] {
        watched.app.handle(watched.now, &Event::FocusLost);
        assert_eq!(watched.tap([]), expected);
        assert_eq!(watched.screen(SMALL).contains("kept in other windows"), expected.is_empty());
        watched.tap(letters("s").chain([KeyCode::Down; 6]).chain([KeyCode::Enter, KeyCode::Esc]));
    }
}

#[test]
fn a_answers_the_alert_of_the_talker_on_the_banner_though_another_is_newer() {
    let steps = r#"{ at = "2s", user = "Bob", do = ["alert on", "press"] }, { at = "3s", user = "Carol", do = "alert on" }"#;
    let mut watched = Watched::after(4000, steps);
    let screen = watched.screen(SMALL);
    let hinted: Vec<_> = screen.lines().filter(|line| line.contains("a: I will")).collect();
    assert!(matches!(hinted[..], [line] if line.contains("Bob")), "{screen}");
    let answer = Command::Acknowledge(Some("Bob".into()));
    assert_eq!(watched.tap(letters("a")), [Request::Radio(answer)]);
}

#[test]
fn the_title_names_the_one_that_its_word_is_about() {
    let rings = format!(r#"{BOB_TALKS}, {{ at = "3s", user = "Carol", do = "call Alice" }}"#);
    let both = r#"{ at = "2s", user = ["Alice", "Carol"], do = "alert on" }"#;
    for (steps, start) in [(&*rings, "RINGING: Carol · "), (both, "YOUR ALERT · ")] {
        let Watched { app, now } = Watched::after(4000, steps);
        assert!(app.title(now).unwrap().starts_with(start), "{:?}", app.title(now));
    }
}
