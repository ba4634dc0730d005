/* persist/replay.c: applies a record of the log to the tables, by the edits that statements use. No constraint is
 * tested again, except that keys stay unique and values are of their types. */
#include "base/values/hash.h"
#include "persist/contents.h"
#include "persist/record.h"
#include "persist/values.h"
#include "rid/edit.h"
#include "rid/tidy.h"

#include <stdlib.h>

/* The map of slots. */

typedef struct MovedRow {
    const Table *table; /* NULL where free */
    Rid logged, actual;
} MovedRow;

static MovedRow *find_place(const SlotMap *map, const Table *table, Rid logged) {
    for (size_t position = hash_integer(logged, (uintptr_t)table);; position++) {
        MovedRow *row = &map->rows[position & (map->capacity - 1)];
        if (row->table == NULL || (row->table == table && row->logged == logged)) return row;
    }
}

static Rid translate(const SlotMap *map, const Table *table, Rid logged) {
    const MovedRow *row = map->count > 0 ? find_place(map, table, logged) : NULL;
    return row != NULL && row->table != NULL ? row->actual : logged;
}

static void enter_row(SlotMap *map, MovedRow row) {
    MovedRow *place = find_place(map, row.table, row.logged);
    map->count += place->table == NULL;
    *place = row;
}

static Status reserve_rows(Worker *worker, SlotMap *map, size_t added_count) {
    if ((map->count + added_count) * 2 <= map->capacity) return STATUS_OK;
    SlotMap grown = {.capacity = next_power_of_two((map->count + added_count) * 2)};
    TRY(ALLOCATED(grown.rows =
                      memory_allocate_zeroed(worker->budget, grown.capacity * sizeof(MovedRow), worker->error)));
    for (size_t i = 0; i < map->capacity; i++)
        if (map->rows[i].table != NULL) enter_row(&grown, map->rows[i]);
    slot_map_free(worker->budget, map);
    *map = grown;
    return STATUS_OK;
}

void slot_map_free(MemoryBudget *budget, SlotMap *map) {
    memory_free(budget, map->rows);
    *map = (SlotMap){0};
}

/* One record. */

typedef struct {
    Codec *codec;
    Edit edit;
    const SlotMap *map;
    LIST(MovedRow) moves; /* for the map, once nothing can fail any more */
} Replay;

static Status read_slots(Codec *codec, SlotList *out) {
    *out = (SlotList){0};
    TRY(CODE_COUNT(codec, out->count));
    TRY(ARENA_BUFFER(codec->arena, out->items, out->count));
    for (uint32_t i = 0, next = 0; i < out->count; next = out->items[i++] + 1) {
        Rid distance = 0;
        TRY(CODE_NUMBER(codec, distance, MAX_TABLE_ROWS));
        TRY(CODEC_REQUIRE(codec, (uint64_t)next + distance < MAX_TABLE_ROWS, "slot"));
        out->items[i] = next + distance;
    }
    return STATUS_OK;
}

static int compare_rids(const void *left, const void *right) {
    return (*(const Rid *)left > *(const Rid *)right) - (*(const Rid *)left < *(const Rid *)right);
}

static Status require_distinct(Codec *codec, SlotList rows) {
    Rid *sorted;
    TRY(ALLOCATED(sorted = arena_copy(codec->arena, rows.items, rows.count * sizeof(Rid))));
    qsort(sorted, rows.count, sizeof(Rid), compare_rids);
    for (uint32_t i = 1; i < rows.count; i++) TRY(CODEC_REQUIRE(codec, sorted[i - 1] != sorted[i], "slot"));
    return STATUS_OK;
}

static Status read_existing_rows(Replay *replay, const Table *table, RidSpan *out) {
    SlotList rows;
    TRY(read_slots(replay->codec, &rows));
    for (uint32_t i = 0; i < rows.count; i++) {
        Rid row = rows.items[i] = translate(replay->map, table, rows.items[i]);
        TRY(CODEC_REQUIRE(replay->codec, row < table->slot_count && table_is_live(table, row), "slot"));
    }
    *out = slot_list_span(rows);
    return replay->map->count > 0 && rows.count > 1 ? require_distinct(replay->codec, rows) : STATUS_OK;
}

