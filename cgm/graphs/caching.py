"""Results that are computed once for an input, however many algorithms ask."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Input = TypeVar("Input")
Result = TypeVar("Result")


def shared(derive: Callable[[Input], Result]) -> Callable[[Input], Result]:
    """Cache the result on the function's only argument. Callers must not modify the result.

    Not `functools.cached_property`: before Python 3.12 all instances share its lock, and ranks that
    are threads of one process would wait on it in the middle of a collective.
    """

    @wraps(derive)
    def lookup(holder: Input) -> Result:
        derived: dict[Any, Result] = vars(holder).setdefault("_derived", {})
        if derive not in derived:
            derived[derive] = derive(holder)
        return derived[derive]

    return lookup
