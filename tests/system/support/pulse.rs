//! A private sound server with a virtual microphone, `mic`, and a virtual speaker, `ear`.

use super::{Host, Process, eventually, sound};

pub struct Pulse<'a> {
    host: &'a Host,
    _daemons: Vec<Process>,
}

impl<'a> Pulse<'a> {
    pub const PLAIN: &'static str = "rate=48000 channels=1";

    /// `format` is that of both devices, as PulseAudio's modules take it.
    pub fn start(host: &'a Host, format: &str) -> Self {
        let modules = [
            format!("null-sink sink_name=ear {format} norewinds=1"),
            format!("null-sink sink_name=mouth {format} norewinds=1"),
            "remap-source source_name=mic master=mouth.monitor".into(),
            format!(
                "native-protocol-unix auth-anonymous=1 socket={}",
                host.path("pulse.socket").display()
            ),
        ];
        let modules = modules.map(|module| format!("-L 'module-{module}'")).join(" ");
        let options = "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes";
        let daemon = host.spawn(&format!("pulseaudio {options} {modules}"));
        assert!(eventually(|| host.sh("pactl info 2>&1 || true").contains("Server Name")));
        host.sh("pactl set-default-sink ear; pactl set-default-source mic");
        Self { host, _daemons: vec![daemon] }
    }

    /// The same devices on PipeWire, as a desktop has it: with no cookie on disk.
    pub fn pipewire(host: &'a Host) -> Self {
        let sink = |name| {
            format!(
                "{{ factory = adapter args = {{ factory.name = support.null-audio-sink node.name = {name} media.class = Audio/Sink audio.position = [ MONO ] }} }}"
            )
        };
        host.sh("mkdir -p .config/pipewire/pipewire.conf.d; ln -s pulse/native pulse.socket");
        host.write(
            ".config/pipewire/pipewire.conf.d/null.conf",
            &format!("context.objects = [ {} {} ]", sink("ear"), sink("mouth")),
        );
        // WirePlumber 0.4 would end at once on a system that has no logind.
        host.sh("mkdir -p .config/wireplumber/bluetooth.lua.d");
        host.write(
            ".config/wireplumber/bluetooth.lua.d/80-alone.lua",
            "bluez_monitor.properties['with-logind'] = false",
        );
        let bus = format!("unix:path={}", host.path("bus").display());
        let mut daemons = Vec::new();
        for (program, socket) in [
            (&*format!("dbus-daemon --session --nofork --address={bus}"), "bus"),
            ("pipewire", "pipewire-0"),
            ("wireplumber", "bus"),
            ("pipewire-pulse", "pulse/native"),
        ] {
            daemons.push(host.spawn(&format!("env DBUS_SESSION_BUS_ADDRESS={bus} {program}")));
            assert!(eventually(|| host.path(socket).exists()), "{program}");
        }
        let holds = |script: &str| {
            eventually(|| host.sh(&format!("{script} && echo yes || true")).ends_with("yes\n"))
        };
        assert!(holds("pactl set-default-sink ear && pactl get-default-sink | grep -x ear"));
        host.sh("pactl load-module module-remap-source source_name=mic master=mouth.monitor");
        assert!(holds("pactl set-default-source mic && pactl get-default-source | grep -x mic"));
        host.sh("rm -f .config/pulse/cookie");
        Self { host, _daemons: daemons }
    }

    /// How many streams of talkburst's there are, for `source-outputs` or for `sink-inputs`.
    pub fn streams(&self, kind: &str) -> usize {
        self.host
            .sh(&format!("pactl list {kind}"))
            .matches("application.name = \"talkburst\"")
            .count()
    }

    /// Gives the microphone the faint noise of a real one, until the result is dropped.
    pub fn hiss(&self) -> Process {
        self.host.sh("sox -n -r 48000 -b 16 hiss.wav synth 60 pinknoise gain -60");
        self.host.spawn("paplay -d mouth --latency-msec=100 hiss.wav")
    }

    /// Plays a WAV file into the microphone, to its end.
    pub fn speak(&self, file: &str) {
        self.host.sh(&format!("paplay -d mouth --latency-msec=100 {file}"));
    }

    /// What the speaker plays while `action` runs, and for half a second after that.
    pub fn listen(&self, action: impl FnOnce()) -> Vec<f32> {
        let _ = std::fs::remove_file(self.host.path("ear.raw"));
        let parec = self.host.spawn("parec -d ear.monitor --latency-msec=20 --format=s16le --rate=48000 --channels=1 >ear.raw");
        let recorded = || self.host.path("ear.raw").metadata().map_or(0, |file| file.len());
        assert!(eventually(|| recorded() > 0));
        action();
        let enough = recorded() + 48_000;
        assert!(eventually(|| recorded() >= enough));
        drop(parec);
        sound::read_raw(&self.host.path("ear.raw"))
    }
}
