use crossterm::event::{Event, KeyCode};
use pcap_file::DataLink;

use super::viewer::Viewer;
use super::{keys, screen};
use crate::client::json_line;
use crate::field::Yardstick;
use crate::field::capture::tests::{Vantage, pcap, sent_in};
use crate::field::reel::Reel;
use crate::field::wiretap::Wiretap;
use crate::observer::{Level, Rules};
use crate::radio::Effect;
use crate::sim::{Happening, Scenario, Simulation};
use crate::time::{Time, millis, ms};
use crate::ui::stage::{Caption, Entry};
use crate::ui::tests::render;

const RUN: &str = r#"
    user = [{ name = "Alice", priority = 3 }, { name = "Bob", priority = 1 }, { name = "Carol" }]
    step = [
        { at = "1s", user = "Alice", talk = "3s" },
        { at = "2s", user = "Bob", talk = "4s" },
        { at = "3s", user = "Carol", do = "alert on", talk = "1s" },
        { at = "60s", user = "Carol", do = "alert off" },
    ]"#;

const CROWD: &str = r#"
    user = [{ name = "Crew", count = 27 }, { name = "Alice", priority = 3 }, { name = "Bob", priority = 5 }, { name = "Dave" }]
    step = [
        { at = "1s", user = "Alice", do = "press" },
        { at = "2s", user = ["Crew3", "Crew9", "Crew14", "Crew20", "Crew21", "Crew22"], do = "press" },
        { at = "3s", user = "Bob", do = "press" },
        { at = "4s", user = "Dave", do = ["alert on", "press"] },
        { at = "9s", user = "Dave", do = "release" },
    ]"#;

fn scenario(text: &str) -> Scenario {
    Scenario::parse("test", text).unwrap()
}

fn of_capture(text: &str) -> Viewer {
    let folder = tempfile::tempdir().unwrap();
    let packets = sent_in(&scenario(text), &Vantage::default());
    let path = folder.path().join("test.pcap");
    std::fs::write(&path, pcap(&packets, DataLink::RAW, &[])).unwrap();
    Viewer::of(Reel::of_capture(&path, &Yardstick::default(), None).unwrap())
}

fn play(viewer: &mut Viewer, milliseconds: u64) {
    (0..milliseconds / 50).for_each(|_| viewer.advance(ms(50)));
}

fn press(viewer: &mut Viewer, key: KeyCode) -> String {
    keys::handle(&Event::Key(key.into()), viewer, &mut false);
    shown(viewer)
}

fn shown(viewer: &Viewer) -> String {
    render((100, 28), |frame| screen::draw(frame, viewer, false))
}

fn captions(mut viewer: Viewer) -> Vec<String> {
    std::iter::from_fn(|| viewer.step_on().then(|| viewer.row().unwrap().caption.text.clone()))
        .collect()
}

#[test]
fn it_looks_as_it_should_at_any_size() {
    for (name, text, milliseconds) in
        [("preemption", RUN, 3500), ("crowd_in_an_emergency", CROWD, 5000)]
    {
        let mut viewer = of_capture(text);
        play(&mut viewer, milliseconds);
        insta::assert_snapshot!(name, shown(&viewer));
        for size in [0, 1, 3, 17, 80, 300]
            .into_iter()
            .flat_map(|width| [0, 1, 9, 24, 70].map(|it| (width, it)))
        {
            let lines =
                render(size, |frame| screen::draw(frame, &viewer, true)).matches('\n').count();
            assert_eq!(lines, usize::from(size.1) * usize::from(size.0 > 0));
        }
    }
}

