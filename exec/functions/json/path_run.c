/* exec/functions/json/path_run.c: the steps of a path that move through a document. */
#include "exec/functions/json/path_run.h"

#include "base/json/arithmetic.h"
#include "base/text/utf8.h"
#include "base/values/stretch.h"

#define SQLSTATE_BAD_SUBSCRIPT "22033"
#define SQLSTATE_NO_ARRAY "22039"
#define SQLSTATE_NO_MEMBER "2203A"

static Status fail_kind(PathRun *run, const char *sqlstate, const char *wanted, Text item) {
    if (run->skips_missing) return STATUS_OK;
    return PATH_MISMATCH(run, sqlstate, "a strict JSON path expects %s, and meets a JSON %s", wanted,
                         json_kind_name(jsonb_kind(item)));
}

static Status run_on_members(PathRun *run, const PathStep *step, Text container, PathItems *found) {
    for (JsonbMembers members = jsonb_members(container); !path_is_done(found) && jsonb_next(&members);)
        TRY(path_run_chain(run, step, members.node, found));
    return STATUS_OK;
}

static Status run_key(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    Text member;
    if (jsonb_kind(item) != JSON_OBJECT) return fail_kind(run, SQLSTATE_NO_MEMBER, "an object", item);
    if (jsonb_find_key(item, step->text, &member)) return path_run_chain(run, step->next, member, found);
    if (run->skips_missing) return STATUS_OK;
    return PATH_MISMATCH(run, SQLSTATE_NO_MEMBER, "JSON object does not contain key \"%.*s\"",
                         TEXT_EXCERPT(step->text));
}

static Status compute_index(PathRun *run, const PathStep *subscript, int64_t *out) {
    PathItems values = {0};
    int32_t index;
    bool fits = false;
    TRY(path_run_chain(run, subscript, JSONB_NULL_NODE, &values));
    if (values.items.count == 1 && jsonb_kind(values.items.items[0]) == JSON_NUMBER)
        TRY(jsonb_truncate(run->call->worker->scratch, values.items.items[0], &index, &fits));
    if (!fits) return PATH_MISMATCH(run, SQLSTATE_BAD_SUBSCRIPT, "a subscript in a JSON path must be a single integer");
    *out = index;
    return STATUS_OK;
}

static Status compute_range(PathRun *run, const PathStep *range, int64_t count, int64_t *first, int64_t *last) {
    int64_t outer_index = run->last_index;
    run->last_index = count - 1;
    Status status = compute_index(run, range->left, first);
    *last = *first;
    if (status == STATUS_OK && range->right != NULL) status = compute_index(run, range->right, last);
    run->last_index = outer_index;
    TRY(status);
    if (run->skips_missing || (*first >= 0 && *first <= *last && *last < count)) return STATUS_OK;
    return PATH_MISMATCH(run, SQLSTATE_BAD_SUBSCRIPT, "a subscript in a strict JSON path is out of bounds");
}

static Status run_subscripts(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    bool is_array = jsonb_kind(item) == JSON_ARRAY;
    if (!is_array && run->is_strict) return fail_kind(run, SQLSTATE_NO_ARRAY, "an array", item);
    if (step->kind == PATH_ALL_ELEMENTS)
        return (is_array ? run_on_members : path_run_chain)(run, step->next, item, found);
    for (const PathStep *range = step->left; range != NULL && !path_is_done(found); range = range->next) {
        int64_t first = 0, last = 0;
        TRY(compute_range(run, range, is_array ? jsonb_count(item) : 1, &first, &last));
        if (!is_array) {
            if (first <= 0 && last >= 0) TRY(path_run_chain(run, step->next, item, found));
            continue;
        }
        JsonbMembers elements = jsonb_members(item);
        for (int64_t i = 0; i <= last && !path_is_done(found) && jsonb_next(&elements); i++)
            if (i >= first) TRY(path_run_chain(run, step->next, elements.node, found));
        TRY(stretch_spend(run->call->worker, &run->work, item.length));
    }
    return STATUS_OK;
}

/* `.**{last}` means the scalars, at whatever depth. */
static Status descend(PathRun *run, const PathStep *step, Text item, uint32_t depth, PathItems *found) {
    bool is_scalar = jsonb_kind(item) < JSON_ARRAY;
    bool wants_leaves = step->first_depth == PATH_LAST_DEPTH && step->last_depth == PATH_LAST_DEPTH;
    TRY(worker_check_stack(run->call->worker));
    if (wants_leaves ? is_scalar && depth > 0 : depth >= step->first_depth)
        TRY(path_run_chain(run, step->next, item, found));
    if (is_scalar || depth >= step->last_depth) return STATUS_OK;
    for (JsonbMembers members = jsonb_members(item); !path_is_done(found) && jsonb_next(&members);)
        TRY(descend(run, step, members.node, depth + 1, found));
    return STATUS_OK;
}

