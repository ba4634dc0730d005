/* graph/search/driver.c: runs a search. In a round, all lanes work until they are full; each lane's paths then are one
 * wave. Rounds start small and grow, so that a query that wants few paths soon has them. */
#include "base/arena_set.h"
#include "base/values/stretch.h"
#include "graph/search/columns.h"

enum {
    FIRST_ROUND_PATHS = BATCH_ROWS,
    MOST_ROUND_PATHS = 32 * BATCH_ROWS,
    FIRST_ROUND_EFFORT = 64 << 10,
    MOST_ROUND_EFFORT = 16 << 20,
    ROUND_GROWTH = 4,
    FEWEST_BUNDLED_JOBS = 4,
};

/* A lane has a state for the search's own method, and for each of the two that it may turn to. */
typedef enum { USE_CHOSEN, USE_BUNDLE, USE_GENERAL, USE_COUNT, USE_NONE = USE_COUNT } MethodUse;

typedef struct {
    Lane lane;
    Arena *group_arena, *wave_arena;
    ColumnFormulas *formulas; /* NULL until the first job */
    void *states[USE_COUNT];
    MethodUse use; /* by the job under way */
    PathRows paths;
} Runner;

typedef struct {
    PathSearch described;
    Search search;
    const Method *methods[USE_COUNT];
    Runner **runners;
    _Atomic uint64_t unclaimed_job;
    uint32_t round_paths;
    uint64_t round_effort;
    ArenaSet *wave_memory;
    /* The next path to hand out, and how many of the rows that asked for it have had it. */
    uint32_t next_lane, next_path, next_repeat;
} Driver;

static const Method *choose_method(const PathSearch *search, bool has_targets) {
    if (search->selector == PATHS_ALL) return &enumeration_method;
    if (!search->uses_kernels || !pattern_is_one_edge(search) || search->selector == PATHS_ALL_SHORTEST ||
        search->path_count > 1)
        return &selection_method;
    if (search->selector == PATHS_CHEAPEST) return has_targets ? &cheapest_pairs_method : &cheapest_method;
    return has_targets ? &breadth_pairs_method : &breadth_method;
}

/* A query that asks only which vertices are connected, as with DISTINCT or EXISTS, needs one path for each pair. */
static PathSearch simplify_search(const ExpansionRequest *request) {
    PathSearch search = *(const PathSearch *)request->call->details;
    bool needs_paths = !request->ignores_repeats || !search.uses_kernels || search.selector == PATHS_CHEAPEST;
    for (uint32_t i = 0; i < request->column_count; i++)
        needs_paths |= !path_column_is_of_end(&search, &search.columns[request->columns[i]]);
    if (needs_paths) return search;
    search.selector = PATHS_ANY;
    search.path_count = 1;
    return search;
}

/* Opening. */

static Status open_runner(Worker *worker, Driver *driver, uint32_t index) {
    Arena *arena;
    Runner *runner;
    TRY(arena_make_child(worker->arena, &arena));
    TRY(ARENA_NEW(arena, runner));
    driver->runners[index] = runner;
    runner->lane = (Lane){
        .search = &driver->search, .arena = arena, .next_job = driver->search.unclaimed_job ? JOB_UNCLAIMED : index};
    runner->use = USE_NONE;
    TRY(arena_make_child(arena, &runner->group_arena));
    TRY(arena_make_child(arena, &runner->wave_arena));
    return lane_open(&runner->lane);
}

static void set_unit_cost(Search *search) {
    Type type = search->search->cost_type;
    search->has_costs = search->search->selector == PATHS_CHEAPEST;
    search->has_real_costs = search->has_costs && type_form(type) == FORM_DOUBLE;
    search->unit_cost = 1;
    if (search->has_real_costs) memcpy(&search->unit_cost, &(double){1}, sizeof search->unit_cost);
    for (uint32_t i = 0; search->has_costs && i < type.scale; i++) search->unit_cost *= 10;
}

/* One listing of all paths can be long, so all lanes take part in each unless there are enough to go round. */
static void deal_jobs(Search *search, uint32_t worker_count) {
    uint64_t count = questions_job_count(&search->questions);
    search->part_count = search->search->selector == PATHS_ALL && count < worker_count ? worker_count : 1;
    search->job_count = count * search->part_count;
    search->lane_count = (uint32_t)MIN(search->job_count, worker_count);
}

