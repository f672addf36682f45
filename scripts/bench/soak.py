"""Eight real clients under loss, with random presses, calls, kills and restarts."""

import random
import sys
import time

from rig import Client, Rig, mebibytes

USERS = [f"u{number}" for number in range(8)]
#: These are never killed, so their memory shows any growth.
STEADY = USERS[:4]
COMMANDS = [
    *["press"] * 8, *["release"] * 10, "cancel", "position", "priority 0", "priority 4", "replay", "dismiss",
    "alert on", *["alert off"] * 4, "call-type imminent-peril", "answer", "answer", "hang-up", "hang-up",
    "call u0", "call u5",
]


def is_sound(clients: dict[str, Client]) -> bool:
    """With every key up the floor must fall silent, and then work."""
    def states() -> set[str]:
        return {client.all(event="state")[-1]["to"] for client in clients.values()}

    for client in clients.values():
        client.say("release", "cancel", "hang-up")
    time.sleep(6)
    was_silent = states() == {"silence"}
    clients["u0"].say("press")
    time.sleep(1)
    return was_silent and states() == {"has-permission", "has-no-permission"}


def soak(minutes: int = 30) -> None:
    chance, kills, faults = random.Random(1), 0, 0
    with Rig() as rig:
        def start(user: str) -> Client:
            return Client(rig, user, "--input tone --output none --loss 10% --jitter 10ms")

        clients = {user: start(user) for user in USERS}
        end_of_minute = time.monotonic()
        for minute in range(1, minutes + 1):
            end_of_minute += 60
            while time.monotonic() < end_of_minute - 7:
                user = chance.choice(USERS)
                if clients[user].process.poll() is not None:
                    sys.exit(f"{user} exited with {clients[user].process.returncode}")
                if user not in STEADY and chance.random() < 0.03:
                    clients[user].process.kill()
                    clients[user], kills = start(user), kills + 1
                clients[user].say(chance.choice(COMMANDS))
                time.sleep(chance.expovariate(5))
            sound = is_sound(clients)
            faults += not sound
            memory = " ".join(f"{mebibytes(clients[user].process.pid, 'VmRSS'):.1f}" for user in STEADY)
            print(f"minute {minute}: floor {'ok' if sound else 'STUCK'}, {kills} kills, MiB {memory}", flush=True)
    sys.exit(faults > 0)
