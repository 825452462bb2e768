"""Random streams that depend on the seed and on a name, never on what else was drawn."""

import hashlib
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence


class _Hashed(ISeedSequence):
    """A generator's state straight from SHA-256. NumPy's own mixing would add nothing, and triple the cost."""

    def __init__(self, name: str) -> None:
        self._state = hashlib.sha256(name.encode()).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self._state, np.dtype(dtype).newbyteorder("<"), n_words).astype(dtype)


def stream(seed: int, *name: str | int) -> np.random.Generator:
    """The generator for one replicate, simulation or test, such as `stream(2014, "tie_breaking", 7)`."""
    return np.random.Generator(np.random.PCG64(_Hashed("\0".join(map(str, (seed, *name))))))  # type: ignore[arg-type]
