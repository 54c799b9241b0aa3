import gc
import json

import pytest

import bindweed
from bindweed import Color, Dp, Engine, Error


def apl(item, **more):
    return {"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["rows"], "item": item}, **more}


ROWS = apl({"type": "Sequence", "data": "${rows}", "item": {"type": "Text", "text": "${index}: ${data}"}})


def test_a_frame_has_only_what_changed_and_outlives_the_next():
    program = bindweed.compile('{"a": "${x}", "b": "${y}"}')
    instance, x = program.instance({"x": 1, "y": 2}), program.input("x")
    first = instance.run()
    instance.set(x, 5)
    assert [(change.path, change.value) for change in instance.run().changes] == [("a", 5)]
    assert sorted(change.value for change in first.changes) == [1, 2]
    assert (instance.to_value(), instance.get("b"), program.inputs) == ({"a": 5, "b": 2}, 2, ["x", "y"])


def test_a_binding_that_fails_is_a_change_with_an_error():
    instance = Engine(dialect="soy").compile({"n": "${$n - 1}"}).instance({"n": "x"})
    [change] = instance.run().changes
    assert (change.value, change.error.kind, [error.path for error in instance.errors]) == (None, "type", ["n"])


def test_rows_keep_their_identity_and_a_removed_one_says_so():
    instance = bindweed.compile(ROWS).instance({"rows": ["a", "b"]})
    [root] = instance.run().added
    first, second = root.children
    instance.remove_at("rows", 0)
    frame = instance.run()
    assert frame.removed == [first] and {second: "kept"}[frame.changes[0].component] == "kept"
    assert (second.get("text"), second.variable("data"), second.parent, second.position) == ("0: b", "b", root, 0)
    with pytest.raises(Error, match="has been removed"):
        first.get("text")
    del instance, frame, root
    gc.collect()
    assert second.properties == {"text": "0: b"}


def test_typed_properties_have_defaults_and_graphics():
    graphic = {"type": "AVG", "version": "1.2", "width": 9, "height": 9, "items": {"type": "path", "pathData": "M0 0"}}
    document = apl({"type": "VectorGraphic", "source": "dot", "padding": 4}, graphics={"dot": graphic})
    [root] = Engine(typed=True).compile(document).instance().run().added
    assert (root.get("padding"), root.graphic.children[0].get("fill")) == ([Dp(4)] * 4, Color(0))


def test_a_tap_leads_to_commands_and_the_host_ends_them():
    on_press = [{"type": "SpeakItem"}, {"type": "SendEvent", "delay": 50, "arguments": ["${event.source.id}"]}]
    instance = Engine(commands=True).compile(apl({"type": "TouchWrapper", "id": "ok", "onPress": on_press})).instance()
    instance.run()
    instance.find("ok").press()
    [speak] = instance.run().commands
    assert (speak.kind, speak.target, speak.awaited, instance.next_frame) == ("SpeakItem", instance.root, True, None)
    instance.finish(speak.id)
    instance.run()
    instance.set("elapsedTime", instance.next_frame)
    assert instance.run().commands[0].properties["arguments"] == ["ok"]


def test_a_host_function_cannot_enter_its_own_instance():
    instance = Engine(functions={"peek": lambda: instance.run()}).compile(["${peek()}"]).instance()
    assert "in the middle of another call" in instance.run().changes[0].error.message


def test_a_compiled_file_is_saved_and_loaded_and_a_damaged_one_is_refused(tmp_path):
    bindweed.compile(ROWS).save(tmp_path / "rows.bwc")
    file = (tmp_path / "rows.bwc").read_bytes()
    program = bindweed.load(file)
    old = program.instance({"rows": [7]})
    [root] = program.instance(succeeding=old).run().added
    assert root.children[0].get("text") == "0: 7"
    with pytest.raises(Error, match="truncated"):
        bindweed.load(file[:-1])
    with pytest.raises(Error, match="another program"):
        old.set(bindweed.compile(ROWS).input("rows"), [])


def test_packages_come_from_a_folder_or_from_memory(tmp_path):
    package = {"type": "APL", "version": "2024.3", "resources": [{"strings": {"hi": "Hej"}}]}
    (tmp_path / "words.json").write_text(json.dumps(package))
    document = apl({"type": "Text", "text": "@hi"}, **{"import": [{"name": "words", "version": "1.0"}]})
    for packages in [tmp_path, {"words@1.0": package}]:
        assert Engine(packages=packages).compile(document).instance().run().added[0].get("text") == "Hej"


def test_check_gives_places():
    [(severity, error)] = bindweed.check('{\n"a": "${user.nmae}"}', {"user": {"name": "Ada"}})
    assert (severity, error.line, error.column, error.help) == ("error", 2, 9, "did you mean `name`?")
    assert bindweed.check(ROWS, {"rows": []}) == []


def test_full_inserts_and_removes_components():
    screen = Engine(full=True).compile(apl({"type": "Container", "id": "list"})).instance()
    screen.run()
    item = {"type": "Text", "id": "new", "text": "${length}"}
    screen.execute({"type": "InsertItem", "componentId": "list", "item": item})
    assert [added.get("text") for added in screen.run().added] == ["1"]
    screen.execute({"type": "RemoveItem", "componentId": "new"})
    assert len(screen.run().removed) == 1
