"""Radios behind a model of an access point: meeting, airtime and pre-emption."""

import statistics
import time

from rig import Client, Rig, Wifi, wait_until


def start(rig: Rig, wifi: Wifi, options: str) -> tuple[list[Client], float]:
    """The crew, and the seconds from the last one's start until all list each other."""
    options += " --input tone --output none"
    crew = [Client(rig, f"u{number}", options, place=place) for number, place in enumerate(wifi.laptops)]
    wait_until(lambda: all(len(radio.all(event="peer", present=True)) == len(crew) - 1 for radio in crew))
    met = max(event["time_ms"] for radio in crew for event in radio.all(event="peer"))
    return crew, (met - crew[-1].all(event="ready")[0]["time_ms"]) / 1000


def airtime_percent(wifi: Wifi, seconds: int) -> float:
    before = wifi.airtime()
    time.sleep(seconds)
    return 100 * (wifi.airtime() - before) / seconds


def preemption_ms(talker: Client, other: Client) -> list[float]:
    other.say("priority 5")
    for _ in range(20):
        talker.say("press")
        time.sleep(0.4)
        other.say("press")
        time.sleep(0.2)
        other.say("release")
        talker.say("release")
        time.sleep(0.4)
    return [event["after_ms"] for event in other.all(event="press", outcome="granted")]


def played_percent(talker: Client, listeners: list[Client]) -> float:
    """Of the talker's packets so far, the share that the worst-served listener has played."""
    spoken: int = sum(event["packets"] for event in talker.all(event="sending", active=False))
    played: int = min(sum(burst["played"] for burst in radio.all(event="burst")) for radio in listeners)
    return 100 * played / spoken


def run(radios: int = 10) -> None:
    print("network|all have met, s|airtime idle %|airtime talking %|least played %|pre-emption median ms|longest ms")
    for profile in ("home", "crowded", "guest", "campus", "tunnel"):
        with Rig() as rig:
            wifi = rig.start_wifi(profile, radios, seed=1)
            crew, met = start(rig, wifi, "--peer 10.77.0.1" if profile == "tunnel" else "")
            time.sleep(3)
            idle = airtime_percent(wifi, 20)
            crew[0].say("press")
            talking = airtime_percent(wifi, 10)
            crew[0].say("release")
            time.sleep(2)
            played = played_percent(crew[0], crew[1:])
            waits = preemption_ms(crew[0], crew[1])
            figures = (met, idle, talking, played, statistics.median(waits), max(waits))
            print(profile, *(f"{figure:.1f}" for figure in figures), sep="|", flush=True)
