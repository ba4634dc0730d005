#include "persist/snapshot.h"

#include "rid/csr_edit.h"

#include <stdlib.h>

enum {
    /* Each run is a mapping, of which a process can have some 65,000. An array with more than this is written whole. */
    TOLERATED_RUNS = 16,
    PAGES_PER_TOLERATED_RUN = 8,
};

#define UNPLACED UINT64_MAX

/* A large array that may have changed. */
typedef struct {
    const char *bytes;
    StoredArray *stored;
    const StoredArray *old; /* or NULL */
    size_t page_count, old_page_count;
    const uint64_t *old_checksums;
    uint64_t *checksums;
    uint64_t *places; /* for each page: the file's page, ZERO_PAGE or UNPLACED */
} Draft;

typedef struct {
    Draft *draft;
    size_t first, end;
} Pages;

typedef struct {
    const void *bytes;
    Extent extent;
    size_t padding_bytes; /* zeros that follow */
} Write;

typedef struct {
    Worker *worker;
    SnapshotRequest request;
    Image *image;
    Space space;
    LIST(Draft *) drafts;
    LIST(Pages) suspects; /* tasks */
    LIST(Write) writes;
} Writer;

static bool must_move(const Writer *writer, Extent extent) {
    Extent evacuated = writer->request.evacuated;
    return extent.length_bytes > 0 && extent.offset_bytes < extent_end(evacuated) &&
           evacuated.offset_bytes < extent_end(extent);
}

static bool must_move_pages(const Writer *writer, PageRun run) {
    return run.first_page != ZERO_PAGE && must_move(writer, page_run_extent(run));
}

static Status place_extent(Writer *writer, const void *bytes, size_t length_bytes, Extent *out) {
    TRY(space_take(&writer->space, length_bytes, EXTENT_ALIGNMENT_BYTES, 0, out));
    return LIST_APPEND(writer->worker->arena, writer->writes, ((Write){.bytes = bytes, .extent = *out}));
}

/* The bytes of a small array, or the checksums of a large one. `old` may be NULL. */
static Status store_extent(Writer *writer, const void *bytes, size_t length_bytes, const StoredArray *old,
                           StoredArray *stored) {
    if (length_bytes == 0) return STATUS_OK;
    stored->checksum = checksum_of(bytes, length_bytes, writer->image->seed);
    if (old == NULL || old->extent.length_bytes != length_bytes || old->checksum != stored->checksum ||
        must_move(writer, old->extent))
        return place_extent(writer, bytes, length_bytes, &stored->extent);
    stored->extent = old->extent;
    return STATUS_OK;
}

/* Finding what has changed. */

static bool can_stay(const Writer *writer, const StoredArray *old, const StoredArray *stored) {
    for (uint32_t i = 0; i < old->runs.count; i++)
        if (must_move_pages(writer, old->runs.items[i])) return false;
    return !must_move(writer, old->extent) && old->length_bytes == stored->length_bytes && !stored->stamp.is_unknown &&
           old->stamp.changes == stored->stamp.changes && old->stamp.growth == stored->stamp.growth;
}

static Status keep_array(Writer *writer, const StoredArray *old, StoredArray *stored) {
    stored->extent = old->extent;
    stored->checksum = old->checksum;
    for (uint32_t i = 0; i < old->runs.count; i++)
        TRY(LIST_APPEND(&writer->image->arena, stored->runs, old->runs.items[i]));
    return STATUS_OK;
}

static void recall_pages(const Writer *writer, const StoredArray *old, Draft *draft) {
    size_t page = 0;
    for (const PageRun *run = old->runs.items; run < old->runs.items + old->runs.count; run++) {
        for (uint64_t i = 0; i < run->page_count && page < draft->page_count; i++, page++) {
            uint64_t place = run->first_page == ZERO_PAGE ? ZERO_PAGE : run->first_page + i;
            draft->places[page] = must_move_pages(writer, *run) ? UNPLACED : place;
            draft->checksums[page] = draft->old_checksums[page];
        }
    }
    draft->old_page_count = page;
}

/* An array that has only grown may differ from its last element on. A zone is the widest, and can straddle two pages.
 */
static size_t first_page_of_growth(const Draft *draft) {
    return (MIN(draft->old->length_bytes, draft->stored->length_bytes) - sizeof(Zone)) / PAGE_BYTES;
}

