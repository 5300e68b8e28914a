"""Load code when it is first used, since imports are most of a small run's time."""

import sys
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any


def load(reference: str) -> Any:
    """The function or class that ``"module:name"`` names."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


def export_late(package: str, homes: Mapping[str, str]) -> None:
    """Have a package import the names of its `__all__` on first use.

    `homes` maps each module to the space-separated names that it defines. Any other name is a submodule.
    """
    home_of = {name: home for home, names in homes.items() for name in names.split()}

    class Package(ModuleType):
        def __getattr__(self, name: str) -> Any:
            if name not in self.__all__:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            module = import_module(f"{package}.{home_of.get(name, name)}")
            return vars(self).setdefault(name, getattr(module, name) if name in home_of else module)

        def __setattr__(self, name: str, value: Any) -> None:
            # Importing a module binds its name in the package, which would hide a function of that name.
            if not (name in home_of and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            return sorted({*vars(self), *self.__all__})

    sys.modules[package].__class__ = Package
