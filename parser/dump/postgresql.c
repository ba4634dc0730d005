/* parser/dump/postgresql.c: respells pg_dump's definitions. What is taken out is overwritten with blanks, so that the
 * positions of errors stay right. */
#include "parser/dump/tokens.h"
#include "parser/parser.h"

typedef struct {
    const Tokens *tokens;
    char *text; /* a copy */
    DumpStatement *statement;
} Edit;

static void erase(const Edit *edit, uint32_t first, uint32_t end) {
    Text span = tokens_span(edit->tokens, first, end);
    if (span.length > 0) memset(edit->text + (span.bytes - edit->tokens->sql.bytes), ' ', span.length);
}

static Status read_name(const Tokens *tokens, uint32_t at, AstQualifiedName *out) {
    return parser_read_qualified_name(tokens->arena, tokens_span(tokens, at, tokens_skip_name(tokens, at)), out);
}

static Status add_parent(const Edit *edit, uint32_t at) {
    AstQualifiedName parent;
    TRY(read_name(edit->tokens, at, &parent));
    edit->statement->changed = SKIPPED_INHERITANCE;
    return LIST_APPEND(edit->tokens->arena, edit->statement->parents, parent);
}

static void erase_clauses(const Edit *edit) {
    const Tokens *tokens = edit->tokens;
    for (uint32_t i = 1; i < tokens->list.count; i++) {
        if (tokens_are(tokens, i, "COLLATE")) {
            erase(edit, i, tokens_skip_name(tokens, i + 1));
            edit->statement->changed = SKIPPED_COLLATIONS;
        } else if (tokens_are(tokens, i, "WITH INCLUDE") && tokens_are(tokens, i + 1, "(")) {
            erase(edit, i, tokens_skip(tokens, i + 1));
        } else if (tokens_are(tokens, i, "UNLOGGED ONLY") && tokens_are(tokens, i - 1, "CREATE ON")) {
            erase(edit, i, i + 1);
        } else if (tokens_are(tokens, i, "NO") && tokens_are(tokens, i + 1, "INHERIT")) {
            erase(edit, i, i + 2);
        }
    }
}

/* `INHERITS (a, b)` becomes `LIKE a, LIKE b` before the table's own columns. */
static Status inherit_columns(const Edit *edit, uint32_t open, uint32_t inherits) {
    const Tokens *tokens = edit->tokens;
    Arena *arena = tokens->arena;
    size_t split = tokens->list.items[open].end;
    StringBuilder sql = {0};
    TRY(string_append(arena, &sql, edit->text, split));
    for (uint32_t at = inherits + 1; tokens_are(tokens, at, "( ,"); at = tokens_skip_name(tokens, at + 1)) {
        Text name = tokens_span(tokens, at + 1, tokens_skip_name(tokens, at + 1));
        TRY(add_parent(edit, at + 1));
        TRY(string_append_format(arena, &sql, "LIKE %.*s INCLUDING DEFAULTS, ", (int)name.length, name.bytes));
    }
    TRY(string_append(arena, &sql, edit->text + split, tokens->sql.length - split));
    edit->statement->sql = (Text){sql.bytes, sql.length_bytes};
    return STATUS_OK;
}

/* A type that graindb does not know may have more words, or other modifiers, than its grammar allows. */
static void shorten_types(const Edit *edit, uint32_t open) {
    const Tokens *tokens = edit->tokens;
    for (uint32_t at = open; tokens_are(tokens, at, "( ,"); at = tokens_find(tokens, at + 1, ", )")) {
        uint32_t type = at + 2, after = tokens_skip_name(tokens, type);
        if (tokens_are(tokens, at + 1, "CONSTRAINT CHECK PRIMARY UNIQUE FOREIGN LIKE")) continue;
        if (tokens_are(tokens, type, "BIT INTERVAL") || (after > type + 1 && tokens_are(tokens, after, "(")))
            erase(edit, after,
                  tokens_find(tokens, after,
                              ", ) [ NOT NULL DEFAULT CONSTRAINT GENERATED PRIMARY UNIQUE CHECK REFERENCES"));
    }
}

static Status translate_table(const Edit *edit) {
    const Tokens *tokens = edit->tokens;
    uint32_t name = tokens_find(tokens, 0, "TABLE") + 1, open = tokens_find(tokens, name, "( AS");
    if (!tokens_are(tokens, open, "(")) return STATUS_OK;
    uint32_t after = tokens_skip(tokens, open), inherits = tokens_find(tokens, after, "INHERITS");
    if (tokens_are(tokens, after, "AS")) return STATUS_OK;
    erase(edit, after, tokens->list.count);
    shorten_types(edit, open);
    if (inherits == tokens->list.count) return STATUS_OK;
    TRY(read_name(tokens, name, &edit->statement->child));
    return inherit_columns(edit, open, inherits);
}

Status postgresql_translate_definition(const Tokens *tokens, DumpStatement *statement) {
    Edit edit = {.tokens = tokens, .statement = statement};
    uint32_t count = tokens->list.count, attach = tokens_find(tokens, 0, "ATTACH");
    TRY(ALLOCATED(statement->sql.bytes = edit.text =
                      arena_copy_string(tokens->arena, tokens->sql.bytes, tokens->sql.length)));
    erase_clauses(&edit);
    if (statement->action == DUMP_RUN) return translate_table(&edit);
    if (tokens_are(tokens, 1, "MATERIALIZED")) {
        erase(&edit, 1, 2);
        if (tokens_are(tokens, count - 1, "DATA"))
            erase(&edit, count - (tokens_are(tokens, count - 2, "NO") ? 3 : 2), count);
        statement->changed = SKIPPED_MATERIALIZATION;
    }
    if (!tokens_are(tokens, attach + 1, "PARTITION")) return STATUS_OK;
    statement->action = DUMP_SKIP;
    statement->skipped = SKIPPED_NOTHING;
    if (!tokens_are(tokens, 1, "TABLE")) return STATUS_OK;
    TRY(read_name(tokens, attach + 2, &statement->child));
    return add_parent(&edit, tokens_are(tokens, 2, "ONLY") ? 3 : 2);
}
