"""The Monte Carlo permutation test for paired scores."""

import numpy as np
from tqdm import tqdm

from epitail.support.arrays import Floats
from epitail.support.seeds import stream

_SIGNS_AT_ONCE = 2_000_000


def sign_flip_test(differences: Floats, permutations: int, seed: int, progress: str | None = None) -> Floats:
    """Two-sided p-values for each column of the (n, tests) paired differences; zero stands for a pair left out.

    p = (1 + the number of random flips of sign whose sum is at least as far from zero) / (1 + permutations).
    All columns share the signs, so one test's result does not depend on which others are made.
    """
    n = len(differences)
    total = differences.sum(axis=0)
    observed = np.abs(total) - 1e-10 * np.abs(differences).sum(axis=0)  # a tie counts, whatever the rounding
    extreme = np.zeros(differences.shape[1])
    chunk = max(_SIGNS_AT_ONCE // n, 16)
    for first in tqdm(range(0, permutations, chunk), desc=progress, disable=progress is None, mininterval=1):
        numbers = range(first, min(first + chunk, permutations))
        words = np.array([stream(seed, "permutation", k).bit_generator.random_raw(n // 64 + 1) for k in numbers])
        flipped = np.unpackbits(words.astype("<u8").view(np.uint8), axis=1, count=n).astype(float)
        extreme += (np.abs(total - 2 * (flipped @ differences)) >= observed).sum(axis=0)
    return (1 + extreme) / (1 + permutations)
