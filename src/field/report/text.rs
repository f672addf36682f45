//! The report for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::merge::Report;
use super::tables::{Table, tables};
use super::verdicts::{Verdict, heading, verdicts};

pub fn write_text(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(out, "Field test of {}\n", heading(report))?;
    for Verdict { is_good, finding } in verdicts(report) {
        writeln!(out, "  {:5}{finding}", if is_good { "ok" } else { "BAD" })?;
    }
    for Table { title, heads, rows } in tables(report) {
        if rows.is_empty() {
            writeln!(out, "\n{title}: none")?;
            continue;
        }
        writeln!(out, "\n{title}")?;
        let heads: Vec<_> = heads.iter().map(ToString::to_string).collect();
        let lines = || [&heads].into_iter().chain(&rows);
        let widths: Vec<_> = (0..heads.len())
            .map(|column| lines().map(|row| row[column].width()).max().unwrap_or(0))
            .collect();
        for row in lines() {
            let cells: Vec<_> = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()))
                .collect();
            writeln!(out, "  {}", cells.join("  ").trim_end())?;
        }
    }
    Ok(())
}
