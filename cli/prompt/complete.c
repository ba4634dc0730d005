/* cli/prompt/complete.c: what Tab can make of the word before the cursor. */
#include "cli/shell.h"

#include <ctype.h>
#include <glob.h>

static bool is_name_byte(char byte) { return isalnum((uint8_t)byte) || byte == '_' || (uint8_t)byte >= 0x80; }

static bool has_prefix(const char *word, const char *prefix) { return strncasecmp(word, prefix, strlen(prefix)) == 0; }

static void add_matches(const Strings *words, const char *prefix, Strings *candidates) {
    for (size_t i = 0; i < words->count; i++)
        if (has_prefix(words->items[i], prefix)) strings_add(candidates, text_of(words->items[i]));
}

static void add_commands(const char *prefix, Strings *candidates) {
    Strings commands = {0};
    command_list_names(&commands);
    add_matches(&commands, prefix, candidates);
    strings_free(&commands);
}

static void add_paths(const char *prefix, Strings *candidates) {
    Buffer pattern = {0};
    buffer_add_glob_literal(&pattern, text_of(prefix));
    buffer_add(&pattern, "*");
    glob_t found = {0};
    if (glob(buffer_string(&pattern), GLOB_MARK, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++) strings_add(candidates, text_of(found.gl_pathv[i]));
    globfree(&found);
    buffer_free(&pattern);
}

static bool needs_quotes(const char *name, const Strings *reserved_words) {
    for (size_t i = 0; i < reserved_words->count; i++)
        if (strcasecmp(name, reserved_words->items[i]) == 0) return true;
    for (const char *at = name; *at != '\0'; at++)
        if (!is_name_byte(*at)) return true;
    return isdigit((uint8_t)name[0]);
}

/* Tables or columns. Inside a double quote a candidate closes it; outside it gets quotes if it needs them. */
static void add_names(Shell *shell, const char *sql, const char *prefix, bool is_quoted, Strings *candidates) {
    Strings names = {0}, reserved_words = {0};
    Buffer quoted = {0};
    statement_collect(shell, sql, &names);
    statement_collect(shell, "SELECT keyword FROM graindb_keywords() WHERE needs_quotes", &reserved_words);
    for (size_t i = 0; i < names.count; i++) {
        if (!has_prefix(names.items[i], prefix)) continue;
        if (is_quoted || needs_quotes(names.items[i], &reserved_words)) {
            buffer_add_quoted(&quoted, text_of(names.items[i]), '"');
            strings_add_buffer(candidates, &quoted);
        } else {
            strings_add(candidates, text_of(names.items[i]));
        }
    }
    buffer_free(&quoted);
    strings_free(&names);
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

static void add_sql_words(Shell *shell, const char *text, const char *word, Strings *candidates) {
    bool is_quoted = *word == '"', is_qualified = word > text && word[-1] == '.';
    const char *prefix = word + is_quoted;
    bool expects_table = follows_table_keyword(text, word);
    if (*word == '\0' && !is_qualified && !expects_table) return;
    if (!is_qualified)
        add_names(shell, "SELECT table_name FROM information_schema.tables", prefix, is_quoted, candidates);
    if (expects_table && candidates->count > 0) return;
    if (!expects_table)
        add_names(shell, "SELECT column_name FROM information_schema.columns", prefix, is_quoted, candidates);
    if (!is_qualified && !is_quoted && *word != '\0') add_vocabulary(shell, prefix, candidates);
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

size_t complete_word(Shell *shell, const char *text, Strings *candidates) {
    const char *quote = find_open_quote(text), *space = strrchr(text, ' '), *word = text + strlen(text);
    bool is_command = text[0] == '.';
    bool takes_table = has_prefix(text, ".schema ") || has_prefix(text, ".tables ");
    if (is_command && space == NULL) {
        word = text;
        add_commands(word, candidates);
    } else if ((is_command && !takes_table) || (quote != NULL && *quote == '\'')) {
        word = (quote != NULL ? quote : space) + 1;
        add_paths(word, candidates);
    } else {
        while (word > text && is_name_byte(word[-1])) word--;
        if (quote != NULL) word = quote;
        add_sql_words(shell, text, word, candidates);
        remove_duplicates(candidates);
    }
    return strlen(word);
}
