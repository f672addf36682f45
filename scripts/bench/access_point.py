"""A model of a Wi-Fi access point (RFC 9119) between network namespaces.

access_point.py PROFILE SEED PID... gives the namespace of each PID a wlan0 with the address 10.77.0.N, and
says "ready". It then obeys "away N SECONDS", and answers "airtime" with the seconds used so far.
The profiles are those of docs/simulation.md.
"""

import asyncio
import contextlib
import fcntl
import math
import os
import random
import selectors
import struct
import subprocess
import sys
from typing import NamedTuple

RETRIES_MS = (0, 0.5, 1.5, 3, 6, 12, 20)
MEAN_FADE = 0.06
BEACON = 0.1024
TUNSETIFF, IFF_TAP, IFF_NO_PI = 0x400454CA, 0x0002, 0x1000
ARP, IPV4 = b"\x08\x06", b"\x08\x00"
MDNS = bytes([224, 0, 0, 251])


class Profile(NamedTuple):
    noise: float
    between_fades: float = math.inf
    beacon_period: float = 0
    blocks: frozenset[str] = frozenset()


PROFILES = {
    "home": Profile(0.05, beacon_period=2 * BEACON),
    "crowded": Profile(0.25, between_fades=0.69, beacon_period=BEACON),
    "guest": Profile(0.02, blocks=frozenset({"multicast", "mdns"})),
    "campus": Profile(0.02, blocks=frozenset({"multicast", "broadcast"})),
    "tunnel": Profile(0, blocks=frozenset({"multicast", "mdns", "broadcast"})),
}


def airtime(frame: bytes, megabits: int, overhead_us: int) -> float:
    return (overhead_us + 8 * len(frame) / megabits) / 1e6


def group_kind(frame: bytes) -> str:
    if frame.startswith(b"\xff" * 6):
        return "broadcast"
    return "mdns" if frame[30:34] == MDNS else "multicast"


class Laptop:
    def __init__(self, number: int, pid: str, profile: Profile, seed: str, now: float) -> None:
        self.profile, self.mac = profile, bytes([2, 0, 0, 0, 0, number])
        self.dice = random.Random(f"{seed}/{number}")
        self.outages = [(now, now)]
        self.fades_known_until = self.last_delivery = now
        self.tap = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(self.tap, TUNSETIFF, struct.pack("16sH", b"wlan0", IFF_TAP | IFF_NO_PI))
        subprocess.run(["ip", "link", "set", "wlan0", "netns", pid], check=True)
        setup = f"ip link set wlan0 address {self.mac.hex(':')} up && ip address add 10.77.0.{number}/24 dev wlan0"
        subprocess.run(["nsenter", "-t", pid, "-n", "sh", "-c", setup], check=True)

    def gets_through(self, at: float) -> bool:
        while self.fades_known_until < at and self.profile.between_fades < math.inf:
            start = self.fades_known_until + self.dice.expovariate(1 / self.profile.between_fades)
            self.fades_known_until = start + self.dice.expovariate(1 / MEAN_FADE)
            self.outages = [outage for outage in self.outages if outage[1] > at - 1]
            self.outages.append((start, self.fades_known_until))
        is_out = any(start <= at < end for start, end in self.outages)
        return not is_out and self.dice.random() >= self.profile.noise


class AccessPoint:
    def __init__(self, loop: asyncio.AbstractEventLoop, profile: Profile, laptops: list[Laptop]) -> None:
        self.loop, self.profile, self.laptops = loop, profile, laptops
        self.seconds_on_air = self.last_group_frame = 0.0

    def hop(self, laptop: Laptop, at: float, frame: bytes) -> float | None:
        """When a frame that is retried gets across, if it does."""
        for wait_ms in RETRIES_MS:
            self.seconds_on_air += airtime(frame, megabits=54, overhead_us=150)
            if laptop.gets_through(at + wait_ms / 1000):
                laptop.last_delivery = max(at + wait_ms / 1000 + 0.0003, laptop.last_delivery + 1e-6)
                return laptop.last_delivery
        return None

    def relay(self, sender: Laptop) -> None:
        try:
            frame = os.read(sender.tap, 1 << 16)
        except OSError:  # The laptop has ended, and its interface with it.
            self.loop.remove_reader(sender.tap)
            return
        if frame[12:14] not in (ARP, IPV4) or (at := self.hop(sender, self.loop.time(), frame)) is None:
            return
        others = [laptop for laptop in self.laptops if laptop is not sender]
        is_group = bool(frame[0] & 1)
        # Access points answer ARP themselves, or turn it into unicast.
        if not is_group or frame[12:14] == ARP:
            for laptop in others:
                if (is_group or frame.startswith(laptop.mac)) and (arrival := self.hop(laptop, at, frame)):
                    self.loop.call_at(arrival, deliver, laptop, frame)
        elif group_kind(frame) not in self.profile.blocks:
            self.seconds_on_air += airtime(frame, megabits=6, overhead_us=100)
            self.hold_for_beacon(at, frame, others)

    def hold_for_beacon(self, at: float, frame: bytes, listeners: list[Laptop]) -> None:
        period = self.profile.beacon_period
        beacon = period * math.ceil(at / period) if period else at
        # Timers of equal time have no order, so each frame follows the last by a microsecond.
        self.last_group_frame = max(beacon, self.last_group_frame + 1e-6)
        for laptop in listeners:
            if laptop.gets_through(beacon):
                self.loop.call_at(self.last_group_frame, deliver, laptop, frame)

    def obey(self) -> None:
        match sys.stdin.readline().split():
            case ["away", number, seconds]:
                self.laptops[int(number) - 1].outages.append((self.loop.time(), self.loop.time() + float(seconds)))
            case ["airtime"]:
                print(self.seconds_on_air, flush=True)
            case _:
                self.loop.stop()


def deliver(laptop: Laptop, frame: bytes) -> None:
    with contextlib.suppress(OSError):
        os.write(laptop.tap, frame)


def main(name: str, seed: str, *pids: str) -> None:
    # epoll would round every wait up to a millisecond.
    loop, profile = asyncio.SelectorEventLoop(selectors.SelectSelector()), PROFILES[name]
    laptops = [Laptop(number, pid, profile, seed, loop.time()) for number, pid in enumerate(pids, 1)]
    point = AccessPoint(loop, profile, laptops)
    for laptop in laptops:
        loop.add_reader(laptop.tap, point.relay, laptop)
    loop.add_reader(sys.stdin, point.obey)
    # The kernel takes up to a second to report a new link as running.
    loop.call_later(1.1, lambda: print("ready", flush=True))
    loop.run_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
