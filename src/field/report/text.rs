//! The report for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::account::Report;
use super::conditions::conditions;
use super::finding::Grade;
use super::table::{Cell, NOT_MEASURED, Table};
use super::tables::tables;
use super::verdicts::{Verdict, subtitle, summary, title};
use super::{against, cases, matrix};

/// The verdict, any changes from another run, and the findings.
pub fn write_summary(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(out, "{}: {}\n{}", title(report), Verdict::of(report), subtitle(report))?;
    if let Some(other) = &report.against {
        write_changes(out, &against::table(report, other))?;
    }
    writeln!(out)?;
    for finding in summary(report) {
        let mark = match finding.grade {
            Grade::Good => "ok",
            Grade::Note => "note",
            Grade::Doubt => "?",
            Grade::Bad => "BAD",
        };
        writeln!(out, "  {mark:5}{}", finding.sentence(report))?;
        finding.explanation().into_iter().try_for_each(|why| writeln!(out, "       {why}"))?;
    }
    Ok(())
}

pub fn write_text(out: &mut impl Write, report: &Report) -> io::Result<()> {
    write_summary(out, report)?;
    writeln!(out, "\nConditions")?;
    for (what, value) in report.cover.lines().into_iter().chain(conditions(report)) {
        writeln!(out, "  {what:15}{}", value.replace('\n', &format!("\n  {:15}", "")))?;
    }
    write_table(out, matrix::table(report))?;
    write_cases(out, &cases::table(report, &cases::cases(report)))?;
    tables(report).into_iter().try_for_each(|it| write_table(out, it))
}

/// A condition may be too long for two to stand side by side.
fn write_changes(
    out: &mut impl Write,
    Table { title, legend, rows, .. }: &Table,
) -> io::Result<()> {
    writeln!(out, "\n{title}")?;
    for row in rows {
        let [what, ours, theirs, result] = [0, 1, 2, 3].map(|it| row[it].text.replace('\n', "; "));
        writeln!(out, "  {result:8}{what}: {ours}; in the other run, {theirs}")?;
    }
    if legend.is_empty() { Ok(()) } else { writeln!(out, "  {legend}") }
}

/// A case takes several lines, since a table of them would be too wide.
fn write_cases(out: &mut impl Write, Table { title, heads, rows, .. }: &Table) -> io::Result<()> {
    if !rows.is_empty() {
        writeln!(out, "\n{title}")?;
    }
    for row in rows {
        writeln!(out, "  {}  {}", row[0].text, row[1].text)?;
        for (head, cell) in heads.iter().zip(row).skip(2).filter(|(_, cell)| !cell.text.is_empty())
        {
            writeln!(
                out,
                "        {head:9}{}",
                cell.text.replace(".\n", ". ").replace('\n', "; ")
            )?;
        }
    }
    Ok(())
}

fn write_table(
    out: &mut impl Write,
    Table { title, legend, heads, rows, is_measured }: Table,
) -> io::Result<()> {
    if rows.is_empty() {
        return writeln!(out, "\n{title}: {}", if is_measured { "none" } else { NOT_MEASURED });
    }
    writeln!(out, "\n{title}")?;
    let heads: Vec<_> = heads.into_iter().map(Cell::from).collect();
    let lines = || [&heads].into_iter().chain(&rows);
    let widths: Vec<_> = (0..heads.len())
        .map(|column| lines().map(|row| row[column].text.width()).max().unwrap_or(0))
        .collect();
    for row in lines() {
        let pad = |(cell, width): (&Cell, &usize)| {
            cell.text.clone() + &" ".repeat(width - cell.text.width())
        };
        writeln!(
            out,
            "  {}",
            row.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  ").trim_end()
        )?;
    }
    if legend.is_empty() { Ok(()) } else { writeln!(out, "  {legend}") }
}
