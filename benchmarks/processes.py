"""Timing whole processes."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

BIN = Path(sys.executable).parent
GATEMAP = BIN / "gatemap"
PEERS = (sys.executable, Path(__file__).with_name("peers.py"))


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(*command: object, repeats: int = 1, limit: float = 600) -> Timed | None:
    """The fastest of some runs, or None if the command fails or takes longer than `limit` seconds."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
            watchdog = threading.Timer(limit, process.kill)
            watchdog.start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            watchdog.cancel()
            if status:
                return None
            output.seek(0)
            runs.append(Timed(seconds, usage.ru_maxrss / 1024, output.read(100_000)))
    return min(runs)


def must(*command: object, repeats: int = 1) -> Timed:
    result = timed(*command, repeats=repeats)
    if result is None:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return result
