"""The stated limits on a study's size. Each sits well above real use and refuses before work starts."""

import numbers

from freecad_tol.errors import InputError

MAX_STEPS = 10_000
MAX_SAMPLES = 100_000_000
MAX_ROWS = 100_000
MAX_JOBS = 256
MAX_TABLE_BYTES = 50 * 2**20
MAX_MODEL_BYTES = 4 * 2**30
MAX_STEP_BYTES = 2**30
MAX_INSTANCES = 100_000  # of parts and sub-assemblies in a STEP file
MAX_FACETS = 500_000  # of one mesh

DEFAULT_SAMPLES = 100_000
DEFAULT_SEED = 0


def checked_count(name: str, value: object, most: int, least: int = 1) -> int:
    """`value` as a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most:,}")
    return int(value)


def checked_sampling(samples: object, seed: object) -> tuple[int, int]:
    """The `samples` and `seed` options of a Monte Carlo study."""
    return checked_count("samples", samples, MAX_SAMPLES), checked_count("seed", seed, 2**63 - 1, least=0)