static Status run_descendants(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    bool skipped_missing = run->skips_missing;
    run->skips_missing = true;
    Status status = descend(run, step, item, 0, found);
    run->skips_missing = skipped_missing;
    return status;
}

static Status run_filter(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    Text outer = run->current;
    Truth truth;
    run->current = item;
    TRY(path_test(run, step->left, &truth));
    run->current = outer;
    return truth == TRUTH_TRUE ? path_run_chain(run, step->next, item, found) : STATUS_OK;
}

static Status find_variable(PathRun *run, Text name, Text *out) {
    if (run->variables.length > 0 && jsonb_find_key(run->variables, name, out)) return STATUS_OK;
    return CALL_FAIL(run->call, SQLSTATE_UNDEFINED_OBJECT, "could not find variable \"%.*s\" of the JSON path",
                     TEXT_EXCERPT(name));
}

/* For the steps that give exactly one item, whatever they are given. */
static Status compute_item(PathRun *run, const PathStep *step, Text *out) {
    Truth truth;
    switch (step->kind) {
    case PATH_ROOT: *out = run->root; return STATUS_OK;
    case PATH_CURRENT: *out = run->current; return STATUS_OK;
    case PATH_CONSTANT: *out = step->text; return STATUS_OK;
    case PATH_VARIABLE: return find_variable(run, step->text, out);
    case PATH_LAST: return path_make_integer(run, run->last_index, out);
    default:
        TRY(path_test(run, step, &truth));
        *out = truth == TRUTH_UNKNOWN ? JSONB_NULL_NODE : jsonb_boolean_node(truth == TRUTH_TRUE);
        return STATUS_OK;
    }
}

static Status run_step(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    TRY(stretch_spend(run->call->worker, &run->work, item.length));
    switch (step->kind) {
    case PATH_KEY: return run_key(run, step, item, found);
    case PATH_ALL_MEMBERS:
        if (jsonb_kind(item) != JSON_OBJECT) return fail_kind(run, SQLSTATE_NO_OBJECT, "an object", item);
        return run_on_members(run, step->next, item, found);
    case PATH_ALL_ELEMENTS:
    case PATH_ELEMENTS: return run_subscripts(run, step, item, found);
    case PATH_DESCENDANTS: return run_descendants(run, step, item, found);
    case PATH_FILTER: return run_filter(run, step, item, found);
    case PATH_SIZE:
        if (jsonb_kind(item) != JSON_ARRAY && run->is_strict)
            return fail_kind(run, SQLSTATE_NO_ARRAY, "an array", item);
        break;
    default: break;
    }
    if (step->kind >= PATH_TYPE && step->kind <= PATH_KEYVALUE) return path_run_method(run, step, item, found);
    if (step->kind >= PATH_PLUS && step->kind <= PATH_MODULO) return path_run_arithmetic(run, step, found);
    TRY(compute_item(run, step, &item));
    return path_run_chain(run, step->next, item, found);
}

/* Whether, in a lax path, the step applies to an array's elements in place of the array. */
static bool looks_inside_arrays(PathKind kind) {
    return kind == PATH_KEY || kind == PATH_ALL_MEMBERS || kind == PATH_FILTER ||
           (kind >= PATH_DOUBLE && kind <= PATH_KEYVALUE);
}

Status path_run_chain(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    if (step == NULL) return LIST_APPEND(run->call->worker->scratch, found->items, item);
    TRY(worker_check_stack(run->call->worker));
    if (run->is_strict || jsonb_kind(item) != JSON_ARRAY || !looks_inside_arrays(step->kind))
        return run_step(run, step, item, found);
    for (JsonbMembers elements = jsonb_members(item); !path_is_done(found) && jsonb_next(&elements);)
        TRY(run_step(run, step, elements.node, found));
    return STATUS_OK;
}

Status path_run_operand(PathRun *run, const PathStep *operand, PathItems *out) {
    PathItems whole = {0};
    *out = (PathItems){0};
    TRY(path_run_chain(run, operand, JSONB_NULL_NODE, run->is_strict ? out : &whole));
    for (uint32_t i = 0; i < whole.items.count; i++) {
        Text item = whole.items.items[i];
        TRY((jsonb_kind(item) == JSON_ARRAY ? run_on_members : path_run_chain)(run, NULL, item, out));
    }
    return STATUS_OK;
}

Status path_run(PathRun *run, const PathStep *first, PathItems *found) {
    run->skips_missing = !run->is_strict;
    found->wants_one &= !run->is_strict; /* a mismatch further on still counts */
    return path_run_chain(run, first, JSONB_NULL_NODE, found);
}
