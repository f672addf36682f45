"""Delay, quality and cost from a virtual microphone to a virtual speaker."""

import os
import random
import subprocess
import threading
import time
from collections.abc import Callable
from functools import partial

import mumble
import numpy as np
from pesq import pesq
from rig import Client, Place, Process, Rig, cpu_seconds, mebibytes, stolen_seconds
from scipy.io import wavfile
from scipy.signal import correlate, resample_poly

RATE = 16_000
SPEECH = wavfile.read("/usr/share/codec2/raw/speech_orig_16k.wav")[1][: int(7.8 * RATE)] / 65_536
COLUMNS = "delay ms|PESQ|level dB|talker CPU %|listener CPU %|talker MiB|listener MiB|stolen %"
Places = list[Place]
System = Callable[[Rig, Places], tuple[Process, Process]]
# A percentage of UDP that is lost, or the profile of an access point.
Network = int | str
Rows = dict[str, tuple[System, np.ndarray, Network]]


def in_a_crowd(speech: np.ndarray, decibels_below: float) -> np.ndarray:
    """Under the babble of twelve voices, made of the same recording backwards and at other pitches. It begins 2 s early."""
    spoken, rng = np.pad(speech, (2 * RATE, 0)), np.random.default_rng(1)
    voices = [resample_poly(SPEECH[::-1], 20, pace) for pace in range(15, 27)]
    babble = np.sum([np.resize(np.roll(voice, rng.integers(len(voice))), len(spoken)) for voice in voices], axis=0)
    return spoken + babble / babble.std() * speech.std() / 10 ** (decibels_below / 20)


def talkburst(config: str, rig: Rig, places: Places) -> tuple[Process, Process]:
    talker = Client(rig, "talker", "--output none", config, places[0])
    listener = Client(rig, "listener", "--input none", config, places[1])
    time.sleep(2)
    talker.say("press")
    return talker.process, listener.process


def gstreamer(jitter_ms: int, rig: Rig, places: Places) -> tuple[Process, Process]:
    """Behind an access point it is told the listener's address, and sends unicast."""
    to = "10.77.0.2" if places[1].prefix else "239.255.24.38"
    place = f"port=5004 multicast-iface={places[1].interface}"
    listener = rig.start(
        f"{places[1].prefix} gst-launch-1.0 udpsrc address={to} {place} "
        "! application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96 "
        f"! rtpjitterbuffer do-lost=true latency={jitter_ms} ! rtpopusdepay "
        "! opusdec plc=true use-inband-fec=true ! pulsesink sync=false buffer-time=40000"
    )
    time.sleep(0.5)
    talker = rig.start(
        f"{places[0].prefix} gst-launch-1.0 pulsesrc ! audio/x-raw,rate=48000,channels=1 "
        "! opusenc audio-type=voice bitrate=32000 inband-fec=true packet-loss-percentage=10 "
        f"! rtpopuspay ! udpsink host={to} {place} sync=false"
    )
    return talker, listener


