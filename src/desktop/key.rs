//! The keys that can be the global one. They type nothing, so no window minds getting them too.
//! Pause is not one, since many keyboards send its release together with its press.

use std::fmt;
use std::str::FromStr;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GlobalKey {
    /// F1 to F20.
    Function(u8),
    ScrollLock,
    Insert,
    Menu,
    RightCtrl,
    RightAlt,
    RightSuper,
    /// The side buttons of a mouse: back, and forward.
    Mouse4,
    Mouse5,
}

impl GlobalKey {
    const LAST_FUNCTION: u8 = 20;

    pub fn all() -> impl Iterator<Item = Self> {
        use GlobalKey::{
            Insert, Menu, Mouse4, Mouse5, RightAlt, RightCtrl, RightSuper, ScrollLock,
        };
        let others = [RightCtrl, RightAlt, RightSuper, Menu, Insert, ScrollLock, Mouse4, Mouse5];
        others.into_iter().chain((1..=Self::LAST_FUNCTION).map(Self::Function))
    }

    /// X11's number for it, if it is a button.
    pub(super) fn button(self) -> Option<u8> {
        match self {
            Self::Mouse4 => Some(8),
            Self::Mouse5 => Some(9),
            _ => None,
        }
    }

    /// Its name in XKB, which the portal and the window managers' configs use.
    pub(super) fn keysym(self) -> String {
        match self {
            Self::ScrollLock => "Scroll_Lock".into(),
            Self::RightCtrl => "Control_R".into(),
            Self::RightAlt => "Alt_R".into(),
            Self::RightSuper => "Super_R".into(),
            _ => self.to_string(),
        }
    }
}

/// Why a key cannot be the global one on some keyboards.
pub(super) const TYPES_LETTERS: &str =
    "on this keyboard it types accents and signs, so choose another";

impl fmt::Display for GlobalKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Function(number) => write!(f, "F{number}"),
            other => write!(f, "{other:?}"),
        }
    }
}

impl FromStr for GlobalKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fold = |name: &str| name.replace([' ', '-', '_'], "").to_lowercase();
        let is_meant =
            |key: &Self| [key.to_string(), key.keysym()].iter().any(|it| fold(it) == fold(text));
        Self::all().find(is_meant).ok_or_else(|| {
            let named = Self::all().filter(|key| !matches!(key, Self::Function(_)));
            let named = named.map(|key| key.to_string()).collect::<Vec<_>>().join(", ");
            format!(
                "{text:?} cannot be the PTT key; use F1 to F{}, {named} or none",
                Self::LAST_FUNCTION
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_known_however_it_is_spelt_and_no_letter_is_one() {
        assert!(GlobalKey::all().all(|key| key.to_string().parse() == Ok(key)));
        for spelling in [" right-ctrl", "Right Ctrl", "Control_R"] {
            assert_eq!(spelling.parse(), Ok(GlobalKey::RightCtrl));
        }
        for other in ["a", "space", "F0", "F21", "Ctrl+F9", ""] {
            assert!(other.parse::<GlobalKey>().unwrap_err().contains("use F1 to F20, RightCtrl"));
        }
    }
}
