//! Windows and macOS say whether one key is down. Asking them shows us no other key, and no
//! release can be lost.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::sync::watch;

use super::key::TYPES_LETTERS;
use super::{GlobalKey, KeyNews, Notification};
use crate::time::ms;

const ASK_EVERY: Duration = ms(15);

#[expect(clippy::needless_pass_by_value, reason = "the same signature as on Linux")]
pub fn watch(
    key: GlobalKey,
    wanted: watch::Receiver<()>,
    tell: &mut dyn FnMut(KeyNews),
) -> Result<()> {
    let is_down = probe(key).context("this system has no such key")?;
    if is_for_typing(key) {
        tell(KeyNews::unfit(key, TYPES_LETTERS));
        return Ok(());
    }
    tell(KeyNews::Ready { label: key.to_string() });
    // A key that is down already was not pressed to talk.
    let mut was_down = is_down();
    while wanted.has_changed().is_ok() {
        if is_down() != was_down {
            was_down = !was_down;
            if was_down && is_for_typing(key) {
                tell(KeyNews::unfit(key, TYPES_LETTERS));
                return Ok(());
            }
            tell(if was_down { KeyNews::Down } else { KeyNews::Up });
        }
        std::thread::sleep(ASK_EVERY);
    }
    Ok(())
}

/// These systems take notifications only from an installed application, so the bell stands in.
#[derive(Default)]
pub struct Notifications(());

#[expect(clippy::unused_self, reason = "the same signatures as on Linux")]
impl Notifications {
    pub fn show<Topic>(&mut self, _: &Notification<Topic>, _replaces: Option<u32>) -> Result<u32> {
        bail!("there is no notification service")
    }

    pub fn close(&mut self, _number: u32) -> Result<()> {
        bail!("there is no notification service")
    }
}

/// Windows shows that only while the key is down, as it has `AltGr` hold the left Ctrl too. On a Mac
/// every layout types with Option.
fn is_for_typing(key: GlobalKey) -> bool {
    #[cfg(windows)]
    let is_alt_gr = winsafe::GetAsyncKeyState(winsafe::co::VK::LCONTROL)
        && winsafe::GetAsyncKeyState(winsafe::co::VK::RMENU);
    #[cfg(not(windows))]
    let is_alt_gr = true;
    key == GlobalKey::RightAlt && is_alt_gr
}

#[cfg(windows)]
fn probe(key: GlobalKey) -> Option<impl Fn() -> bool> {
    use winsafe::co::VK;
    #[rustfmt::skip]
    const FUNCTIONS: [VK; 20] = [
        VK::F1, VK::F2, VK::F3, VK::F4, VK::F5, VK::F6, VK::F7, VK::F8, VK::F9, VK::F10,
        VK::F11, VK::F12, VK::F13, VK::F14, VK::F15, VK::F16, VK::F17, VK::F18, VK::F19, VK::F20,
    ];
    let code = match key {
        GlobalKey::Function(number) => *FUNCTIONS.get(usize::from(number) - 1)?,
        GlobalKey::ScrollLock => VK::SCROLL,
        GlobalKey::Insert => VK::INSERT,
        GlobalKey::Menu => VK::APPS,
        GlobalKey::RightCtrl => VK::RCONTROL,
        GlobalKey::RightAlt => VK::RMENU,
        GlobalKey::RightSuper => VK::RWIN,
        GlobalKey::Mouse4 => VK::XBUTTON1,
        GlobalKey::Mouse5 => VK::XBUTTON2,
    };
    Some(move || winsafe::GetAsyncKeyState(code))
}

#[cfg(target_os = "macos")]
fn probe(key: GlobalKey) -> Option<impl Fn() -> bool> {
    use readkey::Keycode as K;
    #[rustfmt::skip]
    const FUNCTIONS: [K; 20] = [
        K::F1, K::F2, K::F3, K::F4, K::F5, K::F6, K::F7, K::F8, K::F9, K::F10,
        K::F11, K::F12, K::F13, K::F14, K::F15, K::F16, K::F17, K::F18, K::F19, K::F20,
    ];
    let code = match key {
        GlobalKey::Function(number) => *FUNCTIONS.get(usize::from(number) - 1)?,
        GlobalKey::RightCtrl => K::RightControl,
        GlobalKey::RightAlt => K::RightOption,
        GlobalKey::RightSuper => K::RightCommand,
        GlobalKey::ScrollLock
        | GlobalKey::Insert
        | GlobalKey::Menu
        | GlobalKey::Mouse4
        | GlobalKey::Mouse5 => return None,
    };
    Some(move || code.is_pressed())
}

#[cfg(not(any(windows, target_os = "macos")))]
fn probe(_: GlobalKey) -> Option<fn() -> bool> {
    None
}
