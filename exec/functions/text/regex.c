/* exec/functions/text/regex.c: regular expressions and SIMILAR TO, through PCRE2, which allocates from the statement's
 * budget. */
#define PCRE2_CODE_UNIT_WIDTH 8

#include "exec/functions/text/regex.h"

#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "base/values/nested.h"
#include "exec/functions/kernels.h"
#include "exec/functions/text/regex_syntax.h"

#include <pcre2.h>

enum {
    MATCH_LIMIT_STEPS = 5 * 1000 * 1000,
    /* The limit starts afresh at each position, so on longer texts the matcher also calls back to be interrupted. */
    MAX_UNWATCHED_BYTES = 4096,
    CALLBACKS_PER_CHECK = 4096,
    MATCHES_BEFORE_JIT = 500, /* by then compiling to machine code has paid for itself */
};

typedef struct {
    Worker *worker;
    MemoryBudget *budget; /* for freeing, which may outlast the worker */
    pcre2_general_context *memory;
    pcre2_compile_context *compile_context;
    pcre2_match_context *match_context;
    pcre2_code *code, *watched_code;
    pcre2_match_data *match;
    Text pattern, translated; /* as it was written, and in PCRE2's syntax */
    uint32_t options, group_count;
    size_t match_count, callback_count;
    bool is_global, has_machine_code;
} Regex;

static void *allocate_block(size_t size_bytes, void *regex) {
    const Worker *worker = ((Regex *)regex)->worker;
    return memory_allocate(worker->budget, size_bytes, worker->error);
}

static void free_block(void *block, void *regex) { memory_free(((Regex *)regex)->budget, block); }

static void free_regex(void *resource) {
    Regex *regex = resource;
    pcre2_match_data_free(regex->match);
    pcre2_code_free(regex->code);
    pcre2_code_free(regex->watched_code);
    pcre2_match_context_free(regex->match_context);
    pcre2_compile_context_free(regex->compile_context);
    pcre2_general_context_free(regex->memory);
}

static int watch(pcre2_callout_block *block, void *argument) {
    Regex *regex = argument;
    if (++regex->callback_count % CALLBACKS_PER_CHECK != 0) return 0;
    return worker_check_interrupt(regex->worker) == STATUS_OK ? 0 : PCRE2_ERROR_CALLOUT;
}

static int guard_stack(uint32_t depth, void *regex) {
    return worker_check_stack(((Regex *)regex)->worker) != STATUS_OK;
}

static Status compile_code(Call *call, Regex *regex, uint32_t extra_options, pcre2_code **out) {
    enum { STACK_GUARD_REFUSED = 133 };
    int code;
    size_t offset;
    *out = pcre2_compile((PCRE2_SPTR)regex->translated.bytes, regex->translated.length, regex->options | extra_options,
                         &code, &offset, regex->compile_context);
    if (*out != NULL) return STATUS_OK;
    if (code == PCRE2_ERROR_HEAP_FAILED || code == STACK_GUARD_REFUSED) return STATUS_ERROR; /* already reported */
    PCRE2_UCHAR reason[160];
    pcre2_get_error_message(code, reason, sizeof reason);
    return CALL_FAIL(call, SQLSTATE_INVALID_REGEX, "invalid regular expression \"%.*s\": %s",
                     TEXT_EXCERPT(regex->pattern), (char *)reason);
}

