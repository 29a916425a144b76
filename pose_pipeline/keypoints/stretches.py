"""Computing in batches a chain in which each result starts from the one before it.

The chain is cut into stretches, which all advance together. Each but the first has to start from nothing, so the
stretch before it runs on into it and overwrites its results, until the two agree.
"""

from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def chain_in_stretches(
    length: int,
    stretch_length: int,
    before: Result | None,
    advance: Callable[[list[int], list[Result | None]], list[Result | None]],
    agree: Callable[[Result | None, Result | None], bool],
) -> list[Result | None]:
    """The results at the places 0 to `length` - 1.

    Parameters
    ----------
    before
        The result before place 0.
    advance
        The results at several places, from the result before each. None is a start from nothing.
    agree
        Whether it makes no difference from which of two results the chain goes on.
    """
    results: dict[int, Result | None] = {}
    heads = {start: None if start else before for start in range(0, length, stretch_length)}
    while heads:
        advanced = zip(heads, advance(list(heads), list(heads.values())), strict=True)
        heads = {}
        for place, result in advanced:
            has_met_the_next = place in results and agree(result, results[place])
            results[place] = result
            if place + 1 < length and not has_met_the_next:
                heads[place + 1] = result
    return [results[place] for place in range(length)]