static Status draft_pages(Writer *writer, Unit unit, uint32_t index, Draft *draft) {
    const StoredArray *old = draft->old;
    Arena *arena = writer->worker->arena;
    size_t first_suspect = 0;
    TRY(ARENA_BUFFER(arena, draft->checksums, draft->page_count));
    TRY(ARENA_BUFFER(arena, draft->places, draft->page_count));
    if (old != NULL && array_is_paged(old->length_bytes)) {
        TRY(array_read_checksums(writer->worker, unit, index, &draft->old_checksums));
        recall_pages(writer, old, draft);
        Stamp stamp = draft->stored->stamp;
        if (!stamp.is_unknown && stamp.changes == old->stamp.changes) first_suspect = first_page_of_growth(draft);
    }
    for (size_t first = first_suspect; first < draft->page_count; first += HUGE_RUN_PAGES)
        TRY(LIST_APPEND(arena, writer->suspects,
                        ((Pages){draft, first, MIN(first + HUGE_RUN_PAGES, draft->page_count)})));
    return LIST_APPEND(arena, writer->drafts, draft);
}

static Status plan_array(Writer *writer, Unit unit, uint32_t index, const UnitArray *array, StoredArray *stored) {
    const Origin *origin = unit_origin(unit);
    const char *bytes = unit_array_block(array);
    if (bytes == NULL) return STATUS_OK;
    stored->is_present = true;
    stored->length_bytes =
        array->may_be_shorter ? MIN(array->length_bytes, memory_block_bytes(bytes)) : array->length_bytes;
    stored->stamp = unit_stamp(unit, index);
    const StoredArray *old =
        origin->stored != NULL && !writer->request.starts_afresh ? &origin->stored->arrays[index] : NULL;
    if (!origin_is_admitted(origin)) assert(old != NULL && old->length_bytes == stored->length_bytes);
    if (old != NULL && (!origin_is_admitted(origin) || can_stay(writer, old, stored)))
        return keep_array(writer, old, stored);
    if (!array_is_paged(stored->length_bytes)) return store_extent(writer, bytes, stored->length_bytes, old, stored);
    Draft *draft;
    TRY(ARENA_NEW(writer->worker->arena, draft));
    *draft =
        (Draft){.bytes = bytes, .stored = stored, .old = old, .page_count = array_page_count(stored->length_bytes)};
    return draft_pages(writer, unit, index, draft);
}

static Status plan_unit(Writer *writer, Unit unit, StoredUnit *stored) {
    if (unit.kind == UNIT_INDEX) csr_finish_sorting(&unit.index->csr);
    UnitArrays arrays = unit_list_arrays(unit);
    for (uint32_t i = 0; i < arrays.count; i++) TRY(plan_array(writer, unit, i, &arrays.items[i], &stored->arrays[i]));
    return STATUS_OK;
}

static size_t bytes_in_pages(const Draft *draft, size_t first, size_t end) {
    return MIN(end * PAGE_BYTES, draft->stored->length_bytes) - first * PAGE_BYTES;
}

static Status compare_pages(void *argument, Worker *worker, size_t task) {
    const Writer *writer = argument;
    Pages pages = writer->suspects.items[task];
    Draft *draft = pages.draft;
    ArenaMark mark = arena_mark(worker->scratch);
    for (size_t page = pages.first; page < pages.end; page++) {
        const char *bytes = draft->bytes + page * PAGE_BYTES;
        size_t length_bytes = bytes_in_pages(draft, page, page + 1);
        if (length_bytes < PAGE_BYTES) {
            char *padded;
            TRY(ARENA_ARRAY(worker->scratch, padded, PAGE_BYTES));
            bytes = memcpy(padded, bytes, length_bytes);
        }
        draft->checksums[page] = checksum_of(bytes, PAGE_BYTES, writer->image->seed);
        if (page >= draft->old_page_count || draft->checksums[page] != draft->old_checksums[page])
            draft->places[page] = bytes_are_zero(bytes, PAGE_BYTES) ? ZERO_PAGE : UNPLACED;
    }
    arena_rewind(worker->scratch, mark);
    return STATUS_OK;
}

/* Placing pages. */

static size_t find_run_end(const Draft *draft, size_t first) {
    uint64_t place = draft->places[first], step = place != ZERO_PAGE && place != UNPLACED;
    size_t end = first + 1;
    while (end < draft->page_count && draft->places[end] == place + step * (end - first)) end++;
    return end;
}

static bool is_fragmented(const Draft *draft) {
    size_t run_count = 0;
    for (size_t page = 0; page < draft->page_count; page = find_run_end(draft, page)) run_count++;
    return run_count > TOLERATED_RUNS + draft->page_count / PAGES_PER_TOLERATED_RUN;
}

