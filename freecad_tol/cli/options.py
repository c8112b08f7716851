"""Numbers as they are typed after a flag."""

import argparse
import contextlib
import math


def number(text: str) -> float:
    """An option's `type`: a finite number, which may have a typographic minus or a decimal comma."""
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f'"{text}" is not a number')
    return value


def whole_number(text: str) -> int:
    """An option's `type`: a whole number, which may be written as 1e6."""
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f'"{text}" is not a whole number')