/* As in PostgreSQL, a newline is an ordinary character unless a flag says otherwise. */
static Status read_flags(Call *call, Text flags, Regex *regex) {
    uint32_t options = PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C | PCRE2_DOTALL | PCRE2_DOLLAR_ENDONLY;
    for (; flags.length > 0; flags = utf8_drop(flags, 1)) {
        switch (flags.bytes[0]) {
        case 'i': options |= PCRE2_CASELESS; break;
        case 'c': options &= ~PCRE2_CASELESS; break;
        case 'm':
        case 'n': options = (options & ~PCRE2_DOTALL) | PCRE2_MULTILINE; break;
        case 's': options = (options & ~PCRE2_MULTILINE) | PCRE2_DOTALL; break;
        case 'p': options &= ~(PCRE2_DOTALL | PCRE2_MULTILINE); break;
        case 'w': options |= PCRE2_DOTALL | PCRE2_MULTILINE; break;
        case 'x': options |= PCRE2_EXTENDED; break;
        case 'g': regex->is_global = true; break;
        default:
            return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "invalid regular expression flag \"%.*s\"",
                             (int)utf8_take(flags, 1).length, flags.bytes);
        }
    }
    if (call_variant(call) == CASE_IGNORED) options |= PCRE2_CASELESS;
    if (call_variant(call) >= REGEX_WHOLE) options |= PCRE2_ANCHORED | PCRE2_ENDANCHORED;
    regex->options = options;
    return STATUS_OK;
}

Status regex_compile(Call *call, Arena *arena, Text pattern, Text flags, void **out) {
    Regex *regex;
    TRY(ARENA_NEW(arena, regex));
    regex->worker = call->worker;
    regex->budget = call->worker->budget;
    regex->pattern = pattern;
    TRY(read_flags(call, flags, regex));
    TRY(regex_translate(arena, pattern, regex->options, &regex->translated));
    TRY(arena_defer(arena, free_regex, regex));
    TRY(ALLOCATED(regex->memory = pcre2_general_context_create(allocate_block, free_block, regex)));
    TRY(ALLOCATED(regex->compile_context = pcre2_compile_context_create(regex->memory)));
    TRY(ALLOCATED(regex->match_context = pcre2_match_context_create(regex->memory)));
    pcre2_set_compile_recursion_guard(regex->compile_context, guard_stack, regex);
    pcre2_set_match_limit(regex->match_context, MATCH_LIMIT_STEPS);
    pcre2_set_callout(regex->match_context, watch, regex);
    TRY(compile_code(call, regex, 0, &regex->code));
    TRY(ALLOCATED(regex->match = pcre2_match_data_create_from_pattern(regex->code, regex->memory)));
    pcre2_pattern_info(regex->code, PCRE2_INFO_CAPTURECOUNT, &regex->group_count);
    *out = regex;
    return STATUS_OK;
}

/* What a character of a SIMILAR TO pattern is as a regular expression, outside brackets. */
static Text translate_symbol(Text character) {
    switch (character.bytes[0]) {
    case '%': return text_from_string(".*");
    case '_': return text_from_string(".");
    case '.': return text_from_string("\\.");
    case '^': return text_from_string("\\^");
    case '$': return text_from_string("\\$");
    default: return character;
    }
}

static Status compile_similar(Call *call, Arena *arena, Text pattern, Text escape, void **out) {
    TRY(like_check_pattern(call, pattern, escape));
    StringBuilder translated = {0};
    TRY(string_append(arena, &translated, "", 0));
    for (int bracket_depth = 0; pattern.length > 0; pattern = utf8_drop(pattern, 1)) {
        bool is_escaped = text_equals(utf8_take(pattern, 1), escape);
        if (is_escaped) pattern = utf8_drop(pattern, 1);
        Text character = utf8_take(pattern, 1);
        char first = character.bytes[0];
        if (is_escaped || first == '\\')
            TRY(string_append(arena, &translated, "\\", 1));
        else if (first == '[' && (bracket_depth == 0 || (pattern.length > 1 && pattern.bytes[1] == ':')))
            bracket_depth++;
        else if (first == ']' && bracket_depth > 0)
            bracket_depth--;
        else if (bracket_depth == 0)
            character = translate_symbol(character);
        TRY(string_append(arena, &translated, character.bytes, character.length));
    }
    return regex_compile(call, arena, (Text){translated.bytes, translated.length_bytes}, EMPTY_TEXT, out);
}

