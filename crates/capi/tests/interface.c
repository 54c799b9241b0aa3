// Every function, with good arguments and with bad ones. It is C and C++ at once. The argument is a file to write.
#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "bindweed.h"

#define IS(status, call) assert((call) == BINDWEED_STATUS_##status)
#define TEXT(literal) literal, sizeof literal - 1

static void null_pointers_are_errors(void) {
  BindweedProgram *program;
  BindweedInstance *instance;
  BindweedInput *input;
  BindweedFrame frame;
  BindweedCompactFrame compact;
  BindweedChange change;
  BindweedComponent component;
  BindweedErrors errors;
  const char *json;
  uint64_t id;
  IS(NULL_POINTER, bindweed_engine_set(NULL, "mode", "spec"));
  assert(strcmp(bindweed_last_error().message, "`engine` is null") == 0);
  IS(NULL_POINTER, bindweed_engine_compile(NULL, TEXT("{}"), &program));
  IS(NULL_POINTER, bindweed_engine_load(NULL, NULL, 0, &program));
  IS(NULL_POINTER, bindweed_program_warnings(NULL, &errors));
  IS(NULL_POINTER, bindweed_program_save(NULL, "x"));
  IS(NULL_POINTER, bindweed_program_input(NULL, "x", &input));
  IS(NULL_POINTER, bindweed_instance_new(NULL, &instance));
  IS(NULL_POINTER, bindweed_set_number(NULL, NULL, 1));
  IS(NULL_POINTER, bindweed_set_int(NULL, NULL, 1));
  IS(NULL_POINTER, bindweed_set_bool(NULL, NULL, true));
  IS(NULL_POINTER, bindweed_set_text(NULL, NULL, NULL, 0));
  IS(NULL_POINTER, bindweed_set_json(NULL, NULL, TEXT("1")));
  IS(NULL_POINTER, bindweed_push_json(NULL, NULL, TEXT("1")));
  IS(NULL_POINTER, bindweed_remove(NULL, NULL));
  IS(NULL_POINTER, bindweed_set_data(NULL, TEXT("{}")));
  IS(NULL_POINTER, bindweed_run(NULL, &frame));
  IS(NULL_POINTER, bindweed_run_compact(NULL, &compact));
  IS(NULL_POINTER, bindweed_change(NULL, 0, &change));
  IS(NULL_POINTER, bindweed_read_update(NULL, 0, NULL));
  IS(NULL_POINTER, bindweed_update(NULL, NULL, 0, NULL));
  IS(NULL_POINTER, bindweed_update_part(NULL, 0, NULL, 0, NULL));
  IS(NULL_POINTER, bindweed_component_compact(NULL, 0, NULL));
  IS(NULL_POINTER, bindweed_component_value(NULL, 0, BINDWEED_PROPERTY_WIDTH, NULL));
  IS(NULL_POINTER, bindweed_component_matrix(NULL, 0, 1, 1, NULL));
  IS(NULL_POINTER, bindweed_component(NULL, 0, &component));
  IS(NULL_POINTER, bindweed_find(NULL, "x", &id));
  IS(NULL_POINTER, bindweed_component_input(NULL, 0, "x", &input));
  IS(NULL_POINTER, bindweed_to_json(NULL, &json));
  assert(!program && !instance && !input && !json);
  bindweed_engine_free(NULL);
  bindweed_program_free(NULL);
  bindweed_instance_free(NULL);
  bindweed_input_free(NULL);
}

