"""Plain records that go into the engine and come out of it. None of them borrows from an instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from ._values import Value

if TYPE_CHECKING:
    from ._native import Component


class Error(Exception):
    """What went wrong, and where. Warnings and findings are of this type too. Its text has the place and the cause."""

    kind: str
    """Such as `syntax`, `json`, `name`, `type`, `limit`, `host` or `input`."""
    message: str
    """The cause, without the place."""
    help: str | None
    path: str | None
    """Where in the document, such as `mainTemplate.items[0].text`."""
    text: str | None
    """The string that holds the expression."""
    span: tuple[int, int] | None
    """The slice of `text` that is at fault."""
    line: int | None
    column: int | None


class LimitError(Error):
    """A limit was passed."""

    limit: str


class Finding(NamedTuple):
    """One thing that `check` found."""

    severity: Literal["error", "warning"]
    error: Error


class Change(NamedTuple):
    """An output that has a new value. If its binding failed, `value` is None and `error` says why."""

    path: str
    component: Component | None
    property: str | None
    value: Value
    error: Error | None


class Command(NamedTuple):
    """A command that only the host can carry out. What follows an `awaited` one waits for `Instance.finish`."""

    id: int
    kind: str
    target: Component | None
    properties: dict[str, Value]
    awaited: bool


class Frame(NamedTuple):
    """What one frame did. To keep a tree in step, drop `removed`, insert `added` in order, and then apply `changes`."""

    changes: list[Change]
    added: list[Component]
    removed: list[Component]
    commands: list[Command]
    stopped: list[int]
    """The ids of awaited commands to break off."""
    warnings: list[Error]
    """What was wrong with the commands that had their turn."""


@dataclass(frozen=True)
class Viewport:
    """The screen, in pixels."""

    width: int = 1280
    height: int = 800
    dpi: int = 160
    shape: str = "rectangle"
    theme: str = "dark"
    mode: str = "hub"


@dataclass(frozen=True)
class Function:
    """A host function with options. A bare callable is one that is not pure.

    Calls of a `pure` one may be folded, shared and skipped. `parameters` lets temen pass arguments by name.
    """

    call: Callable[..., object]
    pure: bool = False
    parameters: Sequence[str] = ()
