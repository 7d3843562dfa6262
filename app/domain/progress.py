"""How long work says how far it has got."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Told the share that is done. It may raise, to stop the work."""


def unwatched(_: float) -> None:
    """For work whose progress nobody follows."""


def part(progress: Progress, index: float, parts: float, size: float = 1) -> Progress:
    """For the step that takes `size` of the `parts`, from `index` on."""
    return lambda share: progress((index + size * share) / parts)
