#include "exec/pipeline/pile.h"

enum { COPY_TASK_ROWS = 32 << 10 };

typedef struct {
    uint64_t sequence;
    size_t first_row; /* in the result */
    uint32_t row_count;
    void **arrays;
} Piece;

typedef struct {
    LIST(Piece) pieces;
    char padding[48]; /* a cache line for each worker */
} Heap;

struct Pile {
    const uint8_t *widths;
    uint32_t array_count;
    Heap *heaps;
    Piece *pieces;
    size_t piece_count, task_count;
    void **arrays;
};

Status pile_create(Worker *worker, const uint8_t *widths, uint32_t array_count, Pile **out) {
    TRY(ARENA_NEW(worker->arena, *out));
    (*out)->widths = widths;
    (*out)->array_count = array_count;
    return ARENA_ARRAY(worker->arena, (*out)->heaps, worker_count(worker));
}

Status pile_add(Pile *pile, Worker *worker, const void *const *arrays, uint32_t row_count, uint64_t sequence,
                void ***copies) {
    Heap *heap = &pile->heaps[worker->index];
    Piece piece = {.sequence = sequence, .row_count = row_count};
    TRY(ARENA_ARRAY(worker->arena, piece.arrays, pile->array_count));
    for (uint32_t i = 0; i < pile->array_count; i++)
        if (arrays[i] != NULL)
            TRY(ALLOCATED(piece.arrays[i] = arena_copy(worker->arena, arrays[i], (size_t)row_count * pile->widths[i])));
    if (copies != NULL) *copies = piece.arrays;
    return LIST_APPEND(worker->arena, heap->pieces, piece);
}

/* Each worker's pieces are in order already, since it takes morsels in order. */
static Status merge_pieces(Pile *pile, Worker *worker, size_t *row_count) {
    uint32_t heap_count = worker_count(worker), *taken;
    for (uint32_t i = 0; i < heap_count; i++) pile->piece_count += pile->heaps[i].pieces.count;
    TRY(ARENA_BUFFER(worker->arena, pile->pieces, pile->piece_count));
    TRY(ARENA_ARRAY(worker->arena, taken, heap_count));
    *row_count = 0;
    for (size_t done = 0; done < pile->piece_count; done++) {
        const Piece *next = NULL;
        uint32_t owner = 0;
        for (uint32_t i = 0; i < heap_count; i++) {
            const Piece *piece = taken[i] < pile->heaps[i].pieces.count ? &pile->heaps[i].pieces.items[taken[i]] : NULL;
            if (piece == NULL || (next != NULL && next->sequence <= piece->sequence)) continue;
            next = piece;
            owner = i;
        }
        assert(next != NULL);
        taken[owner]++;
        pile->pieces[done] = *next;
        pile->pieces[done].first_row = *row_count;
        *row_count += next->row_count;
    }
    return STATUS_OK;
}

static Status copy_pieces(void *argument, Worker *worker, size_t task) {
    const Pile *pile = argument;
    const Piece *end = pile->pieces + pile->piece_count * (task + 1) / pile->task_count;
    for (const Piece *piece = pile->pieces + pile->piece_count * task / pile->task_count; piece < end; piece++) {
        for (uint32_t i = 0; i < pile->array_count; i++) {
            if (pile->arrays[i] == NULL) continue;
            char *target = (char *)pile->arrays[i] + piece->first_row * pile->widths[i];
            size_t size_bytes = (size_t)piece->row_count * pile->widths[i];
            if (piece->arrays[i] != NULL)
                memcpy(target, piece->arrays[i], size_bytes);
            else
                memset(target, 0, size_bytes);
        }
    }
    return STATUS_OK;
}

Status pile_finish(Pile *pile, Worker *worker, void ***arrays, size_t *row_count) {
    TRY(merge_pieces(pile, worker, row_count));
    if (pile->piece_count == 1) {
        *arrays = pile->pieces[0].arrays;
        return STATUS_OK;
    }
    TRY(ARENA_ARRAY(worker->arena, pile->arrays, pile->array_count));
    for (uint32_t i = 0; i < pile->array_count; i++) {
        bool is_present = pile->piece_count == 0;
        for (size_t piece = 0; piece < pile->piece_count && !is_present; piece++)
            is_present = pile->pieces[piece].arrays[i] != NULL;
        if (is_present) TRY(ALLOCATED(pile->arrays[i] = arena_allocate(worker->arena, *row_count * pile->widths[i])));
    }
    *arrays = pile->arrays;
    pile->task_count = divide_rounding_up(*row_count, COPY_TASK_ROWS);
    return worker_run_tasks(worker, pile->task_count, copy_pieces, pile);
}

void pile_describe_vector(Form form, uint8_t widths[static 2]) {
    widths[0] = (uint8_t)form_bytes(form);
    widths[1] = 1;
}

void pile_split_vectors(const Vector *vectors, uint32_t count, const void **arrays) {
    for (size_t i = 0; i < count; i++) {
        arrays[2 * i] = vectors[i].data;
        arrays[2 * i + 1] = vectors[i].nulls;
    }
}

Status pile_own_texts(Worker *worker, const Vector *vectors, uint32_t count, void **copies, uint32_t row_count) {
    for (size_t i = 0; i < count; i++)
        if (vectors[i].is_transient)
            TRY(vector_own_texts(worker->arena, &(Vector){.data = copies[2 * i], .form = vectors[i].form}, row_count));
    return STATUS_OK;
}
