"""A data-binding engine: compile a JSON document full of `${...}` once, and on each frame get only what changed.

>>> evaluate("Hi ${user.name}", {"user": {"name": "Ada"}})
'Hi Ada'

The functions here use the default settings. For others, make an `Engine`, which has the same as methods.
"""

from collections.abc import Mapping

from ._native import Component, Engine, Expression, Input, Instance, Program, __version__
from ._records import Change, Command, Error, Finding, Frame, Function, LimitError, Viewport
from ._values import AUTO, FUNCTION, Color, Dp, Map, Percent, Special, Value

__all__ = [
    "AUTO",
    "FUNCTION",
    "Change",
    "Color",
    "Command",
    "Component",
    "Dp",
    "Engine",
    "Error",
    "Expression",
    "Finding",
    "Frame",
    "Function",
    "Input",
    "Instance",
    "LimitError",
    "Map",
    "Percent",
    "Program",
    "Special",
    "Value",
    "Viewport",
    "__version__",
    "check",
    "compile",
    "evaluate",
    "expression",
    "load",
]

_default = Engine()


def evaluate(text: str, data: Mapping[str, object] | None = None) -> Value:
    """The value of a string with any number of `${...}`. To evaluate it often, keep its `expression`."""
    return _default.evaluate(text, data)


def expression(text: str) -> Expression:
    """Compiles a string with any number of `${...}`."""
    return _default.expression(text)


def compile(document: object) -> Program:
    """Compiles a document, which is JSON text or its value."""
    return _default.compile(document)


def load(file: bytes) -> Program:
    """Verifies and opens a compiled file."""
    return _default.load(file)


def check(document: object, data: Mapping[str, object] | None = None) -> list[Finding]:
    """Finds the mistakes that leave a screen blank, and with `data`, the paths that find nothing."""
    return _default.check(document, data)
