/* persist/checkpoint.c: makes a snapshot the file's contents, and gives back the space that nobody needs any more. */
#include "persist/snapshot.h"
#include "persist/store.h"

enum {
    /* Moving data is not worth it for less than this share of the file, or these few bytes. */
    BYTES_PER_TOLERATED_HOLE_BYTE = 16,
    TOLERATED_HOLE_BYTES = 4096,
};

Status store_break(Store *store, const Error *cause) {
    if (!store->is_broken) store->breakage = *cause;
    store->is_broken = true;
    return STATUS_ERROR;
}

static Status sync_or_break(Store *store, Error *error) {
    return file_sync(&store->file, error) == STATUS_OK ? STATUS_OK : store_break(store, error);
}

Status store_prepare_writing(Store *store, Error *error) {
    TRY(store_check_process(store, error)); /* a child may have inherited an open transaction */
    if (store->is_read_only) return FAIL(error, SQLSTATE_READ_ONLY, "\"%s\" is open read-only", store->file.path);
    if (store->is_broken) {
        error_set(error, SQLSTATE_IO, NO_POSITION, "the database takes no changes since an earlier failure: %s",
                  store->breakage.message);
        return HINT(error, "Close it and open it again. Every commit that succeeded is in the file.");
    }
    if (store->has_synced) return STATUS_OK;
    TRY(sync_or_break(store, error));
    if (file_sync_folder(&store->file, error) != STATUS_OK) return store_break(store, error);
    store->has_synced = true;
    return STATUS_OK;
}

/* Space that is in use. */

static void forget_unused_images(Store *store) {
    for (Image **place = &store->image->older; *place != NULL && !store->maps_old_images;) {
        Image *image = *place;
        if (file_is_locked(&store->file, image->generation, image->generation + 1)) {
            place = &image->older;
        } else {
            *place = image->older;
            image_free(image);
        }
    }
    if (store->first_file_bytes > 0 && !file_is_locked(&store->file, 1, store->first_generation))
        store->first_file_bytes = 0;
}

static Status list_taken(Store *store, Arena *arena, Extents *out) {
    forget_unused_images(store);
    TRY(LIST_APPEND(arena, *out, ((Extent){0, store->first_file_bytes})));
    for (const Image *image = store->image; image != NULL; image = image->older)
        for (uint32_t i = 0; i < image->extents.count; i++) TRY(LIST_APPEND(arena, *out, image->extents.items[i]));
    return STATUS_OK;
}

static void cut_unused_end(Store *store) {
    Error ignored;
    uint64_t length_bytes, needed_bytes;
    forget_unused_images(store);
    needed_bytes = store->first_file_bytes;
    for (const Image *image = store->image; image != NULL; image = image->older)
        needed_bytes = MAX(needed_bytes, image_end_bytes(image));
    if (file_measure(&store->file, &length_bytes, &ignored) != STATUS_OK || length_bytes <= needed_bytes) return;
    Status status = file_truncate(&store->file, needed_bytes, &ignored);
    (void)status; /* the end is free space either way */
}

/* The moment of the change. */

/* Had the failed write reached the disk all the same, a commit that was reported as failed would turn up later. */
static Status retract_superblock(Store *store, const Error *cause) {
    Error ignored;
    const Superblocks *old = &store->superblocks;
    Status status = superblock_write(&store->file, old->spare_copy, &old->latest, &ignored);
    if (status == STATUS_OK) status = file_sync(&store->file, &ignored);
    (void)status;
    return store_break(store, cause); /* a reader may have seen it, so its space and its number are not free */
}

static Status turn_superblocks(Store *store, Worker *worker, Superblock superblock) {
    Superblocks *superblocks = &store->superblocks;
    Error *error = worker->error, ignored;
    superblock.generation = superblocks->latest.generation + 1;
    superblock.salt = store_draw_random(worker);
    TRY(sync_or_break(store, error));
    if (superblock_write(&store->file, superblocks->spare_copy, &superblock, error) != STATUS_OK ||
        file_sync(&store->file, error) != STATUS_OK)
        return retract_superblock(store, error);
    superblocks->latest = superblock;
    superblocks->spare_copy = 1 - superblocks->spare_copy;
    Status status = superblock_write(&store->file, superblocks->spare_copy, &superblock, &ignored);
    (void)status; /* it stays the spare one */
    return STATUS_OK;
}

/* Afterwards. */

static bool has_same_pages(const StoredArray *left, const StoredArray *right) {
    return left->runs.count == right->runs.count &&
           (left->runs.count == 0 ||
            memcmp(left->runs.items, right->runs.items, left->runs.count * sizeof(PageRun)) == 0);
}

/* An array that is mapped from pages which have just become free must be mapped anew. That also gives its changed pages
 * back to the system. When memory is short, all other large arrays give theirs back too. */
static bool remap_unit(Store *store, Worker *worker, Unit unit, const StoredUnit *stored, bool is_memory_short) {
    const StoredUnit *old = unit_origin(unit)->stored;
    UnitArrays arrays = unit_list_arrays(unit);
    bool is_done = true;
    for (uint32_t i = 0; i < arrays.count && origin_is_admitted(unit_origin(unit)); i++) {
        char *block = unit_array_block(&arrays.items[i]), *view;
        bool is_stale =
            memory_is_view(block) && (store->maps_old_images || !has_same_pages(&old->arrays[i], &stored->arrays[i]));
        if (!is_stale && (memory_is_view(block) || !is_memory_short || stored->arrays[i].runs.count == 0)) continue;
        if (array_load(worker, stored->image, &stored->arrays[i], memory_block_bytes(block), &view) == STATUS_OK)
            unit_replace_block(store->budget, unit, &arrays.items[i], view);
        else
            is_done &= !is_stale;
    }
    return is_done;
}

