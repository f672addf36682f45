"""How long the floor takes, what the screen costs, and how the simulator and the report scale."""

import json
import struct
import time
from pathlib import Path

import numpy as np
from rig import TALKBURST, Client, Rig, cpu_seconds, mebibytes

SILENT = "--input tone --output none"


def access(presses: int = 40) -> None:
    """From writing `press` to the event that says that the voice is going out."""
    for channel, config in {"open": "", "keyed": '[[channel]]\npassphrase = "benchmark"'}.items():
        with Rig() as rig:
            low, high = Client(rig, "low", SILENT, config), Client(rig, "high", f"{SILENT} --priority 5", config)
            pressed: dict[Client, list[float]] = {low: [], high: []}
            time.sleep(1)
            for _ in range(presses):
                for client, times in pressed.items():
                    times.append(1000 * time.time())
                    client.say("press")
                    time.sleep(0.2)
                low.say("release")
                high.say("release")
                time.sleep(0.25)
            for what, client in {"idle floor": low, "pre-emption": high}.items():
                granted = [event["time_ms"] for event in client.all(event="sending", active=True)]
                report(f"{channel}, {what}", np.subtract(granted, pressed[client]))
            sent = {event["timestamp"]: event["time_ms"] for event in low.all(event="sync", direction="sent")}
            heard = high.all(event="sync", direction="received")
            report(f"{channel}, a packet's way", np.array([it["time_ms"] - sent[it["timestamp"]] for it in heard]))


def report(what: str, milliseconds: np.ndarray) -> None:
    median, high = np.percentile(milliseconds, [50, 95])
    print(f"{what}: median {median:.2f} ms, 95 % {high:.2f} ms, of {len(milliseconds)}")


def idle(seconds: int = 20) -> None:
    """A headless client and two screens, side by side, with a microphone that hisses: before standby, and after."""
    with Rig() as rig:
        rig.start_sound()
        rig.run(f"sox -n -r 48000 hiss.wav synth {seconds + 40} pinknoise gain -30")
        rig.start("paplay -d mouth --latency-msec=200 hiss.wav")
        pids = {"headless": Client(rig, "headless", "").process.pid}
        rig.start("tmux -S tmux.socket -f /dev/null -D")
        time.sleep(0.5)
        for width, height in ((80, 24), (200, 50)):
            session = f"tmux -S tmux.socket new-session -dP -F '#{{pane_pid}}' -x {width} -y {height}"
            pids[f"{width}×{height}"] = int(rig.run(f"{session} {TALKBURST} --interface lo"))
        rig.callback(rig.run, "tmux -S tmux.socket kill-server")
        for state, wait in (("devices open", 2), ("at rest", max(0, 30 - seconds))):
            time.sleep(wait)
            before = {name: cpu_seconds(pid) for name, pid in pids.items()}
            time.sleep(seconds)
            for name, pid in pids.items():
                print(f"{name}, {state}: {(cpu_seconds(pid) - before[name]) * 100 / seconds:.2f} % of a core")


def history(minutes: int = 12) -> None:
    """One client hears eight channels that are never silent, which fills its history in about six minutes."""
    with Rig() as rig:
        channels = [f"c{number}" for number in range(8)]
        listens = " ".join(f"--listen {channel}" for channel in channels)
        listener = Client(rig, "listener", f"{SILENT} --channel c0 {listens}")
        talkers = [Client(rig, channel, f"{SILENT} --channel {channel}") for channel in channels]
        for minute in range(1, minutes + 1):
            for command, seconds in [("press", 19.5), ("release", 0.5)] * 3:
                for talker in talkers:
                    talker.say(command)
                time.sleep(seconds)
            print(f"minute {minute}: {mebibytes(listener.process.pid, 'VmRSS'):.1f} MiB", flush=True)


def simulate(rig: Rig, scenario: str) -> tuple[dict[str, float], float, float]:
    """The summary, CPU seconds and peak MiB."""
    (rig.home / "scenario.toml").write_text(scenario)
    result = json.loads(rig.run(f"env time -f '%U %S %M' -o usage {TALKBURST} simulate --json scenario.toml"))
    user, system, kibibytes = map(float, (rig.home / "usage").read_text().split())
    return result["summary"], user + system, kibibytes / 1024


def scale() -> None:
    """Twenty minutes with a press each minute; the idle traffic is that of the second ten."""
    with Rig() as rig:
        for users in (20, 200, 500):
            talkers = '{ name = "T", count = 10, random = { every = "10min" } }'
            cast = f'user = [{talkers}, {{ name = "U", count = {users - 10} }}]'
            short, long = (simulate(rig, f'duration = "{minutes}min"\n{cast}') for minutes in (10, 20))
            idle_rate = 2 * long[0]["idle_bytes_per_second"] - short[0]["idle_bytes_per_second"]
            delivered, each = long[0]["delivered"], 1e6 * long[1] / long[0]["delivered"]
            print(f"{users} users: {delivered} datagrams, {each:.2f} µs each, {long[2]:.0f} MiB, idle {idle_rate:.2f} B/s", flush=True)


def capture(megabytes: int = 1000) -> None:
    """Half a minute of three clients who queue and pre-empt, repeated until the file is that large."""
    with Rig() as rig:
        low, waiter, high = (
            Client(rig, user, f"{SILENT} {options}")
            for user, options in {"low": "--pcap once.pcap", "waiter": "", "high": "--priority 5"}.items()
        )
        turns = [(low, "press"), (waiter, "press"), (high, "press"), (low, "release"), (high, "release"), (waiter, "release")]
        for client, command in turns * 5:
            client.say(command)
            time.sleep(1)
        low.say("quit")
        low.process.wait()
        repeat_capture(rig.home / "once.pcap", rig.home / "large.pcap", megabytes * 10**6)
        print(rig.run(f"env time -f '%e s, %M KiB' {TALKBURST} report large.pcap | head -n 12"))


def repeat_capture(source: Path, target: Path, size: int) -> None:
    """Each copy is a minute later than the last."""
    data, frames, at = source.read_bytes(), [], 24
    while at < len(data):
        seconds, _, length = struct.unpack_from("<3I", data, at)
        frames.append((seconds, data[at + 4 : at + 16 + length]))
        at += 16 + length
    with target.open("wb") as file:
        file.write(data[:24])
        for minute in range(size // len(data) + 1):
            file.writelines(struct.pack("<I", seconds + 60 * minute) + rest for seconds, rest in frames)
