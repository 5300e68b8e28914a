"""Tables that are read before NumPy loads name their code as "module:name", and load it when it runs."""

from importlib import import_module
from typing import Any


def load(reference: str) -> Any:
    """The function or class that ``"module:name"`` names."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)
