"""Times a lone expression in Bindweed, simpleeval and Jinja2, and prints the table for docs/performance.md.

Each is compiled or parsed beforehand, and is given its variables as a dict on every call.
"""

import timeit
from collections.abc import Callable
from typing import Any

import jinja2
import simpleeval

import bindweed

DATA: dict[str, Any] = {"x": 11, "y": 5, "name": "Page", "item": {"price": 2.5, "ship": {"cost": 4}}}
FUNCTIONS: dict[str, Any] = {"abs": abs, "min": min, "max": max}

# In APL, in simpleeval, and in Jinja2 if that differs.
EXPRESSIONS: dict[str, tuple[str, str, str | None]] = {
    "arith": ("${(x * 2 + y) / 3 - x * y + 1}", "(x * 2 + y) / 3 - x * y + 1", None),
    "cond": ("${x > 10 && y < 100 ? x - y : x + y}", "x - y if x > 10 and y < 100 else x + y", None),
    "access": ("${item.price * x + item.ship.cost}", "item['price'] * x + item['ship']['cost']", None),
    "text": ("${name}: ${x} of ${y}", "f'{name}: {x} of {y}'", "name ~ ': ' ~ x ~ ' of ' ~ y"),
    "call": ("${Math.clamp(0, Math.abs(x - y) / 100, 1)}", "max(0, min(abs(x - y) / 100, 1))", None),
}


def simple(source: str) -> Callable[[dict[str, Any]], object]:
    evaluator = simpleeval.SimpleEval(functions=FUNCTIONS)
    tree = evaluator.parse(source)

    def evaluate(data: dict[str, Any]) -> object:
        evaluator.names = data
        return evaluator.eval(source, previously_parsed=tree)

    return evaluate


def jinja(source: str) -> Callable[[dict[str, Any]], object]:
    environment = jinja2.Environment()
    environment.globals.update(FUNCTIONS)
    return environment.compile_expression(source)


def nanoseconds(evaluate: Callable[[dict[str, Any]], object]) -> float:
    calls = 20_000
    timer = timeit.Timer("evaluate(data)", globals={"evaluate": evaluate, "data": DATA})
    return min(timer.repeat(repeat=7, number=calls)) / calls * 1e9


def main() -> None:
    print("| From Python | Bindweed | simpleeval | Jinja2 |\n|---|--:|--:|--:|")
    for name, (apl, python, template) in EXPRESSIONS.items():
        engines = [bindweed.expression(apl).evaluate, simple(python), jinja(template or python)]
        answers = [evaluate(DATA) for evaluate in engines]
        assert answers == answers[:1] * len(engines), f"{name}: {answers}"
        ours, *theirs = map(nanoseconds, engines)
        print(f"| {name} | {ours:.0f} ns | {' | '.join(f'{time / ours:.0f}x' for time in theirs)} |")


if __name__ == "__main__":
    main()
