//! `XInput` 2's raw events, which take the key from nobody. A grab would swallow every other key
//! that is typed while ours is held.

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use tokio::sync::watch;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xinput::{ConnectionExt as _, Device, EventMask, XIEventMask};
use x11rb::protocol::xproto::{ConnectionExt as _, Mapping, Window};
use x11rb::rust_connection::RustConnection;

use super::keymap::Keymap;
use crate::desktop::{GlobalKey, KeyNews};

/// This often we ask whether a key that went down still is, in case its release was lost.
const CHECK_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 250_000_000 };
const GONE: &str = "the X server has gone";

/// The key's codes or the button's number; or else why there are none.
type Codes = Result<Vec<u8>, &'static str>;

struct Watcher<'a> {
    server: RustConnection,
    root: Window,
    key: GlobalKey,
    codes: Codes,
    /// The code that is down, and its device.
    held: Option<(u8, u16)>,
    tell: &'a mut dyn FnMut(KeyNews),
}

pub fn watch(
    key: GlobalKey,
    wanted: &watch::Receiver<()>,
    tell: &mut dyn FnMut(KeyNews),
) -> Result<()> {
    let (server, screen) = x11rb::connect(None).context("the X server cannot be reached")?;
    server.xinput_xi_query_version(2, 2).context("the X server lacks XInput 2")?.reply()?;
    let root = server.setup().roots.get(screen).context("there is no such X screen")?.root;
    let mask = vec![match key.button() {
        Some(_) => XIEventMask::RAW_BUTTON_PRESS | XIEventMask::RAW_BUTTON_RELEASE,
        None => XIEventMask::RAW_KEY_PRESS | XIEventMask::RAW_KEY_RELEASE,
    }];
    let devices = EventMask { deviceid: Device::ALL_MASTER.into(), mask };
    server.xinput_xi_select_events(root, &[devices])?.check()?;

    let mut watcher = Watcher { codes: codes(&server, key)?, server, root, key, held: None, tell };
    watcher.tell_whether_fit();
    while wanted.has_changed().is_ok() {
        if !watcher.is_still_held().context(GONE)? {
            watcher.set_held(None);
        }
        while let Some(event) = watcher.server.poll_for_event().context(GONE)? {
            watcher.handle(&event)?;
        }
        let socket = PollFd::new(watcher.server.stream(), PollFlags::IN);
        let outcome = poll(&mut [socket], Some(&CHECK_EVERY));
        outcome.or_else(|error| if error == Errno::INTR { Ok(0) } else { Err(error) })?;
    }
    Ok(())
}

fn codes(server: &RustConnection, key: GlobalKey) -> Result<Codes> {
    if let Some(button) = key.button() {
        return Ok(Ok(vec![button]));
    }
    let all = server.setup().min_keycode..=server.setup().max_keycode;
    let request = server.get_keyboard_mapping(*all.start(), all.len() as u8).context(GONE)?;
    let map = request.reply().context(GONE)?;
    let symbols = map.keysyms.chunks(usize::from(map.keysyms_per_keycode).max(1));
    Ok(Keymap(all.zip(symbols.map(Vec::from)).collect()).codes(key))
}

impl Watcher<'_> {
    fn handle(&mut self, event: &Event) -> Result<()> {
        let (detail, device, goes_down) = match event {
            Event::XinputRawKeyPress(it) => (it.detail, it.deviceid, true),
            Event::XinputRawKeyRelease(it) => (it.detail, it.deviceid, false),
            Event::XinputRawButtonPress(it) => (it.detail, it.deviceid, true),
            Event::XinputRawButtonRelease(it) => (it.detail, it.deviceid, false),
            Event::MappingNotify(it) if it.request == Mapping::KEYBOARD => {
                return self.follow_keymap();
            }
            _ => return Ok(()),
        };
        // Any other key is dropped here, unread.
        if let Some(&code) = self.codes.iter().flatten().find(|&&code| u32::from(code) == detail) {
            self.set_held(goes_down.then_some((code, device)));
        }
        Ok(())
    }

    fn follow_keymap(&mut self) -> Result<()> {
        let codes = codes(&self.server, self.key)?;
        if std::mem::replace(&mut self.codes, codes).err() != self.codes.as_ref().err().copied() {
            self.set_held(None);
            self.tell_whether_fit();
        }
        Ok(())
    }

    fn tell_whether_fit(&mut self) {
        (self.tell)(match self.codes {
            Ok(_) => KeyNews::Ready { label: self.key.to_string() },
            Err(why) => KeyNews::unfit(self.key, why),
        });
    }

    fn is_still_held(&self) -> Result<bool> {
        let Some((code, device)) = self.held else { return Ok(false) };
        if self.key.button().is_some() {
            let buttons = self.server.xinput_xi_query_pointer(self.root, device)?.reply()?.buttons;
            return Ok(buttons.first().is_some_and(|bits| bits >> code & 1 == 1));
        }
        Ok(self.server.query_keymap()?.reply()?.keys[usize::from(code / 8)] >> (code % 8) & 1 == 1)
    }

    fn set_held(&mut self, held: Option<(u8, u16)>) {
        if std::mem::replace(&mut self.held, held).is_some() != held.is_some() {
            (self.tell)(if held.is_some() { KeyNews::Down } else { KeyNews::Up });
        }
    }
}
