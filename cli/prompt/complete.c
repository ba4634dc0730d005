/* cli/prompt/complete.c: what Tab can make of the word before the cursor. */
#include "cli/shell.h"

#include <ctype.h>
#include <glob.h>

static bool has_prefix(const char *word, const char *prefix) { return strncasecmp(word, prefix, strlen(prefix)) == 0; }

static void add_matches(const Strings *words, const char *prefix, Strings *candidates) {
    for (size_t i = 0; i < words->count; i++)
        if (has_prefix(words->items[i], prefix)) strings_add(candidates, text_of(words->items[i]));
}

static void add_commands(const char *prefix, Strings *candidates) {
    Strings commands = {0};
    command_list_names(&commands);
    psql_list_names(&commands);
    add_matches(&commands, prefix, candidates);
    strings_free(&commands);
}

/* A candidate keeps the prefix as it was typed, with its `~`. */
static void add_paths(const char *prefix, Strings *candidates) {
    Buffer expanded = {0}, pattern = {0}, candidate = {0};
    buffer_add_path(&expanded, prefix);
    buffer_add_glob_literal(&pattern, text_of(buffer_string(&expanded)));
    buffer_add(&pattern, "*");
    glob_t found = {0};
    if (glob(buffer_string(&pattern), GLOB_MARK, NULL, &found) != 0) found.gl_pathc = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        if (strncmp(path, buffer_string(&expanded), expanded.length) != 0) continue;
        buffer_format(&candidate, "%s%s", prefix, path + expanded.length);
        strings_add_buffer(candidates, &candidate);
    }
    globfree(&found);
    buffer_free(&candidate);
    buffer_free(&pattern);
    buffer_free(&expanded);
}

static bool needs_quotes(const char *name, const Strings *reserved_words) {
    for (size_t i = 0; i < reserved_words->count; i++)
        if (strcasecmp(name, reserved_words->items[i]) == 0) return true;
    for (const char *at = name; *at != '\0'; at++)
        if (!is_name_byte(*at)) return true;
    return isdigit((uint8_t)name[0]);
}

/* Tables or columns. Inside a double quote a candidate closes it; outside it gets quotes if it needs them. */
static void add_names(Shell *shell, const Strings *names, const char *word, Strings *candidates) {
    bool is_quoted = *word == '"';
    const char *prefix = word + is_quoted;
    Strings reserved_words = {0};
    Buffer quoted = {0};
    statement_collect(shell, "SELECT keyword FROM graindb_keywords() WHERE needs_quotes", &reserved_words);
    for (size_t i = 0; i < names->count; i++) {
        if (!has_prefix(names->items[i], prefix)) continue;
        if (is_quoted || needs_quotes(names->items[i], &reserved_words)) {
            buffer_add_quoted(&quoted, text_of(names->items[i]), '"');
            strings_add_buffer(candidates, &quoted);
        } else {
            strings_add(candidates, text_of(names->items[i]));
        }
    }
    buffer_free(&quoted);
    strings_free(&reserved_words);
}

/* Keywords and functions, in the case of what was typed. */
static void add_vocabulary(Shell *shell, const char *prefix, Strings *candidates) {
    Strings words = {0};
    statement_collect(shell, "SELECT keyword FROM graindb_keywords()", &words);
    statement_collect(shell, "SELECT name FROM graindb_functions()", &words);
    int (*change_case)(int) = isupper((uint8_t)prefix[strlen(prefix) - 1]) ? toupper : tolower;
    for (size_t i = 0; i < words.count; i++)
        for (char *at = words.items[i]; *at != '\0'; at++) *at = (char)change_case((uint8_t)*at);
    add_matches(&words, prefix, candidates);
    strings_free(&words);
}

static bool follows_table_keyword(const char *text, const char *word) {
    static const char *const keywords[] = {"from", "join", "into", "update", "references", "schema", "tables"};
    const char *end = word;
    while (end > text && isspace((uint8_t)end[-1])) end--;
    const char *start = end;
    while (start > text && is_name_byte(start[-1])) start--;
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strlen(keywords[i]) == (size_t)(end - start) && has_prefix(start, keywords[i])) return true;
    return false;
}

/* Adds the names that the query lists for this owner, whose comparison goes between its two parts. Returns whether it
 * lists any, whatever they start with. */
