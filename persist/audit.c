/* persist/audit.c: verifies every checksum that the files hold now, whatever has passed before. */
#include "persist/store.h"

/* Damage becomes a finding, and any other failure stays one. */
static Status note_damage(Worker *worker, Status status, Findings *findings) {
    if (status == STATUS_OK || strcmp(worker->error->sqlstate, SQLSTATE_DAMAGED) != 0) return status;
    const char *sentence = arena_format(worker->arena, "%s", worker->error->message);
    TRY(ALLOCATED(sentence));
    error_clear(worker->error);
    return findings->count < MAX_FINDINGS ? LIST_APPEND(worker->arena, *findings, text_from_string(sentence))
                                          : STATUS_OK;
}

static Status audit_superblocks(const Store *store, Error *error) {
    Superblocks found;
    TRY(superblock_read(&store->file, &found, error));
    if (!found.has_damaged_copy || found.latest.generation == 0) return STATUS_OK;
    return FAIL_DAMAGED(&store->file, error,
                        "one of its two superblocks fails its checksum, until the next checkpoint");
}

/* For a reader, the writer may have begun to overwrite the log. */
static Status audit_log(const Store *store, Worker *worker) {
    Log log = store->log;
    Superblocks found;
    Text payload = {.length = 1};
    for (log_rewind(&log); log.end_bytes < store->log.end_bytes && payload.length > 0; log_advance(&log, payload)) {
        ArenaMark mark = arena_mark(worker->arena);
        TRY(worker_check_interrupt(worker));
        TRY(log_peek(&log, worker->arena, &payload));
        arena_rewind(worker->arena, mark);
    }
    if (payload.length > 0) return STATUS_OK;
    TRY(superblock_read(&store->file, &found, worker->error));
    if (found.latest.generation != log.superblock->generation) return STATUS_OK;
    return FAIL_DAMAGED(&log.file, worker->error, "a record fails its checksum");
}

static Status audit_locked(const Store *store, Worker *worker, Findings *findings) {
    Text catalog;
    TRY(note_damage(worker, audit_superblocks(store, worker->error), findings));
    TRY(note_damage(worker, store_read_catalog(store, &store->superblocks.latest, worker->arena, &catalog), findings));
    return note_damage(worker, audit_log(store, worker), findings);
}

Status audit_file(Store *store, Worker *worker, Findings *findings) {
    pthread_mutex_lock(&store->mutex);
    Status status = audit_locked(store, worker, findings);
    pthread_mutex_unlock(&store->mutex);
    return status;
}

Status audit_table(Worker *worker, Table *table, Findings *findings) {
    uint32_t known_count = findings->count;
    UnitList units = {0};
    TRY(units_add_table(worker->arena, table, &units));
    for (uint32_t i = 0; i < units.count; i++)
        TRY(note_damage(worker, unit_verify_on_disk(worker, units.items[i]), findings));
    return findings->count > known_count ? STATUS_OK : note_damage(worker, table_admit(worker, table), findings);
}
