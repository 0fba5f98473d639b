"""Seeds for pieces of work."""

import numpy as np

from yearclass.errors import InputError


def spawn_seeds(seed: int | None, n: int) -> list[int]:
    """`n` independent seeds of 31 bits, which is what Stan takes. With None they differ on every call.

    Each depends only on `seed` and its own position, so asking for more leaves the first ones as they were.
    """
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"must be a whole number, 0 or more, not {seed!r}", ("seed",))
    return [int(child.generate_state(1)[0] >> 1) for child in np.random.SeedSequence(seed).spawn(n)]
