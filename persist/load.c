/* persist/load.c: fills the catalog from the latest checkpoint and replays the log: once for a writer, and for a reader
 * whenever the writer has gone on. */
#include "persist/store.h"
#include "persist/temporaries.h"

/* A reader may use a checkpoint only if that was still the latest when it had the lock. Otherwise the writer may have
 * looked for the lock too early. */
static Status find_and_pin_latest(Store *store, Superblocks *out, Error *error) {
    TRY(superblock_read(&store->file, out, error));
    uint64_t held = store->superblocks.latest.generation;
    while (store->is_read_only && out->latest.generation != held && out->latest.generation > 0) {
        uint64_t wanted = out->latest.generation;
        bool is_granted;
        TRY(file_lock(&store->file, wanted, false, &is_granted, error));
        if (!is_granted)
            return FAIL(error, SQLSTATE_OBJECT_IN_USE, "another program has locked \"%s\"", store->file.path);
        Status status = superblock_read(&store->file, out, error);
        if (status == STATUS_OK && out->latest.generation == wanted) break;
        file_unlock(&store->file, wanted);
        TRY(status);
    }
    return STATUS_OK;
}

static bool is_same_checkpoint(const Superblock *left, const Superblock *right) {
    return left->generation == right->generation && left->salt == right->salt;
}

Status store_read_catalog(const Store *store, const Superblock *superblock, Arena *arena, Text *out) {
    uint64_t length_bytes;
    char *bytes;
    TRY(file_measure(&store->file, &length_bytes, arena->error));
    if (length_bytes < superblock->file_bytes) return FAIL_DAMAGED(&store->file, arena->error, "its end is missing");
    TRY(ARENA_BUFFER(arena, bytes, superblock->catalog.length_bytes));
    TRY(file_read(&store->file, superblock->catalog, bytes, arena->error));
    *out = (Text){bytes, superblock->catalog.length_bytes};
    if (out->length == 0 || checksum_of(bytes, out->length, superblock->database_id) == superblock->catalog_checksum)
        return STATUS_OK;
    return FAIL_DAMAGED(&store->file, arena->error, "its catalog fails its checksum");
}

static Status read_checkpoint(Store *store, Worker *worker, const Superblock *superblock, Contents *contents,
                              Image *image) {
    Text bytes;
    TRY(store_read_catalog(store, superblock, worker->arena, &bytes));
    if (bytes.length == 0) return STATUS_OK;
    Codec codec = codec_reader(worker->arena, bytes, &store->file, "its catalog");
    TRY(contents_code_definitions(&codec, contents));
    TRY(contents_read_state(&codec, worker, contents, image, superblock->file_bytes));
    return store->is_read_only ? STATUS_OK : image_list_extents(image, superblock->catalog);
}

static bool is_part(const Definition *definition) {
    return !definition_is_relation(definition) && !definition_is_object(definition);
}

/* A part finds its owner in the catalog, so it comes after it and goes before it. */
static void exchange_definitions(Catalog *catalog, const Contents *old, Contents *new) {
    for (int parts = 1; parts >= 0; parts--)
        for (uint32_t i = 0; i < old->definitions.count; i++)
            if (is_part(old->definitions.items[i]) == parts) catalog_remove(catalog, old->definitions.items[i]);
    for (int parts = 0; parts <= 1; parts++)
        for (uint32_t i = 0; i < new->definitions.count; i++)
            if (is_part(new->definitions.items[i]) == parts) catalog_enter(catalog, new->definitions.items[i]);
    *catalog_main_comment(catalog) = new->main_comment;
    temporaries_follow(catalog);
}

static Status replace_contents(Store *store, Worker *worker, const Superblock *superblock, Image *image) {
    Contents old, new = {.catalog = store->catalog};
    Status status = read_checkpoint(store, worker, superblock, &new, image);
    if (status == STATUS_OK) status = contents_list(worker->arena, store->catalog, &old);
    if (status == STATUS_OK) status = catalog_reserve(store->catalog, new.definitions.count, worker->error);
    if (status == STATUS_OK) exchange_definitions(store->catalog, &old, &new);
    contents_free(store->budget, status == STATUS_OK ? &old : &new);
    return status;
}

