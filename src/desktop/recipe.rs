//! How to have the desktop work PTT through `talkburst ctl`, where we cannot follow a key.

use super::GlobalKey;

pub fn instead_of(key: GlobalKey) -> String {
    for_desktop(&std::env::var("XDG_CURRENT_DESKTOP").unwrap_or_default(), key)
}

/// `desktops` is a list, such as `ubuntu:GNOME`.
fn for_desktop(desktops: &str, key: GlobalKey) -> String {
    let key = key.keysym();
    let is = |name: &str| desktops.split(':').any(|desktop| desktop.eq_ignore_ascii_case(name));
    // These two run a command only as the key goes down.
    let by_toggle = |place| format!("In {place}, give {key} the command `talkburst ctl toggle`");
    if is("sway") {
        format!(
            "In sway's config: `bindsym --no-repeat {key} exec talkburst ctl hold` and \
             `bindsym --release {key} exec talkburst ctl release`"
        )
    } else if is("Hyprland") {
        format!(
            "In hyprland.conf: `bind = , {key}, exec, talkburst ctl hold` and \
             `bindr = , {key}, exec, talkburst ctl release`"
        )
    } else if is("GNOME") {
        by_toggle("Settings, Keyboard, Custom Shortcuts")
    } else if is("KDE") {
        by_toggle("System Settings, Shortcuts")
    } else {
        "Have your desktop run `talkburst ctl hold` as a key goes down and `talkburst ctl release` \
         as it comes up, or else `talkburst ctl toggle`"
            .into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_desktop_gets_its_own_recipe() {
        for (desktop, words) in [
            ("sway", "bindsym --release Control_R exec talkburst ctl release"),
            ("Hyprland", "bind = , Control_R, exec, talkburst ctl hold"),
            ("ubuntu:GNOME", "Custom Shortcuts, give Control_R the command"),
            ("KDE", "System Settings"),
            ("", "as it comes up"),
        ] {
            assert!(for_desktop(desktop, GlobalKey::RightCtrl).contains(words), "{desktop}");
        }
    }
}