#[test]
fn a_clicker_stops_at_every_row_and_goes_back_through_the_same() {
    let mut viewer = of_capture(RUN);
    let mut stops: Vec<_> = (0..9).map(|_| press(&mut viewer, KeyCode::PageDown)).collect();
    play(&mut viewer, 1000);
    assert!(stops.windows(2).all(|it| it[0] != it[1]) && stops.pop() == Some(shown(&viewer)));
    // A count of repeats is as far as the recording has been read.
    let cards =
        |screen: &str| screen.lines().filter(|line| !line.contains(['●', '×'])).collect::<String>();
    for stop in stops.iter().rev() {
        assert_eq!(cards(&press(&mut viewer, KeyCode::PageUp)), cards(stop));
    }
    assert!(press(&mut viewer, KeyCode::End).contains("THE END"));
}

#[test]
fn a_recording_skips_a_long_silence_and_ends() {
    let mut viewer = of_capture(RUN);
    play(&mut viewer, 15_000);
    assert!(viewer.has_ended() && shown(&viewer).contains("Carol ends the emergency"));
}

#[test]
fn one_key_finds_a_finding_and_it_stays_in_view() {
    let deaf = RUN.replace("priority = 1 }", "priority = 1, deaf_to = 'Alice' }");
    let mut viewer = of_capture(&format!("floor.strict = true\n{deaf}"));
    let doubt = "7.2.3.6: Bob took the floor from Alice, who had refused or queued it";
    assert_eq!(
        press(&mut viewer, KeyCode::Char('f')).matches(doubt).count(),
        3,
        "{}",
        shown(&viewer)
    );
    assert!(press(&mut viewer, KeyCode::End).contains(doubt));
}

#[test]
fn logs_on_different_clocks_play_as_their_capture_does() {
    let (folder, mut logs) = (tempfile::tempdir().unwrap(), <[Vec<u8>; 3]>::default());
    Simulation::new(&scenario(RUN)).finish(|at, happening| {
        if let Happening::Effect(user, Effect::Event(event)) = happening {
            let clock = millis(at.elapsed()) + 1e6 * user as f64;
            logs[user].extend(json_line(clock, event).unwrap());
        }
    });
    let paths = [0, 1, 2].map(|user| folder.path().join(format!("{user}.log")));
    paths.iter().zip(logs).for_each(|(path, log)| std::fs::write(path, log).unwrap());
    let of_logs = captions(Viewer::of(Reel::of_logs(&paths, &Yardstick::default()).unwrap()));
    assert_eq!(of_logs, captions(of_capture(RUN)));
}

#[test]
fn a_live_channel_goes_on_behind_a_pause() {
    let mut viewer = Viewer::live("main".into(), Rules::default(), Time::ZERO);
    let mut wiretap = Wiretap::new(&Yardstick::default().channels);
    let mut packets = sent_in(&scenario(RUN), &Vantage::default()).into_iter().peekable();
    let mut run = |viewer: &mut Viewer, until: u64| {
        while let Some((at, packet)) = packets.next_if(|(at, _)| at.elapsed() < ms(until)) {
            wiretap
                .take(at, &packet, false)
                .into_iter()
                .flat_map(|it| it.1)
                .for_each(|it| viewer.take(at, it));
        }
        viewer.advance(ms(0));
        shown(viewer)
    };
    assert!(run(&mut viewer, 2500).contains("#1 Bob p1"));
    press(&mut viewer, KeyCode::Char('p'));
    let paused = run(&mut viewer, 3500);
    assert!(paused.contains(" behind") && !paused.contains("EMERGENCY"), "{paused}");
    press(&mut viewer, KeyCode::Char('p'));
    assert!(run(&mut viewer, 3600).contains("Carol's emergency beats Alice's normal call"));
}

#[test]
fn a_fault_that_is_too_old_to_show_still_denies_the_all_clear() {
    let mut viewer = Viewer::live("main".into(), Rules::default(), Time::ZERO);
    let fault = Entry::Finding(Level::Fault, "wrong".into());
    for entry in [fault].into_iter().chain(vec![Entry::Partition(false); 5000]) {
        viewer.scene.add(Time::ZERO, entry, Caption::new(String::new(), true));
    }
    viewer.advance(ms(0));
    assert!(shown(&viewer).contains("too old to show: 1"), "{}", shown(&viewer));
}