static Status read_values(Codec *codec, const Column *column, uint32_t count, Vector *out) {
    TRY(CODEC_REQUIRE(codec, count <= codec->unread.length, "length"));
    TRY(vector_allocate(codec->arena, type_form(column->type), count, true, out));
    for (uint32_t i = 0; i < count; i++) {
        Value value = {0};
        bool is_proper = !column->is_not_null;
        TRY(codec_value(codec, out->form, &value));
        if (!value.is_null) TRY(value_is_well_formed(codec->arena, column->type, &value, &is_proper));
        TRY(CODEC_REQUIRE(codec, is_proper, "value"));
        vector_set(out, i, &value);
    }
    return STATUS_OK;
}

static Status replay_updates(Replay *replay, Table *table) {
    Codec *codec = replay->codec;
    Update update = {.table = table};
    Column **columns;
    TRY(read_existing_rows(replay, table, &update.rows));
    if (update.rows.count == 0) return STATUS_OK;
    TRY(ARENA_BUFFER(codec->arena, columns, table->column_count));
    TRY(ARENA_BUFFER(codec->arena, update.values.columns, table->column_count));
    for (uint32_t i = 0; i < table->column_count; i++) {
        bool is_updated = false;
        TRY(CODE_FLAG(codec, is_updated));
        if (!is_updated) continue;
        columns[update.values.column_count] = table->columns[i];
        TRY(read_values(codec, table->columns[i], update.rows.count,
                        &update.values.columns[update.values.column_count++]));
    }
    update.columns = columns;
    update.values.row_count = update.rows.count;
    return edit_update(&replay->edit, &update);
}

static Status replay_inserts(Replay *replay, Table *table) {
    Arena *arena = replay->codec->arena;
    SlotList logged;
    Rid *actual;
    TRY(read_slots(replay->codec, &logged));
    if (logged.count == 0) return STATUS_OK;
    Rows rows = {.column_count = table->column_count, .row_count = logged.count};
    TRY(ARENA_BUFFER(arena, rows.columns, rows.column_count));
    TRY(ARENA_BUFFER(arena, actual, logged.count));
    for (uint32_t i = 0; i < rows.column_count; i++)
        TRY(read_values(replay->codec, table->columns[i], logged.count, &rows.columns[i]));
    TRY(edit_insert_placed(&replay->edit, table, &rows, actual));
    for (uint32_t i = 0; i < logged.count; i++)
        if (actual[i] != translate(replay->map, table, logged.items[i]))
            TRY(LIST_APPEND(arena, replay->moves, ((MovedRow){table, logged.items[i], actual[i]})));
    return STATUS_OK;
}

static Status replay_table(Replay *replay, Table *table) {
    RidSpan deleted;
    TRY(table_admit(replay->edit.worker, table));
    TRY(read_existing_rows(replay, table, &deleted));
    TRY(edit_delete(&replay->edit, table, deleted));
    TRY(replay_updates(replay, table));
    return replay_inserts(replay, table);
}

/* No rollback takes a sequence back, and the record will be tried again. */
static Status replay_sequence(Codec *codec, Sequence *sequence) {
    TRY(codec_sequence_position(codec, &sequence->logged));
    sequence->position = sequence->logged;
    return STATUS_OK;
}

static Status replay_entries(Replay *replay, Catalog *catalog) {
    Codec *codec = replay->codec;
    while (codec->unread.length > 0) {
        uint64_t serial = 0;
        TRY(CODE_NUMBER(codec, serial, MAX_STORED_SERIAL));
        const Definition *definition = catalog_find_serial(catalog, serial);
        TRY(CODEC_REQUIRE(codec, definition != NULL && (definition->table != NULL || definition->sequence != NULL),
                          "table"));
        TRY(definition->table != NULL ? replay_table(replay, definition->table)
                                      : replay_sequence(codec, definition->sequence));
    }
    return STATUS_OK;
}

Status record_replay(Worker *worker, Codec *codec, Catalog *catalog, SlotMap *map) {
    UndoLog undo = undo_make(worker->budget);
    Replay replay = {.codec = codec, .edit = {.worker = worker, .undo = &undo}, .map = map};
    Status status = replay_entries(&replay, catalog);
    if (replay.edit.repeated_key != NULL) codec_set_invalid(codec, "key");
    if (status == STATUS_OK) status = reserve_rows(worker, map, replay.moves.count);
    if (status == STATUS_OK) {
        for (uint32_t i = 0; i < replay.moves.count; i++) enter_row(map, replay.moves.items[i]);
        undo_publish(&undo, worker);
    } else {
        undo_rollback(&undo);
    }
    tidy_touched_tables(&undo, worker);
    undo_free(&undo);
    return status;
}
