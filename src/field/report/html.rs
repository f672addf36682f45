//! The report as one page, which has no scripts and loads nothing.

use std::io::{self, Write};

use super::markup::escape;
use super::merge::Report;
use super::table::{Cell, Table, Tone};
use super::tables::tables;
use super::verdicts::{Grade, Verdict, subtitle, summary, title};
use super::{cases, charts, matrix, sequence};

pub const HTML_START: &str = "<!doctype html>\n<!-- a talkburst report -->\n";
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const STYLE: &str = include_str!("../../../assets/report.css");
/// A browser is slow with more. The text report has them all.
const MAX_ROWS: usize = 500;
const TIMELINE: &str = "Timeline";
const SEQUENCE: &str = "Sequence of floor messages";

pub fn write_html(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let (title, subtitle) = (escape(title(report)), subtitle(report));
    writeln!(out, "{HTML_START}<html lang=\"en\"><meta charset=\"utf-8\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width\">")?;
    writeln!(out, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
    writeln!(out, "<title>{title}</title><style>{STYLE}</style><header><div>")?;
    writeln!(out, "<h1>{title}</h1><p>{subtitle}</p></div>")?;
    let verdict = Verdict::of(report).to_string();
    writeln!(out, "<strong class=\"{}\">{verdict}</strong>", verdict.to_lowercase())?;
    writeln!(out, "</header><ul class=\"verdicts\">")?;
    for finding in summary(report) {
        let class = match finding.grade {
            Grade::Good => "good",
            Grade::Note => "note",
            Grade::Doubt => "doubt",
            Grade::Bad => "bad",
        };
        let text = escape(&finding.in_full());
        match finding.at.filter(|_| finding.clause.is_some()) {
            Some(at) => {
                writeln!(out, "<li class=\"{class}\"><a href=\"#at-{at:.0}\">{text}</a></li>")?
            }
            None => writeln!(out, "<li class=\"{class}\">{text}</li>")?,
        }
    }
    let cases = cases::cases(report);
    let not_empty = |table: &Table| !table.rows.is_empty();
    let leading = [cases::table(report, &cases), matrix::table(report)];
    let (tables, empty): (Vec<_>, Vec<_>) = tables(report).into_iter().partition(not_empty);
    let titles =
        leading.iter().filter(|it| not_empty(it)).map(|table| table.title).chain([TIMELINE]);
    let titles = titles.chain(tables.iter().map(|table| table.title)).chain([SEQUENCE]);
    let link = |title: &str| format!("<a href=\"#{}\">{}</a>", anchor(title), first_words(title));
    writeln!(out, "</ul><nav>{}</nav>", titles.map(link).collect::<Vec<_>>().join(" "))?;

    leading.iter().filter(|it| not_empty(it)).try_for_each(|table| write_table(out, table))?;
    write_heading(out, TIMELINE)?;
    charts::timeline(out, report)?;
    if report.radio_logs().next().is_some() {
        write_heading(out, "Access time of each press that did not queue")?;
        charts::access(out, report)?;
        write_heading(out, "Loss in each burst, at each listener")?;
        charts::loss(out, report)?;
    }
    tables.iter().try_for_each(|table| write_table(out, table))?;
    if !empty.is_empty() {
        let titles: Vec<_> = empty.iter().map(|table| first_words(table.title)).collect();
        writeln!(out, "<p class=\"legend\">Nothing to report: {}.</p>", titles.join(" · "))?;
    }
    write_heading(out, SEQUENCE)?;
    sequence::write(out, report, &cases)
}

fn write_heading(out: &mut impl Write, title: &str) -> io::Result<()> {
    writeln!(out, "<h2 id=\"{}\">{title}</h2>", anchor(title))
}

fn write_table(
    out: &mut impl Write,
    Table { title, legend, heads, rows }: &Table,
) -> io::Result<()> {
    write_heading(out, title)?;
    if !legend.is_empty() {
        writeln!(out, "<p class=\"legend\">{legend}</p>")?;
    }
    let heads = heads.join("<th>");
    writeln!(
        out,
        "<div class=\"wide\"><table class=\"{}\"><thead><tr><th>{heads}<tbody>",
        anchor(title)
    )?;
    for row in rows.iter().take(MAX_ROWS) {
        writeln!(out, "<tr>{}", row.iter().map(cell).collect::<String>())?;
    }
    writeln!(out, "</table></div>")?;
    match rows.len().saturating_sub(MAX_ROWS) {
        0 => Ok(()),
        more => writeln!(out, "<p>And {more} more, which the text report lists.</p>"),
    }
}

fn cell(Cell { text, tone, leads_to }: &Cell) -> String {
    let text = escape(text).replace('\n', "<br>");
    let class = match tone {
        Tone::Plain => "",
        Tone::Good => " class=\"good\"",
        Tone::Highlighted => " class=\"good lit\"",
        Tone::Bad => " class=\"bad\"",
    };
    match leads_to {
        Some(case) => format!("<td{class}><a href=\"#failure-{case}\">{text}</a>"),
        None => format!("<td{class}>{text}"),
    }
}

fn first_words(title: &str) -> &str {
    title.split(',').next().unwrap_or(title)
}

fn anchor(title: &str) -> String {
    first_words(title).to_lowercase().replace(' ', "-")
}
