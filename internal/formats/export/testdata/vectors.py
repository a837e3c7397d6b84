"""The test vectors that stand beside an exported decoder."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


class Vectors:
    """A decoder's inputs, and the logits and decisions that polarforge gave."""

    def __init__(self, decoder: Path) -> None:
        arrays = np.load(decoder.with_suffix(".vectors.npz"))
        self.name = decoder.stem
        self.model = json.loads(arrays["model"].item())
        self.code = json.loads(arrays["code"].item())
        unit = "received" if self.model.get("input") == "received" else "llr"
        self.inputs: NDArray[np.float32] = arrays["vectors." + unit]
        self.logits = -arrays["vectors.soft"]
        self.messages = arrays["vectors.messages"]
        assert len(np.unique(self.messages, axis=0)) > 1, self.name

    def check(self, logits: NDArray[np.float32]) -> None:
        """Compare the logits, and each decision that rounding cannot turn."""
        np.testing.assert_allclose(
            logits, self.logits, rtol=1e-4, atol=1e-4, err_msg=self.name, strict=True
        )
        differ = (logits > 0) != self.messages
        assert (abs(logits[differ]) < 1e-5).all() and differ.sum() < 5, self.name
