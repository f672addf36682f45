//! How to have the desktop work PTT through `talkburst ctl`, where we cannot follow a key.

use super::GlobalKey;

/// Linux's code for a side button, less X11's number for it.
const LINUX_BUTTONS: u16 = 267;

pub fn instead_of(key: GlobalKey) -> String {
    for_desktop(&desktops(), key)
}

/// How to give a key to the portal's `shortcut`, where the desktop has given it none.
#[cfg(target_os = "linux")]
pub fn to_bind(key: GlobalKey, shortcut: &str) -> String {
    if is_among(&desktops(), "Hyprland") {
        format!("put `bind = , {}, global, {shortcut}` in hyprland.conf", key.keysym())
    } else {
        "choose one for talkburst in the desktop's shortcuts".into()
    }
}

/// A list, such as `ubuntu:GNOME`.
fn desktops() -> String {
    std::env::var("XDG_CURRENT_DESKTOP").unwrap_or_default()
}

fn is_among(desktops: &str, name: &str) -> bool {
    desktops.split(':').any(|desktop| desktop.eq_ignore_ascii_case(name))
}

fn for_desktop(desktops: &str, key: GlobalKey) -> String {
    let (button, key) = (key.button(), key.keysym());
    let is = |name| is_among(desktops, name);
    // A tap latches, where the desktop runs a command only as the key goes down.
    let by_toggle = |place| format!("In {place}, give {key} the command `talkburst ctl toggle`");
    // These two forget a release if another key is typed meanwhile. But they repeat a command while
    // its key is held, after 600 ms at first.
    let hold = "talkburst ctl hold 700ms";
    // A button does not repeat, so it latches.
    if let Some(button) = button.filter(|_| is("sway")) {
        format!(
            "In sway's config: `bindsym --whole-window button{button} exec talkburst ctl toggle`"
        )
    } else if let Some(button) = button.filter(|_| is("Hyprland")) {
        let code = LINUX_BUTTONS + u16::from(button);
        format!("In hyprland.conf: `bind = , mouse:{code}, exec, talkburst ctl toggle`")
    } else if button.is_some() {
        "Choose a key of the keyboard".into()
    } else if is("sway") {
        format!(
            "In sway's config: `bindsym {key} exec {hold}` and \
             `bindsym --release {key} exec talkburst ctl release`"
        )
    } else if is("Hyprland") {
        format!(
            "In hyprland.conf: `binde = , {key}, exec, {hold}` and \
             `bindr = , {key}, exec, talkburst ctl release`"
        )
    } else if is("GNOME") {
        by_toggle("Settings, Keyboard, Custom Shortcuts")
    } else if is("KDE") {
        by_toggle("System Settings, Shortcuts")
    } else {
        by_toggle("your desktop's shortcuts")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_desktop_gets_its_own_recipe() {
        for (desktop, words) in [
            ("sway", "`bindsym Control_R exec talkburst ctl hold 700ms`"),
            ("Hyprland", "binde = , Control_R, exec, talkburst ctl hold 700ms"),
            ("ubuntu:GNOME", "Custom Shortcuts, give Control_R the command"),
            ("KDE", "System Settings"),
            ("", "ctl toggle"),
        ] {
            assert!(for_desktop(desktop, GlobalKey::RightCtrl).contains(words), "{desktop}");
        }
        assert!(for_desktop("Hyprland", GlobalKey::Mouse4).contains("mouse:275"));
    }
}
