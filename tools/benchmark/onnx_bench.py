"""Time onnxruntime on an exported decoder, one thread, with inputs and outputs bound once.

Prints one JSON line.
"""

import argparse
import json
import time

import numpy as np
import onnxruntime as ort


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("frames", type=int)
    parser.add_argument("--seconds", type=float, default=0.5)
    args = parser.parse_args()

    options = ort.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = ort.InferenceSession(args.model, options, providers=["CPUExecutionProvider"])
    source, sink = session.get_inputs()[0], session.get_outputs()[0]
    values = np.random.default_rng(0).standard_normal((args.frames, source.shape[1]), dtype=np.float32)
    logits = np.empty((args.frames, sink.shape[1]), dtype=np.float32)
    binding = session.io_binding()
    binding.bind_ortvalue_input(source.name, ort.OrtValue.ortvalue_from_numpy(values))
    binding.bind_ortvalue_output(sink.name, ort.OrtValue.ortvalue_from_numpy(logits))

    for _ in range(2):
        session.run_with_iobinding(binding)
    calls, start = 0, time.perf_counter()
    while time.perf_counter() - start < args.seconds:
        session.run_with_iobinding(binding)
        calls += 1
    print(json.dumps({"seconds_per_call": (time.perf_counter() - start) / calls}))


if __name__ == "__main__":
    main()
