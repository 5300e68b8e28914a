"""Load code when it is first used, since imports are most of a small run's time."""

from importlib import import_module
from typing import Any


def load(reference: str) -> Any:
    """The function or class that ``"module:name"`` names."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)
