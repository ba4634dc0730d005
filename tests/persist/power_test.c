/* tests/persist/power_test.c: loses power after every write and sync of a run, and of some recoveries from that.
 *
 * A disk records the run. For each moment, files are then made as they might be found: with all that was synced, and
 * each later write whole, dropped, torn or garbled, in any order. They must hold every commit that was acknowledged.
 *
 *   power_test [SEED_COUNT [STEP_COUNT [FIRST_SEED]]] */
#include "tests/persist/history.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { SECTOR_BYTES = 512, RECOVERIES_PER_RECORDED_ONE = 24 };
enum { DATABASE, LOG, NAME_COUNT };

static const char *const names[NAME_COUNT] = {"found.graindb", "found.graindb-log"};

typedef struct {
    char *bytes;
    size_t length;
} Bytes;

typedef struct {
    enum { CREATE, REMOVE, WRITE, TRUNCATE, SYNC, SYNC_FOLDER } kind;
    int name;
    Extent extent;
    char *bytes;
    uint32_t durable_step, begun_step; /* what a recovery must reach at least, and can reach at most */
} Event;

typedef struct {
    Disk disk;
    Event *events;
    size_t count;
    uint32_t durable_step, begun_step;
} Recorder;

/* Recording. */

static void record(const Disk *disk, Event event) {
    Recorder *recorder = (Recorder *)disk;
    Event *events = reallocarray(recorder->events, recorder->count + 1, sizeof *events);
    CHECK(events != NULL, "out of memory");
    event.durable_step = recorder->durable_step;
    event.begun_step = recorder->begun_step;
    recorder->events = events;
    events[recorder->count++] = event;
}

static int name_of_path(const char *path) { return strstr(path, ".graindb" LOG_SUFFIX) != NULL ? LOG : DATABASE; }

static int name_of_descriptor(int descriptor) {
    char *link = format_text("/proc/self/fd/%d", descriptor), path[4096] = "";
    CHECK(readlink(link, path, sizeof path - 1) > 0, "cannot read %s", link);
    free(link);
    return name_of_path(path);
}

static int record_create(const Disk *disk, const char *path, unsigned mode) {
    if (access(path, F_OK) != 0) record(disk, (Event){CREATE, .name = name_of_path(path)});
    return system_disk.create(&system_disk, path, mode);
}

static bool record_write(const Disk *disk, int descriptor, const void *bytes, Extent extent) {
    char *copy = malloc(extent.length_bytes);
    CHECK(copy != NULL, "out of memory");
    record(disk,
           (Event){WRITE, name_of_descriptor(descriptor), extent, .bytes = memcpy(copy, bytes, extent.length_bytes)});
    return system_disk.write(&system_disk, descriptor, bytes, extent);
}

static bool record_truncate(const Disk *disk, int descriptor, uint64_t length_bytes) {
    record(disk, (Event){TRUNCATE, name_of_descriptor(descriptor), .extent.offset_bytes = length_bytes});
    return system_disk.truncate(&system_disk, descriptor, length_bytes);
}

static bool record_sync(const Disk *disk, int descriptor) {
    record(disk, (Event){SYNC, .name = name_of_descriptor(descriptor)});
    return true;
}

static bool record_remove(const Disk *disk, const char *path) {
    record(disk, (Event){REMOVE, .name = name_of_path(path)});
    return system_disk.remove(&system_disk, path);
}

static bool record_sync_folder(const Disk *disk, const char *path) {
    record(disk, (Event){.kind = SYNC_FOLDER});
    return true;
}

static Recorder make_recorder(uint32_t durable_step, uint32_t begun_step) {
    return (Recorder){{record_create, record_write, record_truncate, record_sync, record_remove, record_sync_folder},
                      .durable_step = durable_step,
                      .begun_step = begun_step};
}

/* An acknowledgement counts from the last event on, as power can fail before the next. */
static void acknowledge(Recorder *recorder, uint32_t step) {
    recorder->durable_step = step;
    if (recorder->count > 0) recorder->events[recorder->count - 1].durable_step = step;
}

