//! What a reader wants to know first.

use super::align::Alignment;
use super::matrix;
use super::merge::{ACCESS_YARDSTICK_MS, Report};
use super::stamp::moment;

pub struct Finding {
    pub is_good: bool,
    pub text: String,
}

/// The scenario's, if one was played.
pub fn title(report: &Report) -> &str {
    report.logs.iter().find_map(|log| log.title.as_deref()).unwrap_or("Field test")
}

pub fn subtitle(report: &Report) -> String {
    let (start, end) = report.span();
    let seconds = (end - start) / 1000.0;
    match report.seed {
        Some(seed) => format!("Simulated with seed {seed}, for {seconds:.0} s"),
        None => format!("{} UTC, for {seconds:.0} s", moment(start).strftime("%Y-%m-%d %H:%M:%S")),
    }
}

pub fn bad_findings(report: &Report) -> usize {
    verdicts(report).filter(|verdict| !verdict.is_good).count()
}

/// Unset if there was nothing to judge.
pub fn outcome(report: &Report) -> Option<Finding> {
    let is_good = bad_findings(report) == 0;
    let text = if is_good { "PASS" } else { "FAIL" }.into();
    verdicts(report).next().map(|_| Finding { is_good, text })
}

pub fn verdicts(report: &Report) -> impl Iterator<Item = Finding> {
    // A simulated scenario may have double talk on purpose, so only its own limits judge that.
    let judges: &[fn(&Report) -> Option<Finding>] = match report.seed {
        Some(_) => &[expectations, rulings],
        None => &[unfinished, expectations, rulings, access, double_talk, emergencies],
    };
    judges.iter().filter_map(|judge| judge(report))
}

fn unfinished(report: &Report) -> Option<Finding> {
    let logs = report.logs.iter().filter(|log| log.is_unfinished);
    let names: Vec<_> = logs.map(|log| report.owner(log)).collect();
    let text = format!("stopped before the end of the scenario: {}", names.join(", "));
    (!names.is_empty()).then_some(Finding { is_good: false, text })
}

fn expectations(report: &Report) -> Option<Finding> {
    let all = || report.logs.iter().flat_map(|log| &log.checks);
    let checks = all().count();
    let failed = all().filter(|judged| judged.check.failure.is_some()).count();
    let text = format!("{} of {checks} expectations held", checks - failed);
    (checks > 0).then_some(Finding { is_good: failed == 0, text })
}

fn rulings(report: &Report) -> Option<Finding> {
    let count = matrix::rulings(report).count();
    let right = matrix::rulings(report).filter(|ruling| matrix::is_right(ruling)).count();
    let text = format!("{right} of {count} rulings on requests agree with TS 24.380 7.2.1.2");
    (count > 0).then_some(Finding { is_good: right == count, text })
}

fn access(report: &Report) -> Option<Finding> {
    let time = Some(report.access()).filter(|access| access.count > 0)?.p95;
    let is_good = time <= ACCESS_YARDSTICK_MS;
    let side = if is_good { "within" } else { "beyond" };
    let text = format!(
        "95 % of presses had the floor in {time:.0} ms, {side} 3GPP's {ACCESS_YARDSTICK_MS} ms"
    );
    Some(Finding { is_good, text })
}

fn double_talk(report: &Report) -> Option<Finding> {
    let lengths = report.double_talk.iter().map(|overlap| overlap.to - overlap.from);
    let has_own_clock = report.alignments.iter().any(Alignment::has_own_clock);
    let text = match lengths.reduce(f64::max) {
        Some(longest) => {
            format!("double talk: {}, the longest {longest:.0} ms", report.double_talk.len())
        }
        None if has_own_clock => {
            "double talk cannot be judged: some laptops never heard the others".into()
        }
        None => "no double talk".into(),
    };
    let is_good = report.double_talk.is_empty() && !has_own_clock;
    (report.logs.len() > 1).then_some(Finding { is_good, text })
}

fn emergencies(report: &Report) -> Option<Finding> {
    let count = report.emergencies().count();
    let heard = report
        .emergencies()
        .filter(|turn| report.emergency_witnesses(turn).missed.is_empty())
        .count();
    let text = format!("{heard} of {count} emergency bursts were heard in every other log");
    (count > 0 && report.logs.len() > 1).then_some(Finding { is_good: heard == count, text })
}
