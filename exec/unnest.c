#include "exec/unnest.h"

#include "base/values/nested.h"
#include "base/values/stretch.h"

enum { TASK_ROWS = 16 * BATCH_ROWS, MAX_WAVE_TASKS = 32 };

/* A place in the output. */
typedef struct {
    size_t row;        /* of the input */
    uint64_t position; /* how many rows it has given already */
    Text *rests;       /* unless that is 0: for each source that is a list, the elements from there on */
} Place;

typedef struct {
    const ExpansionRequest *request;
    const UnnestSource *sources;
    uint64_t *lengths; /* for each input row, how many rows it gives */
    Place next;
    size_t wave_tasks;
    Arena *wave_arena;
    Place starts[MAX_WAVE_TASKS];
    Rows wave;
    uint32_t *origins;
} Unnest;

static const Vector *arguments_of(const Unnest *unnest, uint32_t source) {
    return &unnest->request->arguments.columns[unnest->sources[source].first_argument];
}

static Text list_at(const Unnest *unnest, uint32_t source, size_t row) {
    const Vector *lists = arguments_of(unnest, source);
    return vector_is_null(lists, row) ? EMPTY_TEXT : lists->texts[row];
}

static bool is_series(UnnestKind kind) { return kind == UNNEST_SERIES || kind == UNNEST_RANGE; }

static bool is_null_series(const Vector *bounds, size_t row) {
    return vector_is_null(&bounds[0], row) || vector_is_null(&bounds[1], row) || vector_is_null(&bounds[2], row);
}

static uint64_t measure_series(const Unnest *unnest, uint32_t source, size_t row) {
    const Vector *bounds = arguments_of(unnest, source);
    if (is_null_series(bounds, row)) return 0;
    int64_t start = bounds[0].integers[row], end = bounds[1].integers[row], step = bounds[2].integers[row];
    Wide distance = (step > 0 ? (Wide)end - start : (Wide)start - end) - (unnest->sources[source].kind == UNNEST_RANGE);
    uint64_t stride = step > 0 ? (uint64_t)step : -(uint64_t)step;
    return distance < 0 ? 0 : MIN((uint64_t)distance / stride, UINT64_MAX - 1) + 1;
}

static Status measure_source(Worker *worker, const Unnest *unnest, uint32_t source, size_t row, uint64_t *out) {
    UnnestSource about = unnest->sources[source];
    *out = 0;
    if (about.kind == UNNEST_LIST) {
        *out = nested_count(unnest->request->call->argument_types[about.first_argument], list_at(unnest, source, row));
    } else if (is_series(about.kind)) {
        const Vector *bounds = arguments_of(unnest, source);
        if (!is_null_series(bounds, row) && bounds[2].integers[row] == 0)
            return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "the step of %s cannot be zero",
                        about.kind == UNNEST_RANGE ? "range" : "generate_series");
        *out = measure_series(unnest, source, row);
    }
    return STATUS_OK;
}

static Status measure_rows(void *argument, Worker *worker, size_t task) {
    const Unnest *unnest = argument;
    size_t end = MIN((task + 1) * TASK_ROWS, unnest->request->arguments.row_count);
    for (size_t row = task * TASK_ROWS; row < end; row++) {
        uint64_t longest = 0, length;
        for (uint32_t source = 0; source < unnest->request->call->column_count; source++) {
            TRY(measure_source(worker, unnest, source, row, &length));
            longest = MAX(longest, length);
        }
        unnest->lengths[row] = longest;
    }
    return STATUS_OK;
}

static Status open_unnest(Worker *worker, const ExpansionRequest *request, void **state) {
    size_t row_count = request->arguments.row_count;
    Unnest *unnest;
    TRY(ARENA_NEW(worker->arena, unnest));
    unnest->request = request;
    unnest->sources = request->call->details;
    unnest->wave_tasks = request->may_stop_early ? 1 : MAX_WAVE_TASKS;
    TRY(ARENA_ARRAY(worker->arena, unnest->next.rests, request->call->column_count));
    TRY(ARENA_BUFFER(worker->arena, unnest->lengths, row_count));
    TRY(arena_make_child(worker->arena, &unnest->wave_arena));
    *state = unnest;
    return worker_run_tasks(worker, divide_rounding_up(row_count, TASK_ROWS), measure_rows, unnest);
}

static Text rest_at(const Unnest *unnest, const Place *place, uint32_t source) {
    return place->position == 0 ? list_at(unnest, source, place->row) : place->rests[source];
}

/* Elements that vary in width can only be found from the one before, so a long list is followed here once rather than
 * from its start by each task. */
static void advance_within_row(Unnest *unnest, size_t count) {
    const ExpansionCall *call = unnest->request->call;
    for (uint32_t source = 0; source < call->column_count; source++) {
        if (unnest->sources[source].kind != UNNEST_LIST) continue;
        Text rest = rest_at(unnest, &unnest->next, source);
        nested_skip(&rest, call->column_types[source], count);
        unnest->next.rests[source] = rest;
    }
    unnest->next.position += count;
}

