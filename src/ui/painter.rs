//! From one frame to the next, in a terminal that may measure text otherwise than we do.
//!
//! Terminals disagree on the width of marks, conjuncts and emoji. If only the cells that changed were
//! written, such a letter would shift its neighbours, or leave old letters showing beside it.

use std::io::{self, Write};

use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::{Buffer, Cell};
use unicode_width::UnicodeWidthStr;

/// Both are of one size.
pub fn paint(out: impl Write, shown: &Buffer, next: &Buffer) -> io::Result<()> {
    let (mut backend, width) = (CrosstermBackend::new(out), usize::from(next.area.width).max(1));
    for (y, (old, new)) in (0..).zip(shown.content.chunks(width).zip(next.content.chunks(width))) {
        if old == new {
            continue;
        }
        let cells = (0..).zip(new).map(|(x, cell)| (x, y, cell));
        if old.iter().chain(new).all(is_one_column) {
            backend.draw(cells.filter(|&(x, _, cell)| *cell != old[usize::from(x)]))?;
            continue;
        }
        let (mut blank, mut letters) = (Vec::new(), Vec::new());
        while let Some(cell) = new.get(blank.len()) {
            letters.push((blank.len() as u16, y, cell));
            let mut space = cell.clone();
            space.set_char(' ');
            blank.extend(std::iter::repeat_n(space, cell.symbol().width().max(1)));
        }
        backend.draw((0..next.area.width).zip(&blank).map(|(x, space)| (x, y, space)))?;
        // Each call places the cursor afresh.
        for run in letters.split_inclusive(|&(_, _, cell)| !is_one_column(cell)) {
            backend.draw(run.iter().copied())?;
        }
    }
    Ok(())
}

/// In every terminal: the European alphabets, and the signs that the screen is drawn with.
fn is_one_column(cell: &Cell) -> bool {
    let is_plain = |letter| matches!(letter, ..'\u{300}' | '\u{370}'..'\u{483}' | '‐'..='…' | '←'..='↓' | '─'..='●');
    cell.symbol().chars().all(is_plain)
}

// On Windows crossterm writes only where there is a console.
#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    /// What is written, with `|` where the cursor is placed.
    fn painted(shown: &str, next: &str) -> String {
        let (mut out, row) = (Vec::new(), |text| Buffer::with_lines([text]));
        paint(&mut out, &row(shown), &row(next)).unwrap();
        let out = String::from_utf8(out).unwrap();
        let pieces = out.split('\x1b').filter_map(|piece| piece.split_once('H'));
        pieces.fold(String::new(), |all, (_, text)| all + "|" + text)
    }

    #[test]
    fn only_the_changes_of_a_plain_row_are_written() {
        assert_eq!(painted("│Zoë 1│", "│Zoë 2│"), "|2");
    }

    #[test]
    fn a_row_with_a_doubtful_letter_is_cleared_and_the_cursor_is_placed_after_that_letter() {
        assert_eq!(painted("a Bob z", "a रवि z"), "|       |a र|वि| z");
        assert_eq!(painted("a रवि z", "a Bob z"), "|       |a Bob z");
    }
}
