//! Radios that leave each other's range: what they say of it, what they fetch, and their receipts.

use super::tally_for_tests::{Tally, played, scenario, snapshots_at, tally, with_seeds};
use super::tests::{TRIO, effects_of};
use super::{Scenario, Simulation};
use crate::Time;
use crate::radio::ReceiptStatus::{self, Heard, Lacking, Waiting};
use crate::radio::history::Kind;
use crate::radio::{Cue, Effect, Event, Snapshot, Source};

const NETWORKS: [&str; 4] =
    ["", "wifi = 'home'", "wifi = 'crowded'", "wifi = 'campus'\npassphrase = 'secret'"];

/// `who` is away from 10 s on, for so many seconds, during the `steps`.
fn away(
    network: &str,
    who: &str,
    seconds: u64,
    steps: &str,
) -> impl Iterator<Item = Scenario> + use<> {
    let (back, end) = (10 + seconds, 40 + seconds);
    let text = format!(
        "{network}\nduration = '{end}s'\n{TRIO}
        step = [{{ at = '10s', partition = [['{who}']] }}, {{ at = '{back}s', partition = [] }}, {steps}]"
    );
    with_seeds(&text).take(if network.contains("secret") { 1 } else { 3 })
}

fn seconds(at: Time) -> f64 {
    at.elapsed().as_secs_f64()
}

fn ranges(tally: &Tally) -> Vec<(bool, f64)> {
    let range = |(at, event): &(Time, Event)| match *event {
        Event::Range { in_range, .. } => Some((in_range, seconds(*at))),
        _ => None,
    };
    tally.events.iter().filter_map(range).collect()
}

/// The length of each piece that was fetched, in packets, and when the last came.
fn fetched(tally: &Tally) -> (Vec<u32>, f64) {
    let piece = |(at, event): &(Time, Event)| match *event {
        Event::CaughtUp { seconds: length, .. } => {
            Some(((50.0 * length).round() as u32, seconds(*at)))
        }
        _ => None,
    };
    let (lengths, times): (Vec<_>, Vec<_>) = tally.events.iter().filter_map(piece).unzip();
    (lengths, times.into_iter().fold(0.0, f64::max))
}

fn receipts_from(tally: &Tally, listener: &str) -> Vec<ReceiptStatus> {
    tally.receipts.iter().filter(|(user, _)| user == listener).map(|&(_, status)| status).collect()
}

fn story(radio: &Snapshot) -> Vec<String> {
    let line = |kind: &Kind| match kind {
        Kind::Burst(burst) if burst.late.is_some() => "late".into(),
        Kind::Burst(_) => "talked".into(),
        Kind::Gap(length) => format!("gap {}", length.as_secs_f32().round()),
        Kind::Returned(_) | Kind::BackInRange(_) => "back".into(),
        other => format!("{other:?}"),
    };
    radio.history.iter().map(|entry| format!("{} {}", entry.who.name, line(&entry.kind))).collect()
}

#[test]
fn losing_everyone_is_told_within_five_seconds_and_the_return_within_two() {
    for network in
        NETWORKS.into_iter().chain(["floor.strict = true", "wifi = 'home'\ndelivery = 'multicast'"])
    {
        for run in away(network, "Carol", 40, "") {
            let [alice, _, carol] = &tally(&run)[..] else { unreachable!() };
            let told = ranges(carol);
            assert!(
                matches!(told[..], [(false, 11.0..=15.0), (true, 50.0..52.0)]),
                "{network}: {told:?}"
            );
            assert_eq!(ranges(alice), [], "{network}");
            let [alice, _, carol] = &snapshots_at(80_000, &run)[..] else { unreachable!() };
            assert_eq!(story(alice), ["Carol Vanished", "Carol back"], "{network}");
            assert_eq!(story(carol), ["Carol OutOfRange", "Carol back"], "{network}");
        }
    }
}

#[test]
fn a_quiet_hour_on_a_bad_network_or_a_goodbye_raises_no_alarm() {
    for (mode, users) in
        [("", 2), ("", 12), ("floor.strict = true", 2), ("floor.strict = true", 12)]
    {
        let run = scenario(&format!(
            "wifi = 'crowded'\n{mode}\nuser = [{{ name = 'Stays' }}, {{ name = 'U', count = {} }}]
            duration = '1h'",
            users - 1
        ));
        assert!(tally(&run).iter().all(|radio| ranges(radio).is_empty()), "{mode} {users}");
    }
    let goodbye = format!(
        "{TRIO}\nstep = [{{ at = '5s', user = ['Bob', 'Carol'], do = 'quit' }}, {{ at = '60s', say = '' }}]"
    );
    assert!(snapshots_at(60_000, &scenario(&goodbye))[0].history.is_empty());
}

