/* tests/fuzz/sql_mutator.c: changes SQL a token at a time. Almost any change of bytes is a syntax error; these mostly
 * give statements that reach the planner and the executor. */
#include "base/values/hash.h"
#include "tests/fuzz/target.h"

#include <ctype.h>
#include <stdlib.h>

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes, unsigned seed);

enum { MAX_TOKENS = 2048, MAX_FUNCTIONS = 512 };

/* clang-format off */
static const char *const values[] = {
    "NULL", "0", "1", "-1", "2", "64", "1025", "32767::SMALLINT", "2147483647", "(-2147483647 - 1)", "4294967296",
    "9223372036854775807", "(-9223372036854775807 - 1)", "99999999999999999999999999999999999999", "0.5", "-0.0e0",
    "0.00000000000000000000000000000000000001", "1e308", "-1e19", "5e-324", "'NaN'::DOUBLE", "'-Infinity'::REAL", "TRUE",
    "FALSE", "''", "'a'", "'%_'", "'\\'", "'é€𝄞'", "'(a*)*'", "'1'", "'year'", "repeat('ab', 3000)", "NULL::INTEGER",
    "NULL::VARCHAR", "DATE '99999-12-31'", "DATE '0001-01-01'", "TIMESTAMP '99999-12-31 23:59:59.999999'",
    "TIMESTAMP '1969-12-31 23:59:59.5'", "TIME '23:59:59'", "INTERVAL '0' DAY", "INTERVAL '2147483647' MONTH",
    "INTERVAL '-2147483647' DAY", "INTERVAL '-2000000000' HOUR", "random()", "count(*)", "row_number() OVER ()",
    "(SELECT 1 WHERE FALSE)", "(SELECT max(b) FROM knows)", "(1 / 0)",
};
/* Each @ stands for the operand, and each # for a value or a name. */
static const char *const wrappers[] = {
    "(@ + #)", "(@ - #)", "(@ * #)", "(@ / #)", "(@ % #)", "(-@)", "(@ || #)", "(@ << #)", "(@ = #)", "(@ < #)",
    "(@ IS NULL)", "(@ IN (#, #))", "(@ LIKE #)", "coalesce(@, #)", "nullif(@, #)", "greatest(@, #)", "@::VARCHAR",
    "@::DOUBLE", "@::DECIMAL(38,20)", "@::SMALLINT", "@::TIMESTAMP", "@::INTERVAL", "(SELECT @)", "min(@)",
    "CASE WHEN # IS NULL THEN # ELSE @ END", "(SELECT @ FROM city LIMIT 1)", "(SELECT max(b) FROM knows WHERE a = @)",
    "(SELECT count(*) FROM post WHERE author < @)", "(@ NOT IN (SELECT # FROM visit))", "(@ > ANY (SELECT # FROM room))",
    "lag(@, #) OVER (ORDER BY #)", "max(@) OVER (ORDER BY # RANGE BETWEEN # PRECEDING AND # FOLLOWING)",
    "(SELECT @ UNION SELECT # LIMIT 1)", "(WITH w AS MATERIALIZED (SELECT @) SELECT * FROM w)", "EXISTS (SELECT @)",
};
static const char *const table_wrappers[] = {
    "(SELECT * FROM @ LIMIT #)", "(SELECT DISTINCT * FROM @)", "(TABLE @ UNION ALL TABLE @)", "(FROM @ WHERE FALSE)",
    "(TABLE @ EXCEPT FROM @ WHERE # IS NULL)", "LATERAL (SELECT *, # AS extra FROM @)", "LATERAL (FROM @ WHERE # = #)",
    "(WITH w AS MATERIALIZED (TABLE @) TABLE w)", "(WITH RECURSIVE w AS (TABLE @ UNION TABLE w) TABLE w)",
    "(FROM @ ORDER BY ALL)", "(SELECT *, rank() OVER () FROM @)", "(SELECT *, count(*) FROM @ GROUP BY ALL)",
};
/* A keyword, and what may take its place. */
static const char *const swaps[][2] = {
    {"JOIN", "LEFT JOIN"}, {"JOIN", "RIGHT JOIN"}, {"JOIN", "FULL JOIN"}, {"LEFT", "FULL"}, {"LEFT", ""}, {"AND", "OR"},
    {"OR", "AND"}, {"AND", "AND NOT"}, {"IN", "NOT IN"}, {"IN", "< ALL"}, {"EXISTS", "NOT EXISTS"}, {"UNION", "EXCEPT"},
    {"UNION", "INTERSECT"}, {"UNION", "UNION ALL"}, {"ALL", ""}, {"SELECT", "SELECT DISTINCT"}, {"SELECT", "SELECT #,"},
    {"SELECT", "EXPLAIN SELECT"}, {"SELECT", "EXPLAIN ANALYZE SELECT"}, {"FROM", "FROM room,"}, {"ROWS", "RANGE"},
    {"ROWS", "GROUPS"}, {"PRECEDING", "FOLLOWING"}, {"FOLLOWING", "PRECEDING"}, {"BY", "BY #,"}, {"BY", "BY CUBE (#),"},
    {"WHERE", "WHERE # = # AND"}, {"WHERE", "WHERE # <> # OR"}, {"ON", "ON # = # AND"}, {"ON", "ON FALSE AND"},
    {"WHERE", "WHERE EXISTS (FROM knows WHERE a = # AND b <> #) AND"}, {"ON", "ON # IN (SELECT a FROM knows) AND"},
    {"WHERE", "JOIN knows e ON e.a = # WHERE"}, {"WHERE", "LEFT JOIN person f ON f.id = # WHERE"}, {"WHERE", "HAVING"},
    {"INTEGER", "VARCHAR"}, {"INTEGER", "DECIMAL(30,2)"}, {"INTEGER", "DOUBLE"}, {"VARCHAR", "INTERVAL"}, {"=", "<"},
    {"=", "<>"}, {"=", "IS NOT DISTINCT FROM"}, {"<", "="}, {">", "="}, {";", " LIMIT #;"}, {";", " ORDER BY 1;"},
};
/* clang-format on */

