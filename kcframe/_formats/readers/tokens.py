"""Numbers in files, and the limits that all readers share."""

import re
from fractions import Fraction

from kcframe._errors import InputError
from kcframe._model.values import MAX_DOMAIN, Exact, exact

MAX_VARIABLES = 5_000_000
MAX_VALUES = 50_000_000
MAX_NESTING = 200

INTEGER = re.compile(r"[+-]?[0-9]{1,1000}")
_NUMBER = re.compile(
    r"[+-]?([0-9]+/0*[1-9][0-9]*|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?)"
)


def shown(token: str) -> str:
    """A token for a message."""
    return repr(token if len(token) <= 40 else token[:40] + "...")


def integer(token: str) -> int:
    if not INTEGER.fullmatch(token):
        raise InputError(f"expected a whole number, not {shown(token)}")
    return int(token)


def number(token: str) -> Exact:
    """A decimal, a number with an exponent, or a fraction."""
    if len(token) > 2000 or not _NUMBER.fullmatch(token):
        raise InputError(f"expected a number, not {shown(token)}")
    return exact(Fraction(token))


def integers(token: str) -> range:
    """One number, or an interval such as 1..5."""
    first, dots, last = token.partition("..")
    low, high = integer(first), integer(last if dots else first)
    if high - low >= MAX_DOMAIN:
        raise InputError(f"the range {shown(token)} is over the limit of {MAX_DOMAIN:,} values")
    return range(low, high + 1)


def check_size(variables: int, values: int = 0) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(f"the model is over the limit of {MAX_VARIABLES:,} variables")
    if values > MAX_VALUES:
        raise InputError(f"the domains together are over the limit of {MAX_VALUES:,} values")
