"""Decimals as integers with a common scale, so that they add and compare exactly as typed.

With 3 decimal places, 0.1 is 100 units. A float counts as the shortest decimal that rounds to it.
"""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime import Comm
from cgm.runtime.transport import Array

PLACES = (3, 6, 9, 12, 15, 18)
"""The scales in use. Each step costs a file one more reading of its first rows, so they are few."""
MOST_DIGITS = 2**51
"""A decimal's digits stay below this: a little over 15, and a float still tells any two apart."""
MOST_UNITS = 2**62

_POWERS = np.array([float(10**power) for power in range(23)])


class Scale(NamedTuple):
    """The decimal places of the units in which coordinates and weights are counted."""

    coordinate: int = 0
    weight: int = 0


def decimal_scale(magnitudes: Array) -> Array:
    """The largest power of ten by which decimals of these magnitudes scale to exact integers."""
    with np.errstate(divide="ignore", over="ignore"):
        return _POWERS[np.maximum(_POWERS.searchsorted(MOST_DIGITS / magnitudes, "right") - 1, 0)]


def as_printed(narrow: Array) -> Array:
    """Floats of 16 or 32 bits as the decimals that they print as: 0.3, and not 0.30000001192092896."""
    import pyarrow as pa

    with np.errstate(invalid="ignore"):
        wide, fractional = narrow.astype(np.float64), np.flatnonzero(narrow != np.floor(narrow))
    if narrow.dtype == np.float16:  # Arrow prints these with all their digits.
        wide[fractional] = narrow[fractional].astype("S").astype(np.float64)
    elif count := len(fractional):
        texts = pa.Array.from_buffers(pa.float32(), count, [None, pa.py_buffer(narrow[fractional])]).cast(
            "str"
        )
        wide[fractional] = np.frombuffer(texts.cast(pa.float64()).buffers()[1], np.float64, count)
    return wide


def units_of(floats: Array, places: int) -> Array | None:
    """The floats as units, or None unless all are decimals of that many places.

    Examples:
        >>> units_of(np.array([0.1, -2.0]), 3).tolist(), units_of(np.array([0.1 + 0.2]), 18)
        ([100, -2000], None)
    """
    largest, unit = max(float(floats.max(initial=0)), -float(floats.min(initial=0))), float(10**places)
    if not (largest < MOST_DIGITS and largest * unit < MOST_UNITS):
        return None
    scale = unit if largest * unit < MOST_DIGITS else np.minimum(decimal_scale(abs(floats)), unit)
    digits = np.rint(floats * scale)
    if (digits / scale != floats).any():
        return None
    units = digits.astype(np.int64)
    return units if scale is unit else units * np.asarray(unit / scale).astype(np.int64)


def places_for(columns: list[Array], least: int = 0) -> int | None:
    """The fewest places, from `least`, in which all these floats are decimals; or None."""
    for places in (places for places in PLACES if places >= least):
        if all(units_of(part, places) is not None for c in columns for part in (c[:64], c)):
            return places
    return None


def in_common_units(comm: Comm, *columns: Array) -> tuple[int, list[Array]]:
    """Float columns as units of one scale on all ranks. Others are unchanged, with 0 places. Collective."""
    if all(column.dtype.kind == "f" for column in columns):
        needed = comm.all_gather(places_for([*columns]), "decimal places")
        if None not in needed:
            places = max(filter(None, needed))
            units = [units for column in columns if (units := units_of(column, places)) is not None]
            if comm.min(len(units) == len(columns)):
                return places, units
    return 0, [*columns]


def total_bound(units: Array) -> int:
    """A little more than the sum of some weights. The bounds of any parts add up to that of the whole."""
    return (int((units >> 31).sum()) + len(units)) << 31


def from_units(units: Any, places: int) -> Any:
    """The nearest floats to an array or a number of units, which need not be whole.

    Examples:
        >>> from_units(700 + 100, 3), from_units(np.array([2.8]), 1).tolist()
        (0.8, [0.28])
    """
    if not places or units is None:
        return units
    if not isinstance(units, np.ndarray):
        found = from_units(np.array([units]), places)[0]
        return found if isinstance(units, np.generic) else float(found)
    if units.dtype.kind == "f":
        return _shifted(units, -places)
    floats = units.astype(np.float64)
    long = np.flatnonzero(abs(floats) >= 2**53)
    floats /= float(10**places)
    floats[long] = [whole / 10**places for whole in units[long].tolist()]
    return floats


def to_units(given: Any, places: int) -> Any:
    """A number or an array of them as units: integers if all are whole, and otherwise floats.

    Anything else is unchanged, for its user to reject.

    Examples:
        >>> to_units(0.7, 3), to_units(0.0005, 3), to_units(np.array([1, 2]), 3).tolist()
        (700, 0.5, [1000, 2000])
    """
    if not places:
        return given
    if isinstance(given, Integral) and not isinstance(given, np.timedelta64):
        units = int(given) * 10**places
        return units if abs(units) < 2**63 else float(units)
    if isinstance(given, Real) and not isinstance(given, np.timedelta64):
        return to_units(np.array([float(given)]), places)[0].item() if math.isfinite(given) else given
    if not isinstance(given, np.ndarray | list) or np.asarray(given).dtype.kind not in "iuf":
        return given
    floats = np.asarray(given, np.float64)
    return _shifted(floats, places) if (whole := units_of(floats, places)) is None else whole


def _shifted(floats: Array, power: int) -> Array:
    """Times ten to the power. A decimal is rounded once, so it stays one."""
    with np.errstate(all="ignore"):
        scale, factor = decimal_scale(abs(floats)), float(10 ** abs(power))
        digits = np.rint(floats * scale)
        if power > 0:
            return np.where(
                (digits / scale == floats) & (scale >= factor), digits / (scale / factor), floats * factor
            )
        return np.where(digits / scale == floats, digits / (scale * factor), floats / factor)
