"""Reading one number from bytes, in compiled code."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Ints

_MINUS, _PLUS, _ZERO, _NINE, _A, _E, _N = b"-+09aen"
_LOWER_CASE = 0x20
# Exact up to 1e22, so a number of 15 digits or fewer is rounded once.
_POWERS = np.array([float(10**power) for power in range(100)])
# Below this, one more digit still fits 64 bits.
_ROOM = 9 * 10**17


@kernel
def read_number(text: Ints, start: np.uint64, decimal: int) -> tuple[float, np.uint64]:
    """Its value and where it ends, which is ``start`` if it is no number."""
    at, one = start, np.uint64(1)
    if text[at] | _LOWER_CASE == _N:
        is_nan = text[at + one] | _LOWER_CASE == _A and text[at + one + one] | _LOWER_CASE == _N
        return np.nan, at + np.uint64(3) if is_nan else start
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += np.uint64(text[at] == _MINUS or text[at] == _PLUS)
    digits = power = 0
    first = at
    while _ZERO <= text[at] <= _NINE:
        if digits < _ROOM:
            digits = 10 * digits + (text[at] - _ZERO)
        else:
            power += 1
        at += one
    if text[at] == decimal:
        at, first = at + one, first + one
        while _ZERO <= text[at] <= _NINE:
            if digits < _ROOM:
                digits, power = 10 * digits + (text[at] - _ZERO), power - 1
            at += one
    if at == first:
        return 0.0, start
    if text[at] | _LOWER_CASE == _E:
        direction, exponent = -1 if text[at + one] == _MINUS else 1, 0
        at = first = at + one + np.uint64(direction < 0 or text[at + one] == _PLUS)
        while _ZERO <= text[at] <= _NINE and exponent < len(_POWERS):
            exponent, at = 10 * exponent + (text[at] - _ZERO), at + one
        if at == first:
            return 0.0, start
        power += direction * exponent
    if abs(power) >= len(_POWERS):
        return 0.0, start
    return sign * (digits / _POWERS[-power] if power < 0 else digits * _POWERS[power]), at
