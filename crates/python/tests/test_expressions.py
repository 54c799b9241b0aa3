import collections
import datetime
import doctest
import pickle
import threading
from pathlib import Path

import pytest

import bindweed
from bindweed import AUTO, Color, Dp, Engine, Error, Function, LimitError, Percent, Viewport


def test_the_examples_are_true():
    readme = Path(__file__).parent.parent / "README.md"
    for result in [doctest.testmod(bindweed), doctest.testfile(str(readme), module_relative=False)]:
        assert result.attempted and not result.failed


@pytest.mark.parametrize(
    "value",
    [None, True, 3, 2.5, "é😀\0", [1, [2]], {"a": {}}, -(2**63), 2**64 - 1, Color(255), Dp(1.5), Percent(2), AUTO],
)
def test_a_value_comes_back_as_it_went_in(value):
    back = bindweed.evaluate("${v}", {"v": value})
    assert (back, type(back)) == (value, type(value))


def test_other_dialects_tell_ints_from_floats():
    soy = Engine(dialect="soy")
    assert repr(soy.evaluate("[$n * 2, $n / 1, $m[1], map(2: 3)]", {"n": 2, "m": {1: (0,)}})) == "[4, 2.0, [0], {2: 3}]"


def test_no_call_sees_the_data_of_an_earlier_one():
    label = bindweed.expression("${a.b.c}/${a.b.length}/${a.d}/${viewport.mode}/${elapsedTime}")
    calls = [
        ({"a": {"b": {"c": 1, "length": 2}, "d": 3}, "viewport": {"mode": "tv"}, "elapsedTime": 4}, "1/2/3/tv/4"),
        ({"a": {"b": {"c": 5}}}, "5///hub/0"),
        ({"a": {"b": [0]}}, "/1//hub/0"),
        ({"a": 7}, "///hub/0"),
        ({"a": collections.ChainMap({"d": 8})}, "//8/hub/0"),
        ({}, "///hub/0"),
    ]
    for first, _ in calls:
        for data, wanted in calls:
            label.evaluate(first)
            assert label.evaluate(data) == wanted


def test_eval_reaches_any_variable():
    assert bindweed.evaluate("${eval(code)}", {"code": "${n + 1}", "n": 1}) == 2


def test_an_error_has_its_place_in_characters_and_can_be_pickled():
    with pytest.raises(Error) as caught:
        bindweed.evaluate("é😀 ${1 === 2}")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.text[slice(*error.span)], error.help) == ("syntax", "===", "write `==` to compare")


def test_what_is_no_value_is_refused():
    endless, doubled = [], [1]
    endless.append(endless)
    for _ in range(60):
        doubled = [doubled, doubled]
    engine = Engine(limits={"memory": 1 << 20})
    for value, limit in [(endless, "nesting"), (doubled, "memory"), (range(10**12), "memory")]:
        with pytest.raises(LimitError) as caught:
            engine.evaluate("${v}", {"v": value})
        assert caught.value.limit == limit
    with pytest.raises(Error, match="`date` is no value"):
        engine.evaluate("${v}", {"v": datetime.date.min})


def test_settings_apply_and_wrong_ones_are_named():
    engine = Engine(viewport=Viewport(480, 480, shape="round"), environment={"lang": "sv"}, resources={"gap": Dp(8)})
    assert engine.evaluate("${viewport.shape} ${environment.lang} ${@gap * 2}") == "round sv 16dp"
    assert engine.expression("teal", "color").evaluate() == Color(0x008080FF)
    for wrong, words in [({"dialect": "lua"}, "unknown dialect"), ({"limits": {"memroy": 1}}, "mean `memory`")]:
        with pytest.raises(Error, match=words):
            Engine(**wrong)


def test_a_host_function_is_called_and_its_exception_is_the_cause():
    calls = []
    engine = Engine(functions={"half": lambda n: 1 / n, "once": Function(lambda: calls.append(1), pure=True)})
    folded = engine.expression("${once() ?? half(n)}")
    assert [folded.evaluate({"n": 2}), folded.evaluate({"n": 4}), calls] == [0.5, 0.25, [1]]
    with pytest.raises(Error, match="`half` failed") as caught:
        folded.evaluate({"n": 0})
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_no_binding_swallows_an_interruption():
    def interrupt():
        raise KeyboardInterrupt

    engine = Engine(functions={"stop": interrupt})
    for run in [engine.expression("${stop()}").evaluate, engine.compile(["${stop()}"]).instance().run]:
        with pytest.raises(KeyboardInterrupt):
            run()
    assert engine.evaluate("${1}") == 1


def test_an_expression_can_be_entered_again_and_from_other_threads():
    engine = Engine(functions={"again": lambda n: factorial.evaluate({"n": n})})
    factorial, results = engine.expression("${n < 2 ? 1 : n * again(n - 1)}"), set()
    threads = [
        threading.Thread(target=lambda: results.update(factorial.evaluate({"n": 10}) for _ in range(500)))
        for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == {3628800}


def test_a_soy_map_is_not_a_record():
    soy = Engine(dialect="soy")
    made = soy.evaluate("map('a': 1)")
    assert (type(made), made) == (bindweed.Map, {"a": 1})
    assert soy.evaluate("mapKeys($m)", {"m": made}) == ["a"]
    with pytest.raises(Error, match="expected a map"):
        soy.evaluate("mapKeys($m)", {"m": {"a": 1}})