/* Moves on by one task's rows, and returns how many there were. */
static size_t advance(Unnest *unnest) {
    Place *next = &unnest->next;
    size_t wanted = TASK_ROWS;
    for (; next->row < unnest->request->arguments.row_count; next->row++, next->position = 0) {
        uint64_t left = unnest->lengths[next->row] - next->position;
        if (left > wanted) {
            advance_within_row(unnest, wanted);
            return TASK_ROWS;
        }
        wanted -= left;
    }
    return TASK_ROWS - wanted;
}

static Status fill_from_list(Worker *worker, Text rest, Type element, size_t count, Vector out) {
    for (size_t i = 0; i < count; i++) {
        if (out.form == FORM_INTEGER && rest.length > 0) {
            Text member = nested_take(&rest, element);
            out.nulls[i] = nested_is_null(member);
            out.integers[i] = out.nulls[i] ? 0 : nested_get_integer(member.bytes + 1);
            continue;
        }
        Value value = {.is_null = true};
        if (rest.length > 0) TRY(nested_read(worker->arena, &rest, element, &value));
        vector_set(&out, i, &value);
    }
    return STATUS_OK;
}

static Status fill_source(Worker *worker, const Unnest *unnest, uint32_t source, const Place *place, size_t count,
                          Vector out) {
    UnnestKind kind = unnest->sources[source].kind;
    if (kind == UNNEST_LIST)
        return fill_from_list(worker, rest_at(unnest, place, source), unnest->request->call->column_types[source],
                              count, out);
    uint64_t start = 1, step = 1, length = UINT64_MAX;
    if (is_series(kind)) {
        start = (uint64_t)arguments_of(unnest, source)[0].integers[place->row];
        step = (uint64_t)arguments_of(unnest, source)[2].integers[place->row];
        length = measure_series(unnest, source, place->row);
    }
    for (size_t i = 0; i < count; i++) {
        out.integers[i] = (int64_t)(start + (place->position + i) * step);
        out.nulls[i] = place->position + i >= length;
    }
    return STATUS_OK;
}

static Status fill_task(void *argument, Worker *worker, size_t task) {
    const Unnest *unnest = argument;
    size_t at = task * TASK_ROWS, end = MIN(at + TASK_ROWS, unnest->wave.row_count);
    for (Place place = unnest->starts[task]; at < end; place.row++, place.position = 0) {
        size_t count = MIN(unnest->lengths[place.row] - place.position, end - at);
        for (uint32_t i = 0; i < unnest->wave.column_count && count > 0; i++)
            TRY(fill_source(worker, unnest, unnest->request->columns[i], &place, count,
                            vector_slice(&unnest->wave.columns[i], at)));
        for (size_t i = 0; i < count; i++) unnest->origins[at++] = (uint32_t)place.row;
    }
    return STATUS_OK;
}

static Status allocate_wave(Unnest *unnest) {
    const ExpansionRequest *request = unnest->request;
    Rows *wave = &unnest->wave;
    TRY(ARENA_BUFFER(unnest->wave_arena, wave->columns, wave->column_count));
    for (uint32_t i = 0; i < wave->column_count; i++)
        TRY(vector_allocate(unnest->wave_arena, type_form(request->call->column_types[request->columns[i]]),
                            wave->row_count, true, &wave->columns[i]));
    return ARENA_BUFFER(unnest->wave_arena, unnest->origins, wave->row_count);
}

static Status next_wave(Worker *worker, void *state, ExpansionWave *out) {
    Unnest *unnest = state;
    size_t task_count = 0, rests_bytes = unnest->request->call->column_count * sizeof(Text);
    arena_reset(unnest->wave_arena);
    unnest->wave = (Rows){.column_count = unnest->request->column_count};
    while (task_count < unnest->wave_tasks && unnest->next.row < unnest->request->arguments.row_count) {
        Place *start = &unnest->starts[task_count++];
        *start = unnest->next;
        TRY(ALLOCATED(start->rests = arena_copy(unnest->wave_arena, start->rests, rests_bytes)));
        unnest->wave.row_count += advance(unnest);
    }
    unnest->wave_tasks = MIN(2 * unnest->wave_tasks, (size_t)MAX_WAVE_TASKS);
    TRY(allocate_wave(unnest));
    *out = (ExpansionWave){.rows = unnest->wave, .origins = unnest->origins};
    return worker_run_tasks(worker, task_count, fill_task, unnest);
}

static const char *name_unnest(const ExpansionRequest *request) { return "Unnest"; }

const ExpansionFunction unnest_function = {.open = open_unnest, .next_wave = next_wave, .name = name_unnest};
