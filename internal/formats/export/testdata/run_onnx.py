"""Check each ONNX file of a folder, and run its test vectors at several batch sizes."""

import json
import sys
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from vectors import Vectors

options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
for path in Path(sys.argv[1]).glob("*.onnx"):
    vectors, model = Vectors(path), onnx.load(path)
    onnx.checker.check_model(model, full_check=True)
    metadata = {entry.key: entry.value for entry in model.metadata_props}
    assert json.loads(metadata["model"]) == vectors.model, path
    session = onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    for batches in [[vectors.inputs], np.split(vectors.inputs, [1, 38])]:
        logits = [session.run(["logits"], {"input": batch})[0] for batch in batches]
        vectors.check(np.concatenate(logits))

    if vectors.model["type"] in ("mlp", "lstm"):
        names = {tensor.name for tensor in model.graph.initializer}
        assert {"layers.0.weight", "layers.0.bias"} <= names, path
    elif vectors.model["type"] != "net":
        certain = np.copysign(np.float32(np.inf), vectors.inputs)
        assert np.isfinite(session.run(None, {"input": certain})[0]).all(), path
    print(path.stem)