static void a_failed_binding_is_reported_and_mends(const char *path) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  IS(INPUT, bindweed_engine_set(engine, "colour", "red"));
  IS(INPUT, bindweed_engine_set(engine, "limit.nesting", "deep"));
  IS(OK, bindweed_engine_set(engine, "limit.nesting", "4"));
  IS(OK, bindweed_engine_set(engine, "dialect", "ax"));
  IS(SYNTAX, bindweed_engine_compile(engine, TEXT("{\n\"a\": \"${1 +}\"}"), &program));
  assert(!program && bindweed_last_error().line == 2 && strcmp(bindweed_last_error().path, "a") == 0);
  IS(OK, bindweed_engine_compile(engine, TEXT("{\"a\": \"${#n * 2}\"}"), &program));
  IS(OK, bindweed_program_save(program, path));
  bindweed_program_free(program);

  uint8_t file[4096];
  FILE *saved = fopen(path, "rb");
  size_t length = fread(file, 1, sizeof file, saved);
  fclose(saved);
  IS(FORMAT, bindweed_engine_load(engine, file, length - 1, &program));
  IS(OK, bindweed_engine_load(engine, file, length, &program));

  BindweedInstance *instance;
  BindweedInput *n;
  BindweedFrame frame;
  IS(OK, bindweed_instance_new(program, &instance));
  IS(OK, bindweed_program_input(program, "n", &n));
  bindweed_program_free(program);
  bindweed_engine_free(engine);
  IS(OK, bindweed_run(instance, &frame));
  assert(frame.error_count == 1 && frame.changes[0].value.kind == BINDWEED_KIND_ERROR);
  IS(OK, bindweed_set_int(instance, n, 21));
  IS(OK, bindweed_run(instance, &frame));
  assert(frame.error_count == 0 && frame.changes[0].value.integer == 42 && !frame.changes[0].property);
  IS(INPUT, bindweed_set_text(instance, n, TEXT("\xff")));
  IS(JSON, bindweed_set_json(instance, n, TEXT("[")));
  IS(LIMIT, bindweed_set_json(instance, n, TEXT("[[[[[[1]]]]]]")));
  IS(OK, bindweed_set_text(instance, n, TEXT("a\0b")));
  IS(OK, bindweed_run(instance, &frame));
  assert(frame.changes[0].value.length == 6 && memcmp(frame.changes[0].value.text, "a\0ba\0b", 7) == 0);
  const char *json;
  IS(OK, bindweed_set_data(instance, TEXT("{\"n\": 1.25}")));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_to_json(instance, &json));
  assert(strcmp(json, "{\"a\":2.5}") == 0);
  bindweed_instance_free(instance);
  bindweed_input_free(n);
}

static void a_bound_variable_shows_and_hides_a_child(void) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  BindweedInstance *instance;
  BindweedInput *open;
  BindweedFrame frame;
  BindweedErrors warnings;
  BindweedComponent child;
  uint64_t box;
  IS(OK, bindweed_engine_set(engine, "viewport.shape", "round"));
  IS(OK, bindweed_engine_set(engine, "viewport", "480x480@160"));
  IS(OK, bindweed_engine_compile(engine, TEXT(
      "{\"type\": \"APL\", \"version\": \"2024.3\", \"mainTemplate\": {\"item\": {\"type\": \"Frame\", \"id\": \"box\","
      " \"note\": \"${1 +}\", \"bind\": {\"name\": \"open\", \"value\": false},"
      " \"item\": {\"type\": \"Text\", \"when\": \"${open}\", \"text\": \"${viewport.shape}\"}}}}"), &program));
  IS(OK, bindweed_program_warnings(program, &warnings));
  assert(warnings.count == 1 && warnings.items[0].status == BINDWEED_STATUS_SYNTAX);
  IS(OK, bindweed_instance_new(program, &instance));
  IS(OK, bindweed_run(instance, &frame));
  IS(MISSING, bindweed_find(instance, "crate", &box));
  IS(MISSING, bindweed_component(instance, BINDWEED_NO_COMPONENT, &child));
  IS(OK, bindweed_find(instance, "box", &box));
  IS(OK, bindweed_component_input(instance, box, "open", &open));
  IS(OK, bindweed_set_bool(instance, open, true));
  IS(OK, bindweed_run(instance, &frame));
  uint64_t id = frame.added[0];
  IS(OK, bindweed_component(instance, id, &child));
  assert(child.parent == box && strcmp(child.properties[0].value.text, "round") == 0);
  IS(OK, bindweed_remove(instance, open));
  IS(OK, bindweed_run(instance, &frame));
  assert(frame.removed_count == 1 && frame.removed[0] == id);
  bindweed_input_free(open);
  bindweed_instance_free(instance);
  bindweed_program_free(program);
  bindweed_engine_free(engine);
}

