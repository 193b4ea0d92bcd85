"""How `map`'s time and memory grow with ten times the points, the pixels and the drive's length.

Each drive is simulated and recorded first, so that the simulator's own time does not count.
"""

import tempfile
from pathlib import Path

from product import measure, run

TRIES = 3


def lidar(beams: int, columns: int, seconds: int) -> str:
    return (
        f"source.cameras = false\nsimulator = {{ seconds = {seconds}, course = 2000 }}\n"
        f"[lidar.lidar]\nbeams = {beams}\ncolumns = {columns}"
    )


def stereo(width: int, height: int) -> str:
    return (
        "source.lidars = false\nsimulator.seconds = 3\n"
        f"[camera.camera]\nsize = [{width}, {height}]\nfocal = {0.75 * width}"
    )


PAIRS = {
    "points": (lidar(32, 800, 5), lidar(128, 2000, 5)),
    "pixels": (stereo(400, 240), stereo(1280, 750)),
    "length": (lidar(32, 900, 30), lidar(32, 900, 300)),
}


def cost(configuration: str) -> tuple[float, float]:
    """The seconds and megabytes of the fastest try."""
    with tempfile.TemporaryDirectory() as scratch:
        source, drive, out = (Path(scratch, name) for name in ("drive.toml", "drive.mcap", "out"))
        source.write_text(configuration)
        run("map", source, "--out", out, "--record", drive, "--backend", "cpu")
        return min(measure("map", drive, "--out", out, "--backend", "cpu") for _ in range(TRIES))


def main() -> None:
    print("ten times the   seconds          times   MB")
    for name, pair in PAIRS.items():
        (seconds, size), (longer, larger) = map(cost, pair)
        print(
            f"{name:<14}{seconds:6.2f} to {longer:6.2f}{longer / seconds:8.1f}"
            f"{size:6.0f} to {larger:.0f}"
        )


if __name__ == "__main__":
    main()
