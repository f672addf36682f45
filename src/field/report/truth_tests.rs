//! A report of logs, beside what the simulator knows to be true.

use std::collections::BTreeMap;
use std::fmt::Write;

use jiff::tz::TimeZone;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use super::outages::Sign;
use super::shortfalls::MOST_LOST_PERCENT;
use super::tests::written;
use super::*;
use crate::observer::Rules;
use crate::radio::{Effect, Event, Port, Source};
use crate::sim::{Happening, Scenario, Simulation, Summary};
use crate::testing::seeded;
use crate::time::millis;
use crate::toml_file::FloorTable;
use crate::wire::UserId;

const CREW: &str = "user = [{ name = 'A' }, { name = 'B' }, { name = 'C', priority = 5 }]";
const FRAME_MS: f64 = 20.0;

struct Run {
    /// The user and the lines of each. A radio that is started again begins a new one.
    logs: Vec<(usize, Vec<Value>)>,
    /// The packets that each user sent, and those of each talker that each listener played.
    sent: [u32; 3],
    played: BTreeMap<(usize, usize), u32>,
    summary: Summary,
}

impl Run {
    fn of(text: &str) -> Self {
        Self::of_scenario(&Scenario::parse("test", text).unwrap(), 0.0)
    }

    /// The laptops' clocks are hours apart.
    fn of_scenario(scenario: &Scenario, start_ms: f64) -> Self {
        let (mut logs, mut sent, mut played) =
            <(Vec<(usize, Vec<Value>)>, [u32; 3], BTreeMap<_, u32>)>::default();
        let mut users = BTreeMap::new();
        let summary = Simulation::new(scenario).with_sound(|_| Source::Tone).finish(|at, happening| match happening {
            Happening::Effect(user, Effect::Event(event)) => {
                let time_ms = start_ms + millis(at.elapsed()) + 7_200_000.0 * user as f64;
                let mut line = serde_json::to_value(event).unwrap();
                line["time_ms"] = time_ms.into();
                if let Event::Ready { ssrc, .. } = event {
                    users.insert(*ssrc, user);
                    let floor = FloorTable::from(&scenario.roles[user].radio.channel.floor);
                    let settings = json!({ "floor": floor, "network": { "delivery": "auto" }, "channel": [{}] });
                    logs.push((user, vec![json!({ "event": "log", "time_ms": time_ms, "version": "1", "settings": settings })]));
                }
                logs.iter_mut().rfind(|it| it.0 == user).into_iter().for_each(|it| it.1.push(line.clone()));
            }
            Happening::Effect(user, Effect::Send(it)) if it.port == Port::Media && it.to.is_none() => sent[user] += 1,
            // One octet stands for a frame that was lost.
            Happening::Effect(user, Effect::Frame { ssrc, payload, .. }) if payload.len() > 1 => {
                *played.entry((users[ssrc], user)).or_default() += 1
            }
            _ => {}
        });
        // As a radio does that is quit at the end.
        for user in 0..3 {
            let time_ms = start_ms + millis(scenario.duration) + 7_200_000.0 * user as f64;
            let end = json!({ "event": "notice", "message": "", "time_ms": time_ms });
            logs.iter_mut()
                .rfind(|it| it.0 == user)
                .into_iter()
                .for_each(|it| it.1.push(end.clone()));
        }
        Self { logs, sent, played, summary }
    }

    fn read(&self, users: &[usize]) -> Vec<Log> {
        let read = |(number, (_, lines)): (usize, &(_, Vec<Value>))| {
            let text = lines.iter().map(Value::to_string).collect::<Vec<_>>().join("\n");
            Log::read(&format!("{number}.log"), text.as_bytes(), Rules::default()).unwrap()
        };
        self.logs.iter().enumerate().filter(|(_, it)| users.contains(&it.0)).map(read).collect()
    }

    fn report(&self, users: &[usize]) -> Report {
        Report::merge(one_run(self.read(users), &TimeZone::UTC).unwrap())
    }

    /// As releases before 0.3 would have written it.
    fn without_counts(mut self) -> Self {
        for line in self.logs.iter_mut().flat_map(|it| &mut it.1) {
            let is_burst = line["event"] == "burst";
            line.as_object_mut()
                .unwrap()
                .retain(|key, _| key != "packets" && !(is_burst && key == "timestamp"));
        }
        self
    }
}

