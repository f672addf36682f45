//! Keyboards without Latin letters. A terminal says only which letter was typed, so each is taken
//! for the Latin one on the same key. On any other such layout, the help lists every action.

use unicode_normalization::UnicodeNormalization;

const LATIN: &str = "qwertyuiopasdfghjklzxcvbnm";
/// In the same order. A space is a key that has no letter.
const OTHERS: [&str; 4] = [
    // Russian, which also serves for Ukrainian and Belarusian
    "йцукенгшщзфывапролдячсмить",
    // Greek
    " ςερτυθιοπασδφγηξκλζχψωβνμ",
    // Hebrew
    "  \u{5e7}\u{5e8}\u{5d0}\u{5d8}\u{5d5}\u{5df}\u{5dd}\u{5e4}\u{5e9}\u{5d3}\u{5d2}\u{5db}\u{5e2}\u{5d9}\u{5d7}\u{5dc}\u{5da}\u{5d6}\u{5e1}\u{5d1}\u{5d4}\u{5e0}\u{5de}\u{5e6}",
    // Arabic
    "\u{636}\u{635}\u{62b}\u{642}\u{641}\u{63a}\u{639}\u{647}\u{62e}\u{62d}\u{634}\u{633}\u{64a}\u{628}\u{644}\u{627}\u{62a}\u{646}\u{645}\u{626}\u{621}\u{624}\u{631} \u{649}\u{629}",
];

/// In lower case, so Caps Lock changes nothing.
pub fn latin(typed: char) -> char {
    // An input method gives wide letters, and its spacebar a wide space.
    let is_wide_form = typed.is_whitespace() || ('！'..='～').contains(&typed);
    let typed = typed.nfkc().next().filter(|_| is_wide_form).unwrap_or(typed);
    let lower = typed.to_lowercase().next().unwrap_or(typed);
    let mut keys = OTHERS.iter().flat_map(|layout| layout.chars().zip(LATIN.chars()));
    keys.find(|&(other, _)| other == lower && !lower.is_ascii()).map_or(lower, |(_, latin)| latin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_is_the_latin_one_on_its_key() {
        assert!(OTHERS.iter().all(|layout| layout.chars().count() == LATIN.len()));
        assert_eq!(
            ['У', 'ψ', '\u{5e6}', '\u{63a}', 'M', 'ł', ' ', '\u{3000}', 'Ｒ'].map(latin),
            ['e', 'c', 'm', 'y', 'm', 'ł', ' ', ' ', 'r']
        );
    }
}