static Status load_checkpoint(Store *store, Worker *worker, const Superblocks *superblocks) {
    Image *image = NULL;
    Status status = image_create(worker, &store->file, superblocks->latest.database_id, &image);
    if (status == STATUS_OK) status = replace_contents(store, worker, &superblocks->latest, image);
    uint64_t unneeded = (status == STATUS_OK ? store->superblocks : *superblocks).latest.generation;
    if (store->is_read_only && superblocks->latest.generation != store->superblocks.latest.generation)
        file_unlock(&store->file, unneeded);
    image_free(status == STATUS_OK ? store->image : image);
    TRY(status);
    image->generation = superblocks->latest.generation;
    store->image = image;
    store->superblocks = *superblocks;
    slot_map_free(store->budget, &store->moved_rows);
    file_close(&store->log.file);
    log_rewind(&store->log);
    return STATUS_OK;
}

static Status replay_log(Store *store, Worker *worker) {
    bool is_new = !file_is_open(&store->log.file);
    if (is_new) TRY(log_open(&store->log, store->is_read_only, worker->error));
    for (;;) {
        ArenaMark mark = arena_mark(worker->arena);
        Text payload;
        TRY(worker_check_interrupt(worker));
        TRY(log_peek(&store->log, worker->arena, &payload));
        if (payload.length == 0) break;
        Codec codec = codec_reader(worker->arena, payload, &store->log.file, "a record");
        TRY(record_replay(worker, &codec, store->catalog, &store->moved_rows));
        log_advance(&store->log, payload);
        arena_rewind(worker->arena, mark);
    }
    if (!is_new || log_check_tail(&store->log, worker->arena) == STATUS_OK) return STATUS_OK;
    file_close(&store->log.file); /* so that the next statement does not pass over the damage */
    return STATUS_ERROR;
}

/* A checkpoint that comes during the replay cuts that short, and may make the log look damaged. Being later than this
 * call's start, it holds all that the caller must see. */
static Status catch_up(Store *store, Worker *worker) {
    for (bool is_late_enough = false;; is_late_enough = true) {
        Superblocks found;
        Error ignored;
        TRY(find_and_pin_latest(store, &found, worker->error));
        if (store->image == NULL || !is_same_checkpoint(&found.latest, &store->superblocks.latest))
            TRY(load_checkpoint(store, worker, &found));
        Status status = replay_log(store, worker);
        bool has_moved_on = store->is_read_only && superblock_read(&store->file, &found, &ignored) == STATUS_OK &&
                            !is_same_checkpoint(&found.latest, &store->superblocks.latest);
        if (!has_moved_on) return status;
        error_clear(worker->error);
        if (is_late_enough) return STATUS_OK;
    }
}

Status store_catch_up(Store *store, Worker *worker) {
    ArenaMark mark = arena_mark(worker->arena);
    pthread_mutex_lock(&store->mutex);
    Status status = catch_up(store, worker);
    store->has_definitions_checksum = false;
    pthread_mutex_unlock(&store->mutex);
    arena_rewind(worker->arena, mark);
    return status;
}

/* The log comes first: had a checkpoint emptied it just before, the superblock shows that. */
static Status look_for_commits(Store *store, bool *out, Error *error) {
    Superblocks found;
    if (file_is_open(&store->log.file))
        TRY(log_has_record(&store->log, out, error));
    else
        *out = file_exists(&store->log.file);
    if (*out) return STATUS_OK;
    TRY(superblock_read(&store->file, &found, error));
    *out = !is_same_checkpoint(&found.latest, &store->superblocks.latest);
    return STATUS_OK;
}

Status store_is_behind(Store *store, bool *out, Error *error) {
    pthread_mutex_lock(&store->mutex);
    Status status = look_for_commits(store, out, error);
    pthread_mutex_unlock(&store->mutex);
    return status;
}
