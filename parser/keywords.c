/* parser/keywords.c: which words are keywords, and where. Few are reserved: the grammar lets many fall back to being
 * names, and others are keywords only in front of certain words. */
#include "parser/keyword_lookahead.h"
#include "parser/parser.h"

enum { KEYWORD_BYTES = 16 };

typedef struct {
    char text[KEYWORD_BYTES];
    int kind;
    const char *followers; /* if not NULL, the word is a keyword only before one of these */
} Keyword;

/* Sorted. */
static const Keyword keywords[] = {
    {"ABORT", TOKEN_ABORT, NULL},
    {"ACTION", TOKEN_ACTION, NULL},
    {"ADD", TOKEN_ADD, NULL},
    {"ALL", TOKEN_ALL, NULL},
    {"ALTER", TOKEN_ALTER, NULL},
    {"ANALYSE", TOKEN_ANALYZE, NULL},
    {"ANALYZE", TOKEN_ANALYZE, NULL},
    {"AND", TOKEN_AND, NULL},
    {"ANTI", TOKEN_ANTI, "JOIN"},
    {"ANY", TOKEN_ANY, "("},
    {"ARRAY", TOKEN_ARRAY, "[ ("},
    {"AS", TOKEN_AS, NULL},
    {"ASC", TOKEN_ASC, NULL},
    {"ASOF", TOKEN_ASOF, "JOIN LEFT"},
    {"AT", TOKEN_AT, "TIME"},
    {"AUTOINCREMENT", TOKEN_AUTOINCREMENT, NULL},
    {"AUTO_INCREMENT", TOKEN_AUTOINCREMENT, NULL},
    {"BEGIN", TOKEN_BEGIN, NULL},
    {"BETWEEN", TOKEN_BETWEEN, NULL},
    {"BOTH", TOKEN_BOTH, NULL},
    {"BY", TOKEN_BY, NULL},
    {"CASCADE", TOKEN_CASCADE, NULL},
    {"CASE", TOKEN_CASE, NULL},
    {"CAST", TOKEN_CAST, NULL},
    {"CHAR", TOKEN_CHARACTER, "VARYING"},
    {"CHARACTER", TOKEN_CHARACTER, "VARYING"},
    {"CHECK", TOKEN_CHECK, NULL},
    {"CHECKPOINT", TOKEN_CHECKPOINT, NULL},
    {"COLLATE", TOKEN_ILLEGAL, NULL},
    {"COLUMN", TOKEN_COLUMN, NULL},
    {"COMMENT", TOKEN_COMMENT, "ON"},
    {"COMMIT", TOKEN_COMMIT, NULL},
    {"CONFLICT", TOKEN_CONFLICT, NULL},
    {"CONSTRAINT", TOKEN_CONSTRAINT, NULL},
    {"CONSTRAINTS", TOKEN_CONSTRAINTS, NULL},
    {"COPY", TOKEN_COPY, NULL},
    {"CREATE", TOKEN_CREATE, NULL},
    {"CROSS", TOKEN_CROSS, "JOIN"},
    {"CURRENT", TOKEN_CURRENT, "ROW"},
    {"CYCLE", TOKEN_CYCLE, NULL},
    {"DATA", TOKEN_DATA, "TYPE"},
    {"DAY", TOKEN_UNIT, NULL},
    {"DAYS", TOKEN_UNIT, NULL},
    {"DEFAULT", TOKEN_DEFAULT, NULL},
    {"DEFERRABLE", TOKEN_DEFERRABLE, NULL},
    {"DELETE", TOKEN_DELETE, NULL},
    {"DESC", TOKEN_DESC, NULL},
    {"DESCRIBE", TOKEN_DESCRIBE, NULL},
    {"DISTINCT", TOKEN_DISTINCT, NULL},
    {"DO", TOKEN_DO, NULL},
    {"DOMAIN", TOKEN_DOMAIN, NULL},
    {"DOUBLE", TOKEN_DOUBLE, "PRECISION"},
    {"DROP", TOKEN_DROP, NULL},
    {"ELSE", TOKEN_ELSE, NULL},
    {"END", TOKEN_END, NULL},
    {"ENUM", TOKEN_ENUM, "("},
    {"ESCAPE", TOKEN_ESCAPE, NULL},
    {"EXCEPT", TOKEN_EXCEPT, NULL},
    {"EXCLUDE", TOKEN_EXCLUDE, NULL},
    {"EXISTS", TOKEN_EXISTS, NULL},
    {"EXPLAIN", TOKEN_EXPLAIN, NULL},
    {"FALSE", TOKEN_FALSE, NULL},
    {"FETCH", TOKEN_FETCH, NULL},
    {"FILTER", TOKEN_FILTER, "("},
    {"FIRST", TOKEN_FIRST, NULL},
    {"FOLLOWING", TOKEN_FOLLOWING, NULL},
    {"FOR", TOKEN_FOR, NULL},
    {"FORCE", TOKEN_FORCE, NULL},
    {"FOREIGN", TOKEN_FOREIGN, "KEY"},
    {"FROM", TOKEN_FROM, NULL},
    {"FULL", TOKEN_FULL, "JOIN OUTER"},
    {"GENERATED", TOKEN_GENERATED, NULL},
    {"GRAPH_TABLE", TOKEN_GRAPH_TABLE, "("},
    {"GROUP", TOKEN_GROUP, NULL},
    {"GROUPING", TOKEN_GROUPING, "SETS"},
    {"GROUPS", TOKEN_GROUPS, NULL},
    {"HAVING", TOKEN_HAVING, NULL},
    {"HOUR", TOKEN_UNIT, NULL},
    {"HOURS", TOKEN_UNIT, NULL},
    {"IF", TOKEN_IF, "EXISTS NOT"},
    {"IGNORE", TOKEN_IGNORE, "NULLS"},
    {"ILIKE", TOKEN_ILIKE, NULL},
    {"IN", TOKEN_IN, NULL},
    {"INDEX", TOKEN_INDEX, NULL},
    {"INITIALLY", TOKEN_INITIALLY, "DEFERRED IMMEDIATE"},
    {"INNER", TOKEN_INNER, "JOIN"},
    {"INSERT", TOKEN_INSERT, NULL},
    {"INTERSECT", TOKEN_INTERSECT, NULL},
    {"INTERVAL", TOKEN_INTERVAL, NULL},
    {"INTO", TOKEN_INTO, NULL},
    {"IS", TOKEN_IS, NULL},
    {"ISNULL", TOKEN_ISNULL, NULL},
    {"JOIN", TOKEN_JOIN, NULL},
    {"KEY", TOKEN_KEY, NULL},
    {"LAST", TOKEN_LAST, NULL},
    {"LATERAL", TOKEN_LATERAL, NULL},
    {"LEADING", TOKEN_LEADING, NULL},
    {"LEFT", TOKEN_LEFT, "JOIN OUTER"},
    {"LIKE", TOKEN_LIKE, NULL},
    {"LIMIT", TOKEN_LIMIT, NULL},
    {"MATCH", TOKEN_MATCH, NULL},
    {"MATERIALIZED", TOKEN_MATERIALIZED, NULL},
    {"MINUTE", TOKEN_UNIT, NULL},
    {"MINUTES", TOKEN_UNIT, NULL},
    {"MONTH", TOKEN_UNIT, NULL},
    {"MONTHS", TOKEN_UNIT, NULL},
    {"NATURAL", TOKEN_NATURAL, "JOIN INNER LEFT RIGHT FULL"},
    {"NEXT", TOKEN_NEXT, NULL},
    {"NO", TOKEN_NO, NULL},
    {"NOT", TOKEN_NOT, NULL},
    {"NOTHING", TOKEN_NOTHING, NULL},
    {"NOTNULL", TOKEN_NOTNULL, NULL},
    {"NULL", TOKEN_NULL, NULL},
    {"NULLS", TOKEN_NULLS, NULL},
    {"OF", TOKEN_OF, NULL},
    {"OFFSET", TOKEN_OFFSET, NULL},
    {"ON", TOKEN_ON, NULL},
    {"ONLY", TOKEN_ONLY, NULL},
    {"OR", TOKEN_OR, NULL},
    {"ORDER", TOKEN_ORDER, NULL},
    {"OUTER", TOKEN_OUTER, NULL},
    {"OVER", TOKEN_OVER, NULL},
    {"OVERLAPS", TOKEN_OVERLAPS, "( ROW"},
    {"OVERRIDING", TOKEN_OVERRIDING, "SYSTEM USER"},
    {"PARTITION", TOKEN_PARTITION, "BY"},
    {"PERCENT", TOKEN_PERCENT, NULL},
    {"PIVOT", TOKEN_PIVOT, NULL},
    {"PLACING", TOKEN_PLACING, NULL},
    {"POSITION", TOKEN_POSITION, "("},
    {"POSITIONAL", TOKEN_ILLEGAL, "JOIN"},
    {"PRAGMA", TOKEN_PRAGMA, NULL},
    {"PRECEDING", TOKEN_PRECEDING, NULL},
    {"PRECISION", TOKEN_PRECISION, NULL},
    {"PREDEFINE", TOKEN_PREDEFINE, NULL},
    {"PREDEFINED", TOKEN_PREDEFINED, NULL},
    {"PRIMARY", TOKEN_PRIMARY, "KEY"},
    {"QUALIFY", TOKEN_QUALIFY, NULL},
    {"RANGE", TOKEN_RANGE, NULL},
    {"RECURSIVE", TOKEN_RECURSIVE, NULL},
    {"REFERENCES", TOKEN_REFERENCES, NULL},
    {"RELEASE", TOKEN_RELEASE, NULL},
    {"RENAME", TOKEN_RENAME, NULL},
    {"REPEATABLE", TOKEN_REPEATABLE_SEED, "("},
    {"REPLACE", TOKEN_REPLACE, NULL},
    {"RESET", TOKEN_RESET, NULL},
    {"RESPECT", TOKEN_RESPECT, "NULLS"},
    {"RESTRICT", TOKEN_RESTRICT, NULL},
    {"RETURNING", TOKEN_RETURNING, NULL},
    {"RID", TOKEN_RID, NULL},
    {"RIGHT", TOKEN_RIGHT, "JOIN OUTER"},
    {"ROLLBACK", TOKEN_ROLLBACK, NULL},
    {"ROW", TOKEN_ROW, NULL},
    {"ROWS", TOKEN_ROWS, NULL},
    {"SAVEPOINT", TOKEN_SAVEPOINT, NULL},
    {"SCHEMA", TOKEN_SCHEMA, NULL},
    {"SEARCH", TOKEN_SEARCH, "DEPTH BREADTH"},
    {"SECOND", TOKEN_UNIT, NULL},
    {"SECONDS", TOKEN_UNIT, NULL},
    {"SELECT", TOKEN_SELECT, NULL},
    {"SEMI", TOKEN_SEMI, "JOIN"},
    {"SEQUENCE", TOKEN_SEQUENCE, NULL},
    {"SESSION", TOKEN_SESSION, NULL},
    {"SET", TOKEN_SET, NULL},
    {"SETS", TOKEN_SETS, NULL},
    {"SHOW", TOKEN_SHOW, NULL},
    {"SIMILAR", TOKEN_SIMILAR, "TO"},
    {"SOME", TOKEN_ANY, "("},
    {"START", TOKEN_START, NULL},
    {"SUMMARIZE", TOKEN_SUMMARIZE, NULL},
    {"SYMMETRIC", TOKEN_SYMMETRIC, NULL},
    {"TABLE", TOKEN_TABLE, NULL},
    {"TABLES", TOKEN_TABLES, NULL},
    {"TABLESAMPLE", TOKEN_TABLESAMPLE, NULL},
    {"TEMP", TOKEN_TEMPORARY, NULL},
    {"TEMPORARY", TOKEN_TEMPORARY, NULL},
    {"THEN", TOKEN_THEN, NULL},
    {"TIME", TOKEN_TIME, NULL},
    {"TO", TOKEN_TO, NULL},
    {"TRAILING", TOKEN_TRAILING, NULL},
    {"TRANSACTION", TOKEN_TRANSACTION, "ISOLATION READ DEFERRABLE NOT"},
    {"TRUE", TOKEN_TRUE, NULL},
    {"TRUNCATE", TOKEN_TRUNCATE, NULL},
    {"TRY_CAST", TOKEN_TRY_CAST, NULL},
    {"TYPE", TOKEN_TYPE, NULL},
    {"UNBOUNDED", TOKEN_UNBOUNDED, "PRECEDING FOLLOWING"},
    {"UNION", TOKEN_UNION, NULL},
    {"UNIQUE", TOKEN_UNIQUE, NULL},
    {"UNKNOWN", TOKEN_UNKNOWN, NULL},
    {"UNPIVOT", TOKEN_UNPIVOT, NULL},
    {"UPDATE", TOKEN_UPDATE, NULL},
    {"USING", TOKEN_USING, NULL},
    {"VACUUM", TOKEN_VACUUM, NULL},
    {"VALIDATE", TOKEN_VALIDATE, "CONSTRAINT"},
    {"VALUES", TOKEN_VALUES, NULL},
    {"VARYING", TOKEN_VARYING, NULL},
    {"VERBOSE", TOKEN_VERBOSE, NULL},
    {"VIEW", TOKEN_VIEW, NULL},
    {"WEEK", TOKEN_UNIT, NULL},
    {"WEEKS", TOKEN_UNIT, NULL},
    {"WHEN", TOKEN_WHEN, NULL},
    {"WHERE", TOKEN_WHERE, NULL},
    {"WINDOW", TOKEN_WINDOW, NULL},
    {"WITH", TOKEN_WITH, NULL},
    {"WITHIN", TOKEN_WITHIN, "GROUP"},
    {"WITHOUT", TOKEN_WITH_ZONE, "TIME"},
    {"YEAR", TOKEN_UNIT, NULL},
    {"YEARS", TOKEN_UNIT, NULL},
    {"ZONE", TOKEN_ZONE, NULL},
};

