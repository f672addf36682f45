"""Eight real clients on a crowded access point, with random presses, calls, kills and time out of range."""

import random
import sys
import time
from collections import Counter

from rig import Client, Rig, mebibytes

#: Each user's own channel. All hear both, and may reply on the other.
HOMES = {f"u{number}": ("main", "stage")[number % 2] for number in range(8)}
CONFIG = """channel = [
  { name = "main", listen = true },
  { name = "stage", listen = true, calls = "announced", passphrase = "soak" },
]"""
#: These are never killed, so their memory shows any growth.
STEADY = list(HOMES)[:4]
LONGEST_AWAY = 8
#: Those who listened to a broadcaster that was killed are denied the floor for this long.
LONGEST_DEAD_BROADCAST = 10
#: A killed user keeps its place, so each of the queue's eight may let an offer lapse; then T203.
LONGEST_DRAIN = 8 * (4 * 0.08 + 3) + 4
COMMANDS = [
    *["press"] * 8, *["release"] * 10, "cancel", "position", "priority 0", "priority 4", "replay", "dismiss",
    "alert on", *["alert off"] * 4, "call-type imminent-peril", "call-type broadcast", "call-type normal",
    "hang-up", "hang-up", "call u0", "call u1", "private-emergency on", "reply",
]


def state(client: Client) -> str:
    """Floor control that has stopped for want of a call is as free as silence."""
    steps = client.all(event="state")
    return str(steps[-1]["to"]).replace("start-stop", "silence") if steps else "silence"


def settle(clients: dict[str, Client], wanted: dict[str, str], seconds: float) -> float:
    """How long the clients took to reach those states. Exits, with their last steps, if they do not."""
    start = time.monotonic()
    while {user: state(client) for user, client in clients.items()} != wanted:
        if time.monotonic() > start + seconds:
            steps = [f"{user}: {client.events[-30:]}" for user, client in clients.items()]
            sys.exit("\n".join([f"stuck short of {wanted}", *steps]))
        time.sleep(0.1)
    return time.monotonic() - start


def check_floors(clients: dict[str, Client]) -> float:
    """With every key up both floors must fall silent, and then work. Returns the time to silence."""
    for user, client in clients.items():
        client.say("release", "cancel", "hang-up", "alert off", "call-type normal", f"channel {HOMES[user]}")
        client.say("listen main", "listen stage")
    time.sleep(1)
    silent_after = 1 + settle(clients, dict.fromkeys(clients, "silence"), LONGEST_DRAIN)
    # Those who have left the announced call are back in it once they have pressed.
    for talker, home in HOMES.items():
        crew = {user: clients[user] for user in HOMES if HOMES[user] == home}
        deadline = time.monotonic() + LONGEST_DEAD_BROADCAST
        while state(clients[talker]) != "has-permission" and time.monotonic() < deadline:
            clients[talker].say("release", "press")
            time.sleep(0.6)
        settle({talker: clients[talker]}, {talker: "has-permission"}, 1)
        if talker == list(crew)[-1]:
            settle(crew, dict.fromkeys(crew, "has-no-permission") | {talker: "has-permission"}, LONGEST_AWAY)
        clients[talker].say("release")
        settle(crew, dict.fromkeys(crew, "silence"), LONGEST_AWAY)
    return silent_after


def soak(minutes: int = 30) -> None:
    chance, faults = random.Random(1), Counter[str]()
    with Rig() as rig:
        wifi = rig.start_wifi("crowded", len(HOMES), seed=1)
        laptops = dict(zip(HOMES, wifi.laptops, strict=True))

        def start(user: str) -> Client:
            return Client(rig, user, f"--input tone --output none --channel {HOMES[user]}", CONFIG, laptops[user])

        clients = {user: start(user) for user in HOMES}
        end_of_minute = time.monotonic()
        for minute in range(1, minutes + 1):
            end_of_minute += 60
            while (left := end_of_minute - 3 - time.monotonic()) > 0:
                user = chance.choice(list(HOMES))
                if clients[user].process.poll() is not None:
                    sys.exit(f"{user} exited with {clients[user].process.returncode}")
                if user not in STEADY and chance.random() < 0.03:
                    clients[user].process.kill()
                    clients[user] = start(user)
                    faults["kills"] += 1
                elif chance.random() < 0.02:
                    wifi.take_out_of_range(laptops[user], min(left, chance.uniform(1, LONGEST_AWAY)))
                    faults["times out of range"] += 1
                is_rung = [call["status"] for call in clients[user].all(event="call")[-1:]] == ["ringing"]
                clients[user].say("answer" if is_rung else chance.choice(COMMANDS))
                time.sleep(chance.expovariate(5))
            silent_after = check_floors(clients)
            memory = " ".join(f"{mebibytes(clients[user].process.pid, 'VmRSS'):.1f}" for user in STEADY)
            calls = sum(len(clients[user].all(event="call", status="connected")) for user in STEADY)
            print(f"minute {minute}: silent after {silent_after:.1f} s, {dict(faults)}, {calls} calls, MiB {memory}", flush=True)