static void record_run(Recorder *recorder, uint64_t seed, uint32_t step_count) {
    Connection *connection = open_on_disk(&recorder->disk, "run.graindb", false);
    for (uint32_t number = 1; number <= step_count; number++) {
        Step step = history_step(seed, number);
        recorder->begun_step = number;
        CHECK(step_commit(connection, &step), "%s", graindb_error_message(connection));
        if (step.syncs) acknowledge(recorder, number);
        run(connection, "%s", step_sequel_sql(&step));
        if (step.sequel == THEN_REOPEN) close_file(connection);
        if (step.sequel != THEN_NOTHING) acknowledge(recorder, number);
        if (step.sequel == THEN_REOPEN) connection = open_on_disk(&recorder->disk, "run.graindb", false);
        free(step.sql);
    }
    close_file(connection);
    remove_database("run.graindb");
}

/* Making up what a loss of power leaves. */

static void resize(Bytes *file, size_t length) {
    char *bytes = realloc(file->bytes, length + 1);
    CHECK(bytes != NULL, "out of memory");
    if (length > file->length) memset(bytes + file->length, 0, length - file->length);
    *file = (Bytes){bytes, length};
}

static void apply(Bytes *file, const Event *event) {
    if (event->kind == TRUNCATE || extent_end(event->extent) > file->length) resize(file, extent_end(event->extent));
    if (event->kind == WRITE)
        memcpy(file->bytes + event->extent.offset_bytes, event->bytes, event->extent.length_bytes);
}

/* The first write to a new file is within one sector, which is taken to arrive whole or not at all. */
static void apply_in_part(Bytes *file, const Event *event, uint64_t *dice) {
    enum { WHOLE, DROPPED, TORN, GARBLED, FATE_COUNT } fate = draw_below(dice, FATE_COUNT);
    if (fate == WHOLE || (fate != DROPPED && event->kind == TRUNCATE)) apply(file, event);
    if (fate == WHOLE || fate == DROPPED || event->kind == TRUNCATE) return;
    bool is_header_again = event->name == LOG && event->extent.offset_bytes == 0;
    bool may_garble = fate == GARBLED && file->length > 0 && !is_header_again;
    if (extent_end(event->extent) > file->length) resize(file, extent_end(event->extent));
    for (uint64_t at = event->extent.offset_bytes, end; at < extent_end(event->extent); at = end) {
        end = MIN(round_up(at + 1, SECTOR_BYTES), extent_end(event->extent));
        if (draw_below(dice, 2) == 0)
            memcpy(file->bytes + at, event->bytes + (at - event->extent.offset_bytes), end - at);
        if (may_garble) file->bytes[at + draw_below(dice, (uint32_t)(end - at))] ^= (char)draw_below(dice, 256);
    }
}

static bool changes_bytes(const Event *event, int name) {
    return (event->kind == WRITE || event->kind == TRUNCATE) && event->name == name;
}

/* The file that `events[first]` starts to describe, which ends where its name is removed. */
static void make_contents(Bytes *file, const Event *events, size_t first, size_t count, int name, uint64_t *dice) {
    size_t end = first, synced_end = first, pending_count = 0;
    for (; end < count && !(events[end].kind == REMOVE && events[end].name == name); end++)
        if (events[end].kind == SYNC && events[end].name == name) synced_end = end;
    const Event **pending = calloc(end - first + 1, sizeof *pending);
    CHECK(pending != NULL, "out of memory");
    for (size_t i = first; i < end; i++) {
        if (!changes_bytes(&events[i], name)) continue;
        if (i < synced_end) {
            apply(file, &events[i]);
            continue;
        }
        size_t place = draw_below(dice, (uint32_t)++pending_count);
        pending[pending_count - 1] = pending[place];
        pending[place] = &events[i];
    }
    bool spares_all = draw_below(dice, 6) == 0;
    for (size_t i = 0; i < pending_count && !spares_all; i++) apply_in_part(file, pending[i], dice);
    for (size_t i = synced_end; i < end && spares_all; i++)
        if (changes_bytes(&events[i], name)) apply(file, &events[i]);
    free(pending);
}

