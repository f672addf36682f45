//! `XInput` 2's raw key events, which take the key from nobody. A grab would swallow every other key
//! that is typed while ours is held.

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use tokio::sync::watch;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xinput::{ConnectionExt as _, Device, EventMask, XIEventMask};
use x11rb::protocol::xproto::ConnectionExt as _;

use crate::desktop::{GlobalKey, KeyNews};

/// This often we ask whether a key that went down still is, in case its release was lost.
const CHECK_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 250_000_000 };

pub fn watch(
    key: GlobalKey,
    wanted: &watch::Receiver<()>,
    tell: &mut dyn FnMut(KeyNews),
) -> Result<()> {
    let (server, screen) = x11rb::connect(None).context("the X server cannot be reached")?;
    server.xinput_xi_query_version(2, 2).context("the X server lacks XInput 2")?.reply()?;
    let root = server.setup().roots.get(screen).context("there is no such X screen")?.root;
    let mask = vec![XIEventMask::RAW_KEY_PRESS | XIEventMask::RAW_KEY_RELEASE];
    let keyboards = EventMask { deviceid: Device::ALL_MASTER.into(), mask };
    server.xinput_xi_select_events(root, &[keyboards])?.check()?;
    tell(KeyNews::Ready { label: key.to_string() });

    let code = keycode(key);
    let mut is_down = false;
    let mut set = |is_down: &mut bool, goes_down| {
        if std::mem::replace(is_down, goes_down) != goes_down {
            tell(if goes_down { KeyNews::Down } else { KeyNews::Up });
        }
    };
    while wanted.has_changed().is_ok() {
        if is_down {
            let held = server.query_keymap()?.reply().context("the X server has gone")?.keys;
            set(&mut is_down, held[usize::from(code / 8)] >> (code % 8) & 1 == 1);
        }
        while let Some(event) = server.poll_for_event().context("the X server has gone")? {
            // Any other key is dropped here, unread.
            match event {
                Event::XinputRawKeyPress(it) if it.detail == u32::from(code) => {
                    set(&mut is_down, true)
                }
                Event::XinputRawKeyRelease(it) if it.detail == u32::from(code) => {
                    set(&mut is_down, false)
                }
                _ => {}
            }
        }
        let outcome = poll(&mut [PollFd::new(server.stream(), PollFlags::IN)], Some(&CHECK_EVERY));
        outcome.or_else(|error| if error == Errno::INTR { Ok(0) } else { Err(error) })?;
    }
    Ok(())
}

/// Linux's code for the key's place on the keyboard, plus 8. It is the same in every layout.
fn keycode(key: GlobalKey) -> u8 {
    match key {
        GlobalKey::Function(number @ ..=10) => 66 + number,
        GlobalKey::Function(number @ ..=12) => 84 + number,
        GlobalKey::Function(number) => 178 + number,
        GlobalKey::ScrollLock => 78,
        GlobalKey::RightCtrl => 105,
        GlobalKey::RightAlt => 108,
        GlobalKey::Insert => 118,
        GlobalKey::RightSuper => 134,
        GlobalKey::Menu => 135,
    }
}
