"""The benchmarks. scripts/benchmark starts this inside a network namespace."""

import sys
from collections.abc import Callable

import cost
import crew
import soak
import voice

BENCHMARKS: dict[str, Callable[..., None]] = {
    "voice": voice.compare,
    "wifi": voice.wifi,
    "crowded": voice.crowded,
    "crew": crew.run,
    "microphone": voice.microphone,
    "access": cost.access,
    "idle": cost.idle,
    "history": cost.history,
    "scale": cost.scale,
    "capture": cost.capture,
    "soak": soak.soak,
}

if len(sys.argv) < 2 or sys.argv[1] not in BENCHMARKS:
    sys.exit(f"usage: scripts/benchmark {'|'.join(BENCHMARKS)} [RUNS, RADIOS of crew, or MINUTES of soak]")
BENCHMARKS[sys.argv[1]](*map(int, sys.argv[2:]))