/* Steps through the matches in one row's text. */
typedef struct {
    Call *call;
    Regex *regex;
    Text text;
    size_t next_offset; /* past the text's length when there can be no more */
    bool is_found;
} Search;

/* The text and the pattern are the first two arguments. */
static Status search_open(Call *call, uint32_t row, uint32_t flags_argument, Search *out) {
    bool is_similar = call_variant(call) == REGEX_SIMILAR;
    bool is_constant = call->arguments[1].is_constant &&
                       (!call_has(call, flags_argument) || call->arguments[flags_argument].is_constant);
    void *regex = is_constant ? call_last_compiled(call) : NULL;
    if (regex == NULL)
        TRY(call_compile(call, is_similar ? compile_similar : regex_compile, call_text(call, 1, row),
                         call_text_or(call, flags_argument, row, is_similar ? "\\" : ""), &regex));
    *out = (Search){.call = call, .regex = regex, .text = call_text(call, 0, row)};
    return STATUS_OK;
}

static int run_matcher(const Search *search, const pcre2_code *code, uint32_t options) {
    bool runs_directly = search->regex->has_machine_code && code == search->regex->code && options == 0;
    return (runs_directly ? pcre2_jit_match : pcre2_match)(code, (PCRE2_SPTR)search->text.bytes, search->text.length,
                                                           search->next_offset, options | PCRE2_NO_UTF_CHECK,
                                                           search->regex->match, search->regex->match_context);
}

static Status fail_match(const Search *search, int outcome) {
    if (outcome == PCRE2_ERROR_NOMEMORY || outcome == PCRE2_ERROR_CALLOUT) return STATUS_ERROR; /* already reported */
    PCRE2_UCHAR reason[160];
    pcre2_get_error_message(outcome, reason, sizeof reason);
    return CALL_FAIL(search->call, SQLSTATE_INVALID_REGEX, "regular expression \"%.*s\" is too costly: %s",
                     TEXT_EXCERPT(search->regex->pattern), (char *)reason);
}

static Status search_next(Search *search) {
    Regex *regex = search->regex;
    search->is_found = false;
    if (search->next_offset > search->text.length) return STATUS_OK;
    TRY(worker_check_interrupt(regex->worker));
    /* Without machine code the interpreter goes on, so a failure to make it does not matter unless memory ran out. */
    if (++regex->match_count == MATCHES_BEFORE_JIT) {
        size_t code_bytes = 0;
        if (pcre2_jit_compile(regex->code, PCRE2_JIT_COMPLETE) != 0) error_clear(regex->worker->error);
        pcre2_pattern_info(regex->code, PCRE2_INFO_JITSIZE, &code_bytes);
        regex->has_machine_code = code_bytes > 0;
    }
    bool is_watched = search->text.length - search->next_offset > MAX_UNWATCHED_BYTES;
    if (is_watched && regex->watched_code == NULL)
        TRY(compile_code(search->call, regex, PCRE2_AUTO_CALLOUT, &regex->watched_code));
    int outcome = run_matcher(search, is_watched ? regex->watched_code : regex->code, 0);
    if (outcome == PCRE2_ERROR_JIT_STACKLIMIT) outcome = run_matcher(search, regex->code, PCRE2_NO_JIT);
    if (outcome < PCRE2_ERROR_NOMATCH) return fail_match(search, outcome);
    search->is_found = outcome != PCRE2_ERROR_NOMATCH;
    if (!search->is_found) return STATUS_OK;
    const size_t *offsets = pcre2_get_ovector_pointer(regex->match);
    search->next_offset = offsets[1];
    if (offsets[0] == offsets[1]) /* or the same empty match would be found again */
        search->next_offset +=
            MAX(utf8_take((Text){search->text.bytes + offsets[1], search->text.length - offsets[1]}, 1).length, 1U);
    return STATUS_OK;
}

