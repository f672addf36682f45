//! A row for each press (RFC 4180).

use std::io::{self, Write};

use super::account::Report;
use super::stamp::moment;
use crate::wire::printable;

/// The byte order mark is what makes Excel read UTF-8.
pub const CSV_START: &str =
    "\u{feff}time,name,user,press,priority,call_type,outcome,queued,access_ms\r\n";

pub fn write_csv(out: &mut impl Write, report: &Report) -> io::Result<()> {
    out.write_all(CSV_START.as_bytes())?;
    for (log, press) in report.presses() {
        let name = text(&report.owner(log));
        let user = text(log.user().map_or("", |user| user.as_str()));
        let access = press.access_ms.map_or(String::new(), |access| format!("{access:.1}"));
        let time = moment(press.at).strftime("%Y-%m-%dT%H:%M:%S%.3fZ");
        let rank = press.rank;
        write!(out, "{time},{name},{user},{},{},{},", press.number, rank.priority, rank.call_type)?;
        write!(out, "{},{},{access}\r\n", press.outcome, press.queued)?;
    }
    Ok(())
}

/// Quoted, and with an apostrophe before whatever a spreadsheet would take for a formula.
fn text(cell: &str) -> String {
    let guard = if cell.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", printable(cell).replace('"', "\"\""))
}