static void a_typed_document_has_parts_defaults_and_graphics(void) {
    BindweedEngine *engine = bindweed_engine_new();
    BindweedProgram *program;
    BindweedInstance *instance;
    BindweedInput *time;
    BindweedFrame frame;
    BindweedComponent icon, graphic;
    BindweedValue value;
    uint64_t id;
    IS(INPUT, bindweed_engine_set(engine, "typed", "yes"));
    IS(INPUT, bindweed_engine_set(engine, "package.icons", "{}"));
    IS(OK, bindweed_engine_set(engine, "typed", "true"));
    IS(OK, bindweed_engine_set(engine, "package.icons@1.0",
        "{\"graphics\": {\"dial\": {\"version\": \"1.2\", \"width\": 9, \"height\": 9,"
        " \"item\": {\"type\": \"group\", \"rotation\": \"${elapsedTime}\"}}}}"));
    IS(OK, bindweed_engine_compile(engine, TEXT(
        "{\"type\": \"APL\", \"import\": [{\"name\": \"icons\", \"version\": \"1.0\"}], \"mainTemplate\": {\"item\":"
        " {\"type\": \"VectorGraphic\", \"transform\": [{\"scale\": 2}], \"source\": \"dial\"}}}"), &program));
    IS(OK, bindweed_instance_new(program, &instance));
    IS(OK, bindweed_run(instance, &frame));
    IS(OK, bindweed_component(instance, frame.added[0], &icon));
    BindweedItems steps = bindweed_items(&icon.properties[0].value), scale = bindweed_items(&steps.items[0].value);
    assert(icon.properties[0].value.kind == BINDWEED_KIND_LIST && steps.count == 1 && scale.count == 2);
    assert(strcmp(scale.items[1].name, "scaleY") == 0 && scale.items[1].value.number == 2);
    assert(bindweed_items(&scale.items[1].value).count == 0 && bindweed_items(NULL).count == 0);
    BindweedValue stray = icon.properties[0].value;
    const uint32_t no_kind = 99;
    memcpy(&stray.kind, &no_kind, sizeof stray.kind);
    assert(bindweed_items(&stray).count == 0);
    IS(OK, bindweed_component_default(instance, frame.added[0], "align", &value));
    assert(strcmp(value.text, "center") == 0);
    IS(MISSING, bindweed_component_default(instance, frame.added[0], "fontSize", &value));
    IS(OK, bindweed_graphic(instance, frame.added[0], &id));
    IS(OK, bindweed_component(instance, id, &graphic));
    assert(icon.child_count == 0 && strcmp(graphic.kind, "AVG") == 0);
    id = graphic.children[0];
    IS(OK, bindweed_program_input(program, "elapsedTime", &time));
    IS(OK, bindweed_set_number(instance, time, 30));
    IS(OK, bindweed_run(instance, &frame));
    assert(frame.change_count == 1 && frame.changes[0].component == id && frame.changes[0].value.number == 30);
    bindweed_input_free(time);
    bindweed_instance_free(instance);
    bindweed_program_free(program);
    bindweed_engine_free(engine);
}