/// Everyone is there throughout, and the first and the last two seconds are quiet.
fn any_run() -> impl Strategy<Value = String> {
    let networks = select(
        &[
            "",
            "wifi = 'home'",
            "wifi = 'crowded'",
            "link = { loss = '3%' }",
            "link = { loss = '20%', loss_run = 8 }",
        ][..],
    );
    let talk = (select(&["A", "B", "C"][..]), 50..3000_u32)
        .prop_map(|(user, ms)| format!("user = '{user}', talk = '{ms}ms'"));
    let split = select(&["partition = [['A']]", "partition = []", "partition = []"][..])
        .prop_map(String::from);
    let steps = vec((0..2500_u32, prop_oneof![6 => talk, 1 => split]), 3..12);
    (any::<u32>(), any::<bool>(), networks, steps).prop_map(|(seed, strict, network, steps)| {
        let mut text = format!("seed = {seed}\n{network}\nfloor.strict = {strict}\n{CREW}\nstep = [{{ at = '2s', user = 'A', talk = '1s' }}, {{ at = '4s', user = 'B', talk = '1s' }}, {{ at = '6s', say = 'Quiet' }},\n");
        for (after, step) in steps {
            writeln!(text, "{{ after = '{after}ms', {step} }},").unwrap();
        }
        text + "{ after = '3s', partition = [] }, { after = '12s', say = 'Quiet' }]"
    })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_figures_are_the_simulators(text in any_run()) {
        let run = Run::of(&text);
        let report = run.report(&[0, 1, 2]);
        let index = |user: &UserId| "ABC".find(user.as_str()).unwrap();
        let pairs = report.speech.by_pair();
        prop_assert_eq!(pairs.len(), 2 * run.sent.iter().filter(|&&sent| sent > 0).count());
        for ((talker, listener), all) in pairs {
            let (sent, played) = (run.sent[index(&talker)], run.played.get(&(index(&talker), index(&listener))));
            let played = played.copied().unwrap_or(0);
            let sums = all.iter().fold([0.0; 2], |sums, it| [sums[0] + it.spoken_ms, sums[1] + it.heard_ms]);
            prop_assert_eq!(sums.map(|ms| (ms / FRAME_MS) as u32), [sent, played]);
            let is_good = f64::from(sent - played) <= f64::from(sent) * MOST_LOST_PERCENT / 100.0;
            prop_assert!(is_good || Verdict::of(&report) == Verdict::Fail);
        }
        prop_assert_eq!(report.access(), run.summary.access_ms);
        let granted = report.presses().iter().filter(|(_, press)| press.access_ms.is_some()).count();
        prop_assert_eq!(granted as u64, run.summary.granted);
        // Clocks are aligned no better than an access point holds packets back.
        prop_assert!(run.summary.longest_double_talk_ms < 250.0 || Verdict::of(&report) != Verdict::Pass);
    }

    #[test]
    fn a_walks_outages_are_the_partitions(
        // On Wi-Fi a strict radio's multicast has outages of its own.
        seed: u32, network in select(&["", "floor.strict = true", "wifi = 'home'"][..]),
        spans in vec((6000..20_000_u32, 4500..40_000_u32), 0..3),
    ) {
        let mut text = format!("seed = {seed}\n{network}\n{CREW}\nstep = [");
        for (near, away) in &spans {
            writeln!(text, "{{ after = '{near}ms', partition = [['A']] }}, {{ after = '{away}ms', partition = [] }},").unwrap();
        }
        let report = walk(&(text + "{ after = '15s', say = 'Quiet' }]")).report(&[0]);
        let of_b = report.outages.iter().filter(|it| it.other.as_str() == "B");
        let found: Vec<_> = of_b.map(|it| (it.from, it.to)).collect();
        prop_assert_eq!(found.len(), spans.len(), "{:?}", report.outages);
        let mut at = 0.0;
        for ((near, away), (from, to)) in spans.into_iter().zip(found) {
            at += f64::from(near + away);
            let errors = [from - (at - f64::from(away)), to - at];
            prop_assert!(errors.iter().all(|error| (-1000.0..=3000.0).contains(error)), "{errors:?}");
        }
    }
}

fn walk(text: &str) -> Run {
    let mut scenario = Scenario::parse("walk", text).unwrap();
    scenario.roles[0].radio.walks = true;
    Run::of_scenario(&scenario, 0.0)
}

fn with_steps(steps: &str) -> Run {
    Run::of(&format!("{CREW}\nstep = [{steps}, {{ after = '8s', say = 'Quiet' }}]"))
}

fn text_of(report: &Report) -> String {
    written(report, write_text)
}

#[test]
fn a_burst_that_never_arrives_fails_the_run_also_in_the_logs_of_earlier_releases() {
    let run = || {
        with_steps(
        "{ at = '1s', user = 'A', talk = '2s' }, { at = '5s', partition = [['A']], user = 'A', talk = '2s' },
        { at = '15s', partition = [] }, { at = '20s', user = 'A', talk = '2s' }",
    )
    };
    for run in [run(), run().without_counts()] {
        let report = run.report(&[0, 1]);
        assert!(
            text_of(&report).contains("B missed 1 of A's 3 bursts, and 33 % of the speech"),
            "{}",
            text_of(&report)
        );
        // A lost both of the others.
        assert_eq!(
            (Verdict::of(&report), report.outages[0].sign, report.outages.len()),
            (Verdict::Fail, Sign::Roster, 2)
        );
        assert_ne!(Verdict::of(&run.report(&[0])), Verdict::Pass);
    }
}

