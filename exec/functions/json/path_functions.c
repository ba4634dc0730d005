/* exec/functions/json/path_functions.c: the functions that run an SQL/JSON path. They take a document and a path, and
 * then may take the path's variables and whether to be silent about mismatches. */
#include "base/json/builder.h"
#include "base/text/utf8.h"
#include "base/values/nested.h"
#include "exec/functions/json/kernels.h"
#include "exec/functions/json/path_run.h"
#include "exec/functions/text/regex.h"

enum { VARIABLES_ARGUMENT = 2, SILENT_ARGUMENT = 3 };

static bool has_flag(const PathStep *step, char flag) {
    return memchr(step->flags.bytes, flag, step->flags.length) != NULL;
}

/* Flag q makes every character stand for itself. */
static Status quote_pattern(Arena *arena, Text *pattern) {
    char *start;
    TRY(ARENA_BUFFER(arena, start, 2 * pattern->length));
    char *at = start;
    for (size_t i = 0; i < pattern->length; i++) {
        if (strchr("\\^$.|?*+()[]{}", pattern->bytes[i]) != NULL) *at++ = '\\';
        *at++ = pattern->bytes[i];
    }
    *pattern = (Text){start, (size_t)(at - start)};
    return STATUS_OK;
}

/* A path has XQuery's flags: a dot takes a newline only with s, and the anchors see one only with m. */
static Status compile_regex(Call *call, Arena *arena, PathStep *step) {
    Text pattern = step->text;
    for (size_t i = 0; i < step->flags.length; i++)
        if (strchr("ismqx", step->flags.bytes[i]) == NULL)
            return CALL_FAIL(call, SQLSTATE_SYNTAX, "invalid flags \"%.*s\" for like_regex", TEXT_EXCERPT(step->flags));
    if (has_flag(step, 'q'))
        TRY(quote_pattern(arena, &pattern));
    else if (has_flag(step, 'x'))
        return CALL_FAIL(call, SQLSTATE_UNSUPPORTED, "flag x of like_regex is not supported");
    const char *flags;
    TRY(ALLOCATED(flags = arena_format(arena, "%c%c", has_flag(step, 'i') ? 'i' : 'c',
                                       has_flag(step, 's') ? "sw"[has_flag(step, 'm')] : "pn"[has_flag(step, 'm')])));
    return regex_compile(call, arena, pattern, text_from_string(flags), &step->regex);
}

static Status compile_path(Call *call, Arena *arena, Text text, Text options, void **out) {
    JsonPath *path;
    TRY(ARENA_NEW(arena, path));
    TRY(json_path_parse(call->worker, arena, text, path));
    for (uint32_t i = 0; i < path->regex_steps.count; i++) TRY(compile_regex(call, arena, path->regex_steps.items[i]));
    *out = path;
    return STATUS_OK;
}

static bool is_silent(const Call *call, uint32_t row) {
    return call_integer_or(call, SILENT_ARGUMENT, row, call_variant(call) == PATH_IS_SILENT);
}

/* After a mismatch that is swallowed, `found` has the items that came before it. `has_mismatch` may be NULL. */
static Status find_items(Call *call, uint32_t row, PathItems *found, bool *has_mismatch) {
    void *compiled;
    TRY(call_compile(call, compile_path, call_text(call, 1, row), EMPTY_TEXT, &compiled));
    const JsonPath *path = compiled;
    PathRun run = {.call = call, .is_strict = path->is_strict, .is_silent = is_silent(call, row)};
    TRY(call_jsonb(call, 0, row, &run.root));
    if (call_has(call, VARIABLES_ARGUMENT)) {
        TRY(call_jsonb(call, VARIABLES_ARGUMENT, row, &run.variables));
        if (jsonb_kind(run.variables) != JSON_OBJECT)
            return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the variables of a JSON path must be an object");
    }
    Status status = path_run(&run, path->first, found);
    if (has_mismatch != NULL) *has_mismatch = run.has_mismatch;
    return run.has_mismatch && run.is_silent ? STATUS_OK : status;
}

Status jsonb_path_exists(Call *call, uint32_t row) {
    PathItems found = {.wants_one = true};
    bool has_mismatch;
    TRY(find_items(call, row, &found, &has_mismatch));
    return has_mismatch ? return_null(call, row) : return_integer(call, row, found.items.count > 0);
}

Status jsonb_path_match(Call *call, uint32_t row) {
    PathItems found = {0};
    TRY(find_items(call, row, &found, NULL));
    JsonKind kind = found.items.count == 1 ? jsonb_kind(found.items.items[0]) : JSON_INVALID;
    if (kind == JSON_BOOLEAN) return return_integer(call, row, jsonb_is_true(found.items.items[0]));
    if (kind == JSON_NULL || is_silent(call, row)) return return_null(call, row);
    return CALL_FAIL(call, SQLSTATE_NOT_ONE_ITEM, "the JSON path of jsonb_path_match must give a single boolean");
}

Status jsonb_path_query(Call *call, uint32_t row) {
    PathItems found = {0};
    StringBuilder list = {0};
    TRY(find_items(call, row, &found, NULL));
    for (uint32_t i = 0; i < found.items.count; i++) {
        Value item = {.is_null = false};
        TRY(jsonb_close(call->worker->scratch, found.items.items[i], &item.text));
        TRY(nested_append(call->worker->scratch, &list, type_of(TYPE_JSONB), &item));
    }
    return return_built(call, row, &list);
}

Status jsonb_path_query_array(Call *call, uint32_t row) {
    JsonbBuilder builder = {.worker = call->worker, .arena = call->worker->scratch};
    JsonbLevel level;
    PathItems found = {0};
    TRY(find_items(call, row, &found, NULL));
    TRY(jsonb_begin(&builder, &level));
    for (uint32_t i = 0; i < found.items.count; i++) TRY(jsonb_put_node(&builder, found.items.items[i]));
    TRY(jsonb_end_array(&builder, level, found.items.count));
    return return_jsonb(call, row, jsonb_built(&builder));
}

Status jsonb_path_query_first(Call *call, uint32_t row) {
    PathItems found = {0};
    TRY(find_items(call, row, &found, NULL));
    return return_jsonb(call, row, found.items.count > 0 ? found.items.items[0] : EMPTY_TEXT);
}
