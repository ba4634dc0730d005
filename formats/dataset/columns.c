#include "formats/dataset/columns.h"

#include "base/name.h"

uint32_t file_columns_find(FileColumns columns, const char *name) {
    uint32_t position = 0;
    while (position < columns.count && !name_equals(columns.items[position].name, name)) position++;
    return position;
}

static bool is_taken(const char *const *names, uint32_t count, const char *name) {
    for (uint32_t i = 0; i < count; i++)
        if (name_equals(names[i], name)) return true;
    return false;
}

Status file_names_settle(Worker *worker, const char **names, uint32_t count) {
    Arena *arena = worker->arena;
    for (uint32_t i = 0; i < count; i++)
        if (names[i][0] == '\0') TRY(ALLOCATED(names[i] = arena_format(arena, "column%u", i)));
    const char **wanted = arena_copy(arena, names, count * sizeof *names);
    if (wanted == NULL) return STATUS_ERROR;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t repeats = 0;
        for (uint32_t earlier = 0; earlier < i; earlier++) repeats += name_equals(wanted[earlier], wanted[i]);
        while (repeats > 0 && (is_taken(wanted, count, names[i]) || is_taken(names, i, names[i])))
            TRY(ALLOCATED(names[i] = arena_format(arena, "%s_%u", wanted[i], repeats++)));
        TRY(worker_check_interrupt(worker));
    }
    return STATUS_OK;
}

Status dataset_match_columns(Worker *worker, Dataset *dataset, uint32_t source, const char *const *names,
                             uint32_t count, uint32_t **positions) {
    FileColumns *columns = &dataset->columns;
    uint32_t old_count = columns->count;
    TRY(ARENA_BUFFER(worker->arena, *positions, count));
    for (uint32_t i = 0; i < count; i++) {
        bool is_in_place = i < columns->count && name_equals(columns->items[i].name, names[i]);
        (*positions)[i] = is_in_place ? i : file_columns_find(*columns, names[i]);
        if ((*positions)[i] == columns->count)
            TRY(LIST_APPEND(worker->arena, *columns, ((FileColumn){.name = names[i]})));
    }
    if (columns->count > MAX_TABLE_COLUMNS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "%s has %u columns, and a table can have at most %d", dataset->name,
                    columns->count, MAX_TABLE_COLUMNS);
    if (old_count == 0 || count == 0 || columns->count < old_count + count || dataset->options.unites_by_name)
        return worker_check_interrupt(worker);
    error_set(worker->error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION,
              "%s has no column in common with the files before it: its first is \"%s\", and theirs \"%s\"",
              dataset->sources.items[source].path, names[0], columns->items[0].name);
    return HINT(worker->error, "Read one table at a time, or add union_by_name = true.");
}

Status dataset_note_missing(Dataset *dataset, uint32_t source, const uint32_t *positions, uint32_t count,
                            bool *has_warned) {
    if (count == dataset->columns.count || *has_warned || dataset->options.unites_by_name) return STATUS_OK;
    bool is_present[MAX_TABLE_COLUMNS] = {0};
    uint32_t missing = 0;
    for (uint32_t i = 0; i < count; i++) is_present[positions[i]] = true;
    while (is_present[missing]) missing++;
    *has_warned = true;
    return FILE_WARN(&dataset->warnings,
                     "%s has no column \"%s\", which is NULL in its rows; set union_by_name = true if that is expected",
                     dataset->sources.items[source].path, dataset->columns.items[missing].name);
}
