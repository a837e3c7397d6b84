"""Times the installed Python module against the commands encode and decode on .npy files. Usage: python_bench.py BINARY"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import polarforge

FRAMES, ROUNDS = 100_000, 5


def fastest(*rivals: Callable[[], object]) -> list[float]:
    """The least seconds of each rival, which take turns."""
    best = [float("inf")] * len(rivals)
    for _ in range(ROUNDS):
        for i, rival in enumerate(rivals):
            start = time.perf_counter()
            rival()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def compare(binary: str, n: int, decoder: str) -> None:
    """Prints a row for decoding, or without a decoder for encoding. Both sides start their process within the time."""
    experiment: dict[str, Any] = {"code": {"n": n, "k": n // 2}}
    with open("e.yaml", "w") as file:
        json.dump(experiment, file)
    random = np.random.default_rng(1)
    frames: Any = random.integers(2, size=(FRAMES, n // 2), dtype=np.uint8)
    command = [binary, "encode", "e.yaml", "--in", "in.npy", "--out", "out.npy"]
    if decoder:
        with polarforge.Codec(experiment) as codec:
            frames = 4 * codec.modulate(frames) + 2.8 * random.standard_normal((FRAMES, n), np.float32)
        command[1:2] = ["decode", "--decoder", decoder]
    np.save("in.npy", frames)

    def module() -> Any:
        with polarforge.Codec(experiment, decoder) as codec:
            return codec.decode(frames) if decoder else codec.encode(frames)

    theirs, ours = fastest(lambda: subprocess.run(command, check=True), module)
    assert np.array_equal(module(), np.load("out.npy"))
    print(f"| {decoder or 'encode'} | {n} | {theirs:.3f} | {ours:.3f} | {ours / theirs:.2f} |")


def main() -> None:
    binary = os.environ["POLARFORGE_BINARY"] = os.path.abspath(sys.argv[1])
    print("| Work | n | command (s) | module (s) | ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for n, decoder in (128, ""), (16, "sc"), (128, "sc"), (1024, "sc"), (128, "scl,list=8"):
            compare(binary, n, decoder)
        os.chdir(os.path.dirname(binary))


if __name__ == "__main__":
    main()
