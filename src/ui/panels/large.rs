//! Letters that can be read from the back of a room.
//!
//! They are made of whole cells, which every terminal draws alike. Only a low panel takes half cells.

use ratatui::Frame;
use ratatui::layout::{Rect, Size};
use ratatui::text::{Line, Text};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const HEIGHT: usize = 5;
/// Each has its letters in its first row, and below them their shapes.
const FONT: [[&str; HEIGHT + 1]; 3] = [
    [
        "A   B   C   D   E   F   G    H   I J   K   L   M     N   ",
        "### ##. ### ##. ### ### #### #.# # ..# #.# #.. #...# #..#",
        "#.# #.# #.. #.# #.. #.. #... #.# # ..# #.# #.. ##.## ##.#",
        "### ##. #.. #.# ### ### #.## ### # ..# ##. #.. #.#.# #.##",
        "#.# #.# #.. #.# #.. #.. #..# #.# # #.# #.# #.. #...# #..#",
        "#.# ##. ### ##. ### #.. #### #.# # ### #.# ### #...# #..#",
    ],
    [
        "O   P   Q    R   S   T   U   V   W     X   Y   Z   - . '",
        "### ### ###. ##. ### ### #.# #.# #...# #.# #.# ### . . #",
        "#.# #.# #.#. #.# #.. .#. #.# #.# #...# #.# #.# ..# . . #",
        "#.# ### #.#. ##. ### .#. #.# #.# #.#.# .#. ### .#. # . .",
        "#.# #.. #.#. #.# ..# .#. #.# #.# ##.## #.# .#. #.. . . .",
        "### #.. #### #.# ### .#. ### .#. #...# #.# .#. ### . # .",
    ],
    [
        "0   1  2   3   4   5   6   7   8   9   #     %  ",
        "### .# ### ### #.# ### ### ### ### ### .#.#. #.#",
        "#.# ## ..# ..# #.# #.. #.. ..# #.# #.# ##### ..#",
        "#.# .# ### .## ### ### ### ..# ### ### .#.#. .#.",
        "#.# .# #.. ..# ..# ..# #.# ..# #.# ..# ##### #..",
        "### .# ### ### ..# ### ### ..# ### ### .#.#. #.#",
    ],
];

/// The size of one dot of a letter, and of the gap between letters.
#[derive(Debug, Clone, Copy)]
struct Scale {
    columns: usize,
    half_rows: usize,
    gap: usize,
}

/// The largest first.
const SCALES: [Scale; 6] = [
    Scale { columns: 4, half_rows: 4, gap: 4 },
    Scale { columns: 2, half_rows: 2, gap: 2 },
    Scale { columns: 2, half_rows: 2, gap: 1 },
    Scale { columns: 1, half_rows: 2, gap: 1 },
    Scale { columns: 2, half_rows: 1, gap: 2 },
    Scale { columns: 1, half_rows: 1, gap: 1 },
];

/// A word, ready to be drawn.
#[derive(Debug, Clone)]
pub struct Large(Vec<String>);

impl Large {
    /// In the largest size that fits, as capitals without accents. Unset if the font lacks a letter.
    pub fn fitting(text: &str, room: Size) -> Option<Self> {
        let letters =
            text.trim().nfd().filter(|&it| !is_combining_mark(it)).flat_map(char::to_uppercase);
        let shapes = letters.map(shape).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())?;
        SCALES.into_iter().map(|scale| Self::of(&shapes, scale)).find(|large| {
            large.rows() <= room.height && large.0[0].chars().count() <= room.width.into()
        })
    }

    pub fn rows(&self) -> u16 {
        self.0.len() as u16
    }

    pub fn draw(self, frame: &mut Frame, area: Rect) {
        frame.render_widget(self.0.into_iter().map(Line::from).collect::<Text>().centered(), area);
    }

    fn of(shapes: &[[&str; HEIGHT]], Scale { columns, half_rows, gap }: Scale) -> Self {
        let dots = |half_row: usize| {
            let widened = |shape: &[&str; HEIGHT]| {
                let row = shape.get(half_row / half_rows).map(|row| row.as_bytes());
                let is_set = |at| row.is_some_and(|row| row[at / columns] == b'#');
                (0..shape[0].len() * columns).map(is_set).collect::<Vec<_>>()
            };
            shapes.iter().map(widened).collect::<Vec<_>>().join(&vec![false; gap][..])
        };
        let cell = |(upper, lower): (bool, bool)| {
            [[' ', '▄'], ['▀', '█']][usize::from(upper)][usize::from(lower)]
        };
        let row = |row| dots(2 * row).into_iter().zip(dots(2 * row + 1)).map(cell).collect();
        Self((0..(HEIGHT * half_rows).div_ceil(2)).map(row).collect())
    }
}

fn shape(letter: char) -> Option<[&'static str; HEIGHT]> {
    if letter == ' ' {
        return Some(["."; HEIGHT]);
    }
    FONT.iter().find_map(|[letters, rows @ ..]| {
        let at = letters.find(letter)?;
        Some(rows.map(|row| row[at..].split(' ').next().unwrap_or_default()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_letter_has_a_rectangular_shape_of_its_own() {
        let letters =
            FONT.iter().flat_map(|rows| rows[0].chars()).filter(|it| !" 05".contains(*it));
        let mut shapes: Vec<_> = letters.map(|letter| shape(letter).unwrap()).collect();
        assert!(shapes.iter().all(|rows| rows.iter().all(|row| row.len() == rows[0].len())));
        shapes.sort_unstable();
        assert!(shapes.windows(2).all(|pair| pair[0] != pair[1]));
    }

    #[test]
    fn a_name_loses_its_accents_and_one_in_another_script_is_not_drawn() {
        let drawn = |text| Large::fitting(text, Size::new(49, 5)).map(|large| large.0);
        assert_eq!(drawn("Zoë").unwrap(), drawn("ZOE").unwrap());
        assert_eq!([drawn("山田"), drawn(" ")], [None, None]);
    }
}
