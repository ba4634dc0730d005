/* Only the first word of each row's sort key is compared. Each partition keeps its `rank` least words in a heap, which
 * for a rank of 1 is just a running minimum. A row with a greater word than all of those cannot have such a rank. */
#include "exec/window/rank_limit.h"

#include "base/values/stretch.h"
#include "exec/sort/sort_key.h"

/* Keeping a heap's words distinct takes a search through it. */
enum { MAX_DENSE_RANK = 128 };

typedef struct {
    const RankedRows *ranked;
    SortEntry *entries; /* for each row */
    uint64_t *heaps;    /* each has the greatest word first */
    uint32_t *starts;   /* of each partition's heap; 0 for one so small that all its rows stay */
} Search;

static inline size_t partition_of(const RankedRows *ranked, size_t row) {
    return ranked->partitions == NULL ? 0 : (size_t)ranked->partitions[row];
}

/* If all rows tie, row_number takes them in the input's order. */
static Status load_words(Worker *worker, Search *search, WindowKind function) {
    const RankedRows *ranked = search->ranked;
    KeyParts parts;
    TRY(sort_key_plan(worker, ranked->keys, ranked->orders, ranked->key_count, ranked->row_count, &parts));
    TRY(ARENA_BUFFER(worker->scratch, search->entries, ranked->row_count));
    for (size_t start = 0; start < ranked->row_count; start += BATCH_ROWS) {
        size_t count = MIN(ranked->row_count - start, (size_t)BATCH_ROWS);
        TRY(worker_check_interrupt(worker));
        for (size_t row = start; row < start + count; row++)
            search->entries[row] = (SortEntry){function == WINDOW_ROW_NUMBER ? row : 0, (uint32_t)row};
        if (parts.count > 0) sort_key_load(&parts, (KeyCursor){0}, search->entries + start, count);
    }
    return STATUS_OK;
}

static Status make_heaps(Worker *worker, Search *search, uint64_t rank) {
    const RankedRows *ranked = search->ranked;
    uint32_t *sizes, total = 1;
    TRY(ARENA_ARRAY(worker->scratch, sizes, ranked->partition_count));
    for (size_t row = 0; row < ranked->row_count; row++) {
        TRY(stretch_check(worker, row));
        sizes[partition_of(ranked, row)]++;
    }
    search->starts = sizes;
    for (size_t i = 0; i < ranked->partition_count; i++) {
        bool is_cut = sizes[i] > rank;
        search->starts[i] = is_cut ? total : 0;
        total += is_cut ? (uint32_t)rank : 0;
    }
    TRY(ARENA_BUFFER(worker->scratch, search->heaps, total));
    return stretch_fill(worker, search->heaps, 0xFF, total * sizeof *search->heaps);
}

static void replace_greatest(uint64_t *heap, size_t size, uint64_t word) {
    size_t at = 0;
    for (size_t child = 1; child < size; at = child, child = 2 * at + 1) {
        if (child + 1 < size) child += heap[child + 1] > heap[child];
        if (heap[child] <= word) break;
        heap[at] = heap[child];
    }
    heap[at] = word;
}

static bool heap_contains(const uint64_t *heap, size_t size, uint64_t word) {
    bool is_found = false;
    for (size_t i = 0; i < size; i++) is_found |= heap[i] == word;
    return is_found;
}

static Status fill_heaps(Worker *worker, Search search, uint64_t rank, bool is_dense) {
    const RankedRows ranked = *search.ranked;
    for (size_t row = 0; row < ranked.row_count; row++) {
        uint64_t word = search.entries[row].word, *heap = search.heaps + search.starts[partition_of(&ranked, row)];
        TRY(stretch_check(worker, row));
        if (rank == 1)
            *heap = MIN(*heap, word);
        else if (word < *heap && heap != search.heaps && !(is_dense && heap_contains(heap, rank, word)))
            replace_greatest(heap, rank, word);
    }
    search.heaps[0] = UINT64_MAX;
    return STATUS_OK;
}

Status rank_limit_find_rows(Worker *worker, const RankedRows *ranked, WindowKind function, uint64_t rank,
                            uint32_t **rows, size_t *row_count) {
    Search search = {.ranked = ranked};
    if (function == WINDOW_DENSE_RANK && rank > MAX_DENSE_RANK) rank = UINT64_MAX;
    TRY(load_words(worker, &search, function));
    TRY(make_heaps(worker, &search, rank));
    TRY(fill_heaps(worker, search, rank, function == WINDOW_DENSE_RANK));
    uint32_t *kept;
    size_t count = 0;
    TRY(ARENA_BUFFER(worker->scratch, kept, ranked->row_count));
    for (size_t row = 0; row < ranked->row_count; row++) {
        TRY(stretch_check(worker, row));
        kept[count] = (uint32_t)row;
        count += search.entries[row].word <= search.heaps[search.starts[partition_of(ranked, row)]];
    }
    *rows = kept;
    *row_count = count;
    return STATUS_OK;
}
