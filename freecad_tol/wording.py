"""Phrases that the notes of several studies share."""

from collections.abc import Sequence


def some(names: Sequence[str], most: int = 8) -> str:
    """A list for a sentence, cut short."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def signed(value: float) -> str:
    return f"{value:+.6g}" if value else "0"
