/* tests/unit/partitioner_test.c: partitions hold every row once, with equal keys together and in the input's order. */
#include "exec/sort/partitioner.h"
#include "tests/unit/sample_rows.h"

enum { KEY_COUNT = 5000, POSITION = 1, COLUMN_COUNT = 7 };

/* The first is the key, and the second is overwritten with each row's position. */
static const SampleColumn columns[COLUMN_COUNT] = {
    {.type = {TYPE_BIGINT}, KEY_COUNT},
    {.type = {TYPE_BIGINT}, 1},
    {.type = {TYPE_BIGINT}, 1 << 30, .is_extreme = true, .run_length = 3000},
    {.type = {TYPE_BIGINT}, 200, .has_nulls = true, .run_length = 1500},
    {.type = {TYPE_DOUBLE}, 50, true, true},
    {.type = {TYPE_DECIMAL, 38}, 70000, true},
    {.type = {TYPE_VARCHAR}, 900, true, true},
};

typedef struct {
    Sink sink;
    Partitioner *partitioner;
    Rows input;
    int64_t *weights;
    bool splits, replays;
    _Atomic size_t row_count;
    _Atomic uint32_t owners[KEY_COUNT]; /* 1 + the first bucket of the key's partition */
    int64_t next_positions[KEY_COUNT];
} Trial;

typedef struct {
    Trial *trial;
    const Partition *partition;
} Visit;

static Status check_chunk(void *argument, Worker *worker, const Chunk *chunk) {
    const Visit *visit = argument;
    Trial *trial = visit->trial;
    for (size_t row = 0; row < chunk->row_count; row++) {
        int64_t key = chunk->columns[0].integers[row], position = chunk->columns[POSITION].integers[row];
        uint32_t owner = 1 + visit->partition->first_bucket,
                 earlier_owner = atomic_exchange(&trial->owners[key], owner);
        bool is_right = (earlier_owner == 0 || earlier_owner == owner) && position >= trial->next_positions[key];
        trial->next_positions[key] = position + 1;
        for (size_t i = 0; i < COLUMN_COUNT; i++)
            is_right &= vector_rows_equal(&chunk->columns[i], row, &trial->input.columns[i], (size_t)position);
        is_right &= (chunk->weights != NULL ? chunk->weights[row] : 1) == trial->weights[position];
        if (!is_right) return FAIL(worker->error, SQLSTATE_LIMIT, "row %zu came out wrong", (size_t)position);
    }
    trial->row_count += chunk->row_count;
    return STATUS_OK;
}

static Status check_partition(void *argument, Worker *worker, const Partition *partition) {
    Trial *trial = argument;
    Visit visit = {trial, partition};
    if (trial->replays) return partitioner_replay(trial->partitioner, worker, partition, check_chunk, &visit);
    Vector loaded[COLUMN_COUNT];
    int64_t *weights;
    for (uint32_t i = 0; i < COLUMN_COUNT; i++)
        TRY(partitioner_allocate_vector(trial->partitioner, worker->scratch, i, partition->row_count, &loaded[i]));
    TRY(partitioner_load(trial->partitioner, worker, partition, loaded, &weights));
    return check_chunk(&visit, worker, &(Chunk){loaded, (uint32_t)partition->row_count, weights, 0});
}

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    Chunk own = *chunk;
    if (worker_count(worker) == 1) own.sequence = 0; /* so that pieces fill up */
    return partitioner_add_by_keys(((Trial *)sink)->partitioner, worker, &own, chunk->columns, 1);
}

static Status finish_trial(Sink *sink, Worker *worker, Rows *out) {
    Trial *trial = (Trial *)sink;
    TRY(partitioner_finish(trial->partitioner, worker));
    return partitioner_run(trial->partitioner, worker, check_partition, trial, !trial->replays);
}

static Status run_trial(Worker *worker, const void *model) {
    Trial *trial;
    Type types[COLUMN_COUNT];
    for (size_t i = 0; i < COLUMN_COUNT; i++) types[i] = columns[i].type;
    TRY(ALLOCATED(trial = arena_copy(worker->arena, model, sizeof *trial)));
    TRY(partitioner_create(worker, types, COLUMN_COUNT, trial->splits, &trial->partitioner));
    TRY(run_sink(&trial->sink, worker, &trial->input, trial->weights, NULL));
    cr_assert_eq(trial->row_count, trial->input.row_count);
    return STATUS_OK;
}

static Trial *make_trial(Worker *worker, size_t row_count) {
    Trial *trial = sample_allocate(worker, sizeof *trial);
    trial->sink = (Sink){.push = push_chunk, .finish = finish_trial};
    trial->input = sample_rows(worker, columns, COLUMN_COUNT, row_count);
    trial->weights = sample_allocate(worker, row_count * sizeof *trial->weights);
    for (size_t row = 0; row < row_count; row++) {
        trial->input.columns[POSITION].integers[row] = (int64_t)row;
        trial->weights[row] = row % 9000 == 8999 ? 1000 : 1;
    }
    return trial;
}

Test(partitioner, keeps_every_row_with_its_key_and_in_order) {
    static const size_t sizes[] = {0, 1, 2000, 80000};
    for (uint32_t test = 0; test < COUNT_OF(sizes) * 2; test++) {
        Fixture fixture;
        Worker *worker = fixture_open(&fixture, test % 2 == 0 ? 1 : 3);
        Trial *trial = make_trial(worker, sizes[test / 2]);
        for (uint32_t way = 0; way < 4; way++) {
            trial->splits = way / 2;
            trial->replays = way % 2;
            ASSERT_OK(&fixture, run_trial(worker, trial));
        }
        fixture_close(&fixture);
    }
}

Test(partitioner, a_failed_allocation_leaves_nothing_charged) {
    Fixture fixture;
    Trial *trial = make_trial(fixture_open(&fixture, 1), 1100);
    trial->splits = true;
    fail_each_allocation(2, run_trial, trial);
    fixture_close(&fixture);
}
