"""Registers: one word in each processor of a step, with elementwise operations only."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pram.machine.errors import ProgramError
from pram.machine.layout import overlap, preimage, within
from pram.machine.protocols import OpenStep

Scalar: TypeAlias = int | float | np.number[Any] | np.bool_
Operand: TypeAlias = "Register | Scalar"

_SCALARS = (int, float, np.number, np.bool_)
_COUNTING = (np.add, np.subtract, np.negative)
_FAR = 2**64
SHOWN_CELLS = 64


def _power(base: Any, exponent: Any) -> Any:
    """NumPy rejects an integer to a negative power, even in an idle processor. We truncate instead."""
    if np.result_type(base, exponent).kind not in "biu":
        return np.power(base, exponent)
    return np.power(base, abs(exponent)) * ((exponent >= 0) | (abs(base) == 1))


def _operator(ufunc: np.ufunc) -> Callable[[Register, Operand], Register]:
    return lambda self, other: self._compute(ufunc, self, other)


def _reflected(ufunc: np.ufunc) -> Callable[[Register, Operand], Register]:
    return lambda self, other: self._compute(ufunc, other, self)


class Register:
    """A value that each processor of one step holds privately.

    Registers take Python's arithmetic, comparison and bitwise operators and NumPy's
    elementwise ufuncs, with one another and with scalars. Booleans add as 0 and 1.
    No processor can see another's word, and a register is valid only within its step
    and the `when` block that made it.
    """

    __slots__ = ("_branch", "_step", "_words")

    def __init__(self, step: OpenStep, words: NDArray[Any] | None) -> None:
        self._step, self._branch = step, step.branches[-1]
        self._words = words

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the words."""
        return self._local().dtype

    def astype(self, dtype: DTypeLike) -> Register:
        """Return a register with each word converted to `dtype`, as NumPy does."""
        if np.dtype(dtype).hasobject or np.dtype(dtype).kind in "SUV":
            raise ProgramError(f"a register holds a number of fixed size, not {np.dtype(dtype)}")
        self._step.claim(self)
        self._step.count_operation()
        return Register(self._step, self._local().astype(dtype, copy=False))

    def __repr__(self) -> str:
        """The words of this rank's processors."""
        shown = np.array2string(
            self._local(), separator=", ", threshold=SHOWN_CELLS, edgeitems=SHOWN_CELLS // 4
        )
        return f"<register {shown}>"

    def _local(self) -> NDArray[Any]:
        if self._words is None:
            self._words = self._spell_out()
        return self._words

    def _spell_out(self) -> NDArray[Any]:
        raise NotImplementedError

    def _compute(self, ufunc: np.ufunc, *operands: Operand) -> Register:
        step = self._step
        step.count_operation()
        words = [words_of(operand, step) for operand in operands]
        if ufunc in _COUNTING and np.result_type(*words) == np.bool_:
            return Register(step, ufunc(*words, dtype=np.int64))
        return Register(step, _power(*words) if ufunc is np.power else ufunc(*words))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **extra: Any) -> Register:
        if method != "__call__" or extra or ufunc.signature or ufunc.nout != 1:
            self._refuse()
        if all("O" in types for types in ufunc.types):
            raise ProgramError("the work of a Python function cannot be counted: use register operators")
        return self._compute(ufunc, *inputs)

    def _refuse(self, *_arguments: Any, **_keywords: Any) -> NoReturn:
        raise ProgramError("a register is private to each processor: only elementwise operations are allowed")

    __array__ = __array_function__ = __iter__ = __getitem__ = __index__ = _refuse

    def __bool__(self) -> NoReturn:
        raise ProgramError("processors branch with when() or where(), and combine tests with & | ~")

    __add__, __radd__ = _operator(np.add), _reflected(np.add)
    __sub__, __rsub__ = _operator(np.subtract), _reflected(np.subtract)
    __mul__, __rmul__ = _operator(np.multiply), _reflected(np.multiply)
    __truediv__, __rtruediv__ = _operator(np.divide), _reflected(np.divide)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _reflected(np.floor_divide)
    __mod__, __rmod__ = _operator(np.remainder), _reflected(np.remainder)
    __pow__, __rpow__ = _operator(np.power), _reflected(np.power)
    __and__, __rand__ = _operator(np.bitwise_and), _reflected(np.bitwise_and)
    __or__, __ror__ = _operator(np.bitwise_or), _reflected(np.bitwise_or)
    __xor__, __rxor__ = _operator(np.bitwise_xor), _reflected(np.bitwise_xor)
    __lshift__, __rlshift__ = _operator(np.left_shift), _reflected(np.left_shift)
    __rshift__, __rrshift__ = _operator(np.right_shift), _reflected(np.right_shift)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)

    def __eq__(self, other: Operand) -> Register:  # type: ignore[override]
        return self._compute(np.equal, self, other)

    def __ne__(self, other: Operand) -> Register:  # type: ignore[override]
        return self._compute(np.not_equal, self, other)

    def __neg__(self) -> Register:
        return self._compute(np.negative, self)

    def __pos__(self) -> Register:
        return self

    def __abs__(self) -> Register:
        return self._compute(np.absolute, self)

    def __invert__(self) -> Register:
        return self._compute(np.invert, self)


