"""A PRAM over the ranks: shared arrays, synchronous steps, access rules and costs."""

from pram.machine.cost import Cost, optimal_processors
from pram.machine.errors import AccessViolation, ProgramError
from pram.machine.machine import Machine, Shared
from pram.machine.models import Model
from pram.machine.register import Register, maximum, minimum, when, where
from pram.machine.trace import TracedAccess, TracedStep

__all__ = [
    "AccessViolation",
    "Cost",
    "Machine",
    "Model",
    "ProgramError",
    "Register",
    "Shared",
    "TracedAccess",
    "TracedStep",
    "maximum",
    "minimum",
    "optimal_processors",
    "when",
    "where",
]
