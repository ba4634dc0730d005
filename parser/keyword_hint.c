/* parser/keyword_hint.c: finds the keyword behind a misspelt word. Several are usually near (FORM is as near to FOR as
 * to FROM), so each is tried in the word's place, and the one with which parsing gets furthest wins. */
#include "base/text/spelling.h"
#include "parser/build.h"

enum { LONGEST_RETRIED_BYTES = 64 << 10, SHORTEST_WORD_BYTES = 3, LONGEST_WORD_BYTES = 20 };

typedef struct {
    Worker worker; /* with an arena and an error of its own */
    Text sql;
    size_t failure_offset;
    size_t best_progress, best_distance;
    const char *best_keyword;
    Text best_word;
} Search;

/* How far parsing gets, as an offset into the original text. */
static size_t try_keyword(Search *search, Token word, const char *keyword) {
    Text sql = search->sql;
    Arena *arena = search->worker.arena;
    arena_reset(arena);
    const char *text = arena_format(arena, "%.*s%s%.*s", (int)word.start, sql.bytes, keyword,
                                    (int)(sql.length - word.end), sql.bytes + word.end);
    Parser parser = {.worker = &search->worker, .arena = arena};
    if (text == NULL || ARENA_NEW(arena, parser.statement) != STATUS_OK) return 0;
    parser.lexer.sql = text_from_string(text);
    if (parser_run(&parser) == STATUS_OK) return SIZE_MAX;
    return parser.current.start <= word.start ? 0 : parser.current.start - strlen(keyword) + (word.end - word.start);
}

static void try_word(Search *search, Token word) {
    Text text = token_text(search->sql, word);
    if (word.kind != TOKEN_WORD || text.length < SHORTEST_WORD_BYTES || text.length > LONGEST_WORD_BYTES) return;
    char name[LONGEST_WORD_BYTES + 1] = {0};
    memcpy(name, text.bytes, text.length);
    for (uint32_t i = 0; i < parser_keyword_count(); i++) {
        Spelling spelling = {.name = name};
        spelling_consider(&spelling, parser_keyword(i));
        if (spelling.best == NULL || spelling.distance == 0) continue;
        size_t progress = try_keyword(search, word, spelling.best);
        if (progress <= search->failure_offset || progress < search->best_progress) continue;
        if (progress == search->best_progress && spelling.distance >= search->best_distance) continue;
        search->best_progress = progress;
        search->best_distance = spelling.distance;
        search->best_keyword = spelling.best;
        search->best_word = text;
    }
}

void parser_hint_at_keyword(const Parser *parser) {
    Error *error = parser->arena->error, ignored;
    if (strcmp(error->sqlstate, SQLSTATE_SYNTAX) != 0 || parser->lexer.sql.length > LONGEST_RETRIED_BYTES) return;
    Arena arena = arena_make(parser->arena->budget, &ignored);
    Search search = {.worker = parser_make_worker(parser->worker->context, &arena),
                     .sql = parser->lexer.sql,
                     .failure_offset = parser->current.start};
    try_word(&search, parser->current);
    /* A misspelt keyword often passes for an alias, so that the error comes one token late. */
    try_word(&search, parser->previous);
    arena_free(&arena);
    if (search.best_keyword != NULL)
        error_set_hint(error, "Did you mean %s instead of \"%.*s\"?", search.best_keyword, (int)search.best_word.length,
                       search.best_word.bytes);
}