static void a_compact_frame_has_ids(void) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  BindweedInstance *instance;
  BindweedInput *time;
  BindweedCompactFrame frame;
  BindweedCompactComponent label;
  BindweedChange whole;
  BindweedValue value;
  BindweedMatrix matrix;
  BindweedUpdate update;
  BindweedPart part;
  const size_t first_field[] = {0, 0, 0}, second_step[] = {1};
  IS(OK, bindweed_engine_set(engine, "typed", "true"));
  IS(OK, bindweed_engine_set(engine, "commands", "true"));
  IS(OK, bindweed_engine_compile(engine, TEXT(
      "{\"type\": \"APL\", \"version\": \"2024.3\", \"styles\": {\"dim\": {\"values\": {\"opacity\": 0.5}}},"
      " \"mainTemplate\": {\"item\": {\"type\": \"Text\", \"text\": \"at ${elapsedTime}\", \"width\": \"${elapsedTime}\","
      " \"style\": \"${elapsedTime > 0 ? '' : 'dim'}\", \"color\": \"${elapsedTime > 0 ? 'red' : 'blue'}\","
      " \"transform\": [{\"translateX\": \"${elapsedTime}%\"}]}}}"), &program));
  IS(OK, bindweed_instance_new(program, &instance));
  IS(OK, bindweed_run_compact(instance, &frame));
  assert(frame.added_count == 1 && frame.update_count == 0);
  uint64_t id = frame.added[0];
  IS(OK, bindweed_component_compact(instance, id, &label));
  assert(label.kind == BINDWEED_COMPONENT_TEXT && label.parent == BINDWEED_NO_COMPONENT && label.property_count >= 5);

  IS(OK, bindweed_program_input(program, "elapsedTime", &time));
  IS(OK, bindweed_set_number(instance, time, 25));
  IS(OK, bindweed_run_compact(instance, &frame));
  int seen = 0;
  for (size_t at = 0; at < frame.update_count; at++) {
    IS(OK, bindweed_update(instance, &frame, at, &update));
    assert(update.component == id);
    switch (update.property) {
      case BINDWEED_PROPERTY_TEXT:
        assert(update.value.text.length == 5 && memcmp(update.value.text.start, "at 25", 5) == 0);
        break;
      case BINDWEED_PROPERTY_WIDTH:
        assert(update.kind == BINDWEED_KIND_DP && update.value.number == 25);
        break;
      case BINDWEED_PROPERTY_COLOR:
        assert(update.kind == BINDWEED_KIND_COLOR && update.value.color == 0xff0000ff);
        break;
      case BINDWEED_PROPERTY_OPACITY:
        assert(update.kind == BINDWEED_KIND_UNSET);
        IS(OK, bindweed_component_value(instance, id, update.property, &value));
        assert(value.number == 1);
        break;
      case BINDWEED_PROPERTY_TRANSFORM:
        assert(update.kind == BINDWEED_KIND_LIST && update.value.count == 1);
        IS(OK, bindweed_update_part(instance, at, first_field, 1, &part));
        assert(part.kind == BINDWEED_KIND_MAP && part.value.count == 2 && part.key.length == 0);
        IS(OK, bindweed_update_part(instance, at, first_field, 2, &part));
        assert(part.key.length == 10 && memcmp(part.key.start, "translateX", 10) == 0);
        assert(part.kind == BINDWEED_KIND_PERCENT && part.value.number == 25);
        IS(MISSING, bindweed_update_part(instance, at, first_field, 3, &part));
        IS(MISSING, bindweed_update_part(instance, at, second_step, 1, &part));
        IS(NULL_POINTER, bindweed_update_part(instance, at, NULL, 1, &part));
        IS(OK, bindweed_change(instance, at, &whole));
        assert(strcmp(whole.property, "transform") == 0 && bindweed_items(&whole.value).count == 1);
        IS(OK, bindweed_component_matrix(instance, id, 200, 10, &matrix));
        assert(matrix.values[0] == 1 && matrix.values[4] == 50 && matrix.values[5] == 0);
        break;
      default:
        continue;
    }
    seen++;
  }
  assert(seen == 5);
  IS(MISSING, bindweed_change(instance, frame.update_count, &whole));
  IS(MISSING, bindweed_update(instance, &frame, frame.update_count, &update));
  IS(MISSING, bindweed_update_part(instance, frame.update_count, NULL, 0, &part));
  IS(MISSING, bindweed_component_value(instance, id, BINDWEED_PROPERTY_BORDER_WIDTH, &value));
  IS(MISSING, bindweed_component_value(instance, id, 1u << 30, &value));
  bindweed_input_free(time);
  bindweed_instance_free(instance);
  bindweed_program_free(program);
  bindweed_engine_free(engine);
}

// The header reads numbers from the engine's own arrays, so this holds the two to one layout.
static void updates_are_read_alike_with_and_without_a_call(const char *document, size_t count) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  BindweedInstance *instance;
  BindweedInput *time;
  BindweedCompactFrame frame;
  IS(OK, bindweed_engine_set(engine, "typed", "true"));
  IS(OK, bindweed_engine_compile(engine, document, strlen(document), &program));
  IS(OK, bindweed_instance_new(program, &instance));
  IS(OK, bindweed_program_input(program, "elapsedTime", &time));
  IS(OK, bindweed_run_compact(instance, &frame));
  for (int number = 1; number < 10; number++) {
    IS(OK, bindweed_set_number(instance, time, number));
    IS(OK, bindweed_run_compact(instance, &frame));
    assert(frame.update_count == count);
    for (size_t at = 0; at < count; at++) {
      BindweedUpdate inlined, called;
      IS(OK, bindweed_update(instance, &frame, at, &inlined));
      IS(OK, bindweed_read_update(instance, at, &called));
      assert(inlined.component == called.component && inlined.property == called.property);
      assert(inlined.kind == called.kind && inlined.value.integer == called.value.integer);
    }
  }
  bindweed_input_free(time);
  bindweed_instance_free(instance);
  bindweed_program_free(program);
  bindweed_engine_free(engine);
}

