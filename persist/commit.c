/* persist/commit.c: makes a transaction durable, by a record in the log or by a checkpoint. */
#include "persist/store.h"

#include "persist/temporaries.h"

enum {
    /* Opening after a crash replays this much at most, and so does each reader while a writer is at work. */
    LOG_LIMIT_BYTES = 8 << 20,
    /* A larger change is written once, as arrays, rather than as a record and then again. */
    RECORD_LIMIT_BYTES = 2 << 20,
};

static bool has_kind(const Redo *changes, RedoKind kind) {
    while (changes != NULL && changes->kind != kind) changes = changes->next;
    return changes != NULL;
}

/* Checking a statement. */

static Status checksum_definitions(const Store *store, Arena *arena, uint64_t *out) {
    ArenaMark mark = arena_mark(arena);
    Codec codec = codec_writer(arena);
    Contents contents;
    TRY(contents_list(arena, store->catalog, &contents));
    TRY(contents_code_definitions(&codec, &contents));
    TRY(contents_code_sequences(&codec, &contents));
    *out = checksum_of(codec.written.bytes, codec.written.length_bytes, 0);
    arena_rewind(arena, mark);
    return STATUS_OK;
}

Status store_expect_changes(Store *store, Worker *worker) {
    if (!store->is_read_only || store->has_definitions_checksum) return STATUS_OK;
    TRY(checksum_definitions(store, worker->arena, &store->definitions_checksum));
    store->has_definitions_checksum = true;
    return STATUS_OK;
}

static Status refuse_change(Error *error) {
    error_set(error, SQLSTATE_READ_ONLY, NO_POSITION, "cannot change the definitions: the database is open read-only");
    return HINT(error, READ_ONLY_HINT);
}

Status store_check_changes(Store *store, Worker *worker, const Redo *changes) {
    if (has_kind(changes, REDO_DEFINITIONS) && (store->is_read_only || temporaries_exist(store->catalog))) {
        uint64_t checksum; /* finding it also finds what depends on something temporary */
        TRY(checksum_definitions(store, worker->arena, &checksum));
        if (!store->is_read_only) return STATUS_OK;
        if (checksum != store->definitions_checksum) return refuse_change(worker->error);
        TRY(temporaries_check_independent(store->catalog, worker->error));
    }
    for (const Redo *change = changes; change != NULL && store->is_read_only; change = change->next) {
        const Definition *table = change->table != NULL ? catalog_find_table(store->catalog, change->table) : NULL;
        if (table != NULL) TRY(catalog_check_unfrozen(store->catalog, table, worker->error));
    }
    return STATUS_OK;
}

/* Committing. */

typedef struct {
    Sequence *sequence;
    SequencePosition position;
} Move;
typedef LIST(Move) Moves;

static Status write_moves(Codec *codec, const Catalog *catalog, Moves *out) {
    for (uint32_t i = 0; i < catalog_object_count(catalog); i++) {
        Definition *object = catalog_object(catalog, i);
        if (object->sequence == NULL || definition_is_temporary(object)) continue;
        Move move = {object->sequence, sequence_read(catalog, object)};
        SequencePosition logged = object->sequence->logged;
        if (move.position.value == logged.value && move.position.is_taken == logged.is_taken) continue;
        TRY(LIST_APPEND(codec->arena, *out, move));
        TRY(CODE_NUMBER(codec, object->serial, MAX_STORED_SERIAL));
        TRY(codec_sequence_position(codec, &move.position));
    }
    return STATUS_OK;
}

static Status append_record(Store *store, StringBuilder *record, bool syncs, Error *error) {
    bool is_broken;
    TRY(store_prepare_writing(store, error));
    store->is_dirty = true;
    if (log_append(&store->log, &store->file, record, syncs, &is_broken, error) == STATUS_OK) return STATUS_OK;
    return is_broken ? store_break(store, error) : STATUS_ERROR;
}

/* Sequences alone always fit, since whoever moved them may lack the lock that a checkpoint needs. */
static Status try_logging(Store *store, Worker *worker, const Redo *changes, bool syncs, bool *fits) {
    Codec codec = codec_writer(worker->arena);
    Moves moves = {0};
    uint64_t move_count = *catalog_sequence_moves(store->catalog);
    uint64_t room_bytes = LOG_LIMIT_BYTES - MIN(log_used_bytes(&store->log), (uint64_t)LOG_LIMIT_BYTES);
    TRY(string_extend(codec.arena, &codec.written, RECORD_HEADER_BYTES, &(char *){NULL}));
    if (move_count != store->logged_sequence_moves) TRY(write_moves(&codec, store->catalog, &moves));
    TRY(record_write_changes(&codec, store->catalog, changes, MIN(room_bytes, (uint64_t)RECORD_LIMIT_BYTES), fits));
    if (!*fits) return STATUS_OK;
    if (codec.written.length_bytes > RECORD_HEADER_BYTES)
        TRY(append_record(store, &codec.written, syncs, worker->error));
    for (uint32_t i = 0; i < moves.count; i++) moves.items[i].sequence->logged = moves.items[i].position;
    store->logged_sequence_moves = move_count;
    return STATUS_OK;
}

static Status commit(Store *store, Worker *worker, const Redo *changes, bool syncs) {
    bool fits = !has_kind(changes, REDO_DEFINITIONS) && !has_kind(changes, REDO_RENUMBERING);
    if (fits) TRY(try_logging(store, worker, changes, syncs, &fits));
    if (fits) return STATUS_OK;
    return store_commit_by_checkpoint(store, worker);
}

Status store_commit(Store *store, Worker *worker, const Redo *changes, bool syncs) {
    if (store->is_read_only) return STATUS_OK;
    ArenaMark mark = arena_mark(worker->arena);
    pthread_mutex_lock(&store->mutex);
    Status status = commit(store, worker, changes, syncs);
    pthread_mutex_unlock(&store->mutex);
    arena_rewind(worker->arena, mark);
    return status;
}
