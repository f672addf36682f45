//! Network namespaces, which need no privileges and vanish with their last process.

use std::io::Read;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::{Process, TALKBURST, eventually, run};

/// A machine with a network stack and a home folder of its own, and no default route.
pub struct Host {
    holder: Process,
    home: TempDir,
    /// For every program that is started from now on.
    pub environment: Vec<(&'static str, String)>,
}

impl Host {
    /// One that has only loopback.
    pub fn alone() -> Self {
        Self::hold(Command::new("unshare").arg("-rn"))
    }

    fn hold(unshare: &mut Command) -> Self {
        let unshare = unshare.args(["sh", "-c", "ip link set lo up && echo && exec cat"]);
        let mut holder = Process::spawn(unshare.stdin(Stdio::piped()).stdout(Stdio::piped()));
        holder
            .0
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut [0])
            .expect("user namespaces must be allowed");
        Self { holder, home: tempfile::tempdir().unwrap(), environment: Vec::new() }
    }

    /// Another, whose interfaces this one may create.
    pub fn neighbour(&self) -> Self {
        Self::hold(self.command("unshare").arg("-n"))
    }

    pub fn id(&self) -> u32 {
        self.holder.0.id()
    }

    pub fn drop_on_input(&self, rule: &str) {
        self.sh(&format!("nft 'add table inet t; add chain inet t i {{ type filter hook input priority 0; }}; add rule inet t i {rule} drop'"));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// A program that runs on this host, in its home folder, and can reach no real sound device.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["-t", &self.holder.0.id().to_string(), "-U", "-n", "--preserve-credentials"]);
        command.args(["setpriv", "--pdeathsig", "KILL", program]).current_dir(self.home.path());
        command.env_clear().env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin:/sbin");
        command.envs(["HOME", "XDG_RUNTIME_DIR", "TMPDIR"].map(|name| (name, self.home.path())));
        command.envs([
            ("LANG", "C.UTF-8"),
            ("USER", "tester"),
            ("DBUS_SYSTEM_BUS_ADDRESS", "none:"),
        ]);
        command.env("PULSE_SERVER", format!("unix:{}", self.path("pulse.socket").display()));
        command.env("ALSA_CONFIG_PATH", self.path("alsa.conf"));
        command.envs(self.environment.clone());
        command
    }

    /// Runs a line of shell that must succeed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        run(self.command("sh").args(["-ec", script]))
    }

    pub fn spawn(&self, script: &str) -> Process {
        Process::quiet(self.command("sh").args(["-c", &format!("exec {script}")]))
    }

    /// Runs talkburst to its end: the exit status, standard output and standard error.
    pub fn talkburst(&self, arguments: &str) -> (i32, String, String) {
        let output = self
            .command("timeout")
            .args(["200", TALKBURST])
            .args(arguments.split_whitespace())
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }
}

/// A bridge that hosts are plugged into.
pub struct Lan {
    pub switch: Host,
}

impl Lan {
    pub fn of<const N: usize>() -> (Self, [Host; N]) {
        let lan = Self { switch: Host::alone() };
        lan.switch.sh("ip link add br0 type bridge mcast_snooping 0; ip link set br0 up");
        let hosts = std::array::from_fn(|index| {
            let host = lan.switch.neighbour();
            lan.plug(&host, index + 1);
            host
        });
        (lan, hosts)
    }

    /// Gives `host` an `eth0` with the address 10.77.0.`number`, on the bridge's port v`number`.
    pub fn plug(&self, host: &Host, number: usize) {
        let id = host.id();
        self.switch.sh(&format!("ip link add v{number} type veth peer name eth0 netns {id}; ip link set v{number} master br0 up"));
        host.sh(&format!("ip addr add 10.77.0.{number}/24 dev eth0; ip link set eth0 up"));
        assert!(eventually(|| host.sh("ip link show eth0").contains("state UP")));
        assert!(eventually(|| self
            .switch
            .sh(&format!("bridge link show dev v{number}"))
            .contains("forwarding")));
    }
}
