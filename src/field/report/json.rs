//! `report --json`: the verdict, the findings and the bursts, for a script.

use std::io::{self, Write};

use serde_json::json;

use super::account::Report;
use super::against::{Change, compare};
use super::finding::{Finding, Grade};
use super::log::Turn;
use super::verdicts::{Verdict, each_finding};
use crate::wire::escaped;

pub fn write_json(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let finding = |finding: Finding| {
        let message = finding
            .explanation()
            .map_or(finding.text.clone(), |why| format!("{} {why}", finding.text));
        let Finding { grade, user, clause, at, .. } = finding;
        let level = match grade {
            Grade::Good => return None,
            Grade::Note | Grade::Doubt => "note",
            Grade::Bad => "fail",
        };
        Some(
            json!({ "level": level, "message": message, "user": user, "clause": clause, "time_ms": at }),
        )
    };
    let burst = |Turn { talker, call_type, from, to, .. }: &Turn| json!({ "user": talker, "call_type": call_type, "start_ms": from, "end_ms": to });
    let findings: Vec<_> = each_finding(report).into_iter().filter_map(finding).collect();
    let line = |value: serde_json::Value| escaped(&value.to_string());
    let verdict = Verdict::of(report).to_string().to_lowercase();
    write!(out, "{{\"verdict\":\"{verdict}\",\"findings\":{},\"bursts\":[", line(findings.into()))?;
    // There may be too many to hold as JSON values.
    for (index, turn) in report.turns.iter().enumerate() {
        write!(out, "{}{}", if index == 0 { "" } else { "," }, line(burst(turn)))?;
    }
    write!(out, "]")?;
    if let Some(other) = &report.against {
        let change = |Change { what, values: [this, other], is_better }| json!({ "what": what, "this": this, "other": other, "better": is_better });
        write!(
            out,
            ",\"changes\":{}",
            line(compare(report, other).0.into_iter().map(change).collect())
        )?;
    }
    writeln!(out, "}}")
}
