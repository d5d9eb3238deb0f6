"""The paper's instances: its three tables, and its random generator."""

import operator

import numpy as np

from copsolver_py.decimals import Whole
from copsolver_py.mbptm.core.instance import Instance, check_product_count

_STATE_WORDS = 31
_DISCARDED_DRAWS = 310
_BLOCK = 4096


def generate(n: int, seed: int = 0) -> Instance:
    """Return the random instance (equations 35 to 43) that COPSolver makes of `n` products.

    Seeds 0 and 1 give the same instance, as they do in COPSolver.
    """
    n = check_product_count(operator.index(n))
    draws = glibc_rand(operator.index(seed), 2 + 4 * n)
    outlet_span, factory_span = int(draws[0]) % 3000, int(draws[1]) % 5000
    rate, demand, outlet, factory = draws[2:].reshape(n, 4).T
    return Instance(
        rate=rate % 30 + 10,
        demand=demand % 3000 + 800,
        # A span of 0 crashes COPSolver. Here it adds nothing.
        outlet_limit=outlet % max(outlet_span, 1) + 500,
        factory_limit=factory % max(factory_span, 1) + 1000,
        outlet_total=n // 2 * (outlet_span + 500),
        factory_total=n // 2 * (factory_span + 1000),
        time_limit=100,
    )


def predefined(n: int) -> Instance:
    """Return the paper's example with `n` products: MBPTM_02, _03 or _10 (Tables 1 to 3)."""
    outlet_total, factory_total = {2: (1000, 3000), 3: (1500, 3500), 10: (3000, 5000)}[n]
    return Instance(
        rate=[60, 40, 50, 40, 30, 50, 60, 10, 20, 40][:n],
        demand=[1000, 500, 800, 500, 400, 500, 2000, 300, 500, 1000][:n],
        outlet_limit=[600, 600, 600, 1500, 300, 200, 500, 800, 0, 200][:n],
        factory_limit=[3000, 2000, 1000, 800, 3000, 1000, 400, 300, 200, 0][:n],
        outlet_total=outlet_total,
        factory_total=factory_total,
        time_limit=100,
    )


def effective_seed(seed: int) -> int:
    """Return the seed as glibc's `srand` takes it: modulo 2^32, and with 1 in place of 0."""
    return seed % 2**32 or 1


def glibc_rand(seed: int, count: int) -> Whole:
    """Return the first draws of glibc's `rand` after `srand(seed)`, the same on every platform."""
    first = effective_seed(seed)
    seeded = [first - 2**32 if first >= 2**31 else first]
    for _ in range(_STATE_WORDS - 1):
        seeded.append(16807 * seeded[-1] % (2**31 - 1))
    words = np.empty(_STATE_WORDS + _DISCARDED_DRAWS + count, np.uint32)
    words[:_STATE_WORDS] = [word % 2**32 for word in seeded[3:] + seeded[:3]]

    # r[k] = r[k-31] + r[k-3] is linear, so one matrix takes 31 words to a whole block of them.
    block = min(_BLOCK, len(words) - _STATE_WORDS)
    weights = np.eye(_STATE_WORDS + block, _STATE_WORDS, dtype=np.uint32)
    for k in range(_STATE_WORDS, len(weights)):
        weights[k] = weights[k - _STATE_WORDS] + weights[k - 3]
    for start in range(_STATE_WORDS, len(words), block):
        size, state = min(block, len(words) - start), words[start - _STATE_WORDS : start]
        words[start : start + size] = weights[_STATE_WORDS : _STATE_WORDS + size] @ state
    return (words[_STATE_WORDS + _DISCARDED_DRAWS :] >> 1).astype(np.int64)
