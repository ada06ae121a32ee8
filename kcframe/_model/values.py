"""Values, exact numbers, and sets of domain positions held as bit masks."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from kcframe._errors import InputError

T = TypeVar("T")

Value = bool | int | str
Number = int | float | Fraction | Decimal
Exact = int | Fraction

MAX_DOMAIN = 1_000_000


def exact(number: Number) -> Exact:
    """A float means the decimal that it prints as, so 0.1 is one tenth."""
    if type(number) is int:
        return number
    try:
        # numpy's shorter floats are no subclass of float.
        if isinstance(number, float) or getattr(number, "dtype", None) in ("float16", "float32"):
            ratio = Fraction(Decimal(str(number)))
        else:
            ratio = number if type(number) is Fraction else Fraction(plain(number))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{number!r} is not a finite number") from None
    return int(ratio.numerator) if ratio.denominator == 1 else ratio


def plain(value: T) -> T:
    """A numpy scalar as Python's own kind, and anything else as it is."""
    return value.item() if getattr(value, "shape", None) == () else value  # type: ignore[attr-defined]


def spell(value: Value) -> str:
    """A value as the command line reads it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def json_number(amount: Exact) -> int | float:
    return amount.numerator if amount.denominator == 1 else float(amount)


def mask_of(chosen: Iterable[int]) -> int:
    """The mask with the given bits set."""
    bits = bytearray()
    for position in chosen:
        bits.extend(bytes(max(0, position // 8 + 1 - len(bits))))
        bits[position // 8] |= 1 << position % 8
    return int.from_bytes(bits, "little")


def positions(mask: int) -> list[int]:
    """The set bits of a mask, ascending."""
    return [position for position, bit in enumerate(bin(mask)[:1:-1]) if bit == "1"]