class Linear(Register):
    """The word base + stride * k in the step's k-th processor, kept as that formula.

    As an address it is a slice, and compared with a number it is a `Span`. Every rank
    then knows which processor accesses which cell, without a message.
    """

    __slots__ = ("base", "stride")

    def __init__(self, step: OpenStep, base: int, stride: int) -> None:
        super().__init__(step, None)
        self.base, self.stride = base, stride

    def _spell_out(self) -> NDArray[Any]:
        here = self._step.here
        words = np.arange(len(here), dtype=np.int64)
        if self.stride != 1:
            words *= self.stride
        words += self.base + self.stride * here.start
        return words

    def _compute(self, ufunc: np.ufunc, *operands: Operand) -> Register:
        self._step.claim(self)
        formulas = [self._formula(operand) for operand in operands]
        match formulas:
            case [(base, stride)] if ufunc is np.negative:
                result: Register | None = Linear(self._step, -base, -stride)
            case [(base, stride), (other_base, other_stride)]:
                result = self._derive(ufunc, base, stride, other_base, other_stride)
            case _:
                result = None
        if result is None:
            return super()._compute(ufunc, *operands)
        self._step.count_operation()
        return result

    def _formula(self, operand: Operand) -> tuple[int, int] | None:
        if isinstance(operand, Linear):
            self._step.claim(operand)
            return operand.base, operand.stride
        return (operand, 0) if type(operand) is int else None

    def _derive(self, ufunc: np.ufunc, a: int, s: int, b: int, t: int) -> Register | None:
        """Apply `ufunc` to a + s k and b + t k, if the result is a formula too."""
        if ufunc is np.add:
            base, stride = a + b, s + t
        elif ufunc is np.subtract:
            base, stride = a - b, s - t
        elif ufunc is np.multiply and 0 in (s, t):
            base, stride = a * b, a * t + b * s
        elif ufunc in _DIFFERENCES and s != t:
            return Span(self._step, preimage(a - b, s - t, _DIFFERENCES[ufunc]))
        else:
            return None
        fits = abs(base) + abs(stride) * self._step.width < 2**63
        return Linear(self._step, base, stride) if fits else None


# The values of x - y for which a comparison of x with y holds.
_DIFFERENCES = {
    np.less: range(-_FAR, 0),
    np.less_equal: range(-_FAR, 1),
    np.equal: range(1),
    np.greater_equal: range(_FAR),
    np.greater: range(1, _FAR),
}


class Span(Register):
    """A boolean that is true in one run of consecutive processors."""

    __slots__ = ("run",)

    def __init__(self, step: OpenStep, run: range) -> None:
        super().__init__(step, None)
        self.run = overlap(run, range(step.width))

    def _spell_out(self) -> NDArray[Any]:
        here = self._step.here
        words = np.zeros(len(here), np.bool_)
        words[within(overlap(self.run, here), here)] = True
        return words


def words_of(operand: Operand, step: OpenStep) -> Any:
    """Return this rank's words of a register of `step`, or a scalar as it is."""
    if isinstance(operand, Register):
        step.claim(operand)
        return operand._local()
    if isinstance(operand, _SCALARS):
        return operand
    raise ProgramError(f"a step computes on registers and scalars, not on {type(operand).__name__}")


def where(condition: Register, if_true: Operand, if_false: Operand) -> Register:
    """Return, for each processor, `if_true` if its `condition` is true and `if_false` otherwise."""
    step = _step_of(condition)
    step.count_operation()
    words = (words_of(operand, step) for operand in (condition, if_true, if_false))
    return Register(step, np.where(*words))


def minimum(left: Operand, right: Operand) -> Register:
    """Return, for each processor, the smaller of `left` and `right`."""
    return Register(_step_of(left, right), None)._compute(np.minimum, left, right)


def maximum(left: Operand, right: Operand) -> Register:
    """Return, for each processor, the larger of `left` and `right`."""
    return Register(_step_of(left, right), None)._compute(np.maximum, left, right)


def when(condition: Register) -> AbstractContextManager[None]:
    """Open a `with` block in which only the processors whose `condition` is true read and write.

    The others read zeros, and still count as active. Blocks can be nested. A register that is made in the
    block cannot be read after it: choose between two values with `where`.
    """
    return _step_of(condition).only(condition)


def _step_of(*operands: Operand) -> OpenStep:
    for operand in operands:
        if isinstance(operand, Register):
            return operand._step
    raise ProgramError("expected a register: read a shared array at an address, as in a[i]")
