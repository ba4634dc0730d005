/* exec/functions/text/like.c: LIKE and ILIKE. A pattern is cut at each % into segments. The first must match at the
 * text's start and the last at its end; each of the others takes its leftmost match, which is never wrong, so nothing
 * backtracks. */
#include "exec/functions/text/like.h"

#include "base/text/utf8.h"
#include "exec/functions/kernels.h"
#include "exec/functions/loop.h"
#include "exec/functions/text/ascii_batch.h"
#include "exec/functions/text/search.h"

/* Some underscores, and the literal after them. */
typedef struct {
    size_t skipped_characters;
    Text literal;
} Piece;

typedef struct {
    const Piece *pieces;
    size_t piece_count; /* at least one */
} Segment;

typedef struct {
    Segment *segments;
    size_t segment_count;
    size_t last_segment_characters;
    bool floats; /* starts and ends with %, and has no underscore */
} LikePattern;

static Status run_like(Call *call);
static Status run_ilike(Call *call);

/* Indexed by whether the pattern is known to be valid. */
static const Function like_functions[] = {{.name = "like", .kernel = run_like, .cost = 12},
                                          {.name = "like", .kernel = run_like, .cost = 12, .never_fails = true}};
static const Function ilike_functions[] = {{.name = "ilike", .kernel = run_ilike, .cost = 50},
                                           {.name = "ilike", .kernel = run_ilike, .cost = 50, .never_fails = true}};

static bool starts_with(const char *at, const char *end, Text prefix) {
    return (size_t)(end - at) >= prefix.length &&
           (prefix.length == 0 || (at[0] == prefix.bytes[0] && memcmp(at, prefix.bytes, prefix.length) == 0));
}

typedef enum { SYMBOL_LITERAL, SYMBOL_ONE, SYMBOL_ANY, SYMBOL_BAD_ESCAPE } Symbol;

/* Takes one character of the pattern, with the escape before it. */
static Symbol take_symbol(Text *pattern, Text escape, Text *character) {
    bool is_escaped = escape.length > 0 && starts_with(pattern->bytes, pattern->bytes + pattern->length, escape);
    if (is_escaped) *pattern = utf8_drop(*pattern, 1);
    if (pattern->length == 0) return SYMBOL_BAD_ESCAPE;
    *character = utf8_take(*pattern, 1);
    *pattern = utf8_drop(*pattern, 1);
    return is_escaped                   ? SYMBOL_LITERAL
           : character->bytes[0] == '%' ? SYMBOL_ANY
           : character->bytes[0] == '_' ? SYMBOL_ONE
                                        : SYMBOL_LITERAL;
}

Status like_check_pattern(Call *call, Text pattern, Text escape) {
    if (utf8_count(escape) > 1)
        return CALL_FAIL(call, SQLSTATE_INVALID_ESCAPE, "the escape string must be one character or empty");
    for (Text character; pattern.length > 0;)
        if (take_symbol(&pattern, escape, &character) == SYMBOL_BAD_ESCAPE)
            return CALL_FAIL(call, SQLSTATE_INVALID_ESCAPE, "the pattern must not end with the escape character");
    return STATUS_OK;
}

/* Fills arrays that have room for every symbol. The literals are copied to `bytes` without their escapes. */
static void cut_pattern(Text pattern, Text escape, LikePattern *compiled, Piece *piece, char *bytes) {
    Segment *segment = compiled->segments;
    *piece = (Piece){.literal = {bytes, 0}};
    *segment = (Segment){piece, 1};
    bool has_underscore = false;
    while (pattern.length > 0) {
        Text character = EMPTY_TEXT;
        Symbol symbol = take_symbol(&pattern, escape, &character);
        compiled->last_segment_characters = symbol == SYMBOL_ANY ? 0 : compiled->last_segment_characters + 1;
        if (symbol == SYMBOL_LITERAL) {
            bytes = mempcpy(bytes, character.bytes, character.length);
            piece->literal.length += character.length;
        } else if (symbol == SYMBOL_ANY) {
            *++piece = (Piece){.literal = {bytes, 0}};
            *++segment = (Segment){piece, 1};
        } else if (piece->literal.length == 0) {
            piece->skipped_characters++;
        } else {
            *++piece = (Piece){.skipped_characters = 1, .literal = {bytes, 0}};
            segment->piece_count++;
        }
        has_underscore |= symbol == SYMBOL_ONE;
    }
    compiled->segment_count = (size_t)(segment - compiled->segments) + 1;
    compiled->floats = !has_underscore && compiled->segment_count > 1 && compiled->last_segment_characters == 0 &&
                       compiled->segments[0].pieces[0].literal.length == 0;
}

