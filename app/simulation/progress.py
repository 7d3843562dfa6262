"""How long work says how far it has got."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Told the share that is done. It may raise, to stop the work."""


def part(progress: Progress, index: int, parts: int) -> Progress:
    """For one of several equal steps."""
    return lambda share: progress((index + share) / parts)
