"""The built command, run as a user runs it."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

BINARY = Path(__file__).resolve().parent.parent / "target/release/egosphere"


def run(*words: str | Path) -> Any:
    """Runs a command that must succeed, and gives its JSON."""
    done = subprocess.run([BINARY, *words, "--json"], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def measure(*words: str | Path) -> tuple[float, float]:
    """Likewise, but gives its seconds and its greatest resident size in MB."""
    start = time.monotonic()
    process = subprocess.Popen([BINARY, *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise subprocess.CalledProcessError(status, process.args)
    return time.monotonic() - start, usage.ru_maxrss * 1024 / 1e6
