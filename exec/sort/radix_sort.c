/* exec/sort/radix_sort.c: a stable, most-significant-digit radix sort of row numbers by their key words.
 *
 * 1. All threads together split each large piece by its leading bits, until every piece fits a core's cache.
 * 2. Each remaining piece is a task: one thread sorts it by the current word, and then each run of ties by the next. */
#include "exec/sort/permutation.h"
#include "exec/sort/sort_key.h"

enum {
    COMPARED_ROWS = 8,   /* so few that planning the key words costs more than comparing values */
    INSERTION_ROWS = 24, /* where insertion beats another radix pass */
    MAX_DIGIT_BITS = 11,
    SPLIT_BITS = 10,
    SPLIT_BUCKETS = 1 << SPLIT_BITS,
    SPLIT_BLOCK_ROWS = 16 << 10,
    LARGE_PIECE_ROWS = 48 << 10,
    TASK_ROWS = 4 << 10, /* neighbouring buckets are joined up to this size */
};

typedef enum { PIECE_NEW, PIECE_UNLOADED, PIECE_LOADED, PIECE_SORTED } PieceState;

/* Rows that tie on every word before the cursor. They will end up at the same positions of the result. */
typedef struct {
    uint32_t start, count;
    KeyCursor cursor;
    uint8_t buffer; /* which of the two holds them */
    PieceState state;
} Piece;
typedef LIST(Piece) PieceList;

typedef struct {
    KeyParts parts;
    SortEntry *buffers[2];
    PieceList large_pieces, tasks;
    uint32_t *rows;
} Sorter;

/* Takes the leading bits of a word's distance from the smallest one. */
typedef struct {
    uint64_t minimum;
    uint32_t shift;
} Digit;

typedef struct {
    uint64_t minimum, maximum;
    bool is_ascending;
} WordRange;

static inline size_t digit_of(Digit digit, uint64_t word) { return (word - digit.minimum) >> digit.shift; }

static Digit choose_digit(WordRange range, uint32_t bit_count) {
    uint32_t span_bits = 64 - (uint32_t)__builtin_clzll(range.maximum - range.minimum);
    return (Digit){.minimum = range.minimum, .shift = span_bits > bit_count ? span_bits - bit_count : 0};
}

static WordRange measure_words(const SortEntry *entries, size_t count) {
    WordRange range = {.minimum = UINT64_MAX, .is_ascending = true};
    for (size_t i = 0; i < count; i++) {
        uint64_t word = entries[i].word;
        range.is_ascending &= word >= range.maximum;
        range.minimum = MIN(range.minimum, word);
        range.maximum = MAX(range.maximum, word);
    }
    return range;
}

static void count_digits(const SortEntry *entries, size_t count, Digit digit, uint32_t *counts) {
    for (size_t i = 0; i < count; i++) counts[digit_of(digit, entries[i].word)]++;
}

static void scatter(const SortEntry *entries, size_t count, Digit digit, uint32_t *positions, SortEntry *target) {
    for (size_t i = 0; i < count; i++) target[positions[digit_of(digit, entries[i].word)]++] = entries[i];
}

/* One thread */

static void sort_by_insertion(SortEntry *entries, size_t count) {
    for (size_t i = 1; i < count; i++) {
        SortEntry entry = entries[i];
        size_t at = i;
        for (; at > 0 && entries[at - 1].word > entry.word; at--) entries[at] = entries[at - 1];
        entries[at] = entry;
    }
}

/* Returns the size of the largest bucket. Not inlined, which keeps the counts out of the recursion's frames. */
static __attribute__((noinline)) uint32_t distribute(SortEntry *entries, SortEntry *spare, size_t count, Digit digit,
                                                     size_t bucket_count) {
    uint32_t positions[1 << MAX_DIGIT_BITS], largest = 0, total = 0;
    memset(positions, 0, bucket_count * sizeof *positions);
    count_digits(entries, count, digit, positions);
    for (size_t bucket = 0; bucket < bucket_count; bucket++) {
        uint32_t size = positions[bucket];
        positions[bucket] = total;
        total += size;
        largest = MAX(largest, size);
    }
    scatter(entries, count, digit, positions, spare);
    memcpy(entries, spare, count * sizeof *entries);
    return largest;
}

/* Each level of the recursion uses up at least five bits of the word. */
static void sort_by_word(SortEntry *entries, SortEntry *spare, size_t count) {
    if (count > INSERTION_ROWS) {
        WordRange range = measure_words(entries, count);
        if (range.is_ascending) return;
        Digit digit = choose_digit(range, MIN(65 - (uint32_t)__builtin_clzll(count), (uint32_t)MAX_DIGIT_BITS));
        uint32_t largest = distribute(entries, spare, count, digit, digit_of(digit, range.maximum) + 1);
        if (digit.shift == 0) return;
        for (size_t start = 0, end; largest > INSERTION_ROWS && start < count; start = end) {
            size_t bucket = digit_of(digit, entries[start].word);
            for (end = start + 1; end < count && digit_of(digit, entries[end].word) == bucket;) end++;
            if (end - start > INSERTION_ROWS) sort_by_word(entries + start, spare + start, end - start);
        }
    }
    sort_by_insertion(entries, count); /* no entry has to leave its small bucket */
}

