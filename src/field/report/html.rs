//! The report as one page, which has no scripts and loads nothing.

use std::io::{self, Write};

use super::account::Report;
use super::conditions::conditions;
use super::finding::{Finding, Grade};
use super::markup::escape;
use super::table::{Cell, Table, Tone};
use super::tables::tables;
use super::verdicts::{Verdict, subtitle, summary, title};
use super::{against, cases, charts, matrix, sequence, walk};

pub const HTML_START: &str = "<!doctype html>\n<!-- a talkburst report -->\n";
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const STYLE: &str = include_str!("../../../assets/report.css");
/// A browser is slow with more. The text report has them all.
const MAX_ROWS: usize = 500;
/// On the first page. The others' are in the appendix.
const LINKS_IN_FRONT: usize = 3;

pub fn write_html(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let (title, subtitle, verdict) = (escape(title(report)), subtitle(report), Verdict::of(report));
    writeln!(out, "{HTML_START}<html lang=\"en\"><meta charset=\"utf-8\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width\">")?;
    writeln!(out, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
    writeln!(out, "<title>{title}</title><style>{STYLE}</style><header><div>")?;
    writeln!(out, "<h1>{title}</h1><p>{subtitle}</p></div>")?;
    writeln!(
        out,
        "<strong class=\"{}\">{verdict}</strong></header>",
        verdict.to_string().to_lowercase()
    )?;
    write_answer(out, report)?;
    writeln!(out, "<h2 class=\"appendix\">Appendix: the details</h2>")?;
    write_appendix(out, report)
}

/// All that a customer needs, which prints on one page.
fn write_answer(out: &mut impl Write, report: &Report) -> io::Result<()> {
    write_facts(out, report.cover.lines())?;
    if let Some(other) = &report.against {
        write_section(out, &against::table(report, other))?;
    }
    writeln!(out, "<h2>Findings</h2><p class=\"legend\">{}", Verdict::of(report).meaning())?;
    writeln!(out, "A burst is what someone says in one press of the talk key.</p>")?;
    write_findings(out, report, true)?;
    let links = walk::links(report);
    if !links.is_empty() {
        writeln!(
            out,
            "<h2>Quality along the walk</h2><p class=\"legend\">The share of the last ten probes that"
        )?;
        writeln!(out, "were answered. Outages are shaded, and the marked places are named.</p>")?;
        links
            .iter()
            .take(LINKS_IN_FRONT)
            .try_for_each(|link| charts::quality(out, report, link))?;
    }
    let matrix = matrix::table(report);
    if !matrix.rows.is_empty() {
        write_section(out, &matrix)?;
    }
    writeln!(out, "<h2>Conditions</h2>")?;
    write_facts(out, conditions(report))?;
    if report.cover.engineer.is_some() {
        writeln!(out, "<p class=\"signature\"><span>Signed</span><span>Date</span></p>")?;
    }
    Ok(())
}

/// Each part is folded on the screen, and unfolded in print.
fn write_appendix<W: Write>(out: &mut W, report: &Report) -> io::Result<()> {
    let fold = |out: &mut W, title: &str, write: &dyn Fn(&mut W) -> io::Result<()>| {
        writeln!(out, "<details><summary>{title}</summary>")?;
        write(out)?;
        writeln!(out, "</details>")
    };
    if let Some(other) = &report.against {
        fold(out, "The other run", &|out| {
            write_findings(out, other, false)?;
            write_facts(out, conditions(other))?;
            write_table(out, &matrix::table(other))
        })?;
    }
    let links = walk::links(report);
    if let Some(others @ [_, ..]) = links.get(LINKS_IN_FRONT..) {
        fold(out, "Quality of the other links", &|out| {
            others.iter().try_for_each(|link| charts::quality(out, report, link))
        })?;
    }
    let cases = cases::cases(report);
    let all =
        (!cases.is_empty()).then(|| cases::table(report, &cases)).into_iter().chain(tables(report));
    let (tables, empty): (Vec<_>, Vec<_>) = all.partition(|table| !table.rows.is_empty());
    for table in &tables {
        fold(out, &format!("{} <small>{}</small>", table.title, table.rows.len()), &|out| {
            write_table(out, table)
        })?;
    }
    if !report.turns.is_empty() {
        fold(out, "Timeline", &|out| charts::timeline(out, report))?;
    }
    if report.access().count > 0 {
        fold(out, "Access time of each press that did not queue", &|out| {
            charts::access(out, report)
        })?;
    }
    if !report.speech.deliveries.is_empty() {
        fold(out, "Loss in each burst, at each listener", &|out| charts::loss(out, report))?;
    }
    if !cases.is_empty() || report.logs.iter().any(|log| !log.messages.is_empty()) {
        fold(out, "Sequence of floor messages", &|out| sequence::write(out, report, &cases))?;
    }
    for (is_measured, words) in [(true, "Nothing to report"), (false, "Not measured")] {
        let titles = empty.iter().filter(|table| table.is_measured == is_measured);
        let titles: Vec<_> = titles.map(|table| first_words(table.title)).collect();
        if !titles.is_empty() {
            writeln!(out, "<p class=\"legend\">{words}: {}.</p>", titles.join(" · "))?;
        }
    }
    Ok(())
}

/// Failures in a row that have one likely cause say so once.
fn write_findings(out: &mut impl Write, report: &Report, has_links: bool) -> io::Result<()> {
    writeln!(out, "<ul class=\"verdicts\">")?;
    for alike in summary(report).chunk_by(|a, b| a.cause == b.cause) {
        for finding @ Finding { grade, case, at, clause, .. } in alike {
            let class = match grade {
                Grade::Good => "good",
                Grade::Note => "note",
                Grade::Doubt => "doubt",
                Grade::Bad => "bad",
            };
            let moment = clause.and(*at).map(|at| format!("at-{at:.0}"));
            let text = escape(&finding.sentence(report));
            match case.map(|case| format!("failure-{case}")).or(moment).filter(|_| has_links) {
                Some(anchor) => {
                    writeln!(out, "<li class=\"{class}\"><a href=\"#{anchor}\">{text}</a>")?
                }
                None => writeln!(out, "<li class=\"{class}\">{text}")?,
            }
        }
        if let Some(cause) = &alike[0].cause {
            let whose =
                if alike.len() > 1 { format!(" of these {}", alike.len()) } else { String::new() };
            writeln!(out, "<li class=\"cause\">Likely cause{whose}: {}.", escape(cause))?;
        }
    }
    writeln!(out, "</ul>")
}

fn write_facts(out: &mut impl Write, facts: Vec<(&str, String)>) -> io::Result<()> {
    let fact = |(what, value): (_, String)| {
        format!("<dt>{what}<dd>{}", escape(&value).replace('\n', "<br>"))
    };
    writeln!(out, "<dl>{}</dl>", facts.into_iter().map(fact).collect::<Vec<_>>().concat())
}

fn write_section(out: &mut impl Write, table: &Table) -> io::Result<()> {
    writeln!(out, "<h2>{}</h2>", table.title)?;
    write_table(out, table)
}

fn write_table(
    out: &mut impl Write,
    Table { title, legend, heads, rows, .. }: &Table,
) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let (class, heads) = (first_words(title).to_lowercase().replace(' ', "-"), heads.join("<th>"));
    writeln!(out, "<div class=\"wide\"><table class=\"{class}\"><thead><tr><th>{heads}<tbody>")?;
    for row in rows.iter().take(MAX_ROWS) {
        writeln!(out, "<tr>{}", row.iter().map(cell).collect::<String>())?;
    }
    writeln!(out, "</table></div>")?;
    if !legend.is_empty() {
        writeln!(out, "<p class=\"legend\">{legend}</p>")?;
    }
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