static bool add_members(Shell *shell, const char *start, const char *end, const char *owner, const char *word,
                        Strings *candidates) {
    Buffer sql = {0};
    Strings members = {0};
    buffer_format(&sql, "%s = lower(", start);
    buffer_add_quoted(&sql, text_of(owner), '\'');
    buffer_format(&sql, ") %s", end);
    bool has_members = !sql.failed && statement_collect(shell, buffer_string(&sql), &members) && members.count > 0;
    add_names(shell, &members, word, candidates);
    strings_free(&members);
    buffer_free(&sql);
    return has_members;
}

/* Of two tables with one name, `main.x` finds the permanent one and `x` the temporary one. */
static bool add_columns(Shell *shell, const char *schema, const char *table, const char *word, Strings *candidates) {
    bool prefers_permanent = strcasecmp(schema, "main") == 0 || strcasecmp(schema, "public") == 0;
    return add_members(shell, "SELECT column_name FROM information_schema.columns WHERE lower(table_name)",
                       prefers_permanent ? "QUALIFY rank() OVER (ORDER BY table_schema = 'temp') = 1"
                                         : "QUALIFY rank() OVER (ORDER BY table_schema <> 'temp') = 1",
                       table, word, candidates);
}

/* After a dot: the columns of an alias or a table, or the tables of a schema. False if the qualifier is none of these.
 */
static bool add_qualified(Shell *shell, const char *whole, size_t dot_offset, const char *word, Strings *candidates) {
    static const char tables[] = "SELECT table_name FROM information_schema.tables WHERE lower(table_schema)";
    Strings schemas = {0}, owners = {0};
    alias_find_tables(whole, dot_offset, &schemas, &owners);
    bool is_known = false;
    for (size_t i = 0; i < owners.count && i < schemas.count && !is_known; i++)
        is_known = add_columns(shell, schemas.items[i], owners.items[i], word, candidates);
    if (!is_known && owners.count > 0)
        is_known = add_members(shell, tables, "", owners.items[owners.count - 1], word, candidates);
    strings_free(&schemas);
    strings_free(&owners);
    return is_known;
}

static void add_all(Shell *shell, const char *sql, const char *word, Strings *candidates) {
    Strings names = {0};
    statement_collect(shell, sql, &names);
    add_names(shell, &names, word, candidates);
    strings_free(&names);
}

static void add_sql_words(Shell *shell, const char *text, const char *whole, const char *word, Strings *candidates) {
    bool is_qualified = word > text && word[-1] == '.';
    bool expects_table = follows_table_keyword(text, word) || text[0] == '\\';
    if (*word == '\0' && !is_qualified && !expects_table) return;
    if (is_qualified && add_qualified(shell, whole, word - 1 - text, word, candidates)) return;
    if (!is_qualified) add_all(shell, "SELECT table_name FROM information_schema.tables", word, candidates);
    if (expects_table && candidates->count > 0) return;
    if (!expects_table) add_all(shell, "SELECT column_name FROM information_schema.columns", word, candidates);
    if (!is_qualified && *word != '"' && *word != '\0') add_vocabulary(shell, word, candidates);
}

/* The quote that the text leaves open, or NULL. */
static const char *find_open_quote(const char *text) {
    const char *quote = NULL;
    for (const char *at = text; *at != '\0'; at++) {
        if (quote == NULL && (*at == '\'' || *at == '"'))
            quote = at;
        else if (quote != NULL && *at == *quote)
            quote = NULL;
    }
    return quote;
}

static void remove_duplicates(Strings *candidates) {
    strings_sort(candidates);
    for (size_t i = candidates->count; i-- > 1;)
        if (strcasecmp(candidates->items[i - 1], candidates->items[i]) == 0) strings_remove(candidates, i, 1);
}

size_t complete_word(Shell *shell, const char *text, const char *whole, Strings *candidates) {
    const char *quote = find_open_quote(text), *space = strrchr(text, ' '), *word = text + strlen(text);
    bool is_command = text[0] == '.' || (text[0] == '\\' && !has_prefix(text, "\\copy "));
    bool takes_table = has_prefix(text, ".schema ") || has_prefix(text, ".tables ") || has_prefix(text, "\\d");
    if (is_command && space == NULL) {
        word = text;
        add_commands(word, candidates);
    } else if ((is_command && !takes_table) || (quote != NULL && *quote == '\'')) {
        word = (quote != NULL ? quote : space) + 1;
        add_paths(word, candidates);
    } else {
        while (word > text && is_name_byte(word[-1])) word--;
        if (quote != NULL) word = quote;
        add_sql_words(shell, text, whole, word, candidates);
        remove_duplicates(candidates);
    }
    return strlen(word);
}
