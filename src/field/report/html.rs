//! The report as one page, which has no scripts and loads nothing.

use std::io::{self, Write};

use super::charts;
use super::markup::escape;
use super::merge::Report;
use super::tables::{Table, tables};
use super::verdicts::{Verdict, heading, verdicts};

pub const HTML_START: &str = "<!doctype html>\n<!-- a talkburst report -->\n";
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const STYLE: &str = include_str!("../../../assets/report.css");
/// A browser is slow with more. The text report has them all.
const MAX_ROWS: usize = 500;

pub fn write_html(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let heading = heading(report);
    writeln!(out, "{HTML_START}<html lang=\"en\"><meta charset=\"utf-8\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width\">")?;
    writeln!(out, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
    writeln!(out, "<title>Field test of {heading}</title><style>{STYLE}</style>")?;
    writeln!(out, "<h1>Field test</h1><p>{heading}</p><ul class=\"verdicts\">")?;
    for Verdict { is_good, finding } in verdicts(report) {
        writeln!(
            out,
            "<li class=\"{}\">{}</li>",
            if is_good { "good" } else { "bad" },
            escape(&finding)
        )?;
    }
    writeln!(out, "</ul><h2>Timeline</h2>")?;
    charts::timeline(out, report)?;
    writeln!(out, "<h2>Access time of each press that did not queue</h2>")?;
    charts::access(out, report)?;
    writeln!(out, "<h2>Loss in each burst, at each listener</h2>")?;
    charts::loss(out, report)?;
    for table in tables(report) {
        write_table(out, &table)?;
    }
    writeln!(out, "<h2>Sequence of floor messages</h2>")?;
    charts::sequence(out, report)
}

fn write_table(out: &mut impl Write, Table { title, heads, rows }: &Table) -> io::Result<()> {
    writeln!(out, "<h2>{title}</h2>")?;
    if rows.is_empty() {
        return writeln!(out, "<p>None.</p>");
    }
    writeln!(out, "<div class=\"scroll\"><table><tr><th>{}", heads.join("<th>"))?;
    for row in rows.iter().take(MAX_ROWS) {
        writeln!(
            out,
            "<tr><td>{}",
            row.iter().map(|cell| escape(cell)).collect::<Vec<_>>().join("<td>")
        )?;
    }
    writeln!(out, "</table></div>")?;
    match rows.len().saturating_sub(MAX_ROWS) {
        0 => Ok(()),
        more => writeln!(out, "<p>And {more} more, which the text report lists.</p>"),
    }
}
