#include "persist/image.h"

enum { TASK_PAGES = 32 };

/* What is known of an array's pages. A small array counts as one. */
typedef struct PageChecks {
    uint64_t *checksums;
    atomic_bool *has_passed;
} PageChecks;

Status image_create(Worker *worker, const File *file, uint64_t seed, Image **out) {
    TRY(ALLOCATED(*out = memory_allocate(worker->budget, sizeof **out, worker->error)));
    **out = (Image){.file = file,
                    .seed = seed,
                    .mutex = PTHREAD_MUTEX_INITIALIZER,
                    .arena = arena_make(worker->budget, worker->error)};
    return STATUS_OK;
}

void image_free(Image *image) {
    if (image == NULL) return;
    pthread_mutex_destroy(&image->mutex);
    arena_free(&image->arena);
    memory_free(image->arena.budget, image);
}

Status image_add_units(Image *image, uint32_t unit_count) {
    TRY(ARENA_ARRAY(&image->arena, image->units, unit_count));
    image->unit_count = unit_count;
    for (uint32_t i = 0; i < unit_count; i++) image->units[i].image = image;
    return STATUS_OK;
}

static Status add_extent(Image *image, Extent extent) {
    return extent.length_bytes == 0 ? STATUS_OK : LIST_APPEND(&image->arena, image->extents, extent);
}

Status image_list_extents(Image *image, Extent catalog) {
    for (const StoredUnit *unit = image->units; unit < image->units + image->unit_count; unit++) {
        for (const StoredArray *array = unit->arrays; array < unit->arrays + MAX_UNIT_ARRAYS; array++) {
            TRY(add_extent(image, array->extent));
            for (uint32_t i = 0; i < array->runs.count; i++)
                if (array->runs.items[i].first_page != ZERO_PAGE)
                    TRY(add_extent(image, page_run_extent(array->runs.items[i])));
        }
    }
    TRY(add_extent(image, catalog));
    extents_sort(&image->extents);
    return STATUS_OK;
}

/* Loading. */

static Status fill_block(const Image *image, const StoredArray *array, char *block, Error *error) {
    if (!array_is_paged(array->length_bytes)) return file_read(image->file, array->extent, block, error);
    for (uint32_t i = 0; i < array->runs.count; i++) {
        Extent extent = page_run_extent(array->runs.items[i]);
        if (array->runs.items[i].first_page != ZERO_PAGE) TRY(file_map(image->file, extent, block, error));
        block += extent.length_bytes;
    }
    return STATUS_OK;
}

Status array_load(Worker *worker, const Image *image, const StoredArray *array, size_t size_bytes, char **out) {
    TRY(ALLOCATED(*out = array_is_paged(size_bytes)
                             ? memory_create_view(size_bytes, worker->error)
                             : memory_allocate_zeroed(worker->budget, size_bytes, worker->error)));
    if (fill_block(image, array, *out, worker->error) == STATUS_OK) return STATUS_OK;
    memory_free(worker->budget, *out);
    return STATUS_ERROR;
}

/* Checking. */

static StoredUnit *stored_unit(Unit unit) { return unit_origin(unit)->stored; }

static Status require_checksum(Unit unit, const void *bytes, size_t length_bytes, uint64_t expected, Error *error) {
    const Image *image = stored_unit(unit)->image;
    if (checksum_of(bytes, length_bytes, image->seed) == expected) return STATUS_OK;
    return FAIL_DAMAGED(image->file, error, "a checksum fails in %s", unit_name(unit).text);
}

/* `buffer` gets the bytes of a small array, or the checksums of a large one. */
static Status read_extent(Unit unit, const StoredArray *array, void *buffer, Error *error) {
    TRY(file_read(stored_unit(unit)->image->file, array->extent, buffer, error));
    return require_checksum(unit, buffer, array->extent.length_bytes, array->checksum, error);
}

static Status make_checks(Arena *arena, Unit unit, StoredArray *array) {
    size_t page_count = array_page_count(array->length_bytes);
    PageChecks *checks;
    TRY(ARENA_NEW(arena, checks));
    TRY(ARENA_ARRAY(arena, checks->has_passed, page_count));
    checks->checksums = &array->checksum;
    if (array_is_paged(array->length_bytes)) {
        TRY(ARENA_BUFFER(arena, checks->checksums, page_count));
        TRY(read_extent(unit, array, checks->checksums, arena->error));
    }
    array->checks = checks;
    return STATUS_OK;
}