class Recording:
    """What a sink plays, dated by the block that reached us soonest after its end."""

    def __init__(self, rig: Rig, sink: str) -> None:
        command = f"parec -d {sink}.monitor --raw --format=float32le --rate=48000 --channels=1 --latency-msec=10"
        self.parec, self.raw, self.origins = rig.start(command, subprocess.PIPE), bytearray(), list[float]()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        while self.parec.stdout and (block := os.read(self.parec.stdout.fileno(), 1 << 16)):
            self.raw += block
            self.origins.append(time.monotonic() - len(self.raw) / 4 / 48_000)

    def since(self, start: float) -> np.ndarray:
        origin = min(self.origins[len(self.origins) // 4 :])
        samples = np.frombuffer(bytes(self.raw[: len(self.raw) // 4 * 4]), "<f4")
        return resample_poly(samples[round((start - origin) * 48_000) :], 1, 3)


def envelope(sound: np.ndarray) -> np.ndarray:
    smooth = np.sqrt(np.convolve(sound**2, np.hanning(64), "same"))
    return smooth - smooth.mean()


def lag(early: np.ndarray, late: np.ndarray) -> int:
    """In samples."""
    return int(correlate(envelope(late), envelope(early), "valid", "fft").argmax())


def measure(system: System, spoken: np.ndarray, network: Network, seed: int) -> list[float]:
    with Rig() as rig:
        wavfile.write(rig.home / "spoken.wav", 3 * RATE, resample_poly(spoken, 3, 1).astype("f4"))
        rig.start_sound()
        mouth, ear = Recording(rig, "mouth"), Recording(rig, "ear")
        places = rig.start_wifi(network, 2, seed).laptops if isinstance(network, str) else [Place()] * 2
        pids = [process.pid for process in system(rig, places)]
        time.sleep(0.5)
        if isinstance(network, int) and (lost := set(random.Random(seed).sample(range(400), 4 * network))):
            # Mumble's voice makes two hops, and is spared on the first.
            rig.run(
                "nft 'add table inet t; add chain inet t i { type filter hook input priority 0; }; "
                f"add rule inet t i udp dport != {mumble.PORT} numgen inc mod 400 {lost} drop'"
            )
            rig.callback(rig.run, "nft delete table inet t")
        time.sleep(1)
        start, stolen, before = time.monotonic(), stolen_seconds(), [cpu_seconds(pid) for pid in pids]
        rig.run("paplay -d mouth --latency-msec=200 spoken.wav")
        percent = 100 / (time.monotonic() - start)
        costs = [(cpu_seconds(pid) - earlier) * percent for pid, earlier in zip(pids, before, strict=True)]
        costs += [mebibytes(pid, "VmHWM") for pid in pids] + [(stolen_seconds() - stolen) * percent]
        time.sleep(1.3)
        said, heard = mouth.since(start), ear.since(start)
    if not heard.any():
        raise RuntimeError(f"nothing was heard from {system} on the network {network}")
    first = lag(spoken, said) + len(spoken) - len(SPEECH)
    seconds = range(first, first + len(SPEECH) - RATE, RATE)
    delay = int(np.median([lag(said[at : at + RATE], heard[at : at + 3 * RATE // 2]) for at in seconds]))
    heard = heard[first + delay :][: len(SPEECH)]
    return [1000 * delay / RATE, pesq(RATE, SPEECH, heard, "wb"), 20 * np.log10(heard.std()), *costs]


def table(rows: Rows, runs: int) -> None:
    """The rows take turns, so that a busy spell does not fall on one of them."""
    results: dict[str, list[list[float]]] = {name: [] for name in rows}
    for run in range(runs):
        for name, row in rows.items():
            results[name].append(measure(*row, seed=run))
    print(f"medians of {runs}|{COLUMNS}|all delays|all PESQ")
    for name, figures in results.items():
        spreads = (f"{min(column):.2f} to {max(column):.2f}" for column in np.transpose(figures)[:2])
        print(name, *(f"{figure:.2f}" for figure in np.median(figures, axis=0)), *spreads, sep="|")


def compare(runs: int = 3) -> None:
    rows: Rows = {
        "talkburst": (partial(talkburst, ""), SPEECH, 0),
        "talkburst, 10 ms frames": (partial(talkburst, 'audio.frame = "10ms"'), SPEECH, 0),
        "GStreamer": (partial(gstreamer, 20), SPEECH, 0),
        "Mumble": (mumble.pair, SPEECH, 0),
        "talkburst at 10 % loss": (partial(talkburst, ""), SPEECH, 10),
        "GStreamer at 10 % loss": (partial(gstreamer, 40), SPEECH, 10),
        "Mumble at 10 % loss": (mumble.pair, SPEECH, 10),
        "talkburst at 30 % loss": (partial(talkburst, ""), SPEECH, 30),
        "talkburst in a crowd": (partial(talkburst, ""), in_a_crowd(SPEECH, 15), 0),
        "Mumble with RNNoise in a crowd": (partial(mumble.pair, denoise=True), in_a_crowd(SPEECH, 15), 0),
    }
    table(rows, runs)


def behind(profile: str) -> Rows:
    return {
        f"{profile}, talkburst": (partial(talkburst, ""), SPEECH, profile),
        f"{profile}, multicast alone": (partial(talkburst, 'network.delivery = "multicast"'), SPEECH, profile),
        f"{profile}, GStreamer by unicast": (partial(gstreamer, 20), SPEECH, profile),
        f"{profile}, Mumble": (mumble.pair, SPEECH, profile),
    }


def wifi(runs: int = 3) -> None:
    table(behind("home") | {"guest, talkburst": (partial(talkburst, ""), SPEECH, "guest")}, runs)


def crowded(runs: int = 15) -> None:
    """A fade may or may not fall on the speech, so this takes more runs."""
    table(behind("crowded"), runs)


def microphone(runs: int = 1) -> None:
    """The speech is said twice and the second is scored, so that gain control has settled."""
    twice = np.tile(SPEECH, 2)
    rows: Rows = {
        "20 dB too quiet": (partial(talkburst, ""), twice / 10, 0),
        "20 dB too quiet, no gain control": (partial(talkburst, "audio.gain_control = false"), twice / 10, 0),
        "in a crowd": (partial(talkburst, ""), in_a_crowd(twice, 15), 0),
        "in a crowd, never suppressed": (partial(talkburst, "audio.noise_suppression = false"), in_a_crowd(twice, 15), 0),
        "clean, always suppressed": (partial(talkburst, "audio.noise_suppression = true"), twice, 0),
    }
    table(rows, runs)
