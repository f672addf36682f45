//! A private PulseAudio daemon with a virtual microphone, `mic`, and a virtual speaker, `ear`.

use super::{Host, Process, eventually, sleep_ms, sound};

pub struct Pulse<'a> {
    host: &'a Host,
    _daemon: Process,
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
        Self { host, _daemon: daemon }
    }

    /// Plays a WAV file into the microphone, to its end.
    pub fn speak(&self, file: &str) {
        self.host.sh(&format!("paplay -d mouth --latency-msec=100 {file}"));
    }

    /// What the speaker plays while `action` runs.
    pub fn listen(&self, action: impl FnOnce()) -> Vec<f32> {
        let _ = std::fs::remove_file(self.host.path("ear.raw"));
        let recorder = self.host.spawn("parec -d ear.monitor --latency-msec=20 --format=s16le --rate=48000 --channels=1 >ear.raw");
        assert!(eventually(|| self
            .host
            .path("ear.raw")
            .metadata()
            .is_ok_and(|file| file.len() > 0)));
        action();
        sleep_ms(300);
        drop(recorder);
        sound::read_raw(&self.host.path("ear.raw"))
    }
}