static void twice(void *calls, const BindweedValue *arguments, size_t count, BindweedValue *result) {
  ++*(int *)calls;
  result->kind = count == 1 ? BINDWEED_KIND_NUMBER : BINDWEED_KIND_ERROR;
  result->number = count == 1 ? 2 * bindweed_items(&arguments[0]).items[0].value.number : 0;
  result->text = "it takes one list";
  result->length = strlen(result->text);
}

static void forget(void *calls) { *(int *)calls = -1; }

static void a_lone_expression_calls_the_host(void) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedExpression *expression;
  BindweedInput *size;
  BindweedValue value, given = {BINDWEED_KIND_DP, 0, 3, NULL, 0};
  int calls = 0;
  IS(NULL_POINTER, bindweed_engine_function(engine, "twice", true, NULL, &calls, forget));
  IS(OK, bindweed_engine_function(engine, "twice", true, twice, &calls, forget));
  IS(SYNTAX, bindweed_engine_expression(engine, TEXT("${1 +}"), &expression));
  IS(OK, bindweed_engine_expression(engine, TEXT("${n ? size * twice([n]) : twice()}"), &expression));
  bindweed_engine_free(engine);
  IS(EVALUATION, bindweed_evaluate(expression, &value));
  assert(strstr(bindweed_last_error().message, "it takes one list"));
  IS(OK, bindweed_expression_input(expression, "size", &size));
  IS(OK, bindweed_expression_set(expression, size, &given));
  IS(OK, bindweed_expression_set_data(expression, TEXT("{\"n\": 4}")));
  IS(OK, bindweed_evaluate(expression, &value));
  assert(value.kind == BINDWEED_KIND_DP && value.number == 24 && calls > 0);
  given.kind = BINDWEED_KIND_LIST;
  IS(INPUT, bindweed_expression_set(expression, size, &given));
  bindweed_input_free(size);
  bindweed_expression_free(expression);
  assert(calls == -1);
}

static void a_tap_becomes_a_send_event(void) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  BindweedInstance *instance, *turned;
  BindweedInput *rows, *tint;
  BindweedFrame frame;
  BindweedActivity activity;
  BindweedValue teal = {BINDWEED_KIND_COLOR, 0x008080ff, 0, NULL, 0};
  uint64_t button;
  const char *json;
  IS(OK, bindweed_engine_set(engine, "commands", "true"));
  IS(OK, bindweed_engine_compile(engine, TEXT(
      "{\"type\": \"APL\", \"version\": \"2024.3\", \"mainTemplate\": {\"parameters\": [\"rows\", \"tint\"], \"item\":"
      " {\"type\": \"Sequence\", \"data\": \"${rows}\", \"item\": {\"type\": \"TouchWrapper\", \"id\": \"${data}\","
      " \"onPress\": [{\"type\": \"SpeakItem\"}, {\"type\": \"SendEvent\", \"arguments\": [\"${index}\", \"${tint}\"]}],"
      " \"onDown\": {\"type\": \"${event.what}\"}}}}}"), &program));
  IS(OK, bindweed_instance_new(program, &instance));
  IS(OK, bindweed_program_input(program, "rows", &rows));
  IS(OK, bindweed_program_input(program, "tint", &tint));
  IS(OK, bindweed_set_text(instance, tint, NULL, 0));
  IS(OK, bindweed_set_value(instance, tint, &teal));
  IS(OK, bindweed_set_json(instance, rows, TEXT("[\"a\", \"b\"]")));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_find(instance, "b", &button));
  IS(OK, bindweed_press(instance, button));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_activity(instance, &activity));
  assert(activity.command_count == 1 && activity.commands[0].target == button && activity.commands[0].is_awaited);
  IS(OK, bindweed_finish(instance, activity.commands[0].id));
  IS(OK, bindweed_remove_at(instance, rows, 0));
  IS(OK, bindweed_insert_json_at(instance, rows, 1, TEXT("\"c\"")));
  IS(OK, bindweed_raise(instance, button, "onDown", TEXT("{\"what\": \"Wobble\"}")));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_activity(instance, &activity));
  assert(frame.removed_count == 1 && frame.added_count == 1 && strcmp(activity.commands[0].kind, "SendEvent") == 0);
  assert(strstr(activity.commands[0].json, "[0,\"#008080ff\"]") && activity.next_frame > 1e308);
  assert(activity.warning_count == 1 && strstr(activity.warnings[0].message, "Wobble"));
  IS(OK, bindweed_execute(instance, TEXT("{\"type\": \"SpeakItem\", \"componentId\": \"c\"}")));
  IS(OK, bindweed_interrupt(instance));
  IS(OK, bindweed_raise(instance, BINDWEED_NO_COMPONENT, "onConfigChange", NULL, 0));
  IS(OK, bindweed_set_state(instance, button, "checked", true));
  IS(INPUT, bindweed_set_state(instance, button, "happy", true));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_activity(instance, &activity));
  assert(frame.change_count == 1 && activity.stopped_count == 1 && activity.stopped[0] == activity.commands[0].id);
  IS(OK, bindweed_instance_from(program, instance, &turned));
  IS(OK, bindweed_run(turned, &frame));
  IS(OK, bindweed_to_json(turned, &json));
  assert(strstr(json, "\"id\":\"c\""));
  bindweed_input_free(rows);
  bindweed_input_free(tint);
  bindweed_instance_free(turned);
  bindweed_instance_free(instance);
  bindweed_program_free(program);
  bindweed_engine_free(engine);
}

