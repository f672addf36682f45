//! A private X server.

use super::{Host, Process, eventually};

pub fn start_display(host: &mut Host) -> Process {
    // By TCP inside the namespace, so that no socket of a real display is touched.
    host.environment.push(("DISPLAY", "127.0.0.1:0".into()));
    let server =
        host.spawn("Xvfb :0 -ac -noreset -nolock -listen tcp -nolisten unix -nolisten local");
    assert!(eventually(|| host.sh("xdotool getmouselocation || true").contains("x:")));
    server
}
