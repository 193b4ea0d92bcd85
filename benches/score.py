"""Measures `map`'s accuracy on real drives: labels of ground, movers and snow, and the path's error.

Each folder is searched for KITTI odometry sequences, and for folders of scans with WADS labels.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from product import run

# SemanticKITTI's classes, with WADS's for falling snow.
GROUND = [40, 44, 48, 49, 60, 72]
UNLABELLED = [0, 1]
VEGETATION = 70
FIRST_MOVING = 251
FALLING_SNOW = 110
# What `map --labels` writes.
SAID_GROUND, SAID_MOVING, SAID_DROPPED = 49, 251, 0
# Nearer returns are of the recording vehicle, and further snow is not labelled well.
SNOW_RANGE_M = (2.5, 40.0)
# A path of fewer scans says little of drift.
LEAST_SCANS = 20


def classes(files: list[Path]) -> NDArray[np.uint32]:
    return np.concatenate([np.fromfile(file, "<u4") & 0xFFFF for file in files])


def labels(folder: Path, out: Path, *flags: str) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """The true and the given class of each point of the labelled scans, which come first."""
    run("map", folder, "--out", out, "--labels", *flags)
    truth = sorted(folder.glob("labels/*.label"))
    return classes(truth), classes(sorted(out.glob("labels/*.label"))[: len(truth)])


def overlap(true: NDArray[np.bool_], said: NDArray[np.bool_]) -> float:
    """Intersection over union."""
    return float((true & said).sum() / (true | said).sum())


def score_labels(sequence: Path, out: Path) -> str:
    true, said = labels(sequence, out)
    # Vegetation is both lawn and hedge, so it is left out.
    judged = ~np.isin(true, [*UNLABELLED, VEGETATION])
    ground = overlap(np.isin(true[judged], GROUND), said[judged] == SAID_GROUND)
    figures = f"ground F1 {2 * ground / (1 + ground):.4f}"
    if (true >= FIRST_MOVING).any():
        figures += f", moving IoU {overlap(true >= FIRST_MOVING, said == SAID_MOVING):.3f}"
    return figures


def score_snow(folder: Path, out: Path) -> str:
    true, said = labels(folder, out)
    scans = sorted(folder.glob("*.bin"))
    points = np.concatenate([np.fromfile(scan, "<f4").reshape(-1, 4)[:, :3] for scan in scans])
    ranges = np.linalg.norm(points[: len(true)], axis=1)
    judged = (ranges > SNOW_RANGE_M[0]) & (ranges < SNOW_RANGE_M[1]) & ~np.isin(true, UNLABELLED)
    dropped, snow = said[judged] == SAID_DROPPED, true[judged] == FALLING_SNOW
    return f"dropped {dropped[snow].mean():.1%} of snow, {dropped[~snow].mean():.2%} of the rest"


def path(sequence: Path, out: Path, poses: str) -> NDArray[np.float64]:
    run("map", sequence, "--out", out, "--poses", poses)
    places = np.loadtxt(out / "trajectory.tum", usecols=(1, 2, 3))
    return np.asarray(places - places.mean(axis=0), dtype=np.float64)


def score_path(sequence: Path, out: Path) -> str:
    """The root mean square distance from the recorded path, after the best rigid fit."""
    true = path(sequence, out / "recorded", "recorded")
    estimated = path(sequence, out / "estimated", "estimate")
    left, _, right = np.linalg.svd(estimated.T @ true)
    rotation = left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right
    error = np.sqrt(np.square(estimated @ rotation - true).sum(axis=1).mean())
    length = np.linalg.norm(np.diff(true, axis=0), axis=1).sum()
    return f"path error {error:.2f} m over {length:.0f} m"


def score_folder(root: Path) -> int:
    """Prints a line for each figure, and returns how many."""
    sequences = sorted(file.parent for file in root.glob("**/sequences/*/poses.txt"))
    labelled = sorted(folder.parent for folder in root.glob("**/labels"))
    jobs: list[tuple[Callable[[Path, Path], str], Path]] = []
    jobs += [(score_labels, folder) for folder in sequences if folder in labelled]
    jobs += [
        (score_path, folder)
        for folder in sequences
        if len(list(folder.glob("velodyne/*.bin"))) >= LEAST_SCANS
    ]
    jobs += [(score_snow, folder) for folder in labelled if any(folder.glob("*.bin"))]
    for score, folder in jobs:
        with tempfile.TemporaryDirectory() as out:
            print(f"{root.name / folder.relative_to(root)}: {score(folder, Path(out))}", flush=True)
    return len(jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    for folder in parser.parse_args().folders:
        if score_folder(folder.resolve()) == 0:
            raise SystemExit(f"{folder}: found no drive with labels or poses")


if __name__ == "__main__":
    main()