static Status place_pages(Writer *writer, Pages pages, PageRun *out) {
    size_t page_count = pages.end - pages.first, unit_pages = page_count >= HUGE_RUN_PAGES ? HUGE_RUN_PAGES : 1;
    Extent extent;
    TRY(space_take(&writer->space, page_count * PAGE_BYTES, unit_pages * PAGE_BYTES,
                   pages.first % unit_pages * PAGE_BYTES, &extent));
    out->first_page = extent.offset_bytes / PAGE_BYTES;
    for (size_t first = pages.first, end; first < pages.end; first = end) {
        end = MIN(round_up(first + 1, HUGE_RUN_PAGES), pages.end);
        Write write = {.bytes = pages.draft->bytes + first * PAGE_BYTES,
                       .extent = {extent.offset_bytes + (first - pages.first) * PAGE_BYTES,
                                  bytes_in_pages(pages.draft, first, end)}};
        write.padding_bytes = (end - first) * PAGE_BYTES - write.extent.length_bytes;
        TRY(LIST_APPEND(writer->worker->arena, writer->writes, write));
    }
    return STATUS_OK;
}

static Status place_draft(Writer *writer, Draft *draft) {
    if (is_fragmented(draft))
        for (size_t page = 0; page < draft->page_count; page++) draft->places[page] = UNPLACED;
    for (size_t first = 0, end; first < draft->page_count; first = end) {
        end = find_run_end(draft, first);
        PageRun run = {draft->places[first], end - first};
        if (run.first_page == UNPLACED) TRY(place_pages(writer, (Pages){draft, first, end}, &run));
        TRY(LIST_APPEND(&writer->image->arena, draft->stored->runs, run));
    }
    return store_extent(writer, draft->checksums, draft->page_count * sizeof(uint64_t), draft->old, draft->stored);
}

/* Writing. */

/* One thread does, as a file system lets only one at a time write to a file. */
static Status perform_writes(const Writer *writer) {
    const File *file = writer->request.file;
    for (uint32_t i = 0; i < writer->writes.count; i++) {
        const Write *write = &writer->writes.items[i];
        TRY(worker_check_interrupt(writer->worker));
        TRY(file_write(file, write->extent, write->bytes, writer->worker->error));
        TRY(file_write_zeros(file, (Extent){extent_end(write->extent), write->padding_bytes}, writer->worker->error));
    }
    return STATUS_OK;
}

/* The largest go first, so that smaller ones fill the holes that their alignment leaves. */
static int compare_sizes(const void *left, const void *right) {
    size_t left_count = (*(Draft *const *)left)->page_count, right_count = (*(Draft *const *)right)->page_count;
    return (left_count < right_count) - (left_count > right_count);
}

static Status place_arrays(Writer *writer, UnitList units) {
    TRY(image_add_units(writer->image, units.count));
    TRY(space_create(writer->worker->arena, &writer->request.taken, &writer->space));
    for (uint32_t i = 0; i < units.count; i++) TRY(plan_unit(writer, units.items[i], &writer->image->units[i]));
    TRY(worker_run_tasks(writer->worker, writer->suspects.count, compare_pages, writer));
    if (writer->drafts.count > 1) qsort(writer->drafts.items, writer->drafts.count, sizeof(Draft *), compare_sizes);
    for (uint32_t i = 0; i < writer->drafts.count; i++) TRY(place_draft(writer, writer->drafts.items[i]));
    return STATUS_OK;
}

/* Reads the definitions back. Should a fault of the engine have left them unreadable, that costs a statement rather
 * than the whole file. */
static Status proofread_definitions(Worker *worker, Catalog *catalog, const File *file, const Codec *writer) {
    Contents read = {.catalog = catalog};
    Text bytes = {writer->written.bytes, writer->written.length_bytes};
    Codec codec = codec_reader(worker->arena, bytes, file, "the catalog that was about to be written");
    Status status = contents_code_definitions(&codec, &read);
    contents_free(worker->budget, &read);
    return status;
}

Status snapshot_write(Worker *worker, Catalog *catalog, SnapshotRequest request, Snapshot *out) {
    *out = (Snapshot){.superblock.database_id = request.database_id};
    Superblock *superblock = &out->superblock;
    Codec codec = codec_writer(worker->arena);
    TRY(contents_list(worker->arena, catalog, &out->contents));
    TRY(contents_code_definitions(&codec, &out->contents));
    TRY(proofread_definitions(worker, catalog, request.file, &codec));
    TRY(image_create(worker, request.file, request.database_id, &out->image));
    Writer writer = {.worker = worker, .request = request, .image = out->image};
    TRY(place_arrays(&writer, out->contents.units));
    TRY(contents_write_state(&codec, &out->contents, out->image));
    superblock->catalog_checksum = checksum_of(codec.written.bytes, codec.written.length_bytes, request.database_id);
    out->is_needless = request.unless_same_as != NULL && writer.writes.count == 0 &&
                       request.unless_same_as->catalog_checksum == superblock->catalog_checksum;
    if (out->is_needless) return STATUS_OK;
    TRY(place_extent(&writer, codec.written.bytes, codec.written.length_bytes, &superblock->catalog));
    TRY(image_list_extents(out->image, superblock->catalog));
    superblock->file_bytes = image_end_bytes(out->image);
    return perform_writes(&writer);
}
