// A renderer's frames from C: host bindweed_run|bindweed_run_compact DOCUMENT DATA FRAMES_IN_CYCLE
//
// It reads what the host in Rust does, and speaks as `process.rs` describes.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bindweed.h"

static BindweedInstance *screen;
static BindweedInput *elapsed;

// This keeps the compiler from leaving out the reading of components and properties.
static volatile uint64_t seen;

static void check(BindweedStatus status) {
  if (status != BINDWEED_STATUS_OK) {
    fprintf(stderr, "%s\n", bindweed_last_error().message);
    exit(1);
  }
}

static size_t read_file(const char *path, char *text, size_t room) {
  FILE *file = fopen(path, "rb");
  size_t length = file ? fread(text, 1, room, file) : 0;
  if (file) fclose(file);
  return length;
}

// Text counts as its length, and a transform as its first number.
static double amount_of(const BindweedValue *value) {
  switch (value->kind) {
    case BINDWEED_KIND_NUMBER:
    case BINDWEED_KIND_DP:
    case BINDWEED_KIND_PERCENT:
      return value->number;
    case BINDWEED_KIND_TEXT:
      return (double)value->length;
    case BINDWEED_KIND_BOOL:
    case BINDWEED_KIND_COLOR:
      return (double)value->integer;
    case BINDWEED_KIND_LIST:
    case BINDWEED_KIND_MAP:
      return amount_of(&bindweed_items(value).items[0].value);
    default:
      return NAN;
  }
}

static double read_by_names(size_t *count) {
  BindweedFrame frame;
  check(bindweed_run(screen, &frame));
  uint64_t places = 0;
  double sum = 0;
  for (size_t at = 0; at < frame.change_count; at++) {
    const BindweedChange *change = &frame.changes[at];
    places ^= change->component ^ (uintptr_t)change->property;
    sum += amount_of(&change->value);
  }
  seen = places;
  *count = frame.change_count;
  return sum;
}

static double read_by_ids(size_t *count) {
  BindweedCompactFrame frame;
  check(bindweed_run_compact(screen, &frame));
  uint64_t places = 0;
  double sum = 0;
  for (size_t at = 0; at < frame.update_count; at++) {
    BindweedUpdate update;
    check(bindweed_update(screen, &frame, at, &update));
    places ^= update.component ^ update.property;
    BindweedKind kind = update.kind;
    if (kind == BINDWEED_KIND_NUMBER || kind == BINDWEED_KIND_DP || kind == BINDWEED_KIND_PERCENT) {
      sum += update.value.number;
    } else if (kind == BINDWEED_KIND_TEXT) {
      sum += (double)update.value.text.length;
    } else if (kind == BINDWEED_KIND_COLOR) {
      sum += update.value.color;
    } else if (kind == BINDWEED_KIND_BOOL) {
      sum += update.value.flag;
    } else {
      static const size_t first_amount[] = {0, 0};
      BindweedPart part;
      check(bindweed_update_part(screen, at, first_amount, 2, &part));
      sum += part.value.number;
    }
  }
  seen = places;
  *count = frame.update_count;
  return sum;
}

// None of the workloads' texts needs an escape.
static void print_texts(size_t count) {
  const char *separator = "";
  for (size_t at = 0; at < count; at++) {
    BindweedChange change;
    check(bindweed_change(screen, at, &change));
    if (change.value.kind == BINDWEED_KIND_TEXT) {
      printf("%s\"%s\"", separator, change.value.text);
      separator = ", ";
    }
  }
}

static long long nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(int word_count, char **words) {
  if (word_count != 5) return 2;
  double (*read_frame)(size_t *) = strcmp(words[1], "bindweed_run") == 0 ? read_by_names : read_by_ids;
  long long frames_in_cycle = atoll(words[4]);

  static char text[1 << 24];
  BindweedEngine *engine = bindweed_engine_new();
  BindweedProgram *program;
  check(bindweed_engine_set(engine, "typed", "true"));
  check(bindweed_engine_set(engine, "commands", "true"));
  check(bindweed_engine_compile(engine, text, read_file(words[2], text, sizeof text), &program));
  check(bindweed_instance_new(program, &screen));
  check(bindweed_set_data(screen, text, read_file(words[3], text, sizeof text)));
  check(bindweed_program_input(program, "elapsedTime", &elapsed));

  long long first, count;
  while (scanf(" [%lld, %lld]", &first, &count) == 2) {
    double sum = 0;
    size_t changed = 0;
    long long start = nanoseconds();
    for (long long number = first; number < first + count; number++) {
      check(bindweed_set_number(screen, elapsed, 16.0 * (double)(number % frames_in_cycle)));
      sum = read_frame(&changed);
    }
    printf("[%lld, %.17g, [", nanoseconds() - start, sum);
    print_texts(changed);
    printf("]]\n");
    fflush(stdout);
  }
  return 0;
}
