/* exec/functions/json/simple_path.c: DuckDB's paths, which lead to one value: $.a."b c"[0][#-1], the JSON pointer
 * /a/0, a bare key, or an index. */
#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "exec/functions/json/kernels.h"

static Text take_until(Scanner *path, const char *stops) {
    const char *start = path->at;
    while (!scanner_is_done(path) && (*path->at == '\0' || strchr(stops, *path->at) == NULL)) path->at++;
    return (Text){start, (size_t)(path->at - start)};
}

/* In a pointer, ~0 stands for a tilde and ~1 for a slash. */
static Status follow_pointer(Arena *arena, Scanner path, Json *json) {
    while (scanner_take(&path, '/')) {
        Text written = take_until(&path, "/");
        char *step;
        size_t length = 0;
        TRY(ARENA_BUFFER(arena, step, written.length));
        for (Scanner rest = scanner_make(written); !scanner_is_done(&rest);)
            step[length++] = (char)(scanner_take_word(&rest, "~0")   ? '~'
                                    : scanner_take_word(&rest, "~1") ? '/'
                                                                     : *rest.at++);
        if (json_kind(*json) == JSON_ARRAY && (length == 0 || !ascii_is_digit(step[0]))) json->bytes = EMPTY_TEXT;
        TRY(json_enter_step(arena, json, (Text){step, length}));
    }
    return STATUS_OK;
}

static Status follow_key(Arena *arena, Scanner *path, Json *json, bool *is_valid) {
    if (scanner_peek(path) != '"') {
        Text key = take_until(path, ".[");
        *is_valid = key.length > 0 && key.bytes[0] != '*';
        return json_enter_key(arena, json, key);
    }
    JsonScanner quoted = json_scan(scanner_rest(path));
    JsonString string;
    Text key;
    *is_valid = json_take_string(&quoted, &string);
    if (!*is_valid) return STATUS_OK;
    path->at = quoted.at;
    TRY(json_unescape(arena, string, &key));
    return json_enter_key(arena, json, key);
}

/* [#] is the place after the last element. */
static bool follow_index(Scanner *path, Json *json) {
    bool is_from_end = scanner_take(path, '#');
    Text written = take_until(path, "]");
    int64_t index = 0;
    if (!(is_from_end && written.length == 0) && !json_read_index(written, &index)) return false;
    if (is_from_end && index >= 0) json->bytes = EMPTY_TEXT;
    json_enter_index(json, index);
    return scanner_take(path, ']');
}

/* Opens the first argument, and follows the second if there is one. */
static Status follow(Call *call, uint32_t row, Json *json) {
    Arena *arena = call->worker->scratch;
    TRY(call_json(call, 0, row, json));
    if (!call_has(call, 1)) return STATUS_OK;
    if (call_type(call, 1).id != TYPE_VARCHAR) {
        json_enter_index(json, call_integer(call, 1, row));
        return STATUS_OK;
    }
    Text text = call_text(call, 1, row);
    Scanner path = scanner_make(text);
    if (text.length == 0 || text.bytes[0] == '/') return follow_pointer(arena, path, json);
    if (!scanner_take(&path, '$')) return json_enter_key(arena, json, text);
    bool is_valid = true;
    while (is_valid && !scanner_is_done(&path)) {
        if (scanner_take(&path, '.'))
            TRY(follow_key(arena, &path, json, &is_valid));
        else
            is_valid = scanner_take(&path, '[') && follow_index(&path, json);
    }
    if (is_valid) return STATUS_OK;
    error_set(call->worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "invalid path for %s: \"%.*s\"",
              call->expression->function->name, TEXT_EXCERPT(text));
    return HINT(call->worker->error, "Write it like $.a[0]. For wildcards and filters, use jsonb_path_query_array.");
}

Status json_extract(Call *call, uint32_t row) {
    Json json;
    TRY(follow(call, row, &json));
    return return_json(call, row, json);
}

Status json_extract_keys(Call *call, uint32_t row) {
    Json json;
    TRY(follow(call, row, &json));
    if (json_is_missing(json)) return return_null(call, row);
    return json_kind(json) == JSON_OBJECT ? json_return_keys(call, row, json) : return_text(call, row, EMPTY_TEXT);
}

Status json_extract_length(Call *call, uint32_t row) {
    Json json;
    TRY(follow(call, row, &json));
    if (json_is_missing(json)) return return_null(call, row);
    return return_integer(call, row, json_kind(json) == JSON_ARRAY ? (int64_t)json_count(json) : 0);
}
