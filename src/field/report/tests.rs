//! Reports of simulated field tests, whose truth is known.

use super::*;
use crate::client::json_line;
use crate::observer::Rules;
use crate::radio::Effect;
use crate::sim::{Happening, Scenario, Simulation};
use crate::time::millis;

const TEST: &str = r#"
    user = [{ name = "Alice" }, { name = "Bob", priority = 5 }, { name = "=<b>Carol" }]
    step = [
        { at = "1s", user = "Alice", talk = "2s" },
        { at = "2s", user = "Bob", talk = "2s" },
        { at = "5s", partition = [["Alice"]], user = "Alice", talk = "2s" },
        { at = "5500ms", user = "=<b>Carol", do = "call-type emergency", talk = "1s" },
        { at = "7500ms", partition = [], user = "Alice", do = ["alert on", "call Bob"] },
        { at = "7700ms", user = "Bob", do = "hang-up" },
        { user = "Alice", do = "alert off" },
        { at = "8s", link = { loss = "10%" }, user = "Bob", talk = "20s" },
    ]"#;

/// Each laptop's log, with clocks that are hours apart.
fn logs(scenario: &str, clocks: [fn(f64) -> f64; 3]) -> [Vec<u8>; 3] {
    let mut files: [Vec<u8>; 3] = Default::default();
    Simulation::new(&Scenario::parse("test", scenario).unwrap()).finish(|at, happening| {
        if let Happening::Effect(user, Effect::Event(event)) = happening {
            files[user].extend(json_line(clocks[user](millis(at.elapsed())), event).unwrap());
        }
    });
    files
}

fn skewed() -> [Vec<u8>; 3] {
    logs(TEST, [|time| time, |time| time + 7_200_000.0, |time| time + 123_456.0])
}

fn merge(files: &[Vec<u8>]) -> Report {
    Report::merge(
        files
            .iter()
            .zip(1..)
            .map(|(bytes, number)| {
                Log::read(&format!("{number}.log"), &bytes[..], Rules::default()).unwrap()
            })
            .collect(),
    )
}