static Status compile_like(Call *call, Arena *arena, Text pattern, Text escape, void **out) {
    TRY(like_check_pattern(call, pattern, escape));
    size_t piece_count = 1;
    for (size_t i = 0; i < pattern.length; i++) piece_count += pattern.bytes[i] == '%' || pattern.bytes[i] == '_';
    LikePattern *compiled;
    Piece *pieces;
    char *bytes;
    TRY(ARENA_NEW(arena, compiled));
    TRY(ARENA_BUFFER(arena, compiled->segments, piece_count));
    TRY(ARENA_BUFFER(arena, pieces, piece_count));
    TRY(ARENA_BUFFER(arena, bytes, pattern.length));
    cut_pattern(pattern, escape, compiled, pieces, bytes);
    if (call->expression->function->kernel == run_ilike)
        for (const Segment *segment = compiled->segments; segment < compiled->segments + compiled->segment_count;
             segment++)
            for (size_t i = 0; i < segment->piece_count; i++, pieces++)
                TRY(text_fold_case(arena, pieces->literal, &pieces->literal));
    *out = compiled;
    return STATUS_OK;
}

/* These return where the match ends, or NULL if there is none. */

static const char *skip_characters(const char *at, const char *end, size_t count) {
    for (; count > 0; count--) {
        if (at == end) return NULL;
        for (at++; at < end && utf8_is_continuation(*at);) at++;
    }
    return at;
}

static ALWAYS_INLINE const char *match_pieces(const Piece *pieces, size_t piece_count, const char *at,
                                              const char *end) {
    for (const Piece *piece = pieces; piece < pieces + piece_count; piece++) {
        if (piece->skipped_characters > 0) at = skip_characters(at, end, piece->skipped_characters);
        if (at == NULL || !starts_with(at, end, piece->literal)) return NULL;
        at += piece->literal.length;
    }
    return at;
}

/* Also NULL once the statement is interrupted: with underscores, the cost is the text's length times the segment's. */
static const char *find_segment(Worker *worker, const Segment *segment, const char *at, const char *end) {
    enum { ATTEMPTS_PER_CHECK = 1024 };
    const Piece *first = segment->pieces;
    at = skip_characters(at, end, first->skipped_characters);
    for (size_t attempts = 1; at != NULL; attempts++) {
        const char *found = text_search(at, (size_t)(end - at), first->literal, worker->context->use_avx2);
        if (found == NULL || (attempts % ATTEMPTS_PER_CHECK == 0 && worker_check_interrupt(worker) != STATUS_OK)) break;
        const char *after = match_pieces(first + 1, segment->piece_count - 1, found + first->literal.length, end);
        if (after != NULL) return after;
        at = found + 1;
    }
    return NULL;
}

/* Where the last segment has to start, if it fits. */
static ALWAYS_INLINE const char *find_suffix(const LikePattern *pattern, const Segment *last, const char *at,
                                             const char *end) {
    if (last->piece_count == 1 && last->pieces[0].skipped_characters == 0)
        return (size_t)(end - at) < last->pieces[0].literal.length ? NULL : end - last->pieces[0].literal.length;
    for (size_t i = 0; i < pattern->last_segment_characters; i++) {
        if (end == at) return NULL;
        for (end--; end > at && utf8_is_continuation(*end);) end--;
    }
    return end;
}