static Status obtain_checks(Worker *worker, Unit unit, StoredArray *array) {
    if (array->checks != NULL) return STATUS_OK;
    Image *image = stored_unit(unit)->image;
    pthread_mutex_lock(&image->mutex);
    image->arena.error = worker->error;
    ArenaMark mark = arena_mark(&image->arena);
    Status status = array->checks != NULL ? STATUS_OK : make_checks(&image->arena, unit, array);
    if (status != STATUS_OK) arena_rewind(&image->arena, mark);
    pthread_mutex_unlock(&image->mutex);
    return status;
}

Status array_read_checksums(Worker *worker, Unit unit, uint32_t array, const uint64_t **out) {
    StoredArray *stored = &stored_unit(unit)->arrays[array];
    TRY(obtain_checks(worker, unit, stored));
    *out = stored->checks->checksums;
    return STATUS_OK;
}

static Status verify_pages(Unit unit, const StoredArray *array, const char *block, size_t first, size_t end,
                           Error *error) {
    const PageChecks *checks = array->checks;
    size_t page_bytes = MIN(array->length_bytes, (size_t)PAGE_BYTES);
    while (first < end && checks->has_passed[first]) first++;
    if (first < end && array_is_paged(array->length_bytes))
        TRY(file_fetch_mapped(stored_unit(unit)->image->file, block + first * PAGE_BYTES, (end - first) * PAGE_BYTES,
                              error));
    for (size_t page = first; page < end; page++) {
        const char *bytes = block + page * PAGE_BYTES;
        MEMORY_ALLOW(bytes, page_bytes);
        TRY(require_checksum(unit, bytes, page_bytes, checks->checksums[page], error));
        checks->has_passed[page] = true;
    }
    return STATUS_OK;
}

Status array_verify_part(Worker *worker, Unit unit, uint32_t array, const void *block, Extent part) {
    StoredArray *stored = &stored_unit(unit)->arrays[array];
    if (part.offset_bytes >= stored->length_bytes) return STATUS_OK;
    TRY(obtain_checks(worker, unit, stored));
    size_t end = array_page_count(MIN(extent_end(part), stored->length_bytes));
    return verify_pages(unit, stored, block, part.offset_bytes / PAGE_BYTES, end, worker->error);
}

typedef struct {
    Unit unit;
    uint32_t array;
    const char *block;
} Verification;

static Status verify_task(void *argument, Worker *worker, size_t task) {
    const Verification *verification = argument;
    Extent part = {task * TASK_PAGES * PAGE_BYTES, TASK_PAGES * PAGE_BYTES};
    return array_verify_part(worker, verification->unit, verification->array, verification->block, part);
}

Status unit_verify(Worker *worker, Unit unit) {
    UnitArrays arrays = unit_list_arrays(unit);
    for (uint32_t i = 0; i < arrays.count; i++) {
        Verification verification = {unit, i, unit_array_block(&arrays.items[i])};
        size_t page_count = array_page_count(stored_unit(unit)->arrays[i].length_bytes);
        TRY(worker_run_tasks(worker, divide_rounding_up(page_count, TASK_PAGES), verify_task, &verification));
    }
    return STATUS_OK;
}

static Status verify_on_disk(Worker *worker, Unit unit, const StoredArray *array) {
    uint64_t *checksums;
    char *page;
    TRY(ARENA_BUFFER(worker->arena, checksums, divide_rounding_up(array->extent.length_bytes, sizeof *checksums)));
    TRY(ARENA_BUFFER(worker->arena, page, PAGE_BYTES));
    TRY(read_extent(unit, array, checksums, worker->error));
    for (const PageRun *run = array->runs.items; run != NULL && run < array->runs.items + array->runs.count; run++) {
        for (uint64_t i = 0; run->first_page != ZERO_PAGE && i < run->page_count; i++) {
            TRY(worker_check_interrupt(worker));
            TRY(file_read(stored_unit(unit)->image->file, page_run_extent((PageRun){run->first_page + i, 1}), page,
                          worker->error));
            TRY(require_checksum(unit, page, PAGE_BYTES, checksums[i], worker->error));
        }
        checksums += run->page_count;
    }
    return STATUS_OK;
}

Status unit_verify_on_disk(Worker *worker, Unit unit) {
    for (uint32_t i = 0; stored_unit(unit) != NULL && i < MAX_UNIT_ARRAYS; i++) {
        const StoredArray *array = &stored_unit(unit)->arrays[i];
        ArenaMark mark = arena_mark(worker->arena);
        if (array->length_bytes > 0) TRY(verify_on_disk(worker, unit, array));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}
