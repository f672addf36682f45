//! The screen, in a private tmux server.

use super::{Host, Process, TALKBURST, eventually, hold_for, run};

pub struct Tmux<'a> {
    host: &'a Host,
    server: Process,
}

impl<'a> Tmux<'a> {
    /// Runs talkburst at 80×24. When it ends, the pane shows its status and the terminal's modes.
    pub fn start(host: &'a Host, arguments: &str) -> Self {
        let tmux = Self { host, server: host.spawn("tmux -S tmux.socket -f /dev/null -u -D") };
        assert!(eventually(|| host.path("tmux.socket").exists()));
        let client = format!("sh -c 'echo $$ >pid; exec {TALKBURST} {arguments}'");
        let script = format!(
            "before=$(stty -g); {client}; echo status $?; [ $before = $(stty -g) ] && echo modes restored; cat"
        );
        tmux.run(&["new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", &script]);
        tmux
    }

    /// Makes way for another on the same host.
    pub fn stop(self) {
        drop(self.server);
        std::fs::remove_file(self.host.path("tmux.socket")).unwrap();
    }

    pub fn run(&self, arguments: &[&str]) -> String {
        run(self.host.command("tmux").args(["-S", "tmux.socket", "-u"]).args(arguments))
    }

    pub fn screen(&self) -> String {
        self.run(&["capture-pane", "-p"])
    }

    #[track_caller]
    pub fn shows(&self, text: &str) {
        assert!(eventually(|| self.screen().contains(text)), "no {text:?} in\n{}", self.screen());
    }

    pub fn keys(&self, keys: &str) {
        for key in keys.split(' ') {
            self.run(&["send-keys", key]);
        }
    }

    /// Sends what a terminal would, such as an escape sequence.
    pub fn bytes(&self, bytes: &str) {
        self.run(&["send-keys", "-l", bytes]);
    }

    /// Holds the spacebar as a plain terminal shows it: a press, a pause, and then repeats.
    pub fn hold_space_until(&self, text: &str) {
        self.keys("Space");
        hold_for(400);
        let is_shown =
            || self.run(&["send-keys", "Space", ";", "capture-pane", "-p"]).contains(text);
        assert!(eventually(is_shown), "no {text:?} in\n{}", self.screen());
    }
}