static char upper_case(char letter) { return (char)(letter >= 'a' && letter <= 'z' ? letter - ('a' - 'A') : letter); }

bool word_is_among(Text word, const char *choices) {
    while (*choices != '\0') {
        size_t length = strcspn(choices, " "), same = 0;
        while (length == word.length && same < length && upper_case(word.bytes[same]) == choices[same]) same++;
        if (same == length) return true;
        choices += length + (choices[length] == ' ');
    }
    return false;
}

bool lexer_take_word(Lexer *lexer, const char *choices) {
    Lexer ahead = *lexer;
    if (!word_is_among(token_text(ahead.sql, lexer_next(&ahead)), choices)) return false;
    *lexer = ahead;
    return true;
}

static const Keyword *find_keyword(Text word) {
    char text[KEYWORD_BYTES] = {0};
    if (word.length < 2 || word.length >= KEYWORD_BYTES) return NULL;
    for (size_t i = 0; i < word.length; i++) text[i] = upper_case(word.bytes[i]);
    size_t low = 0, high = COUNT_OF(keywords);
    while (low < high) {
        size_t middle = (low + high) / 2;
        const Keyword *keyword = &keywords[middle];
        int order = (uint8_t)text[0] - keyword->text[0];
        if (order == 0) order = memcmp(text, keyword->text, KEYWORD_BYTES);
        if (order == 0) return keyword;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}

static bool match_follows_name(Lexer *lexer) {
    Token next;
    do {
        lexer_next(lexer);
        next = lexer_next(lexer);
    } while (next.kind == TOKEN_DOT);
    return word_is_among(token_text(lexer->sql, next), "MATCH");
}

int keyword_classify(const Lexer *lexer, Token word) {
    const Keyword *keyword = find_keyword(token_text(lexer->sql, word));
    if (keyword == NULL) return TOKEN_WORD;
    Lexer ahead = *lexer;
    if (keyword->followers != NULL && !lexer_take_word(&ahead, keyword->followers)) return TOKEN_WORD;
    switch (keyword->kind) {
    case TOKEN_IGNORE:
    case TOKEN_RESPECT: return lexer_take_word(&ahead, "OVER") ? TOKEN_TREATMENT_BEFORE_OVER : keyword->kind;
    case TOKEN_GRAPH_TABLE: return match_follows_name(&ahead) ? TOKEN_GRAPH_TABLE : TOKEN_WORD;
    case TOKEN_NOT: return lexer_take_word(&ahead, "IN LIKE ILIKE BETWEEN SIMILAR") ? TOKEN_INFIX_NOT : TOKEN_NOT;
    case TOKEN_WITH:
        if (lookahead_is_ordinality(ahead)) return TOKEN_WITH_ORDINALITY;
        return lexer_take_word(&ahead, "TIME") && lexer_take_word(&ahead, "ZONE") ? TOKEN_WITH_ZONE : TOKEN_WITH;
    case TOKEN_PIVOT:
    case TOKEN_UNPIVOT: return lookahead_pivot(ahead, keyword->kind);
    case TOKEN_SUMMARIZE: return lookahead_summarize(ahead);
    case TOKEN_TABLESAMPLE: return lookahead_tablesample(ahead);
    case TOKEN_USING: return lookahead_using(ahead);
    case TOKEN_SEMI:
    case TOKEN_ANTI: return lookahead_join_kind(lexer->sql, word, keyword->kind);
    case TOKEN_INTERVAL: {
        int next = lexer_next(&ahead).kind;
        bool has_value = next == TOKEN_STRING || next == TOKEN_NUMBER || next == TOKEN_PARAMETER || next == TOKEN_OPEN;
        return has_value ? TOKEN_INTERVAL : TOKEN_WORD;
    }
    default: return keyword->kind;
    }
}

uint32_t parser_keyword_count(void) { return COUNT_OF(keywords); }

const char *parser_keyword(uint32_t index) { return keywords[index].text; }

bool parser_name_needs_quotes(const char *name) {
    Lexer lexer = {.sql = text_from_string(name)};
    Token token = lexer_next(&lexer);
    if (token.kind != TOKEN_WORD || token.start != 0 || token.end != lexer.sql.length) return true;
    const Keyword *keyword = find_keyword(lexer.sql);
    return keyword != NULL && keyword->kind != TOKEN_UNIT;
}