static Status open_search(Worker *worker, const ExpansionRequest *request, void **state) {
    Driver *driver;
    TRY(ARENA_NEW(worker->arena, driver));
    driver->described = simplify_search(request);
    const PathSearch *described = &driver->described;
    *state = driver;
    Search *search = &driver->search;
    *search = (Search){.search = described, .request = request};
    TRY(graph_view_open(worker, &described->graph, &search->view));
    TRY(questions_gather(worker, described, &search->view, &request->arguments, &search->questions));
    TRY(automaton_build(worker, described, search->questions.is_reversed, &search->automaton));
    TRY(search_open_moves(worker, search));
    set_unit_cost(search);
    search_note_needs(search);
    deal_jobs(search, worker_count(worker));
    if (!request->may_stop_early) search->unclaimed_job = &driver->unclaimed_job;
    driver->methods[USE_CHOSEN] = choose_method(described, search->questions.targets != NULL || described->is_closed);
    driver->methods[USE_BUNDLE] = &bundle_method;
    driver->methods[USE_GENERAL] = &selection_method;
    driver->round_paths = FIRST_ROUND_PATHS;
    driver->round_effort = request->may_stop_early ? FIRST_ROUND_EFFORT : MOST_ROUND_EFFORT;
    driver->next_lane = search->lane_count;
    TRY(arena_set_create(worker, worker->arena, &driver->wave_memory));
    TRY(ARENA_BUFFER(worker->arena, driver->runners, search->lane_count));
    for (uint32_t i = 0; i < search->lane_count; i++) TRY(open_runner(worker, driver, i));
    return STATUS_OK;
}

/* A lane's part in a round. */

static Status enter_group(Runner *runner, uint32_t group_row) {
    Lane *lane = &runner->lane;
    const Search *search = lane->search;
    const Rows *arguments = &search->request->arguments;
    uint32_t end_count = path_ends_count(search->search->ends);
    Value *parameters;
    arena_reset(runner->group_arena);
    TRY(ARENA_BUFFER(runner->group_arena, parameters, arguments->column_count - end_count));
    for (uint32_t i = end_count; i < arguments->column_count; i++)
        parameters[i - end_count] = vector_get(&arguments->columns[i], group_row);
    FormulaScope scope = {.worker = lane->worker, .search = search->search, .parameters = parameters};
    TRY(lane_compile(lane, &scope));
    return columns_compile(search, &scope, &runner->formulas);
}

static Status begin_method(const Driver *driver, Runner *runner, MethodUse use) {
    const Method *method = driver->methods[use];
    void **state = &runner->states[use];
    if (*state == NULL) TRY(ALLOCATED(*state = arena_allocate_zeroed(runner->lane.arena, method->state_bytes)));
    runner->use = use;
    return method->start(&runner->lane, *state);
}

static bool gains_from_bundle(const Lane *lane) {
    const Search *search = lane->search;
    return lane->prefers_bundles && !search->needs_hops && !lane_leaves_cycle(lane) &&
           search->questions.has_one_group && lane_count_jobs(lane) >= FEWEST_BUNDLED_JOBS;
}

/* The paths of one wave share their parameters, so a lane that has some stops before another group. */
static Status begin_job(const Driver *driver, Runner *runner, bool *must_stop) {
    Lane *lane = &runner->lane;
    Job job;
    *must_stop = !lane_peek_job(lane, &job);
    if (*must_stop) return STATUS_OK;
    if (runner->formulas == NULL || job.group_row != lane->job.group_row) {
        *must_stop = lane->found.count > 0;
        if (*must_stop) return STATUS_OK;
        TRY(enter_group(runner, job.group_row));
    }
    lane_take_job(lane);
    lane->job = job;
    if (lane->search->search->is_closed) {
        lane->job.targets = &lane->job.start;
        lane->job.target_count = 1;
    }
    bool is_accepted;
    TRY(lane_accepts_start(lane, job.start, &is_accepted));
    return is_accepted ? begin_method(driver, runner, gains_from_bundle(lane) ? USE_BUNDLE : USE_CHOSEN) : STATUS_OK;
}

static Status resume_job(const Driver *driver, Runner *runner) {
    Lane *lane = &runner->lane;
    bool is_done = false;
    TRY(driver->methods[runner->use]->resume(lane, runner->states[runner->use], &is_done));
    if (is_done) runner->use = USE_NONE;
    if (!lane->is_handed_over) return STATUS_OK;
    lane->is_handed_over = false;
    return begin_method(driver, runner, USE_GENERAL);
}

static Status empty_found(Lane *lane, uint32_t limit) {
    Found *found = &lane->found;
    found->count = found->hops.count = 0;
    if (found->limit >= limit) return STATUS_OK;
    found->limit = limit;
    TRY(ARENA_BUFFER(lane->arena, found->tags, limit));
    TRY(ARENA_BUFFER(lane->arena, found->lengths, limit));
    TRY(ARENA_BUFFER(lane->arena, found->starts, limit));
    TRY(ARENA_BUFFER(lane->arena, found->ends, limit));
    return ARENA_BUFFER(lane->arena, found->costs, limit);
}

