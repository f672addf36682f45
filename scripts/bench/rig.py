"""Processes that end with their benchmark, and headless clients."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

TALKBURST = os.environ["TALKBURST"]
Process = subprocess.Popen[str]
Event = dict[str, Any]


class Place(NamedTuple):
    """Where a program runs: what goes before its command, and its interface there."""

    prefix: str = ""
    interface: str = "lo"


HERE = Place()


class Wifi(NamedTuple):
    point: Process
    laptops: list[Place]

    def airtime(self) -> float:
        print("airtime", file=self.point.stdin, flush=True)
        return float(next(self.point.stdout or iter(())))

    def take_out_of_range(self, laptop: Place, seconds: float) -> None:
        print("away", self.laptops.index(laptop) + 1, seconds, file=self.point.stdin, flush=True)


class Rig(ExitStack):
    """A scratch home folder, and whatever is started in it."""

    def __init__(self) -> None:
        super().__init__()
        self.home = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.home),
            "XDG_RUNTIME_DIR": str(self.home),
            "PULSE_SERVER": f"unix:{self.home}/pulse.socket",
            "DBUS_SYSTEM_BUS_ADDRESS": "none:",
        }

    def start(self, command: str, output: int = subprocess.DEVNULL, errors: int | None = subprocess.DEVNULL) -> Process:
        process = subprocess.Popen(
            shlex.split(command), stdin=subprocess.PIPE, stdout=output, stderr=errors,
            cwd=self.home, env=self.environment, text=True,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def run(self, command: str) -> str:
        return subprocess.check_output(command, shell=True, cwd=self.home, env=self.environment, text=True)

    def start_wifi(self, profile: str, laptops: int, seed: int) -> "Wifi":
        holders = [self.start("unshare -n sh -c 'ip link set lo up; echo; exec cat'", subprocess.PIPE) for _ in range(laptops)]
        for holder in holders:
            next(holder.stdout or iter(()))
        pids = [holder.pid for holder in holders]
        script = Path(__file__).resolve().with_name("access_point.py")
        point = self.start(f"{sys.executable} -B {script} {profile} {seed} {' '.join(map(str, pids))}", subprocess.PIPE)
        next(point.stdout or iter(()))
        return Wifi(point, [Place(f"nsenter -t {pid} -n", "wlan0") for pid in pids])

    def start_sound(self) -> None:
        """What is played into `mouth` reaches the microphone, and `ear` is the speaker."""
        modules = [
            *(f"null-sink sink_name={name} rate=48000 channels=1 norewinds=1" for name in ("mouth", "ear")),
            "remap-source source_name=mic master=mouth.monitor",
            f"native-protocol-unix auth-anonymous=1 socket={self.home}/pulse.socket",
        ]
        loads = " ".join(f"-L 'module-{module}'" for module in modules)
        self.start(f"pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes {loads}")
        wait_until((self.home / "pulse.socket").exists)
        self.run("pactl set-default-sink ear; pactl set-default-source mic")


class Client:
    def __init__(self, rig: Rig, user: str, options: str, config: str = "", place: Place = HERE) -> None:
        (rig.home / f"{user}.toml").write_text(config)
        command = f"{place.prefix} {TALKBURST} --headless --interface {place.interface} --config {user}.toml --user {user} {options}"
        # A panic, of whichever thread, is seen.
        self.process = rig.start(command, subprocess.PIPE, errors=None)
        self.events: list[Event] = []
        threading.Thread(target=self._read, daemon=True).start()
        wait_until(lambda: self.all(event="ready"))

    def _read(self) -> None:
        for line in self.process.stdout or ():
            if line.endswith("\n"):
                self.events.append(json.loads(line))

    def say(self, *commands: str) -> None:
        print(*commands, sep="\n", file=self.process.stdin, flush=True)

    def all(self, **wanted: object) -> list[Event]:
        return [event for event in list(self.events) if wanted.items() <= event.items()]


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 20
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("something did not start")
        time.sleep(0.02)


def cpu_seconds(pid: int, thread: int | str = "*") -> float:
    tasks = Path(f"/proc/{pid}/task").glob(f"{thread}/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def mebibytes(pid: int, measure: str) -> float:
    """`measure` is VmRSS for now, or VmHWM for the peak."""
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{measure}:")[1].split()[0]) / 1024


def stolen_seconds() -> float:
    """How long a virtual machine's host has kept its CPUs waiting, which spoils a measurement."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