Status regex_matches(Call *call, void *regex, Text text, bool *out) {
    Search search = {.call = call, .regex = regex, .text = text};
    TRY(search_next(&search));
    *out = search.is_found;
    return STATUS_OK;
}

/* Group 0 is the whole match. False if the group took no part in it. */
static bool search_group(const Search *search, int64_t group, Text *out) {
    const size_t *offsets = pcre2_get_ovector_pointer(search->regex->match);
    if (!search->is_found || group < 0 || group > search->regex->group_count || offsets[2 * group] == PCRE2_UNSET)
        return false;
    *out = (Text){search->text.bytes + offsets[2 * group], offsets[2 * group + 1] - offsets[2 * group]};
    return true;
}

/* Moves to the start position in the third argument, if there is one. */
static Status search_seek(Search *search, uint32_t row) {
    int64_t start = call_integer_or(search->call, 2, row, 1);
    if (start < 1) return CALL_FAIL(search->call, SQLSTATE_INVALID_PARAMETER, "the start position must be positive");
    bool is_past_end = start > 1 && (size_t)start - 1 > utf8_count(search->text);
    search->next_offset = utf8_take(search->text, (size_t)start - 1).length + is_past_end;
    return STATUS_OK;
}

/* For (text, pattern, start, occurrence, ..., flags). */
static Status search_occurrence(Call *call, uint32_t row, uint32_t flags_argument, Search *out) {
    int64_t occurrence = call_integer_or(call, 3, row, 1);
    if (occurrence < 1) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the occurrence must be positive");
    TRY(search_open(call, row, flags_argument, out));
    TRY(search_seek(out, row));
    do TRY(search_next(out));
    while (out->is_found && --occurrence > 0);
    return STATUS_OK;
}

static Status search_first(Call *call, uint32_t row, uint32_t flags_argument, Search *out) {
    TRY(search_open(call, row, flags_argument, out));
    return search_next(out);
}

Status regex_test(Call *call, uint32_t row) {
    Search search;
    TRY(search_first(call, row, 2, &search));
    return return_integer(call, row, search.is_found);
}

Status regex_substring(Call *call, uint32_t row) {
    Search search;
    Text part;
    TRY(search_first(call, row, 2, &search));
    return search_group(&search, search.regex->group_count > 0, &part) ? return_text(call, row, part)
                                                                       : return_null(call, row);
}

Status regex_extract(Call *call, uint32_t row) {
    Search search;
    Text part;
    TRY(search_first(call, row, 3, &search));
    return return_text(call, row, search_group(&search, call_integer_or(call, 2, row, 0), &part) ? part : EMPTY_TEXT);
}

Status regex_substr(Call *call, uint32_t row) {
    Search search;
    Text part;
    TRY(search_occurrence(call, row, 4, &search));
    return search_group(&search, call_integer_or(call, 5, row, 0), &part) ? return_text(call, row, part)
                                                                          : return_null(call, row);
}

Status regex_instr(Call *call, uint32_t row) {
    Search search;
    Text part;
    TRY(search_occurrence(call, row, 5, &search));
    if (!search_group(&search, call_integer_or(call, 6, row, 0), &part)) return return_integer(call, row, 0);
    size_t offset =
        (size_t)(part.bytes - search.text.bytes) + (call_integer_or(call, 4, row, 0) != 0 ? part.length : 0);
    return return_integer(call, row, (int64_t)utf8_count((Text){search.text.bytes, offset}) + 1);
}

Status regex_count(Call *call, uint32_t row) {
    Search search;
    TRY(search_open(call, row, 3, &search));
    TRY(search_seek(&search, row));
    for (int64_t count = 0;; count++) {
        TRY(search_next(&search));
        if (!search.is_found) return return_integer(call, row, count);
    }
}