static Status fill_lane(const Driver *driver, Runner *runner) {
    Lane *lane = &runner->lane;
    arena_reset(runner->wave_arena);
    TRY(empty_found(lane, driver->round_paths));
    lane->effort_limit = lane->effort + driver->round_effort;
    for (bool must_stop = false; !must_stop && !lane_is_full(lane);)
        TRY(runner->use == USE_NONE ? begin_job(driver, runner, &must_stop) : resume_job(driver, runner));
    return lane->found.count > 0 ? columns_compute(lane, runner->formulas, runner->wave_arena, &runner->paths)
                                 : STATUS_OK;
}

/* A lane is run by whichever worker comes to it, and lends that worker its arena. */
static Status run_lane(void *argument, Worker *worker, size_t index) {
    const Driver *driver = argument;
    Runner *runner = driver->runners[index];
    Arena *own_arena = worker->arena;
    runner->lane.worker = worker;
    runner->lane.arena->error = runner->group_arena->error = runner->wave_arena->error = worker->error;
    worker->arena = runner->group_arena;
    Status status = fill_lane(driver, runner);
    worker->arena = own_arena;
    return status;
}

static bool has_work(const Driver *driver) {
    for (uint32_t i = 0; i < driver->search.lane_count; i++)
        if (driver->runners[i]->use != USE_NONE || lane_count_jobs(&driver->runners[i]->lane) > 0) return true;
    return false;
}

static Status run_round(Worker *worker, Driver *driver) {
    TRY(worker_run_tasks(worker, driver->search.lane_count, run_lane, driver));
    for (uint32_t i = 0; i < driver->search.lane_count; i++)
        if (driver->runners[i]->lane.found.count == driver->round_paths)
            driver->round_paths = MIN(driver->round_paths * ROUND_GROWTH, (uint32_t)MOST_ROUND_PATHS);
    driver->round_effort = MIN(driver->round_effort * ROUND_GROWTH, (uint64_t)MOST_ROUND_EFFORT);
    driver->next_lane = 0;
    return STATUS_OK;
}

/* Waves. */

/* Gives each path once for every row that asked for it, as far as one wave goes. */
static Status repeat_paths(Worker *worker, Driver *driver, const Runner *runner, ExpansionWave *out) {
    const Questions *questions = &driver->search.questions;
    const Found *found = &runner->lane.found;
    uint32_t *paths, *origins, count = 0;
    TRY(ARENA_BUFFER(worker->arena, paths, MOST_ROUND_PATHS));
    TRY(ARENA_BUFFER(worker->arena, origins, MOST_ROUND_PATHS));
    for (; count < MOST_ROUND_PATHS && driver->next_path < found->count; count++) {
        const uint32_t *first_row = &questions->first_rows[found->tags[driver->next_path]];
        paths[count] = driver->next_path;
        origins[count] = questions->rows[first_row[0] + driver->next_repeat++];
        if (first_row[0] + driver->next_repeat < first_row[1]) continue;
        driver->next_path++;
        driver->next_repeat = 0;
    }
    const Rows *rows = &runner->paths.rows;
    *out = (ExpansionWave){.rows = {.column_count = rows->column_count, .row_count = count}, .origins = origins};
    TRY(ARENA_BUFFER(worker->arena, out->rows.columns, rows->column_count));
    for (uint32_t i = 0; i < rows->column_count; i++)
        TRY(stretch_gather(worker, &rows->columns[i], paths, count, &out->rows.columns[i]));
    return STATUS_OK;
}

static Status hand_out(Worker *worker, Driver *driver, Runner *runner, ExpansionWave *out) {
    TRY(columns_aggregate(worker, &driver->search, &runner->paths));
    if (driver->search.questions.has_repeats) {
        TRY(repeat_paths(worker, driver, runner, out));
        if (driver->next_path < runner->lane.found.count) return STATUS_OK;
    } else {
        *out = (ExpansionWave){.rows = runner->paths.rows, .origins = runner->lane.found.tags};
    }
    driver->next_path = 0;
    driver->next_lane++;
    return STATUS_OK;
}

static Status next_wave(Worker *worker, void *state, ExpansionWave *out) {
    Driver *driver = state;
    *out = (ExpansionWave){0};
    arena_set_free(driver->wave_memory);
    for (;; driver->next_lane++) {
        if (driver->next_lane == driver->search.lane_count) {
            if (!has_work(driver)) return STATUS_OK;
            TRY(run_round(worker, driver));
        }
        if (driver->runners[driver->next_lane]->lane.found.count > 0) break;
    }
    arena_set_enter(driver->wave_memory, worker);
    Status status = hand_out(worker, driver, driver->runners[driver->next_lane], out);
    arena_set_leave(driver->wave_memory, worker);
    return status;
}

static const char *name_search(const ExpansionRequest *request) {
    PathSearch search = simplify_search(request);
    return choose_method(&search, search.ends >= ENDS_PAIRED || search.is_closed)->name;
}

const ExpansionFunction path_search_function = {.open = open_search, .next_wave = next_wave, .name = name_search};