#[test]
fn what_a_lone_strict_log_cannot_show_is_not_measured_and_no_pass() {
    let run = Run::of(&format!(
        "floor.strict = true\n{CREW}\nstep = [{{ at = '1s', user = 'A', talk = '1s' }}]"
    ));
    let text = text_of(&run.report(&[0]));
    for wanted in [
        "INCONCLUSIVE",
        "strict",
        "whole: not measured",
        "Double talk: not measured",
        "reached: not measured",
    ] {
        assert!(text.contains(wanted), "{wanted}: {text}");
    }
}

#[test]
fn only_a_default_runs_pass_warns_of_radios_that_follow_the_standard_alone() {
    for strict in [false, true] {
        let steps = "step = [{ at = '1s', user = 'A', talk = '1s' }, { at = '5s', say = 'Quiet' }]";
        let report =
            Run::of(&format!("floor.strict = {strict}\n{CREW}\n{steps}")).report(&[0, 1, 2]);
        assert_eq!(
            (Verdict::of(&report), text_of(&report).contains("may do worse")),
            (Verdict::Pass, !strict)
        );
    }
}

#[test]
fn someone_who_restarts_is_one_person_and_misses_nothing_while_away() {
    let report = with_steps(
        "{ at = '1s', user = 'A', do = 'call-type emergency', talk = '1s' }, { at = '4s', user = 'B', do = 'quit' },
        { at = '5s', user = 'A', talk = '1s' }, { at = '12s', user = 'B', do = 'join' }, { at = '14s', user = 'A', talk = '1s' }",
    ).report(&[0, 1, 2]);
    let text = text_of(&report);
    assert!(
        Verdict::of(&report) == Verdict::Pass
            && text.contains("3 of 3 emergency")
            && text.contains("started 2 times"),
        "{text}"
    );
    assert_eq!(report.speech.by_pair().values().map(Vec::len).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn a_log_with_a_gap_is_no_pass_and_what_it_lacks_is_no_failure() {
    let steps = "{ at = '1s', user = 'B', talk = '1s' }, { at = '3s', user = 'A', talk = '1s' },
        { at = '5s', user = 'B', talk = '1s' }, { at = '9s', user = 'A', talk = '1s' }";
    assert_eq!(Verdict::of(&with_steps(steps).report(&[0, 1, 2])), Verdict::Pass);
    for from in [1500.0, 2800.0, 3500.0] {
        let mut run = with_steps(steps);
        let lines = &mut run.logs[0].1;
        let index = |at| lines.partition_point(|line| line["time_ms"].as_f64() < Some(at));
        let lost = index(from)..index(8000.0);
        lines.splice(lost, [json!({ "event": "gap", "time_ms": 8000.0 })]);
        let text = text_of(&run.report(&[0, 1, 2]));
        assert!(text.contains("INCONCLUSIVE") && text.contains("0.log has a gap"), "{text}");
    }
}

#[test]
fn a_killed_talkers_burst_ends_with_its_voice() {
    let mut run = with_steps(
        "{ at = '1s', user = 'A', do = 'press' }, { at = '3500ms', user = 'A', do = 'crash' }",
    );
    run.logs[0].1.pop();
    for users in [&[1][..], &[0, 1]] {
        let end = run.report(users).turns[0].to % 7_200_000.0;
        assert!((3400.0..3700.0).contains(&end), "{users:?}: {end}");
    }
}

#[test]
fn a_burst_on_a_listened_channel_is_listed() {
    let report = with_steps(
        "{ user = 'A', do = 'channel yard' }, { user = 'B', do = 'listen yard' }, { at = '2s', user = 'A', talk = '1s' }",
    ).report(&[1]);
    assert_eq!(
        report
            .turns
            .iter()
            .map(|it| (it.talker.as_str(), it.channel.as_deref()))
            .collect::<Vec<_>>(),
        [("A", Some("yard"))]
    );
}

#[test]
fn after_ptt_has_moved_an_outage_is_with_the_members_of_the_new_channel() {
    let mut run = with_steps(
        "{ user = 'B', do = 'channel yard' }, { user = 'A', do = 'listen yard' }, { at = '3s', user = 'A', do = 'channel yard' },
        { at = '20s', partition = [['A']] }, { at = '28s', partition = [] }",
    );
    // A was not started again, so its log goes on.
    let (_, after_the_move) = run.logs.pop_if(|(user, _)| *user == 0).unwrap();
    run.logs[0].1.extend(after_the_move.into_iter().skip(1));
    let report = run.report(&[0]);
    assert_eq!(report.outages.iter().map(|it| it.other.as_str()).collect::<Vec<_>>(), ["B"]);
}

#[test]
fn two_runs_are_refused_or_compared() {
    let run = |seed, strict, start_ms| {
        let steps = "step = [{ at = '2s', user = 'A', talk = '3s' }, { at = '3s', user = 'B', talk = '1s' }, { at = '9s', say = 'Quiet' }]";
        let text =
            format!("seed = {seed}\nwifi = 'home'\nfloor.strict = {strict}\n{CREW}\n{steps}");
        Run::of_scenario(&Scenario::parse("test", &text).unwrap(), start_ms)
    };
    // One laptop's first run is, by the clocks, at the time of another's second.
    let (default, strict) = (run(1, false, 0.0), run(2, true, 7_200_000.0));
    let both = [&default, &strict].into_iter().flat_map(|run| run.read(&[0, 1, 2])).collect();
    let refusal = one_run(both, &TimeZone::UTC).unwrap_err().to_string();
    assert!(
        refusal.contains("of 2 runs") && refusal.contains("02:00:00 UTC: 0.log 1.log 2.log"),
        "{refusal}"
    );
    let mut report = strict.report(&[0, 1, 2]);
    report.against = Some(Box::new(default.report(&[0, 1, 2])));
    insta::assert_snapshot!("against", written(&report, write_summary));
}

#[test]
fn a_long_silence_is_an_outage_in_an_ordinary_log() {
    let run = with_steps(
        "{ at = '1s', user = 'A', talk = '1s' }, { at = '5s', partition = [['A']] }, { at = '65s', partition = [] }, { at = '75s', say = 'Quiet' }",
    );
    let report = run.report(&[0, 1]);
    let of_b: Vec<_> = report.outages.iter().filter(|it| it.other.as_str() != "C").collect();
    let [outage] = of_b[..] else { panic!("{of_b:?}") };
    assert!(
        (60_000.0..75_000.0).contains(&outage.length_ms) && Verdict::of(&report) == Verdict::Fail,
        "{outage:?}"
    );
}

#[test]
fn a_walks_outage_is_told_with_its_places() {
    let steps = "step = [{ at = '3s', user = 'A', do = 'mark Lobby' }, { at = '10500ms', partition = [['A']] },
        { at = '15s', user = 'A', do = 'mark <b>Cellar' }, { at = '20s', partition = [] }, { at = '25s', user = 'A', do = 'mark Stairs' }]";
    let report = walk(&format!("{CREW}\n{steps}")).report(&[0]);
    let wanted = "A lost B for 9.0 s, after Lobby, at <b>Cellar, before Stairs.";
    assert!(text_of(&report).contains(wanted), "{}", text_of(&report));
    assert!(!written(&report, write_html).contains("<b>Cellar"));
}

#[test]
fn times_are_local() {
    let mut report = with_steps("{ at = '1s', user = 'A', talk = '1s' }").report(&[0]);
    report.zone = TimeZone::fixed(jiff::tz::offset(9));
    assert!(
        text_of(&report).contains("1970-01-01 09:00:00 +09")
            && text_of(&report).contains("09:00:01.120")
    );
}

#[test]
fn a_radio_that_heard_nobody_or_missed_an_alert_is_no_pass() {
    let talk = "{ at = '2s', user = 'A', talk = '1s' }";
    let elsewhere =
        with_steps(&format!("{{ partition = [['C']], user = 'C', do = 'channel yard' }}, {talk}"));
    let text = text_of(&elsewhere.report(&[0, 1, 2]));
    assert!(text.contains("INCONCLUSIVE") && text.contains("C never heard of A and B"), "{text}");
    let alert = "{ at = '5s', partition = [['C']], user = 'A', do = 'alert on' }";
    let text = text_of(&with_steps(&format!("{talk}, {alert}")).report(&[0, 1, 2]));
    assert!(
        text.contains("FAIL") && text.contains("A's emergency alert did not reach C."),
        "{text}"
    );
}

#[test]
fn a_false_start_is_no_run_of_its_own() {
    let report = with_steps(
        "{ partition = [['A']] }, { at = '1s', user = 'A', do = 'quit' }, { at = '2s', partition = [], user = 'A', do = 'join' },
        { at = '4s', user = 'A', talk = '1s' }",
    ).report(&[0, 1]);
    assert_eq!((Verdict::of(&report), report.logs.len()), (Verdict::Pass, 3));
}