static ALWAYS_INLINE bool match_anchored(Worker *worker, const LikePattern *pattern, Text text) {
    const Segment *first = pattern->segments, *last = first + pattern->segment_count - 1;
    const char *end = text.bytes + text.length, *at = match_pieces(first->pieces, first->piece_count, text.bytes, end);
    if (at == NULL || first == last) return at == end;
    const char *suffix = find_suffix(pattern, last, at, end);
    if (suffix == NULL || match_pieces(last->pieces, last->piece_count, suffix, end) == NULL) return false;
    for (const Segment *segment = first + 1; segment < last && at != NULL; segment++)
        at = find_segment(worker, segment, at, suffix);
    return at != NULL;
}

static ALWAYS_INLINE bool match_floating(const LikePattern *pattern, Text text, bool use_avx2) {
    const char *at = text.bytes, *end = at + text.length;
    const Piece *pieces = pattern->segments[0].pieces; /* one for each segment */
    for (size_t i = 1; i + 1 < pattern->segment_count; i++) {
        at = text_search(at, (size_t)(end - at), pieces[i].literal, use_avx2);
        if (at == NULL) return false;
        at += pieces[i].literal.length;
    }
    return true;
}

static bool match_text(Worker *worker, const LikePattern *pattern, Text text) {
    return pattern->floats ? match_floating(pattern, text, worker->context->use_avx2)
                           : match_anchored(worker, pattern, text);
}

static Status find_pattern(Call *call, uint32_t row, const LikePattern **out) {
    void *compiled;
    TRY(call_compile(call, compile_like, call_text(call, 1, row), call_text_or(call, 2, row, "\\"), &compiled));
    *out = compiled;
    return STATUS_OK;
}

/* Whether % is the pattern's only special character, and it has the default escape. */
static bool is_plain_pattern(const Call *call, Text pattern) {
    bool is_plain = !call_has(call, 2);
    for (size_t i = 0; i < pattern.length; i++) is_plain &= (pattern.bytes[i] != '_') & (pattern.bytes[i] != '\\');
    return is_plain;
}

/* Such a pattern's segments are its own bytes, so one that differs from row to row need not be compiled. */
static bool match_plain(Text pattern, Text text, bool use_avx2) {
    const char *next = pattern.bytes, *pattern_end = next + pattern.length, *at = text.bytes, *end = at + text.length;
    const char *percent = memchr(next, '%', pattern.length);
    if (percent == NULL) return text_equals(pattern, text);
    if (!starts_with(at, end, (Text){next, (size_t)(percent - next)})) return false;
    at += percent - next;
    for (next = percent + 1; (percent = memchr(next, '%', (size_t)(pattern_end - next))) != NULL; next = percent + 1) {
        at = text_search(at, (size_t)(end - at), (Text){next, (size_t)(percent - next)}, use_avx2);
        if (at == NULL) return false;
        at += percent - next;
    }
    Text suffix = {next, (size_t)(pattern_end - next)};
    return (size_t)(end - at) >= suffix.length && starts_with(end - suffix.length, end, suffix);
}

static Status like_row(Call *call, uint32_t row) {
    const LikePattern *pattern;
    if (is_plain_pattern(call, call_text(call, 1, row)))
        return return_integer(
            call, row, match_plain(call_text(call, 1, row), call_text(call, 0, row), call->worker->context->use_avx2));
    TRY(find_pattern(call, row, &pattern));
    return return_integer(call, row, match_text(call->worker, pattern, call_text(call, 0, row)));
}

static Status ilike_row(Call *call, uint32_t row) {
    const LikePattern *pattern;
    TRY(find_pattern(call, row, &pattern));
    Text folded;
    ArenaMark mark = arena_mark(call->worker->scratch);
    TRY(text_fold_case(call->worker->scratch, call_text(call, 0, row), &folded));
    bool matches = match_text(call->worker, pattern, folded);
    arena_rewind(call->worker->scratch, mark);
    return return_integer(call, row, matches);
}