static SortEntry *piece_entries(const Sorter *sorter, Piece piece) {
    return sorter->buffers[piece.buffer] + piece.start;
}

static void load_words(const Sorter *sorter, Piece piece) {
    SortEntry *entries = piece_entries(sorter, piece);
    if (piece.state == PIECE_NEW)
        for (uint32_t i = 0; i < piece.count; i++) entries[i].row = piece.start + i;
    if (piece.state != PIECE_LOADED) sort_key_load(&sorter->parts, piece.cursor, entries, piece.count);
}

static Status list_ties(Worker *worker, const Sorter *sorter, Piece piece, PieceList *ties) {
    const SortEntry *entries = piece_entries(sorter, piece);
    for (uint32_t start = 0, end; start < piece.count; start = end) {
        for (end = start + 1; end < piece.count && entries[end].word == entries[start].word;) end++;
        if (end - start == 1) continue;
        Piece tie = {piece.start + start, end - start, piece.cursor, piece.buffer, PIECE_UNLOADED};
        if (sort_key_advance(&sorter->parts, &tie.cursor, entries[start].word))
            TRY(LIST_APPEND(worker->scratch, *ties, tie));
    }
    return STATUS_OK;
}

/* Ties wait in a list, since a long text would take a recursion too deep. */
static Status sort_piece(Worker *worker, const Sorter *sorter, Piece piece) {
    PieceList ties = {0};
    for (size_t unchecked_rows = 0;; piece = ties.items[--ties.count]) {
        load_words(sorter, piece);
        sort_by_word(piece_entries(sorter, piece), sorter->buffers[!piece.buffer] + piece.start, piece.count);
        if (!sort_key_is_last(&sorter->parts, piece.cursor)) TRY(list_ties(worker, sorter, piece, &ties));
        if (ties.count == 0) return STATUS_OK;
        unchecked_rows += piece.count;
        if (unchecked_rows < LARGE_PIECE_ROWS) continue;
        unchecked_rows = 0;
        TRY(worker_check_interrupt(worker));
    }
}

static Status finish_piece(void *argument, Worker *worker, size_t task) {
    const Sorter *sorter = argument;
    Piece piece = sorter->tasks.items[task];
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = piece.state == PIECE_SORTED ? STATUS_OK : sort_piece(worker, sorter, piece);
    arena_rewind(worker->scratch, mark);
    const SortEntry *entries = piece_entries(sorter, piece);
    for (uint32_t i = 0; i < piece.count; i++) sorter->rows[piece.start + i] = entries[i].row;
    return status;
}

/* All threads */

typedef struct {
    WordRange range;
    uint32_t positions[SPLIT_BUCKETS];
} SplitBlock;

typedef struct {
    Sorter *sorter;
    Piece piece;
    Digit digit;
    SplitBlock *blocks;
    size_t block_count;
} Split;

static Piece block_of(Piece piece, size_t block) {
    uint32_t offset = (uint32_t)(block * SPLIT_BLOCK_ROWS);
    piece.start += offset;
    piece.count = MIN(piece.count - offset, (uint32_t)SPLIT_BLOCK_ROWS);
    return piece;
}

static Status measure_block(void *argument, Worker *worker, size_t block) {
    const Split *split = argument;
    Piece piece = block_of(split->piece, block);
    load_words(split->sorter, piece);
    split->blocks[block].range = measure_words(piece_entries(split->sorter, piece), piece.count);
    return STATUS_OK;
}

static Status count_block(void *argument, Worker *worker, size_t block) {
    const Split *split = argument;
    Piece piece = block_of(split->piece, block);
    uint32_t *counts = memset(split->blocks[block].positions, 0, sizeof split->blocks[block].positions);
    count_digits(piece_entries(split->sorter, piece), piece.count, split->digit, counts);
    return STATUS_OK;
}

static Status scatter_block(void *argument, Worker *worker, size_t block) {
    const Split *split = argument;
    Piece piece = block_of(split->piece, block);
    scatter(piece_entries(split->sorter, piece), piece.count, split->digit, split->blocks[block].positions,
            split->sorter->buffers[!piece.buffer]);
    return STATUS_OK;
}

static Status add_piece(Worker *worker, Sorter *sorter, Piece piece) {
    if (piece.count == 0) return STATUS_OK;
    PieceList *list = piece.count > LARGE_PIECE_ROWS ? &sorter->large_pieces : &sorter->tasks;
    return LIST_APPEND(worker->scratch, *list, piece);
}