static void full_inserts_and_removes_a_component(void) {
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  BindweedInstance *instance;
  BindweedFrame frame;
  uint64_t inserted;
  IS(OK, bindweed_engine_set(engine, "full", "true"));
  IS(OK, bindweed_engine_compile(engine, TEXT(
      "{\"type\": \"APL\", \"version\": \"2024.3\", \"mainTemplate\": {\"item\":"
      " {\"type\": \"Container\", \"id\": \"list\"}}}"), &program));
  IS(OK, bindweed_instance_new(program, &instance));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_execute(instance, TEXT(
      "{\"type\": \"InsertItem\", \"componentId\": \"list\", \"item\": {\"type\": \"Text\", \"id\": \"new\"}}")));
  IS(OK, bindweed_run(instance, &frame));
  IS(OK, bindweed_find(instance, "new", &inserted));
  assert(frame.added_count == 1 && frame.added[0] == inserted);
  IS(OK, bindweed_execute(instance, TEXT("{\"type\": \"RemoveItem\", \"componentId\": \"new\"}")));
  IS(OK, bindweed_run(instance, &frame));
  assert(frame.removed_count == 1 && frame.removed[0] == inserted);
  bindweed_instance_free(instance);
  bindweed_program_free(program);
  bindweed_engine_free(engine);
}

int main(int count, char **arguments) {
  assert(count == 2 && strcmp(bindweed_version(), BINDWEED_VERSION) == 0);
  null_pointers_are_errors();
  a_failed_binding_is_reported_and_mends(arguments[1]);
  a_bound_variable_shows_and_hides_a_child();
  a_typed_document_has_parts_defaults_and_graphics();
  a_compact_frame_has_ids();
  updates_are_read_alike_with_and_without_a_call(
      "{\"type\": \"APL\", \"version\": \"2024.3\", \"mainTemplate\": {\"item\": {\"type\": \"Container\","
      " \"data\": \"${Array.range(8)}\", \"item\": {\"type\": \"Frame\", \"opacity\": \"${elapsedTime / (10 + data)}\","
      " \"left\": \"${-elapsedTime}\", \"width\": \"${elapsedTime}%\", \"height\": \"${elapsedTime}dp\"}}}}", 32);
  updates_are_read_alike_with_and_without_a_call(
      "{\"a\": \"${-elapsedTime}\", \"b\": \"${elapsedTime % 2 ? -1 / 0 : -(0 / 0)}\"}", 2);
  a_lone_expression_calls_the_host();
  a_tap_becomes_a_send_event();
  full_inserts_and_removes_a_component();
  return 0;
}
