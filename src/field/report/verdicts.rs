//! What a reader wants to know first.

use super::align::Alignment;
use super::merge::{ACCESS_YARDSTICK_MS, Report};
use super::stamp::moment;

pub struct Verdict {
    pub is_good: bool,
    pub finding: String,
}

pub fn heading(report: &Report) -> String {
    let (start, end) = report.span();
    format!(
        "{} UTC, for {:.0} s",
        moment(start).strftime("%Y-%m-%d %H:%M:%S"),
        (end - start) / 1000.0
    )
}

pub fn verdicts(report: &Report) -> impl Iterator<Item = Verdict> {
    [unfinished, expectations, access, double_talk, emergencies]
        .into_iter()
        .filter_map(|judge| judge(report))
}

fn unfinished(report: &Report) -> Option<Verdict> {
    let logs = report.logs.iter().filter(|log| log.is_unfinished);
    let names: Vec<_> = logs.map(|log| report.owner(log)).collect();
    let finding = format!("stopped before the end of the scenario: {}", names.join(", "));
    (!names.is_empty()).then_some(Verdict { is_good: false, finding })
}

fn expectations(report: &Report) -> Option<Verdict> {
    let checks: usize = report.logs.iter().map(|log| log.checks).sum();
    let failed: usize = report.logs.iter().map(|log| log.failures).sum();
    let finding = format!("{} of {checks} expectations held", checks - failed);
    (checks > 0).then_some(Verdict { is_good: failed == 0, finding })
}

fn access(report: &Report) -> Option<Verdict> {
    let time = Some(report.access()).filter(|access| access.count > 0)?.p95;
    let is_good = time <= ACCESS_YARDSTICK_MS;
    let side = if is_good { "within" } else { "beyond" };
    let finding = format!(
        "95 % of presses had the floor in {time:.0} ms, {side} 3GPP's {ACCESS_YARDSTICK_MS} ms"
    );
    Some(Verdict { is_good, finding })
}

fn double_talk(report: &Report) -> Option<Verdict> {
    let lengths = report.double_talk.iter().map(|overlap| overlap.to - overlap.from);
    let is_adrift = report.alignments.iter().any(Alignment::is_adrift);
    let finding = match lengths.reduce(f64::max) {
        Some(longest) => {
            format!("double talk: {}, the longest {longest:.0} ms", report.double_talk.len())
        }
        None if is_adrift => {
            "double talk cannot be judged: some laptops never heard the others".into()
        }
        None => "no double talk".into(),
    };
    let is_good = report.double_talk.is_empty() && !is_adrift;
    (report.logs.len() > 1).then_some(Verdict { is_good, finding })
}

fn emergencies(report: &Report) -> Option<Verdict> {
    let count = report.emergencies().count();
    let heard = report
        .emergencies()
        .filter(|turn| report.emergency_witnesses(turn).missed.is_empty())
        .count();
    let finding = format!("{heard} of {count} emergency bursts were heard in every other log");
    (count > 0 && report.logs.len() > 1).then_some(Verdict { is_good: heard == count, finding })
}