#[test]
fn a_minute_of_speech_arrives_whole_within_five_seconds_of_the_return() {
    let steps = "{ at = '11s', user = 'Alice', talk = '25s' }, { at = '37s', user = 'Alice', talk = '2s' }, { at = '40s', user = 'Alice', talk = '24s' }";
    for (network, who) in NETWORKS.into_iter().flat_map(|it| [(it, "Alice"), (it, "Carol")]) {
        for run in away(network, who, 60, steps) {
            let ([alice, _, carol], case) = (&tally(&run)[..], (network, who, run.seed)) else {
                unreachable!()
            };
            let (mut pieces, last) = fetched(carol);
            pieces.sort_unstable();
            assert!(pieces == [106, 1206, 1256] && last < 75.0, "{case:?}: {pieces:?} {last}");
            assert!(played(carol).is_empty() && !carol.dropped, "{case:?}");
            assert_eq!(
                receipts_from(alice, "Carol"),
                [Lacking, Lacking, Lacking, Waiting, Waiting, Waiting],
                "{case:?}"
            );
        }
    }
}

#[test]
fn back_in_mid_burst_the_live_voice_is_not_delayed_and_the_rest_is_fetched() {
    for (network, who) in NETWORKS.into_iter().flat_map(|it| [(it, "Alice"), (it, "Carol")]) {
        for run in away(network, who, 10, "{ at = '9s', user = 'Alice', talk = '20s' }") {
            let case = (network, who, run.seed);
            let ([_, _, carol], summary) =
                (&tally(&run)[..], Simulation::new(&run).finish(|_, _| {}))
            else {
                unreachable!()
            };
            let (pieces, last) = fetched(carol);
            assert!(matches!(pieces[..], [545..650]) && last < 25.0, "{case:?}: {pieces:?} {last}");
            assert!(
                carol.bursts.last().is_some_and(|it| it.2.played < 460),
                "{case:?}: {:?}",
                carol.bursts
            );
            assert!(summary.lost_percent == 0.0, "{case:?}: {summary:?}");
        }
    }
}

#[test]
fn a_late_emergency_is_played_at_once_even_when_muted_and_is_then_said_to_be_heard() {
    let steps = "{ at = '5s', user = 'Carol', do = 'mute on' }, { at = '12s', user = 'Alice', talk = '1s' },
        { at = '15s', user = 'Bob', do = 'call-type emergency', talk = '2s' }";
    let run = away("wifi = 'home'", "Carol", 20, steps).next().unwrap();
    let effects = effects_of(2, Simulation::new(&run).with_sound(|_| Source::Tone));
    let sound = effects.iter().filter_map(|(at, it)| {
        if let Effect::Play(sound) = it { Some((seconds(*at), sound)) } else { None }
    });
    let audible: Vec<_> =
        sound.filter(|(_, sound)| crate::voice::loudness(sound) > 0.01).map(|it| it.0).collect();
    assert!(
        audible.len() >= 100 && audible.iter().all(|at| (30.0..34.0).contains(at)),
        "{audible:?}"
    );
    assert!(effects.iter().any(|(_, it)| matches!(it, Effect::Cue { cue: Cue::Emergency, .. })));
    let [alice, bob, _] = &tally(&run)[..] else { unreachable!() };
    assert_eq!(receipts_from(bob, "Carol").last(), Some(&Heard));
    assert_eq!(receipts_from(alice, "Carol").last(), Some(&Waiting));
}

#[test]
fn a_late_emergency_waits_until_the_microphone_is_off_the_air() {
    let steps = "{ at = '15s', user = 'Bob', do = 'call-type emergency', talk = '2s' }, { at = '29s', user = 'Carol', talk = '7s' }";
    let run = away("wifi = 'home'", "Carol", 20, steps).next().unwrap();
    let effects = effects_of(2, Simulation::new(&run).with_sound(|_| Source::Tone));
    let first = effects.iter().find(|(_, it)| matches!(it, Effect::Play(_)));
    assert!(
        first.is_some_and(|(at, _)| (36.0..37.0).contains(&seconds(*at))),
        "{:?}",
        first.map(|it| it.0)
    );
}

#[test]
fn a_replay_at_no_volume_is_not_said_to_be_heard() {
    for (volume, status) in [(0, Waiting), (50, Heard)] {
        let steps = format!(
            "{{ at = '12s', user = 'Alice', talk = '1s' }}, {{ at = '35s', user = 'Carol', do = ['volume {volume}', 'replay'] }}"
        );
        let run = away("wifi = 'home'", "Carol", 20, &steps).next().unwrap();
        assert_eq!(receipts_from(&tally(&run)[0], "Carol").last(), Some(&status));
    }
}

#[test]
fn what_cannot_be_fetched_is_a_gap_of_its_length() {
    let too_old =
        away("wifi = 'home'", "Carol", 150, "{ at = '12s', user = 'Alice', talk = '7s' }");
    let unkept =
        away("floor.strict = true", "Carol", 7, "{ at = '9s', user = 'Alice', talk = '12s' }");
    for run in too_old.chain(unkept) {
        let lines = story(&snapshots_at(170_000, &run)[2]);
        assert!(lines.iter().filter(|it| it.contains("gap")).eq(["Alice gap 7"]), "{lines:?}");
    }
}