/* Turns the blocks' counts into positions, and the buckets into pieces. */
static Status place_buckets(Worker *worker, const Split *split) {
    uint32_t positions[SPLIT_BUCKETS] = {0};
    for (size_t block = 0; block < split->block_count; block++)
        for (size_t i = 0; i < SPLIT_BUCKETS; i++) positions[i] += split->blocks[block].positions[i];
    Piece piece = {split->piece.start, 0, split->piece.cursor, !split->piece.buffer, PIECE_LOADED};
    for (size_t i = 0; i < SPLIT_BUCKETS; i++) {
        uint32_t size = positions[i];
        positions[i] = piece.start + piece.count;
        if (piece.count + size > TASK_ROWS) {
            TRY(add_piece(worker, split->sorter, piece));
            piece.start += piece.count;
            piece.count = 0;
        }
        piece.count += size;
    }
    for (size_t block = 0; block < split->block_count; block++) {
        for (size_t i = 0; i < SPLIT_BUCKETS; i++) {
            uint32_t size = split->blocks[block].positions[i];
            split->blocks[block].positions[i] = positions[i];
            positions[i] += size;
        }
    }
    return add_piece(worker, split->sorter, piece);
}

static Status add_sorted_blocks(Worker *worker, const Split *split) {
    Piece piece = split->piece;
    piece.state = PIECE_SORTED;
    for (size_t block = 0; block < split->block_count; block++)
        TRY(add_piece(worker, split->sorter, block_of(piece, block)));
    return STATUS_OK;
}

static Status split_piece(Worker *worker, Sorter *sorter, Piece piece, SplitBlock *blocks) {
    Split split = {sorter, piece, .blocks = blocks, .block_count = divide_rounding_up(piece.count, SPLIT_BLOCK_ROWS)};
    TRY(worker_run_tasks(worker, split.block_count, measure_block, &split));
    WordRange range = blocks[0].range;
    for (size_t block = 1; block < split.block_count; block++) {
        range.is_ascending &= blocks[block].range.is_ascending && blocks[block].range.minimum >= range.maximum;
        range.minimum = MIN(range.minimum, blocks[block].range.minimum);
        range.maximum = MAX(range.maximum, blocks[block].range.maximum);
    }
    if (range.is_ascending && sort_key_is_last(&sorter->parts, piece.cursor)) return add_sorted_blocks(worker, &split);
    if (range.minimum == range.maximum) {
        if (!sort_key_advance(&sorter->parts, &piece.cursor, range.minimum)) return add_sorted_blocks(worker, &split);
        piece.state = PIECE_UNLOADED;
        return add_piece(worker, sorter, piece);
    }
    split.digit = choose_digit(range, SPLIT_BITS);
    TRY(worker_run_tasks(worker, split.block_count, count_block, &split));
    TRY(place_buckets(worker, &split));
    return worker_run_tasks(worker, split.block_count, scatter_block, &split);
}

static Status sort_by_radix(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count,
                            uint32_t row_count, uint32_t *rows) {
    Sorter sorter = {.rows = rows};
    TRY(sort_key_plan(worker, keys, orders, key_count, row_count, &sorter.parts));
    if (sorter.parts.count == 0) {
        for (uint32_t row = 0; row < row_count; row++) rows[row] = row;
        return STATUS_OK;
    }
    SplitBlock *blocks = NULL;
    TRY(ARENA_BUFFER(worker->scratch, sorter.buffers[0], row_count));
    TRY(ARENA_BUFFER(worker->scratch, sorter.buffers[1], row_count));
    TRY(add_piece(worker, &sorter, (Piece){.count = row_count, .state = PIECE_NEW}));
    while (sorter.large_pieces.count > 0) {
        if (blocks == NULL) TRY(ARENA_BUFFER(worker->scratch, blocks, divide_rounding_up(row_count, SPLIT_BLOCK_ROWS)));
        TRY(split_piece(worker, &sorter, sorter.large_pieces.items[--sorter.large_pieces.count], blocks));
    }
    return worker_run_tasks(worker, sorter.tasks.count, finish_piece, &sorter);
}

static void sort_by_comparison(const Vector *keys, const SortOrder *orders, uint32_t key_count, uint32_t row_count,
                               uint32_t *rows) {
    for (uint32_t row = 0; row < row_count; row++) {
        uint32_t at = row;
        for (; at > 0 && sort_compare_rows(keys, rows[at - 1], keys, row, orders, key_count) > 0; at--)
            rows[at] = rows[at - 1];
        rows[at] = row;
    }
}

Status sort_rows_into(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count, size_t row_count,
                      uint32_t *rows) {
    if (row_count >= UINT32_MAX) return FAIL(worker->error, SQLSTATE_LIMIT, "cannot sort over %u rows", UINT32_MAX - 1);
    if (row_count <= COMPARED_ROWS) {
        sort_by_comparison(keys, orders, key_count, (uint32_t)row_count, rows);
        return STATUS_OK;
    }
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = sort_by_radix(worker, keys, orders, key_count, (uint32_t)row_count, rows);
    arena_rewind(worker->scratch, mark);
    return status;
}

Status sort_rows(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count, size_t row_count,
                 uint32_t **out) {
    TRY(ARENA_BUFFER(worker->arena, *out, row_count));
    return sort_rows_into(worker, keys, orders, key_count, row_count, *out);
}
