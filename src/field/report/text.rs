//! The report for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::merge::Report;
use super::table::{Cell, Table};
use super::tables::tables;
use super::verdicts::{Grade, Verdict, subtitle, summary, title};
use super::{cases, matrix};

pub fn write_text(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(out, "{}: {}\n{}\n", title(report), Verdict::of(report), subtitle(report))?;
    for finding in summary(report) {
        let mark = match finding.grade {
            Grade::Good => "ok",
            Grade::Note => "note",
            Grade::Doubt => "?",
            Grade::Bad => "BAD",
        };
        writeln!(out, "  {mark:5}{}", finding.in_full())?;
    }
    write_cases(out, &cases::table(report, &cases::cases(report)))?;
    [matrix::table(report)]
        .into_iter()
        .chain(tables(report))
        .try_for_each(|it| write_table(out, it))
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
            writeln!(out, "        {head:9}{}", cell.text.replace('\n', "; "))?;
        }
    }
    Ok(())
}

fn write_table(
    out: &mut impl Write,
    Table { title, legend, heads, rows }: Table,
) -> io::Result<()> {
    if rows.is_empty() {
        return writeln!(out, "\n{title}: none");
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
