"""The values that Python has no type for."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, Final, TypeAlias

Value: TypeAlias = Any
"""None, a bool, an int, a float, a str, a list or a dict, as from `json.loads`, or one of the types here."""


@dataclass(frozen=True, slots=True)
class Color:
    """A color, as 0xRRGGBBAA."""

    rgba: int

    def __str__(self) -> str:
        return f"#{self.rgba:08x}"

    def __repr__(self) -> str:
        return f"Color(0x{self.rgba:08x})"


@dataclass(frozen=True, slots=True)
class Dp:
    """An absolute dimension."""

    amount: float


@dataclass(frozen=True, slots=True)
class Percent:
    """A relative dimension: 23 is 23%."""

    amount: float


class Map(dict[Any, Value]):
    """A Soy map. A plain dict whose keys are all strings is a record."""


class Special(Enum):
    """The dimension `auto`, and a function, which cannot be called from outside."""

    AUTO = "auto"
    FUNCTION = "function"


AUTO: Final = Special.AUTO
FUNCTION: Final = Special.FUNCTION
