"""Random streams that depend on the seed and on a name, never on what else was drawn."""

import hashlib
import json

import numpy as np


def stream(seed: int, *name: str | int) -> np.random.Generator:
    """The generator for one replicate, simulation or test, such as `stream(2014, "tie_breaking", 7)`."""
    key = json.dumps([str(part) for part in (seed, *name)]).encode()
    return np.random.Generator(np.random.PCG64(int.from_bytes(hashlib.sha256(key).digest()[:16])))
