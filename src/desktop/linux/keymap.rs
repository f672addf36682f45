//! Which of an X server's key codes have a key's name. That depends on the kind of server, on the
//! layout, and on what the user has remapped.

use crate::desktop::GlobalKey;
use crate::desktop::key::TYPES_LETTERS;

type Keysym = u32;

/// `ISO_Level3_Shift`, `ISO_Level5_Shift`, `Mode_switch` and `Multi_key`.
const FOR_TYPING: [Keysym; 4] = [0xfe03, 0xfe11, 0xff7e, 0xff20];
const PAGE_UP: Keysym = 0xff55;
/// Linux's own codes, which most servers use: of Page Up, by which they are known, and of F13.
const LINUX_PAGE_UP: u8 = 112;
const LINUX_F13: u8 = 191;

/// Each code, with its symbols for each layout and level.
pub struct Keymap(pub Vec<(u8, Vec<Keysym>)>);

impl Keymap {
    /// Or else why it cannot be followed.
    pub fn codes(&self, key: GlobalKey) -> Result<Vec<u8>, &'static str> {
        let mut found: Vec<_> = self.named(keysym(key)).collect();
        // The usual layouts give F13 to F20 other names, or none.
        if let GlobalKey::Function(number @ 13..) = key
            && self.named(Some(PAGE_UP)).any(|(code, _)| *code == LINUX_PAGE_UP)
        {
            found.extend(self.0.iter().filter(|(code, _)| *code == LINUX_F13 + number - 13));
        }
        let types = |symbols: &[Keysym]| symbols.iter().any(|it| FOR_TYPING.contains(it));
        found.retain(|(_, symbols)| !types(symbols));
        match key {
            _ if !found.is_empty() => Ok(found.iter().map(|(code, _)| *code).collect()),
            GlobalKey::RightAlt => Err(TYPES_LETTERS),
            _ => Err("this keyboard's map has no such key, so choose another"),
        }
    }

    /// The keys that give this with no modifier.
    fn named(&self, keysym: Option<Keysym>) -> impl Iterator<Item = &(u8, Vec<Keysym>)> {
        self.0
            .iter()
            .filter(move |(_, symbols)| keysym.is_some_and(|it| symbols.starts_with(&[it])))
    }
}

/// From the X protocol's appendix A.
fn keysym(key: GlobalKey) -> Option<Keysym> {
    Some(match key {
        GlobalKey::Function(number) => 0xffbd + Keysym::from(number),
        GlobalKey::ScrollLock => 0xff14,
        GlobalKey::Insert => 0xff63,
        GlobalKey::Menu => 0xff67,
        GlobalKey::RightCtrl => 0xffe4,
        GlobalKey::RightAlt => 0xffea,
        GlobalKey::RightSuper => 0xffec,
        GlobalKey::Mouse4 | GlobalKey::Mouse5 => return None,
    })
}