pub fn written(report: &Report, write: fn(&mut Vec<u8>, &Report) -> std::io::Result<()>) -> String {
    let mut out = Vec::new();
    write(&mut out, report).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn logs_on_different_clocks_tell_one_story() {
    let report = merge(&skewed());
    insta::assert_snapshot!("text", written(&report, write_text));
    insta::assert_snapshot!("csv", written(&report, write_csv));
}

#[test]
fn a_talker_without_a_log_is_known_from_its_listeners() {
    let report = merge(&skewed()[1..]);
    let talkers: Vec<_> = report.turns.iter().map(|turn| turn.talker.as_str()).collect();
    assert_eq!(talkers, ["Alice", "Bob", "=<b>Carol", "Bob"]);
    assert_eq!(
        report
            .preemptions
            .iter()
            .map(|cut| (cut.victim.as_str(), cut.by.as_str()))
            .collect::<Vec<_>>(),
        [("Alice", "Bob")]
    );
}

#[test]
fn a_drifting_clock_makes_no_false_double_talk() {
    let busy =
        "duration = \"20min\"\nuser = [{ name = \"U\", count = 3, random = { every = \"5s\" } }]";
    let report =
        merge(&logs(busy, [|time| time, |time| time * 1.0001, |time| time * 0.9999 + 5e6]));
    assert!(report.turns.len() > 200 && report.double_talk.is_empty(), "{:?}", report.double_talk);
}

#[test]
fn names_stay_text_in_the_page() {
    let page = written(&merge(&skewed()), write_html);
    assert!(
        page.contains("=&lt;b&gt;Carol") && !page.contains("<b>Carol") && !page.contains("src=")
    );
}

#[test]
fn a_log_is_read_as_far_as_it_goes_and_anything_else_is_refused() {
    let [whole, ..] = skewed();
    let cut = Log::read("cut", &whole[..whole.len() - 20], Rules::default()).unwrap();
    assert_eq!(
        (cut.remarks.as_slice(), cut.spoken.len()),
        (&["cut off in its last line".to_owned()][..], 2)
    );
    let windows = format!("\u{feff}{}", String::from_utf8(whole).unwrap().replace('\n', "\r\n"));
    let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Log::read("utf16", &utf16[..], Rules::default()).unwrap().spoken.len(), 2);
    let refusal =
        |text: &str| Log::read("x", text.as_bytes(), Rules::default()).unwrap_err().to_string();
    assert!(refusal("[user]\n").contains("not a talkburst log") && refusal("").contains("empty"));
    assert!(refusal(r#"{"event":"log","time_ms":1,"format":2}"#).contains("newer"));
}

#[test]
fn laptops_that_never_heard_each_other_get_no_clean_verdict() {
    let apart = r#"user = [{ name = "A", call_type = "emergency" }, { name = "B" }, { name = "C" }]
        step = [{ partition = [["A"]], user = ["A", "B"], talk = "2s" }]"#;
    let text = written(
        &merge(&logs(apart, [|time| time, |time| time + 1e6, |time| time + 2e6])),
        write_text,
    );
    assert!(
        text.contains("?    not measured: whether two talked at once")
            && text.contains("?    A's log shares no voice and no moment"),
        "{text}"
    );
}

#[test]
fn a_callees_log_shows_only_what_was_really_said_and_that_it_was_private() {
    let call = r#"user = [{ name = "Alice" }, { name = "Bob" }, { name = "Carol" }]
        duration = "12s"
        step = [
            { at = "1s", user = "Alice", do = "call Bob" },
            { at = "2s", user = "Bob", do = "answer" },
            { at = "6s", user = "Alice", talk = "1s" },
        ]"#;
    let report = merge(&logs(call, [|time| time; 3])[1..2]);
    let turns: Vec<_> = report
        .turns
        .iter()
        .map(|turn| ((turn.from / 1000.0).round(), (turn.to / 1000.0).round(), turn.private))
        .collect();
    assert_eq!(turns, [(6.0, 7.0, true)]);
}

#[test]
fn a_scenario_that_was_not_played_to_its_end_is_no_pass() {
    let mark =
        |running| format!(r#"{{"event":"scenario","title":"","running":{running},"time_ms":1}}"#);
    let text = |lines: &[String]| written(&merge(&[lines.join("\n").into_bytes()]), write_text);
    assert!(text(&[mark(true)]).contains("BAD  stopped before the end"));
    assert!(!text(&[mark(true), mark(false)]).contains("BAD"));
}

fn simulated(text: &str) -> Report {
    let scenario = Scenario::parse("test", text).unwrap();
    let mut logs = SimulatedLogs::new(&scenario);
    Simulation::new(&scenario).finish(|at, happening| logs.note(at, happening));
    logs.report()
}

#[test]
fn the_cases_say_what_was_expected_and_seen_and_by_which_clause() {
    let report = simulated(
        r#"title = "Two cases"
        user = [{ name = "Alice" }, { name = "Bob", priority = 5 }, { name = "Carol" }]
        step = [
            { at = "1s", say = "Bob cuts in", user = "Alice", talk = "2s" },
            { at = "2s", user = "Bob", talk = "3s" },
            { at = "3s", expect = { talkers = "Bob" } },
            { say = "Carol cuts in too", user = "Carol", talk = "3s" },
            { at = "4s", user = "Carol", expect = { state = "talking" } },
        ]"#,
    );
    let text = written(&report, write_text);
    insta::assert_snapshot!("cases", text.split("\nEmergencies").next().unwrap());
}

#[test]
fn a_ruling_against_the_standard_is_a_bad_finding() {
    let rank = |call_type| format!(r#"{{"call_type":"{call_type}","priority":3}}"#);
    let (request, against) = (rank("normal"), rank("emergency"));
    let line = format!(
        r#"{{"event":"ruling","ssrc":1,"user":"b","request":{request},"against":{against},"verdict":"preempts","time_ms":1}}"#
    );
    let report = merge(&[line.into_bytes()]);
    assert!(
        Verdict::of(&report) == Verdict::Fail
            && written(&report, write_text).contains("WRONG: pre-empted")
    );
}

#[test]
fn a_late_failure_of_a_long_run_is_still_in_the_sequence_chart_with_what_led_up_to_it() {
    let report = simulated(
        r#"user = [{ name = "U", count = 2, random = { every = "2s", longest = "1s" } }, { name = "Zoe" }]
        step = [{ at = "40min", user = "Zoe", do = ["priority 7", "press"] }, { after = "1s", user = "Zoe", expect = { state = "free" } }]"#,
    );
    let page = written(&report, write_html);
    let (before, _) = page.split_once("id=\"failure-0\"").unwrap();
    assert!(page.contains("href=\"#failure-0\"") && before.contains("Request</b> p7"));
    assert!(page.contains("Only the start is shown") && page.len() < 3_000_000, "{}", page.len());
}

#[test]
fn a_simulation_is_judged_by_its_own_limits_and_a_crash_ends_a_burst() {
    let apart = simulated(
        r#"user = [{ name = "A" }, { name = "B" }]
        step = [{ partition = [["A"]], user = ["A", "B"], talk = "2s" }]"#,
    );
    assert_eq!((apart.double_talk.len(), Verdict::of(&apart)), (1, Verdict::Inconclusive));
    let crash = simulated(
        r#"user = [{ name = "A" }, { name = "B" }]
        step = [{ user = "A", do = "press" }, { at = "1s", user = "A", do = "crash" }, { at = "6s", user = "B", talk = "1s" }]"#,
    );
    assert!(crash.turns.len() == 2 && crash.double_talk.is_empty(), "{:?}", crash.turns);
}

#[test]
fn an_emergency_on_a_channel_that_is_listened_to_counts_as_heard() {
    let log = |user: &str, channel: &str, event: &str| {
        let ready = format!(
            r#""event":"ready","ssrc":1,"user":"{user}","name":"{user}","channel":"{channel}","channel_id":"{channel}","keyed":false"#
        );
        let lines = [(0, &*ready), (1000, event), (2000, r#""event":"offered""#)];
        lines.map(|(at, keys)| format!(r#"{{"time_ms":{at},{keys}}}"#)).join("\n").into_bytes()
    };
    let report = merge(&[
        log("A", "b", r#""event":"sending","active":true,"call_type":"emergency","private":false"#),
        log(
            "B",
            "a",
            r#""event":"talker","ssrc":1,"user":"A","call_type":"emergency","channel":"b""#,
        ),
    ]);
    assert!(written(&report, write_text).contains("1 of 1 emergency bursts"));
}

#[test]
fn a_check_that_cannot_be_read_is_remarked_on_and_a_later_kind_of_event_is_not() {
    let remarks = |kind| {
        let line = format!(r#"{{"event":"{kind}","time_ms":1,"line":"8"}}"#);
        Log::read("x", line.as_bytes(), Rules::default()).unwrap().damaged_lines
    };
    assert_eq!(["check", "novelty"].map(remarks), [1, 0]);
}
