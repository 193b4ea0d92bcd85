"""Times Egosphere's flow and stereo beside OpenCV's, on the same images and cores.

Both start from decoded images. The two take turns, so that a busy spell slows both.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
from cv2.typing import MatLike

DISPARITIES = 128
TURNS = 7
ROUNDS_A_TURN = 15

Matcher = Callable[[MatLike, MatLike], object]


def dis(preset: int) -> Matcher:
    matcher = cv2.DISOpticalFlow.create(preset)
    return lambda first, second: matcher.calc(first, second, None)  # type: ignore[call-overload]


def sgbm() -> Matcher:
    """The fastest mode, padded on the left so that it answers for every pixel, as we do."""
    matcher = cv2.StereoSGBM.create(
        numDisparities=DISPARITIES,
        blockSize=5,
        P1=200,
        P2=800,
        disp12MaxDiff=1,
        uniquenessRatio=10,
        speckleWindowSize=100,
        speckleRange=2,
        mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY,
    )

    def pad(image: MatLike) -> MatLike:
        return cv2.copyMakeBorder(image, 0, 0, DISPARITIES, 0, cv2.BORDER_REPLICATE)

    return lambda left, right: matcher.compute(pad(left), pad(right))


def read_grey(path: Path) -> MatLike:
    image = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
    if image is None:
        raise SystemExit(f"{path}: not an image that OpenCV can read")
    return image


def their_seconds(matcher: Matcher, pair: list[MatLike]) -> float:
    matcher(pair[0], pair[1])
    start = time.perf_counter()
    for _ in range(ROUNDS_A_TURN):
        matcher(pair[0], pair[1])
    return (time.perf_counter() - start) / ROUNDS_A_TURN


def our_seconds(command: list[str]) -> float:
    flags = ["--backend", "cpu", "--json", "--repeat", str(ROUNDS_A_TURN + 1)]
    done = subprocess.run(command + flags, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr.strip())
    return float(json.loads(done.stdout)["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flow", nargs=2, type=Path, required=True, metavar=("A", "B"))
    parser.add_argument("--stereo", nargs=2, type=Path, required=True, metavar=("LEFT", "RIGHT"))
    parser.add_argument("--binary", default="target/release/egosphere")
    args = parser.parse_args()

    fast, medium = cv2.DISOPTICAL_FLOW_PRESET_FAST, cv2.DISOPTICAL_FLOW_PRESET_MEDIUM
    contests = [
        ("flow --preset fast", args.flow, "DIS fast", dis(fast)),
        ("flow --preset accurate", args.flow, "DIS medium", dis(medium)),
        ("stereo", args.stereo, "SGBM 3-way", sgbm()),
    ]
    print(f"OpenCV {cv2.__version__}, {cv2.getNumThreads()} threads; medians of turns")
    with tempfile.TemporaryDirectory() as scratch:
        out = str(Path(scratch, "result.png"))
        for words, paths, peer, matcher in contests:
            pair = [read_grey(path) for path in paths]
            command = [args.binary, *words.split(), *map(str, paths), "--out", out]
            turns = [(our_seconds(command), their_seconds(matcher, pair)) for _ in range(TURNS)]
            ours, theirs = (1e3 * statistics.median(side) for side in zip(*turns))
            print(
                f"{words:<24}{ours:6.1f} ms   {peer:<12}{theirs:6.1f} ms"
                f"   {theirs / ours:.1f} times as fast"
            )


if __name__ == "__main__":
    main()