static void adopt_snapshot(Store *store, Worker *worker, const Snapshot *snapshot) {
    Error ignored;
    Worker quiet = *worker;
    quiet.error = &ignored;
    const Contents *contents = &snapshot->contents;
    bool is_memory_short = store->budget->used_bytes > store->budget->limit_bytes / 2, is_remapped = true;
    for (uint32_t i = 0; i < contents->units.count; i++) {
        is_remapped &= remap_unit(store, &quiet, contents->units.items[i], &snapshot->image->units[i], is_memory_short);
        unit_origin(contents->units.items[i])->stored = &snapshot->image->units[i];
    }
    for (uint32_t i = 0; i < contents->definitions.count; i++) {
        Sequence *sequence = contents->definitions.items[i]->sequence;
        if (sequence != NULL) sequence->logged = sequence->position;
    }
    snapshot->image->generation = store->superblocks.latest.generation;
    snapshot->image->older = store->image;
    store->image = snapshot->image;
    store->maps_old_images = !is_remapped;
    store->logged_sequence_moves = *catalog_sequence_moves(store->catalog);
    store->is_dirty = false;
    log_rewind(&store->log);
}

/* The request says only what is special about this one. Nothing is written below `lowest_bytes`. */
static Status make_checkpoint(Store *store, Worker *worker, SnapshotRequest request, uint64_t lowest_bytes) {
    ArenaMark mark = arena_mark(worker->arena);
    Snapshot snapshot;
    request.file = &store->file;
    request.database_id = store->superblocks.latest.database_id;
    TRY(store_prepare_writing(store, worker->error));
    TRY(list_taken(store, worker->arena, &request.taken));
    TRY(LIST_APPEND(worker->arena, request.taken, ((Extent){0, lowest_bytes})));
    Status status = snapshot_write(worker, store->catalog, request, &snapshot);
    if (status == STATUS_OK && !snapshot.is_needless) status = turn_superblocks(store, worker, snapshot.superblock);
    if (status == STATUS_OK && !snapshot.is_needless)
        adopt_snapshot(store, worker, &snapshot);
    else
        image_free(snapshot.image);
    if (!store->is_broken) cut_unused_end(store);
    arena_rewind(worker->arena, mark);
    return status;
}

Status store_checkpoint(Store *store, Worker *worker) {
    return make_checkpoint(store, worker, (SnapshotRequest){0}, 0);
}

Status store_commit_by_checkpoint(Store *store, Worker *worker) {
    uint64_t generation = store->superblocks.latest.generation;
    SnapshotRequest request = {.unless_same_as = log_used_bytes(&store->log) == 0 ? &store->superblocks.latest : NULL};
    TRY(make_checkpoint(store, worker, request, 0));
    store->is_dirty |= store->superblocks.latest.generation != generation; /* by the tidying that comes next */
    return STATUS_OK;
}

/* Shrinking. */

/* The most that aligning it can leave unused. */
static uint64_t alignment_bytes(Extent extent) {
    if (extent.length_bytes >= HUGE_RUN_PAGES * PAGE_BYTES) return HUGE_RUN_PAGES * PAGE_BYTES;
    return extent.length_bytes >= PAGE_BYTES ? PAGE_BYTES : EXTENT_ALIGNMENT_BYTES;
}

/* The longest start of the file that has few holes stays. This is the room after it that the rest needs. */
static Extent find_room_for_rest(const Image *image) {
    Extent room = {HEADER_BYTES, 0};
    uint64_t used_bytes = HEADER_BYTES;
    for (uint32_t i = 0; i < image->extents.count; i++) {
        Extent extent = image->extents.items[i];
        used_bytes += round_up(extent.length_bytes, EXTENT_ALIGNMENT_BYTES);
        room.length_bytes += extent.length_bytes + alignment_bytes(extent);
        if (extent_end(extent) <= used_bytes + used_bytes / BYTES_PER_TOLERATED_HOLE_BYTE + TOLERATED_HOLE_BYTES)
            room = (Extent){extent_end(extent), 0};
    }
    return room;
}

/* Nothing can be overwritten while it is in use, so the room for the rest is first cleared, and then filled. */
Status store_shrink(Store *store, Worker *worker) {
    TRY(store_checkpoint(store, worker));
    Extent room = find_room_for_rest(store->image);
    if (room.length_bytes == 0 && store->image->older == NULL) return STATUS_OK;
    if (file_is_locked(&store->file, 1, store->superblocks.latest.generation + 1))
        return FAIL(worker->error, SQLSTATE_OBJECT_IN_USE, "it is open for reading elsewhere");
    room.length_bytes +=
        room.length_bytes / BYTES_PER_TOLERATED_HOLE_BYTE + PAGE_BYTES; /* for runs that come to be joined */
    TRY(admit_catalog(worker, store->catalog));
    TRY(make_checkpoint(store, worker, (SnapshotRequest){.evacuated = room}, extent_end(room)));
    return make_checkpoint(store, worker, (SnapshotRequest){.evacuated = {room.offset_bytes, INT64_MAX}}, 0);
}