typedef struct {
    const char *text;
    Text tokens[MAX_TOKENS];
    size_t token_count;
    _Atomic uint64_t random_state;
    Arena arena;
} Mutator;

static size_t choose(Mutator *mutator, size_t count) {
    return count == 0 ? 0 : hash_next_random(&mutator->random_state) % count;
}
#define CHOOSE(mutator, array) (array)[choose((mutator), COUNT_OF(array))]

static bool is_word_byte(char byte) { return isalnum((unsigned char)byte) || byte == '_' || byte == '.'; }
static bool token_is(Text token, const char *word) {
    return token.length == strlen(word) && memcmp(token.bytes, word, token.length) == 0;
}

static void tokenize(Mutator *mutator) {
    for (const char *at = mutator->text; *at != '\0' && mutator->token_count < MAX_TOKENS;) {
        const char *start = at++, *quote = *start == '\'' ? strchr(at, '\'') : NULL;
        if (quote != NULL) at = quote + 1;
        while (is_word_byte(*start) && is_word_byte(*at)) at++;
        if (!isspace((unsigned char)*start))
            mutator->tokens[mutator->token_count++] = (Text){start, (size_t)(at - start)};
    }
}

/* Leans towards the end, since a script's first statements only set the stage. */
static size_t choose_token(Mutator *mutator) {
    return mutator->token_count - 1 - choose(mutator, 1 + choose(mutator, mutator->token_count));
}

/* The seeds write keywords in capitals and names in small letters. */
static bool is_name(Text token) { return islower((unsigned char)token.bytes[0]); }
static bool is_call(Text token) { return is_name(token) && token.bytes[token.length] == '('; }
static bool is_literal(Text token) { return isdigit((unsigned char)token.bytes[0]) || token.bytes[0] == '\''; }

static Text choose_operand(Mutator *mutator) {
    for (int attempt = 0; attempt < 3; attempt++) {
        Text token = mutator->tokens[choose_token(mutator)];
        if (is_name(token) && !is_call(token)) return token;
    }
    const char *value = CHOOSE(mutator, values);
    return (Text){value, strlen(value)};
}

static const char *choose_function(Mutator *mutator) {
    static char *names[MAX_FUNCTIONS];
    static size_t count;
    if (count == 0) {
        graindb_connection *connection = open_database();
        char *list = first_value(connection, "SELECT string_agg(DISTINCT name) FROM graindb_functions()");
        for (char *name; count < MAX_FUNCTIONS && (name = strsep(&list, ",")) != NULL;) names[count++] = name;
        close_database(connection);
    }
    return names[choose(mutator, count)];
}

/* What to put in place of a token, in the notation of `wrappers`; NULL if nothing fits. */
static const char *choose_pattern(Mutator *mutator, size_t index) {
    Text token = mutator->tokens[index], previous = mutator->tokens[index - (index > 0)];
    if (is_call(token)) return choose_function(mutator);
    if (is_name(token) && (token_is(previous, "FROM") || token_is(previous, "JOIN")))
        return CHOOSE(mutator, table_wrappers);
    if (is_literal(token) && choose(mutator, 2) == 0) return CHOOSE(mutator, values);
    if ((is_name(token) && !is_name(previous) && !token_is(previous, "AS")) || is_literal(token))
        return choose(mutator, 3) == 0 ? "#" : CHOOSE(mutator, wrappers);
    for (size_t attempt = 0; attempt < COUNT_OF(swaps); attempt++) {
        const char *const *swap = CHOOSE(mutator, swaps);
        if (token_is(token, swap[0])) return swap[1];
    }
    return NULL;
}

static Status replace_token(Mutator *mutator, Text token, const char *pattern, StringBuilder *out) {
    TRY(string_append(&mutator->arena, out, mutator->text, (size_t)(token.bytes - mutator->text)));
    for (const char *at = pattern; *at != '\0'; at++) {
        Text piece = *at == '@' ? token : *at == '#' ? choose_operand(mutator) : (Text){at, 1};
        TRY(string_append(&mutator->arena, out, piece.bytes, piece.length));
    }
    return string_append_format(&mutator->arena, out, "%s", token.bytes + token.length);
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes, unsigned seed) {
    MemoryBudget budget = {.limit_bytes = SIZE_MAX};
    Error error;
    Mutator mutator = {.random_state = seed, .arena = arena_make(&budget, &error)};
    mutator.text = arena_copy_string(&mutator.arena, (const char *)bytes, size_bytes);
    if (mutator.text != NULL && choose(&mutator, 5) > 0) tokenize(&mutator);
    StringBuilder changed = {0};
    for (int attempt = 0; attempt < 20 && mutator.token_count > 0 && changed.bytes == NULL; attempt++) {
        size_t index = choose_token(&mutator);
        const char *pattern = choose_pattern(&mutator, index);
        if (pattern != NULL && replace_token(&mutator, mutator.tokens[index], pattern, &changed) != STATUS_OK)
            fail("%s", error.message);
    }
    bool fits = changed.bytes != NULL && changed.length_bytes <= capacity_bytes;
    if (fits) memcpy(bytes, changed.bytes, changed.length_bytes);
    arena_free(&mutator.arena);
    return fits ? changed.length_bytes : LLVMFuzzerMutate(bytes, size_bytes, capacity_bytes);
}