#[test]
fn nothing_goes_to_one_who_was_no_member_when_it_was_spoken() {
    let steps = "step = [{ at = '3s', user = 'Carol', do = 'crash' }, { at = '4s', user = 'Alice', talk = '3s' },
        { at = '12s', user = 'Alice', talk = '9s' }, { at = '18s', user = 'Carol', do = 'join' }, { at = '40s', say = '' }]";
    for run in with_seeds(&format!("wifi = 'guest'\n{TRIO}\n{steps}")) {
        let [alice, _, carol] = &tally(&run)[..] else { unreachable!() };
        assert!(
            fetched(carol).0.is_empty() && matches!(played(carol)[..], [("Alice", 140..160)]),
            "{carol:?}"
        );
        assert_eq!(receipts_from(alice, "Carol"), [Lacking, Lacking]);
        assert_eq!(story(&snapshots_at(40_000, &run)[2]), ["Alice talked"]);
    }
}

#[test]
fn a_muted_listener_has_it_waiting_until_it_is_replayed() {
    let steps = "step = [{ at = '2s', user = 'Carol', do = 'mute on' }, { at = '3s', user = 'Alice', talk = '1s' },
        { at = '200s', user = 'Carol', do = 'replay' }, { at = '205s', say = '' }]";
    let alice = &tally(&scenario(&format!("{TRIO}\n{steps}")))[0];
    assert_eq!(
        [receipts_from(alice, "Bob"), receipts_from(alice, "Carol")],
        [vec![Heard], vec![Waiting, Heard]]
    );
}

#[test]
fn an_emergency_cuts_in_on_a_deaf_talker_whose_words_then_wait_in_the_history() {
    let text = "user = [{ name = 'Ines' }, { name = 'Omar', deaf_to = 'Ines' }, { name = 'Pia' }]
        step = [{ at = '3s', user = 'Omar', talk = '6s' }, { at = '4s', user = 'Ines', do = 'alert on', talk = '3s' },
                { at = '5s', user = 'Pia', expect = { hears = 'Ines' } }, { at = '15s', say = '' }]";
    let run = scenario(text);
    super::tests::holds(&run);
    let [_, omar, pia] = &tally(&run)[..] else { unreachable!() };
    assert!(matches!(fetched(pia).0[..], [200..=306]), "{:?}", fetched(pia));
    assert_eq!(receipts_from(omar, "Pia"), [Waiting]);
}

#[test]
fn two_halves_of_a_class_that_were_parted_each_get_what_the_other_said() {
    let text = "wifi = 'guest'\nuser = [{ name = 'Near', count = 12 }, { name = 'Far', count = 12 }]
        step = [{ at = '10s', partition = [['Far']] }, { at = '12s', user = ['Near1', 'Far1'], talk = '5s' },
                { at = '65s', partition = [] }, { at = '70s', say = '' }]";
    for (user, radio) in tally(&scenario(text)).iter().enumerate() {
        assert!(matches!(fetched(radio), (pieces, ..70.0) if pieces == [256]), "{user}: {radio:?}");
        assert_eq!(ranges(radio), []);
    }
}

#[test]
fn whoever_walks_off_for_under_a_minute_is_left_no_gap_whatever_else_goes_on() {
    for network in &NETWORKS[..3] {
        let talks = "random = { every = '15s', emergency = '10%' }";
        let text = format!(
            "{network}\nduration = '5m'\nuser = [{{ name = 'U', count = 3, {talks} }},
                {{ name = 'Walker', {talks}, walks = {{ every = '40s', longest = '60s' }} }}]"
        );
        for run in with_seeds(&text).take(4) {
            // What is still owed at the end of a run is no loss, so only its gaps are counted.
            let radios = snapshots_at(300_000, &run);
            let lines: Vec<_> = radios.iter().flat_map(story).collect();
            assert!(lines.iter().any(|it| it.ends_with("late")), "{network} {}", run.seed);
            assert!(
                !lines.iter().any(|it| it.contains("gap")),
                "{network} {}: {lines:?}",
                run.seed
            );
        }
    }
}

#[test]
#[ignore = "prints the figures for docs/performance.md"]
fn catch_up_table() {
    for (radios, who, spoken) in
        [10, 24, 40, 64].into_iter().flat_map(|it| [(it, "U2", 28), (it, "U1", 5), (it, "U1", 28)])
    {
        let run = scenario(&format!(
            "wifi = 'home'\nuser = [{{ name = 'U', count = {radios} }}]\nstep = [{{ at = '10s', partition = [['{who}']] }},
            {{ at = '11s', user = 'U1', talk = '{spoken}s' }}, {{ at = '41s', user = 'U1', talk = '{spoken}s' }},
            {{ at = '70s', partition = [] }}, {{ at = '120s', say = '' }}]"
        ));
        let tones = Simulation::new(&run).with_sound(|_| Source::Tone);
        let all: Vec<_> =
            super::tally_for_tests::tally_of(tones, radios).iter().map(fetched).collect();
        let last = all.iter().map(|it| it.1).fold(0.0, f64::max) - 70.0;
        println!("{radios} radios, {who} away, {} s of speech: {last:.1} s", 2 * spoken);
        assert_eq!(all[1].0.len(), 2);
    }
}
