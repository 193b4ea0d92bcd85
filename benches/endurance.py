"""The closed-loop daemon on the simulator, with a recording, a store, clients and faults.

It fails if memory passes its limit, if a drive command lapses with no event, or if the recording
gives another map than the daemon stored.
"""

import argparse
import contextlib
import json
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

from product import BINARY, measure, run

MOST_MB = 500
FAULT_INTERVAL_S = 60
STALL_S = 1
HERE = Path(__file__).resolve().parent

Process = subprocess.Popen[bytes]


class Trial:
    """A daemon, its planner and its clients, and what is seen of them."""

    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        self.stack = stack
        self.daemon = self.start(
            *("run", HERE / "endurance/field.toml", "--backend", "cpu", "--listen", "127.0.0.1:0"),
            *("--state", folder / "live", "--record", folder / "drive.mcap"),
            output=subprocess.PIPE,
        )
        assert self.daemon.stdout
        self.server = ("--server", json.loads(self.daemon.stdout.readline())["address"])
        self.planner = self.start("drive", *self.server)
        self.subscriber = self.subscribe()
        self.megabytes: list[float] = []
        self.events: set[tuple[int, str, str]] = set()
        self.lapses: list[int] = []
        self.tally: Counter[str] = Counter()
        self.metres = 0.0
        commands = self.start("command", "watch", *self.server, output=subprocess.PIPE)
        threading.Thread(target=self.follow, args=(commands,), daemon=True).start()

    def start(self, *words: str | Path, output: int = subprocess.DEVNULL) -> Process:
        process = subprocess.Popen([BINARY, *words, "--json"], stdout=output)
        self.stack.callback(process.kill)
        return process

    def subscribe(self) -> Process:
        return self.start("watch", "--entities", "--events", "--interval", "1", *self.server)

    def ask(self, *words: str | Path) -> Any:
        return run(*words, *self.server)

    def follow(self, commands: Process) -> None:
        """Notes the drive commands that expired before the next came, as a vehicle would."""
        last = None
        for command in map(json.loads, commands.stdout or []):
            if last and not last["halted"]:
                until = min(command["time_ns"], last["expires_ns"])
                self.metres += abs(last["speed"]) * (until - last["time_ns"]) / 1e9
                if command["time_ns"] > until:
                    self.lapses.append(until)
            last = command

    def look(self) -> Any:
        """Asks as a client does, keeps a mission going, and gives the status."""
        self.ask("what-is", "--frame", "body", "--at=8,0")
        self.ask("what-if", "--frame", "body", "--path=0,0;10,0;15,4")
        status, mission = self.ask("status"), self.ask("mission", "status")
        self.events |= {(one["time_ns"], one["kind"], one["message"]) for one in status["events"]}
        pages = Path(f"/proc/{self.daemon.pid}/statm").read_text().split()[1]
        self.megabytes.append(int(pages) * 4096 / 1e6)
        if mission["state"] != "running":
            if mission["state"] in ("paused", "asking"):
                self.ask("mission", "cancel")
            self.ask("mission", "submit", HERE / "endurance/mission.toml")
            self.tally[f"missions after {mission['state']}"] += 1
        return status

    def stall_planner(self) -> None:
        stall(self.planner)

    def stall_daemon(self) -> None:
        stall(self.daemon)

    def kill_planner(self) -> None:
        self.planner.kill()
        time.sleep(STALL_S)
        self.planner = self.start("drive", *self.server)

    def freeze_subscriber(self) -> None:
        self.subscriber.send_signal(signal.SIGSTOP)
        self.subscriber = self.subscribe()

    def endure(self, seconds: float) -> Any:
        faults: list[Callable[[], None]]
        faults = [self.stall_planner, self.stall_daemon, self.kill_planner, self.freeze_subscriber]
        start, coming = time.monotonic(), cycle(faults)
        for second in range(2, round(seconds) + 1):
            time.sleep(max(start + second - time.monotonic(), 0))
            if second % FAULT_INTERVAL_S == FAULT_INTERVAL_S // 2:
                fault = next(coming)
                self.tally[fault.__name__] += 1
                fault()
            status = self.look()
        return status

    def untold(self) -> list[int]:
        """The lapses that no event names."""
        expiries = (re.search(r"expired at ([\d.]+) s", message) for *_, message in self.events)
        told = [float(found[1]) for found in expiries if found]
        return [at for at in self.lapses if all(abs(at / 1e9 - other) > 1e-3 for other in told)]


def stall(process: Process) -> None:
    process.send_signal(signal.SIGSTOP)
    time.sleep(STALL_S)
    process.send_signal(signal.SIGCONT)


def exported(state: Path) -> bytes:
    run("export", "--state", state, "--out", state.with_suffix(".tif"))
    return state.with_suffix(".tif").read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    minutes = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        folder = Path(scratch)
        trial = Trial(folder, stack)
        status = trial.endure(60 * minutes)
        lapses, untold, sizes = len(trial.lapses), trial.untold(), trial.megabytes
        trial.daemon.send_signal(signal.SIGINT)
        trial.daemon.wait()
        sixths = [sizes[len(sizes) * part // 6 : len(sizes) * (part + 1) // 6] for part in range(6)]
        print(f"{status['scans']} scans, {status['frames']} frames, {trial.metres:.0f} m driven")
        print(f"faults and missions: {dict(trial.tally)}")
        print(f"most MB in each sixth: {[round(max(part)) for part in sixths]}")
        print(f"events: {dict(Counter(kind for _, kind, _ in trial.events))}")
        print(f"drive commands that lapsed: {lapses}; with no event: {len(untold)}", flush=True)
        drive, replay = folder / "drive.mcap", folder / "replay"
        seconds, _ = measure(
            "map", drive, "--state", replay, "--out", folder / "out", "--backend", "cpu"
        )
        is_same = exported(folder / "live") == exported(replay)
        gigabytes = drive.stat().st_size / 1e9
        print(f"replaying {gigabytes:.1f} GB took {seconds:.0f} s; the same map: {is_same}")
    sys.exit(0 if is_same and not untold and max(sizes) < MOST_MB else 1)


if __name__ == "__main__":
    main()
