/* exec/functions/json/path_predicate.c: the predicates of a path. One whose operands do not fit it is unknown. */
#include "base/values/stretch.h"
#include "exec/functions/json/path_run.h"
#include "exec/functions/text/regex.h"

static Truth truth_of(bool value) { return value ? TRUTH_TRUE : TRUTH_FALSE; }

static Truth compare(PathKind comparison, Text left, Text right) {
    JsonKind kind = jsonb_kind(left), other = jsonb_kind(right);
    if (kind != other && (kind == JSON_NULL || other == JSON_NULL)) return truth_of(comparison == PATH_NOT_EQUAL);
    if (kind != other || kind >= JSON_ARRAY) return TRUTH_UNKNOWN;
    int order = text_compare(jsonb_without_padding(left), jsonb_without_padding(right));
    switch (comparison) {
    case PATH_EQUAL: return truth_of(order == 0);
    case PATH_NOT_EQUAL: return truth_of(order != 0);
    case PATH_LESS: return truth_of(order < 0);
    case PATH_LESS_EQUAL: return truth_of(order <= 0);
    case PATH_GREATER: return truth_of(order > 0);
    default: return truth_of(order >= 0);
    }
}

static Status test_pair(PathRun *run, const PathStep *predicate, Text left, Text right, Truth *out) {
    *out = TRUTH_UNKNOWN;
    TRY(stretch_spend(run->call->worker, &run->work, left.length));
    if (predicate->kind < PATH_STARTS_WITH) *out = compare(predicate->kind, left, right);
    if (predicate->kind < PATH_STARTS_WITH || jsonb_kind(left) != JSON_STRING) return STATUS_OK;
    Text string = jsonb_string(left);
    if (predicate->kind == PATH_LIKE_REGEX) {
        bool matches;
        TRY(regex_matches(run->call, predicate->regex, string, &matches));
        *out = truth_of(matches);
    } else if (jsonb_kind(right) == JSON_STRING) {
        Text prefix = jsonb_string(right);
        *out = truth_of(text_equals((Text){string.bytes, MIN(string.length, prefix.length)}, prefix));
    }
    return STATUS_OK;
}

/* True if any pair of items makes it so. In a strict path, a pair that cannot be compared outweighs that. */
static Status test_pairs(PathRun *run, const PathStep *predicate, Truth *out) {
    const Truth decisive = run->is_strict ? TRUTH_UNKNOWN : TRUTH_TRUE;
    PathItems left, right = {0};
    TRY(path_run_operand(run, predicate->left, &left));
    if (predicate->kind < PATH_STARTS_WITH)
        TRY(path_run_operand(run, predicate->right, &right));
    else
        TRY(path_run_chain(run, predicate->right, JSONB_NULL_NODE, &right));
    *out = TRUTH_FALSE;
    for (uint32_t i = 0; i < left.items.count; i++) {
        for (uint32_t j = 0; j < right.items.count; j++) {
            Truth truth;
            TRY(test_pair(run, predicate, left.items.items[i], right.items.items[j], &truth));
            if (truth != TRUTH_FALSE) *out = truth;
            if (truth == decisive) return STATUS_OK;
        }
    }
    return STATUS_OK;
}

static Status test_existence(PathRun *run, const PathStep *predicate, Truth *out) {
    PathItems found = {.wants_one = !run->is_strict};
    TRY(path_run_chain(run, predicate->left, JSONB_NULL_NODE, &found));
    *out = truth_of(found.items.count > 0);
    return STATUS_OK;
}

static Status test_operands(PathRun *run, const PathStep *predicate, Truth *out) {
    Arena *arena = run->call->worker->scratch;
    ArenaMark mark = arena_mark(arena);
    bool was_silent = run->is_silent;
    run->is_silent = true;
    Status status = (predicate->kind == PATH_EXISTS ? test_existence : test_pairs)(run, predicate, out);
    run->is_silent = was_silent;
    arena_rewind(arena, mark);
    if (status == STATUS_OK || !run->has_mismatch) return status;
    run->has_mismatch = false;
    *out = TRUTH_UNKNOWN;
    return STATUS_OK;
}

Status path_test(PathRun *run, const PathStep *predicate, Truth *out) {
    Truth right;
    if (predicate->kind <= PATH_EXISTS) return test_operands(run, predicate, out);
    TRY(worker_check_stack(run->call->worker));
    TRY(path_test(run, predicate->left, out));
    if (predicate->kind == PATH_IS_UNKNOWN) *out = truth_of(*out == TRUTH_UNKNOWN);
    if (predicate->kind == PATH_NOT) *out = TRUTH_TRUE - *out;
    if (predicate->right == NULL || *out == truth_of(predicate->kind == PATH_OR)) return STATUS_OK;
    TRY(path_test(run, predicate->right, &right));
    *out = predicate->kind == PATH_OR ? MAX(*out, right) : MIN(*out, right);
    return STATUS_OK;
}
