/* rid/csr.c: builds a CSR index by a parallel counting sort. */
#include "rid/csr.h"

#include "base/values/stretch.h"

enum {
    PARALLEL_ROWS = 32 << 10,
    SORT_TASK_PARENTS = 4096,
    INSERTION_SORT_ENTRIES = 48,
    PREFETCH_ROWS = 16,
};

/* The rows are cut into parts. Each part counts its children of every parent, which then tells it where to put them. */
typedef struct {
    const Rid *parents, *neighbours;
    Rid row_count;
    size_t part_count;
    uint32_t *cursors; /* part after part; each has an entry for every parent, and one for RID_NONE */
    Status (*resize)(MemoryBudget *, void *, size_t, Error *); /* gets the arrays */
    Csr *csr;
} Build;

static size_t part_start(const Build *build, size_t part) { return build->row_count * part / build->part_count; }

static uint32_t *part_cursors(const Build *build, size_t part) {
    return build->cursors + part * ((size_t)build->csr->parent_count + 1);
}

static Status count_part(void *argument, Worker *worker, size_t part) {
    const Build *build = argument;
    const Rid *parents = build->parents, none = build->csr->parent_count;
    uint32_t *counts = part_cursors(build, part);
    TRY(stretch_fill(worker, counts, 0, ((size_t)none + 1) * sizeof *counts));
    for (size_t row = part_start(build, part), end = part_start(build, part + 1); row < end;) {
        for (size_t stop = MIN(end, row + STRETCH_ROWS); row < stop; row++) counts[MIN(parents[row], none)]++;
        TRY(worker_check_interrupt(worker));
    }
    return STATUS_OK;
}

static Status assign_places(Worker *worker, const Build *build) {
    Csr *csr = build->csr;
    uint32_t next = 0;
    for (size_t parent = 0; parent < csr->parent_count; parent++) {
        TRY(stretch_check(worker, parent));
        csr->begins[parent] = next;
        for (size_t part = 0; part < build->part_count; part++) {
            uint32_t *cursor = &part_cursors(build, part)[parent], count = *cursor;
            *cursor = next;
            next += count;
        }
        csr->list_count += next != csr->begins[parent];
    }
    csr->begins[csr->parent_count] = csr->entry_count = next;
    return STATUS_OK;
}

static Status place_part(void *argument, Worker *worker, size_t part) {
    const Build *build = argument;
    const Rid *parents = build->parents, none = build->csr->parent_count;
    uint32_t *cursors = part_cursors(build, part);
    Rid *children = build->csr->children;
    for (size_t row = part_start(build, part), end = part_start(build, part + 1); row < end;) {
        for (size_t stop = MIN(end, row + STRETCH_ROWS); row < stop; row++) {
            if (row + 2 * (size_t)PREFETCH_ROWS < end) {
                __builtin_prefetch(&cursors[MIN(parents[row + 2 * (size_t)PREFETCH_ROWS], none)]);
                __builtin_prefetch(&children[cursors[MIN(parents[row + PREFETCH_ROWS], none)]], 1);
            }
            if (parents[row] != RID_NONE) children[cursors[parents[row]]++] = (Rid)row;
        }
        TRY(worker_check_interrupt(worker));
    }
    return STATUS_OK;
}

static void insertion_sort(Rid *neighbours, Rid *children, size_t count) {
    for (size_t i = 1; i < count; i++) {
        Rid neighbour = neighbours[i], child = children[i];
        size_t place = i;
        for (; place > 0 && neighbours[place - 1] > neighbour; place--) {
            neighbours[place] = neighbours[place - 1];
            children[place] = children[place - 1];
        }
        neighbours[place] = neighbour;
        children[place] = child;
    }
}

static Status distribute(Worker *worker, const uint64_t *from, uint64_t *to, size_t count, int shift) {
    uint32_t places[257] = {0};
    for (size_t i = 0; i < count; i++) places[(uint8_t)(from[i] >> shift) + 1]++;
    for (size_t digit = 1; digit < 256; digit++) places[digit] += places[digit - 1];
    for (size_t i = 0; i < count;) {
        if (i > 0) TRY(worker_check_interrupt(worker));
        for (size_t stop = MIN(count, i + STRETCH_ROWS); i < stop; i++)
            to[places[(uint8_t)(from[i] >> shift)]++] = from[i];
    }
    return STATUS_OK;
}