/* \1 to \9 stand for groups, \& and \0 for the match, and \\ for a backslash. */
static Status append_replacement(const Search *search, Text replacement, StringBuilder *result) {
    Scanner scanner = scanner_make(replacement);
    for (const char *backslash; (backslash = memchr(scanner.at, '\\', scanner_rest(&scanner).length)) != NULL;) {
        TRY(call_append(search->call, result, (Text){scanner.at, (size_t)(backslash - scanner.at)}));
        scanner.at = backslash + 1;
        Text part = {backslash, 1};
        int64_t group;
        if (scanner_take_digits(&scanner, 1, &group) == 0 && !scanner_take(&scanner, '&'))
            scanner_take(&scanner, '\\');
        else if (!search_group(search, group, &part))
            continue;
        TRY(call_append(search->call, result, part));
    }
    return call_append(search->call, result, scanner_rest(&scanner));
}

Status regex_replace(Call *call, uint32_t row) {
    Search search;
    TRY(search_first(call, row, 3, &search));
    if (!search.is_found) return return_text(call, row, search.text);
    StringBuilder result = {0};
    const char *copied = search.text.bytes, *end = copied + search.text.length;
    for (Text match; search_group(&search, 0, &match);) {
        TRY(call_append(call, &result, (Text){copied, (size_t)(match.bytes - copied)}));
        TRY(append_replacement(&search, call_text(call, 2, row), &result));
        copied = match.bytes + match.length;
        if (!search.regex->is_global) break;
        TRY(search_next(&search));
    }
    TRY(call_append(call, &result, (Text){copied, (size_t)(end - copied)}));
    return return_built(call, row, &result);
}

static Status append_text(Call *call, StringBuilder *list, const Value *text) {
    return nested_append(call->worker->scratch, list, type_of(TYPE_VARCHAR), text);
}

static Status refuse_global(const Search *search) {
    if (!search->regex->is_global) return STATUS_OK;
    return CALL_FAIL(search->call, SQLSTATE_INVALID_PARAMETER, "%s does not take the flag \"g\"",
                     search->call->expression->function->name);
}

/* As in PostgreSQL, an empty match splits nothing at either end of the text, or right after another match. */
Status regex_split(Call *call, uint32_t row) {
    Search search;
    TRY(search_first(call, row, 2, &search));
    TRY(refuse_global(&search));
    StringBuilder list = {0};
    const char *piece = search.text.bytes, *end = piece + search.text.length;
    for (Text match; search_group(&search, 0, &match);) {
        if (match.bytes < end && match.bytes + match.length > piece) {
            TRY(append_text(call, &list, &(Value){.text = {piece, (size_t)(match.bytes - piece)}}));
            piece = match.bytes + match.length;
        }
        TRY(search_next(&search));
    }
    TRY(append_text(call, &list, &(Value){.text = {piece, (size_t)(end - piece)}}));
    return return_built(call, row, &list);
}

static Status list_groups(const Search *search, Text *out) {
    StringBuilder list = {0};
    for (int64_t group = search->regex->group_count > 0; group <= search->regex->group_count; group++) {
        Value text;
        text.is_null = !search_group(search, group, &text.text);
        TRY(append_text(search->call, &list, &text));
    }
    *out = nested_finish(&list);
    return STATUS_OK;
}

Status regex_list_groups(Call *call, uint32_t row) {
    Search search;
    TRY(search_first(call, row, 2, &search));
    TRY(refuse_global(&search));
    return search.is_found ? list_groups(&search, &call->result.texts[row]) : return_null(call, row);
}

Status regex_list_matches(Call *call, uint32_t row) {
    Search search;
    TRY(search_first(call, row, 2, &search));
    StringBuilder list = {0};
    while (search.is_found) {
        Value groups = {.is_null = false};
        TRY(list_groups(&search, &groups.text));
        TRY(nested_append(call->worker->scratch, &list, type_member(call->expression->type, 0), &groups));
        if (!search.regex->is_global) break;
        TRY(search_next(&search));
    }
    return return_built(call, row, &list);
}
