#include "graph/search/questions.h"

#include "base/values/stretch.h"
#include "exec/sort.h"
#include "graph/search/key_table.h"

#include <stdlib.h>

enum { MOST_COMMON_TARGETS = 256 };

static Vertex find_vertex(const GraphView *view, const Vector *ids, size_t row) {
    uint64_t table = (uint64_t)ids->integers[row] >> VERTEX_ID_TABLE_SHIFT;
    Rid rid = (Rid)ids->integers[row];
    if (vector_is_null(ids, row) || table >= view->tables.vertex_table_count) return VERTEX_NONE;
    const Table *vertices = view->tables.vertex_tables[table];
    return rid < vertices->slot_count && table_is_live(vertices, rid) ? view->first_vertices[table] + rid : VERTEX_NONE;
}

static Status count_distinct(Worker *worker, const Vector *ids, size_t row_count, uint32_t *out) {
    ArenaMark mark = arena_mark(worker->arena);
    KeyTable table = {0};
    for (size_t row = 0; row < row_count; row++) {
        uint32_t number;
        TRY(stretch_check(worker, row));
        TRY(key_table_add(worker, worker->arena, &table, (uint64_t)ids->integers[row], &number));
    }
    *out = table.count;
    arena_rewind(worker->arena, mark);
    return STATUS_OK;
}

/* Pairs that share a start share their work, so start from the end that has far fewer vertices. */
static Status choose_direction(Worker *worker, const PathSearch *search, const Rows *arguments, bool *is_reversed) {
    *is_reversed = search->ends == ENDS_LAST;
    if (search->ends != ENDS_PAIRED || arguments->row_count < 2) return STATUS_OK;
    uint32_t first_count, last_count;
    TRY(count_distinct(worker, &arguments->columns[0], arguments->row_count, &first_count));
    TRY(count_distinct(worker, &arguments->columns[1], arguments->row_count, &last_count));
    *is_reversed = last_count <= first_count / 2;
    return STATUS_OK;
}

/* By the parameters, the start and the target. Ids order as vertex numbers do. */
static Status sort_arguments(Worker *worker, const Rows *arguments, uint32_t end_count, bool is_reversed,
                             uint32_t **out) {
    uint32_t key_count = arguments->column_count, parameter_count = key_count - end_count;
    if (key_count == 0 || arguments->row_count < 2) {
        TRY(ARENA_BUFFER(worker->arena, *out, arguments->row_count));
        for (uint32_t row = 0; row < arguments->row_count; row++) (*out)[row] = row;
        return STATUS_OK;
    }
    Vector *keys;
    SortOrder *orders;
    TRY(ARENA_BUFFER(worker->arena, keys, key_count));
    TRY(ARENA_ARRAY(worker->arena, orders, key_count));
    for (uint32_t i = 0; i < parameter_count; i++) keys[i] = arguments->columns[end_count + i];
    for (uint32_t i = 0; i < end_count; i++)
        keys[parameter_count + i] = arguments->columns[is_reversed ? end_count - 1 - i : i];
    return sort_rows(worker, keys, orders, key_count, arguments->row_count, out);
}

static bool have_same_parameters(const Rows *arguments, uint32_t end_count, uint32_t left, uint32_t right) {
    for (uint32_t i = end_count; i < arguments->column_count; i++)
        if (!vector_rows_equal(&arguments->columns[i], left, &arguments->columns[i], right)) return false;
    return true;
}

static Status allocate_questions(Arena *arena, uint32_t end_count, size_t row_count, Questions *questions) {
    if (end_count > 0) TRY(ARENA_BUFFER(arena, questions->starts, row_count));
    if (end_count > 1) TRY(ARENA_BUFFER(arena, questions->targets, row_count));
    TRY(ARENA_BUFFER(arena, questions->tags, row_count));
    TRY(ARENA_BUFFER(arena, questions->first_rows, row_count + 1));
    TRY(ARENA_BUFFER(arena, questions->first_questions, row_count + 1));
    return ARENA_BUFFER(arena, questions->group_rows, row_count);
}

static Status list_vertices(Worker *worker, const GraphView *view, const Vector *ids, size_t row_count, Vertex **out,
                            uint32_t *count) {
    TRY(ARENA_BUFFER(worker->arena, *out, row_count));
    *count = 0;
    for (size_t row = 0; row < row_count; row++) {
        TRY(stretch_check(worker, row));
        Vertex vertex = (*out)[*count] = find_vertex(view, ids, row);
        *count += vertex != VERTEX_NONE;
    }
    return STATUS_OK;
}

static int compare_vertices(const void *left, const void *right) {
    return *(const Vertex *)left < *(const Vertex *)right ? -1 : 1;
}