/* `from` and `to` each have room for the entries. */
static Status sort_through(Worker *worker, Rid *neighbours, Rid *children, size_t count, uint64_t *from, uint64_t *to) {
    uint64_t varying = 0;
    for (size_t i = 0; i < count; i++) {
        TRY(stretch_check(worker, i));
        from[i] = (uint64_t)children[i] << 32 | neighbours[i];
        varying |= neighbours[i] ^ neighbours[0];
    }
    for (int shift = 0; varying >> shift != 0; shift += 8) {
        TRY(distribute(worker, from, to, count, shift));
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    for (size_t i = 0; i < count; i++) {
        neighbours[i] = (Rid)from[i];
        children[i] = (Rid)(from[i] >> 32);
    }
    return STATUS_OK;
}

static Status radix_sort(Worker *worker, Rid *neighbours, Rid *children, size_t count) {
    TRY(worker_check_interrupt(worker));
    uint64_t *block = memory_allocate(worker->budget, 2 * count * sizeof *block, worker->error);
    if (block == NULL) return STATUS_ERROR;
    Status status = sort_through(worker, neighbours, children, count, block, block + count);
    memory_free(worker->budget, block);
    return status;
}

static bool is_ascending(const Rid *rids, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (rids[i - 1] > rids[i]) return false;
    return true;
}

static Status fill_neighbours(void *argument, Worker *worker, size_t task) {
    const Build *build = argument;
    const Csr *csr = build->csr;
    size_t first = task * SORT_TASK_PARENTS, last = MIN(first + SORT_TASK_PARENTS, (size_t)csr->parent_count);
    for (uint32_t entry = csr->begins[first], end = csr->begins[last]; entry < end; entry++) {
        TRY(stretch_check(worker, entry));
        csr->neighbours[entry] = build->neighbours[csr_child(csr, entry)];
    }
    for (size_t parent = first; csr->children != NULL && parent < last; parent++) {
        size_t begin = csr->begins[parent], count = csr->ends[parent] - begin;
        if (count <= INSERTION_SORT_ENTRIES)
            insertion_sort(csr->neighbours + begin, csr->children + begin, count);
        else if (!is_ascending(csr->neighbours + begin, count))
            TRY(radix_sort(worker, csr->neighbours + begin, csr->children + begin, count));
    }
    return STATUS_OK;
}

static bool is_in_list_order(const Build *build) {
    if (!is_ascending(build->parents, build->row_count)) return false;
    for (size_t row = 1; build->neighbours != NULL && row < build->row_count; row++)
        if (build->parents[row - 1] == build->parents[row] && build->neighbours[row - 1] > build->neighbours[row])
            return false;
    return true;
}

static Status build_lists(Worker *worker, Build *build) {
    Csr *csr = build->csr;
    size_t offsets_bytes = ((size_t)csr->parent_count + 1) * sizeof(uint32_t);
    TRY(build->resize(worker->budget, &csr->begins, offsets_bytes, worker->error));
    csr->ends = csr->begins + 1;
    TRY(build->resize(worker->budget, &build->cursors, offsets_bytes * build->part_count, worker->error));
    TRY(worker_run_tasks(worker, build->part_count, count_part, build));
    TRY(assign_places(worker, build));
    if (!is_in_list_order(build)) {
        TRY(build->resize(worker->budget, &csr->children, csr->entry_count * sizeof(Rid), worker->error));
        TRY(stretch_touch(worker, csr->children, csr->entry_count * sizeof(Rid)));
        TRY(worker_run_tasks(worker, build->part_count, place_part, build));
    }
    if (build->neighbours == NULL) return STATUS_OK;
    TRY(build->resize(worker->budget, &csr->neighbours, csr->entry_count * sizeof(Rid), worker->error));
    return worker_run_tasks(worker, divide_rounding_up(csr->parent_count, SORT_TASK_PARENTS), fill_neighbours, build);
}

static Status run_build(Worker *worker, Build build, Rid parent_count) {
    *build.csr = (Csr){.parent_count = parent_count};
    /* A part costs an array over all parents, so it needs enough rows to pay for one. */
    size_t affordable_count = build.row_count / MAX((size_t)parent_count / 2, (size_t)PARALLEL_ROWS);
    build.part_count = MAX(1U, MIN(affordable_count, worker_count(worker)));
    Status status = build_lists(worker, &build);
    memory_free(worker->budget, build.cursors);
    if (status != STATUS_OK) csr_free(worker->budget, build.csr);
    return status;
}

Status csr_build(Worker *worker, const Rid *parents, const Rid *neighbours, Rid row_count, Rid parent_count, Csr *out) {
    Build build = {
        .parents = parents, .neighbours = neighbours, .row_count = row_count, .resize = memory_resize, .csr = out};
    return run_build(worker, build, parent_count);
}

Status csr_build_stored(Worker *worker, const Rid *parents, const Rid *neighbours, Rid row_count, Rid parent_count,
                        Csr *out) {
    Build build = {.parents = parents,
                   .neighbours = neighbours,
                   .row_count = row_count,
                   .resize = memory_resize_stored,
                   .csr = out};
    return run_build(worker, build, parent_count);
}

void csr_free(MemoryBudget *budget, Csr *csr) {
    if (csr->is_edited) memory_free(budget, csr->ends);
    memory_free(budget, csr->begins);
    memory_free(budget, csr->limits);
    memory_free(budget, csr->unsorted);
    memory_free(budget, csr->children);
    memory_free(budget, csr->neighbours);
    *csr = (Csr){0};
}

size_t csr_bytes(const Csr *csr) {
    return memory_block_bytes(csr->begins) + (csr->is_edited ? memory_block_bytes(csr->ends) : 0) +
           memory_block_bytes(csr->limits) + memory_block_bytes(csr->unsorted) + memory_block_bytes(csr->children) +
           memory_block_bytes(csr->neighbours);
}
