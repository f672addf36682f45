//! A private session bus, with the real desktop portal in front of a mock desktop.

use super::{Host, Process, eventually};

const DESKTOP: &str = "org.freedesktop.impl.portal.desktop.mock";
const PORTAL: &str = "org.freedesktop.portal.Desktop";
const SHORTCUTS: &str = "org.freedesktop.impl.portal.GlobalShortcuts";
/// Debian's, which has the D-Bus modules.
const MOCK: &str = "/usr/bin/python3 -u -m dbusmock --session";

pub struct Bus {
    _daemon: Process,
}

impl Bus {
    /// It starts no service by itself, so nothing of the real desktop is reached.
    pub fn start(host: &mut Host) -> Self {
        let address = format!("unix:path={}", host.path("bus").display());
        let policy = "<allow own='*'/><allow send_destination='*'/><allow receive_sender='*'/>";
        let config = format!(
            "<busconfig><listen>{address}</listen><policy context='default'>{policy}</policy></busconfig>"
        );
        host.write("bus.conf", &config);
        host.environment.push(("DBUS_SESSION_BUS_ADDRESS", address));
        let daemon = host.spawn("dbus-daemon --nofork --config-file=bus.conf");
        assert!(eventually(|| host.path("bus").exists()));
        Self { _daemon: daemon }
    }

    /// It writes each call to the file `notifications`.
    pub fn notification_service(host: &Host) -> Process {
        let command = format!("{MOCK} -t notification_daemon >notifications");
        Self::serve(host, &command, "org.freedesktop.Notifications")
    }

    /// A mock of a portal that serves only applications with an ID.
    pub fn strict_portal(host: &Host) -> Process {
        host.write("portal.py", include_str!("mock_portal.py"));
        Self::serve(host, &format!("{MOCK} -t portal.py"), PORTAL)
    }

    /// A desktop with the habits of the one named, and the real portal.
    pub fn portal(host: &Host, desktop: &str) -> [Process; 2] {
        host.write("desktop.py", include_str!("mock_desktop.py"));
        let offer = format!("[portal]\nDBusName={DESKTOP}\nInterfaces={SHORTCUTS};\nUseIn=mock\n");
        host.write("mock.portal", &offer);
        let program = "$(ls /usr/lib*/xdg-desktop-portal | head -n 1)";
        let portal = format!("env XDG_DESKTOP_PORTAL_DIR=. XDG_CURRENT_DESKTOP=mock {program}");
        [
            Self::serve(
                host,
                &format!(r#"{MOCK} -t desktop.py -p '{{"desktop": "{desktop}"}}'"#),
                DESKTOP,
            ),
            Self::serve(host, &portal, PORTAL),
        ]
    }

    /// Has the desktop say that the shortcut was `Activated` or `Deactivated`.
    pub fn shortcut(host: &Host, signal: &str) {
        let object = "/org/freedesktop/portal/desktop";
        host.sh(&format!(
            "dbus-send --print-reply --dest={DESKTOP} {object} {SHORTCUTS}.Emit string:{signal}"
        ));
    }

    fn serve(host: &Host, command: &str, name: &str) -> Process {
        let process = host.spawn(command);
        let list =
            "dbus-send --print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.ListNames";
        assert!(eventually(|| host.sh(list).contains(name)), "no {name}");
        process
    }
}