/* `start` is what the name held before the events. No bytes stand for no file. */
static Bytes make_file(Bytes start, const Event *events, size_t count, int name, uint64_t *dice) {
    size_t settled_end = 0, first = 0;
    bool exists = start.bytes != NULL;
    for (size_t i = 0; i < count; i++)
        if (events[i].kind == SYNC_FOLDER) settled_end = i;
    for (size_t i = 0; i < count; i++) {
        if (events[i].kind > REMOVE || events[i].name != name) continue;
        if (i > settled_end && draw_below(dice, 2) == 0) break;
        exists = events[i].kind == CREATE;
        first = i;
        start.length = 0;
    }
    Bytes file = {0};
    if (!exists) return file;
    resize(&file, start.length);
    if (start.length > 0) memcpy(file.bytes, start.bytes, start.length);
    make_contents(&file, events, first, count, name, dice);
    return file;
}

/* Checking. */

typedef struct {
    History history;
    uint64_t dice;
    size_t loss_count, second_loss_count;
} Trial;

static void lose_power_throughout(Trial *trial, const Bytes *start, Recorder *recorder, bool is_recovery);

static void recover(Trial *trial, const Bytes *files, const Event *last, bool is_recorded) {
    remove_database(names[DATABASE]);
    for (int name = 0; name < NAME_COUNT; name++)
        if (files[name].bytes != NULL) write_file(names[name], files[name].bytes, files[name].length);
    Recorder recorder = make_recorder(last->durable_step, last->begun_step);
    Connection *connection = open_on_disk(&recorder.disk, names[DATABASE], false);
    uint32_t reached = history_locate(&trial->history, connection);
    CHECK(reached >= last->durable_step && reached <= last->begun_step,
          "seed %zu: found transaction %u rather than one from %u to %u", (size_t)trial->history.seed, reached,
          last->durable_step, last->begun_step);
    Step next = history_step(trial->history.seed, reached + 1);
    recorder.begun_step = reached + 1;
    next.syncs = true;
    CHECK(step_commit(connection, &next), "%s", graindb_error_message(connection));
    acknowledge(&recorder, reached + 1);
    free(next.sql);
    close_file(connection);
    lose_power_throughout(trial, is_recorded ? files : NULL, &recorder, true);
}

/* Frees the events. With no `start` that is all. */
static void lose_power_throughout(Trial *trial, const Bytes *start, Recorder *recorder, bool is_recovery) {
    for (size_t count = 1; start != NULL && count <= recorder->count; count++) {
        Bytes files[NAME_COUNT];
        for (int name = 0; name < NAME_COUNT; name++)
            files[name] = make_file(start[name], recorder->events, count, name, &trial->dice);
        ++*(is_recovery ? &trial->second_loss_count : &trial->loss_count);
        recover(trial, files, &recorder->events[count - 1],
                !is_recovery && draw_below(&trial->dice, RECOVERIES_PER_RECORDED_ONE) == 0);
        for (int name = 0; name < NAME_COUNT; name++) free(files[name].bytes);
    }
    for (size_t i = 0; i < recorder->count; i++) free(recorder->events[i].bytes);
    free(recorder->events);
}

int main(int argument_count, char **arguments) {
    unsigned long seed_count = number_argument(argument_count, arguments, 1, 1);
    unsigned long step_count = number_argument(argument_count, arguments, 2, 24);
    unsigned long first_seed = number_argument(argument_count, arguments, 3, 0);
    Trial trial = {0};
    enter_scratch_folder();
    for (uint64_t seed = first_seed; seed < first_seed + seed_count; seed++) {
        Recorder recorder = make_recorder(0, 0);
        trial.history = history_start(seed);
        trial.dice = seed << 32;
        record_run(&recorder, seed, (uint32_t)step_count);
        lose_power_throughout(&trial, (Bytes[NAME_COUNT]){0}, &recorder, false);
        history_free(&trial.history);
    }
    printf("%zu losses of power, and %zu more during recovery: no commit was lost\n", trial.loss_count,
           trial.second_loss_count);
    return EXIT_SUCCESS;
}
