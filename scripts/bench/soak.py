"""Eight real clients under loss, with random presses, calls, kills and restarts."""

import random
import sys
import time

from rig import Client, Rig, mebibytes

USERS = [f"u{number}" for number in range(8)]
#: These are never killed, so their memory shows any growth.
STEADY = USERS[:4]
#: A killed user keeps its place, so each of the queue's eight may let an offer lapse; then T203.
LONGEST_DRAIN = 8 * (4 * 0.08 + 3) + 4
COMMANDS = [
    *["press"] * 8, *["release"] * 10, "cancel", "position", "priority 0", "priority 4", "replay", "dismiss",
    "alert on", *["alert off"] * 4, "call-type imminent-peril", "answer", "answer", "hang-up", "hang-up",
    "call u0", "call u5",
]


def settle(clients: dict[str, Client], wanted: set[str], seconds: float) -> float:
    """How long the clients took to reach those states. Exits, with their last steps, if they do not."""
    start = time.monotonic()
    while {client.all(event="state")[-1]["to"] for client in clients.values()} != wanted:
        if time.monotonic() > start + seconds:
            steps = [f"{user}: {client.all(event='state')[-3:]}" for user, client in clients.items()]
            sys.exit("\n".join([f"stuck short of {wanted}", *steps]))
        time.sleep(0.1)
    return time.monotonic() - start


def check_floor(clients: dict[str, Client]) -> float:
    """With every key up the floor must fall silent, and then work. Returns the time to silence."""
    for client in clients.values():
        client.say("release", "cancel", "hang-up")
    time.sleep(1)
    silent_after = 1 + settle(clients, {"silence"}, LONGEST_DRAIN)
    clients["u0"].say("press")
    settle(clients, {"has-permission", "has-no-permission"}, 1)
    return silent_after


def soak(minutes: int = 30) -> None:
    chance, kills = random.Random(1), 0
    with Rig() as rig:
        def start(user: str) -> Client:
            return Client(rig, user, "--input tone --output none --loss 10% --jitter 10ms")

        clients = {user: start(user) for user in USERS}
        end_of_minute = time.monotonic()
        for minute in range(1, minutes + 1):
            end_of_minute += 60
            while time.monotonic() < end_of_minute - 3:
                user = chance.choice(USERS)
                if clients[user].process.poll() is not None:
                    sys.exit(f"{user} exited with {clients[user].process.returncode}")
                if user not in STEADY and chance.random() < 0.03:
                    clients[user].process.kill()
                    clients[user], kills = start(user), kills + 1
                clients[user].say(chance.choice(COMMANDS))
                time.sleep(chance.expovariate(5))
            silent_after = check_floor(clients)
            memory = " ".join(f"{mebibytes(clients[user].process.pid, 'VmRSS'):.1f}" for user in STEADY)
            print(f"minute {minute}: silent after {silent_after:.1f} s, {kills} kills, MiB {memory}", flush=True)