static Status set_common_targets(Worker *worker, Vertex *targets, uint32_t count, Questions *questions) {
    if (count <= MOST_COMMON_TARGETS) {
        qsort(targets, count, sizeof *targets, compare_vertices);
        questions->targets = targets;
        questions->common_target_count = count;
        return STATUS_OK;
    }
    TRY(STRETCH_ARRAY(worker, questions->wanted_ends, bitmap_words(questions->vertex_limit)));
    for (uint32_t i = 0; i < count; i++) bitmap_set(questions->wanted_ends, targets[i]);
    return STATUS_OK;
}

/* Searches start from the smaller set. Every path belongs to the first row of arguments. */
static Status gather_crossed(Worker *worker, const GraphView *view, const Rows *arguments, Questions *out) {
    Vertex *sets[2];
    uint32_t counts[2];
    for (int end = 0; end < 2; end++)
        TRY(list_vertices(worker, view, &arguments->columns[end], arguments->row_count, &sets[end], &counts[end]));
    out->is_reversed = counts[1] < counts[0];
    out->starts = sets[out->is_reversed];
    out->run_count = counts[out->is_reversed];
    TRY(STRETCH_ARRAY(worker, out->tags, MAX(out->run_count, (uint32_t)MOST_COMMON_TARGETS)));
    return set_common_targets(worker, sets[!out->is_reversed], counts[!out->is_reversed], out);
}

Status questions_gather(Worker *worker, const PathSearch *search, const GraphView *view, const Rows *arguments,
                        Questions *out) {
    uint32_t end_count = path_ends_count(search->ends);
    *out = (Questions){.vertex_limit = view->vertex_limit, .has_one_group = true};
    if (search->ends == ENDS_CROSSED) return gather_crossed(worker, view, arguments, out);
    TRY(choose_direction(worker, search, arguments, &out->is_reversed));
    TRY(sort_arguments(worker, arguments, end_count, out->is_reversed, &out->rows));
    TRY(allocate_questions(worker->arena, end_count, arguments->row_count, out));
    uint32_t start_column = end_count == 2 && out->is_reversed, count = 0, kept_count = 0, group_row = 0;
    for (size_t i = 0; i < arguments->row_count; i++) {
        TRY(stretch_check(worker, i));
        uint32_t row = out->rows[i];
        Vertex start = end_count > 0 ? find_vertex(view, &arguments->columns[start_column], row) : 0;
        Vertex target = end_count > 1 ? find_vertex(view, &arguments->columns[1 - start_column], row) : 0;
        if (start == VERTEX_NONE || target == VERTEX_NONE) continue;
        bool starts_group = count == 0 || !have_same_parameters(arguments, end_count, row, group_row);
        bool starts_run = starts_group || (end_count > 0 && start != out->starts[count - 1]);
        if (starts_group) group_row = row;
        if (starts_group && count > 0) out->has_one_group = false;
        if (starts_run) {
            out->group_rows[out->run_count] = group_row;
            out->first_questions[out->run_count++] = count;
        }
        if (starts_run || (end_count > 1 && target != out->targets[count - 1])) {
            if (end_count > 0) out->starts[count] = start;
            if (end_count > 1) out->targets[count] = target;
            out->first_rows[count++] = kept_count;
        }
        out->rows[kept_count++] = row;
    }
    out->first_questions[out->run_count] = count;
    out->first_rows[count] = kept_count;
    out->has_repeats = kept_count > count;
    for (uint32_t question = 0; question < count; question++)
        out->tags[question] = out->has_repeats ? question : out->rows[question];
    return STATUS_OK;
}

Job questions_job(const Questions *questions, uint64_t number) {
    uint64_t run = questions->starts ? number : number / questions->vertex_limit;
    assert(questions->first_questions != NULL || questions->starts != NULL);
    if (questions->first_questions == NULL)
        return (Job){.start = questions->starts[run],
                     .targets = questions->targets,
                     .tags = questions->tags,
                     .target_count = questions->common_target_count,
                     .part_count = 1};
    uint32_t first = questions->first_questions[run];
    return (Job){.group_row = questions->group_rows[run],
                 .start = questions->starts ? questions->starts[first] : (Vertex)(number % questions->vertex_limit),
                 .targets = questions->targets ? questions->targets + first : NULL,
                 .tags = questions->tags + first,
                 .target_count = questions->targets ? questions->first_questions[run + 1] - first : 0,
                 .part_count = 1};
}

bool job_find_tag(const Job *job, Vertex end, uint32_t *tag) {
    uint32_t low = 0;
    for (uint32_t high = job->target_count; high - low > 1;) {
        uint32_t middle = low + (high - low) / 2;
        *(job->targets[middle] <= end ? &low : &high) = middle;
    }
    *tag = job->tags[low];
    return job->targets == NULL || job->targets[low] == end;
}

Job job_slice(const Job *job, uint32_t first, uint32_t count) {
    Job slice = *job;
    slice.targets += first;
    slice.tags += first;
    slice.target_count = count;
    return slice;
}
