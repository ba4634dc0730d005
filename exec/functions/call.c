/* exec/functions/call.c: what kernels share: the loop over rows, results, and the cache of compiled patterns. */
#include "exec/functions/loop.h"

Status call_rows(Call *call, RowKernel *kernel) { return call_loop(call, kernel); }

Status call_each_row(Call *call) { return call_rows(call, call_entry(call)->row_kernel); }

Status call_fail_out_of_range(const Call *call) {
    Type type = call->expression->type.id == TYPE_FRACTION ? type_of(TYPE_DOUBLE) : call->expression->type;
    return CALL_FAIL(call, type_is_numeric(type) ? SQLSTATE_OUT_OF_RANGE : SQLSTATE_DATETIME_OVERFLOW,
                     "the result of %s is out of range for type %s", call->expression->function->name,
                     type_name(type).text);
}

Status return_null(Call *call, uint32_t row) {
    call_nulls(call)[row] = 1;
    call_clear_row(call, row);
    return STATUS_OK;
}

static Status check_length(Call *call, size_t length_bytes) {
    if (LIKELY(length_bytes <= MAX_TEXT_BYTES)) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_LIMIT, "the result of %s is longer than the limit of 1 GB",
                     call->expression->function->name);
}

Status call_allocate_text(Call *call, uint32_t row, size_t length_bytes, char **out) {
    if (UNLIKELY(length_bytes > LONG_TEXT_BYTES)) {
        TRY(check_length(call, length_bytes));
        TRY(worker_check_interrupt(call->worker));
    }
    TRY(ARENA_BUFFER(call->worker->scratch, *out, length_bytes));
    return return_text(call, row, (Text){*out, length_bytes});
}

Status return_copy(Call *call, uint32_t row, Text value) {
    char *bytes;
    TRY(call_allocate_text(call, row, value.length, &bytes));
    memcpy(bytes, value.bytes, value.length);
    return STATUS_OK;
}

Status call_append(Call *call, StringBuilder *string, Text text) {
    size_t length_bytes = string->length_bytes + text.length;
    if (UNLIKELY(length_bytes / LONG_TEXT_BYTES != string->length_bytes / LONG_TEXT_BYTES))
        TRY(worker_check_interrupt(call->worker));
    TRY(check_length(call, length_bytes));
    return string_append(call->worker->scratch, string, text.bytes, text.length);
}

Status call_append_spaces(Call *call, StringBuilder *string, int64_t count) {
    static const char spaces[] = "                                ";
    for (; count > 0; count -= (int64_t)strlen(spaces))
        TRY(call_append(call, string, (Text){spaces, MIN((size_t)count, strlen(spaces))}));
    return STATUS_OK;
}

/* Most call sites only ever see one pattern, which goes in the worker's arena. Later ones replace each other in an
 * arena of their own. */
typedef struct {
    Text pattern, options;
    void *compiled;
    Arena later;
} PatternCache;

static void free_later_patterns(void *cache) { arena_free(&((PatternCache *)cache)->later); }

static Status copy_text(Arena *arena, Text text, Text *out) {
    out->length = text.length;
    return ALLOCATED(out->bytes = arena_copy(arena, text.bytes, text.length));
}

Status call_compile(Call *call, PatternCompiler *compile, Text pattern, Text options, void **out) {
    PatternCache *cache = *call->state;
    Arena *arena = call->worker->arena;
    if (cache == NULL) {
        TRY(ARENA_NEW(arena, cache));
        cache->later = arena_make(arena->budget, arena->error);
        TRY(arena_defer(arena, free_later_patterns, cache));
        *call->state = cache;
    } else if (cache->compiled != NULL && text_equals(cache->pattern, pattern) &&
               text_equals(cache->options, options)) {
        *out = cache->compiled;
        return STATUS_OK;
    } else {
        arena = &cache->later;
        arena_reset(arena);
        cache->compiled = NULL;
    }
    TRY(copy_text(arena, pattern, &cache->pattern));
    TRY(copy_text(arena, options, &cache->options));
    TRY(compile(call, arena, cache->pattern, cache->options, out));
    cache->compiled = *out;
    return STATUS_OK;
}

void *call_last_compiled(const Call *call) {
    const PatternCache *cache = *call->state;
    return cache != NULL ? cache->compiled : NULL;
}