static void match_batch(Call *call, const LikePattern *compiled, const Text *texts) {
    enum { PREFETCH_ROWS = 12 }; /* the texts of selected rows are scattered over the heap */
    const LikePattern pattern = *compiled;
    int64_t *restrict results = call->result.integers;
    bool use_avx2 = call->worker->context->use_avx2;
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        if (i + PREFETCH_ROWS < count) __builtin_prefetch(texts[i + PREFETCH_ROWS].bytes);
        results[i] = pattern.floats ? match_floating(&pattern, texts[i], use_avx2)
                                    : match_anchored(call->worker, &pattern, texts[i]);
    }
}

/* *out is NULL unless all rows have the same pattern, and some row needs it. */
static Status find_only_pattern(Call *call, const LikePattern **out) {
    bool is_constant = call->arguments[1].is_constant && (!call_has(call, 2) || call->arguments[2].is_constant);
    uint32_t row = call_first_row(call);
    *out = NULL;
    return is_constant && row < call->row_count ? find_pattern(call, row, out) : STATUS_OK;
}

static Status run_like(Call *call) {
    const LikePattern *pattern;
    TRY(find_only_pattern(call, &pattern));
    if (pattern != NULL)
        match_batch(call, pattern, call->arguments[0].texts);
    else
        TRY(call_rows(call, like_row));
    return worker_check_interrupt(call->worker); /* an interrupted match is reported as none */
}

static Status run_ilike(Call *call) {
    const LikePattern *pattern;
    Text stretch, *folded;
    TRY(find_only_pattern(call, &pattern));
    if (pattern != NULL && ascii_batch_find(call, &stretch)) {
        TRY(ARENA_BUFFER(call->worker->scratch, folded, call->row_count));
        TRY(ascii_batch_map_case(call, stretch, false, folded));
        match_batch(call, pattern, folded);
    } else {
        TRY(call_rows(call, ilike_row));
    }
    return worker_check_interrupt(call->worker);
}

/* False unless the pattern and the escape are valid constants. */
static bool find_longest_literal(Expression *const *arguments, uint32_t argument_count, Text *out) {
    if (!expression_is_known(arguments[1]) || (argument_count > 2 && !expression_is_known(arguments[2]))) return false;
    Text pattern = arguments[1]->constant.text, run = EMPTY_TEXT, character;
    Text escape = argument_count > 2 ? arguments[2]->constant.text : text_from_string("\\");
    *out = EMPTY_TEXT;
    while (pattern.length > 0) {
        Symbol symbol = take_symbol(&pattern, escape, &character);
        if (symbol == SYMBOL_BAD_ESCAPE) return false;
        if (symbol != SYMBOL_LITERAL) continue;
        if (character.bytes != run.bytes + run.length) run = (Text){character.bytes, 0};
        run.length += character.length;
        if (run.length > out->length) *out = run;
    }
    return utf8_count(escape) <= 1;
}

bool like_required_literal(const Expression *call, Text *out) {
    if (call->kind != EXPRESSION_CALL) return false;
    Kernel *kernel = call->function->kernel;
    if (kernel == run_like) return find_longest_literal(call->arguments, call->argument_count, out) && out->length > 0;
    bool seeks_text = kernel == text_contains || kernel == text_starts_with || kernel == text_ends_with;
    if (!seeks_text || !expression_is_known(call->arguments[1])) return false;
    *out = call->arguments[1]->constant.text;
    return out->length > 0;
}

Status like_bind(CallSite *site, Expression **out) {
    Text literal;
    const Function *functions = site->entry->variant == CASE_IGNORED ? ilike_functions : like_functions;
    bool is_valid = find_longest_literal(site->arguments, site->argument_count, &literal);
    return call_site_finish(site, &functions[is_valid], type_of(TYPE_BOOLEAN), out);
}
