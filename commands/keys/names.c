#include "commands/keys/names.h"

#include <stdio.h>

/* Each list has a space around every word. */
static const char key_words[] = " id key code no nr num number ref fk pk uuid guid sk by ";
static const char measure_words[] = " count cnt total sum amount qty quantity price cost score rating rank age year "
                                    "month day hour minute second size length width height weight level point vote "
                                    "percent rate duration position priority star balance salary stock n ";
static const char hierarchy_words[] = " parent manager mgr boss supervisor mentor superior predecessor previous ";

static bool is_upper(char character) { return character >= 'A' && character <= 'Z'; }
static bool is_letter(char character) { return (uint8_t)((character | 0x20) - 'a') < 26 || (uint8_t)character >= 0x80; }

static bool ends_with(const char *text, const char *suffix) {
    size_t length = strlen(text), suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(text + length - suffix_length, suffix) == 0;
}

static bool is_listed(const char *list, const char *word) {
    char pattern[KEY_NAME_BYTES + 2];
    snprintf(pattern, sizeof pattern, " %s ", word);
    return strstr(list, pattern) != NULL;
}

/* Crude, but both sides of a comparison are treated alike: "movies" and "movie" both become "movy". */
static void make_singular(char *word) {
    size_t length = strlen(word);
    if (strcmp(word, "people") == 0) memcpy(word, "person", sizeof "person");
    if (length <= 3) return;
    if (ends_with(word, "sses") || ends_with(word, "xes") || ends_with(word, "ches") || ends_with(word, "tuses"))
        word[length - 2] = '\0';
    else if (ends_with(word, "s") && !ends_with(word, "ss") && !ends_with(word, "tus"))
        word[length - 1] = '\0';
    if (ends_with(word, "ie")) memcpy(word + strlen(word) - 2, "y", sizeof "y");
}

static void append_word(char text[static KEY_NAME_BYTES], const char *word) {
    size_t length = strlen(text), added = strlen(word);
    if (length + added + 1 >= KEY_NAME_BYTES) return;
    memcpy(text + length, word, added + 1);
    memcpy(text + length + added, " ", sizeof " ");
}

static void add_word(KeyName *name, char *word, bool is_last) {
    make_singular(word);
    bool is_first = name->words[0] == '\0';
    append_word(name->words, word);
    if (is_first && !is_last && strcmp(word, "num") == 0) { /* num_orders, unlike order_num */
        name->is_measure = true;
        return;
    }
    bool is_key_word = is_listed(key_words, word);
    name->is_key |= is_key_word;
    name->is_measure |= is_listed(measure_words, word);
    name->is_hierarchy |= is_listed(hierarchy_words, word);
    if (is_key_word || (is_first && !is_last && strlen(word) <= 2)) return;
    size_t length = strlen(word), glued = ends_with(word, "key") ? 3 : ends_with(word, "id") ? 2 : 0;
    if (is_last && glued > 0 && length >= glued + 3 && !is_listed(" valid invalid unpaid monkey turkey ", word)) {
        name->is_key = true;
        word[length - glued] = '\0';
    }
    append_word(name->stem, word);
}

static const char *skip_to_letter(const char *at) {
    while (*at != '\0' && !is_letter(*at)) at++;
    return at;
}

KeyName key_name_parse(const char *name) {
    KeyName result = {0};
    for (const char *at = skip_to_letter(name); *at != '\0';) {
        char word[KEY_NAME_BYTES] = "";
        size_t length = 0;
        do {
            if (length + 1 < sizeof word) word[length++] = is_upper(*at) ? (char)(*at - 'A' + 'a') : *at;
        } while (is_letter(*++at) && !(is_upper(*at) && !is_upper(at[-1])));
        at = skip_to_letter(at);
        add_word(&result, word, *at == '\0');
    }
    result.is_anonymous = strcmp(result.words, "column ") == 0;
    result.is_hierarchy |= ends_with(result.stem, " of ") || strcmp(result.stem, "report to ") == 0;
    bool is_count = strncmp(result.words, "number of ", 10) == 0;
    result.is_measure = is_count || (result.is_measure && !result.is_key);
    return result;
}

/* Spaces are ignored, so that "tag class " matches "tagclass ". Returns what is left of `text`, or NULL. */
static const char *after_prefix(const char *text, const char *prefix) {
    for (; *prefix != '\0'; prefix++) {
        if (*prefix == ' ') continue;
        text += *text == ' ';
        if (*text++ != *prefix) return NULL;
    }
    return text;
}

static bool are_same_words(const char *left, const char *right) {
    const char *rest = after_prefix(left, right);
    return rest != NULL && strcmp(rest, " ") == 0;
}

/* Returns what follows the whole words `part` in `text`, or NULL. */
static const char *find_words(const char *text, const char *part) {
    const char *found = NULL;
    for (; *text != '\0' && *part != '\0'; text = strchr(text, ' ') + 1) {
        const char *rest = after_prefix(text, part);
        if (rest != NULL && *rest == ' ') found = rest + 1;
    }
    return found;
}

Naming key_name_compare(ColumnName child, ColumnName parent) {
    const KeyName *column = child.column;
    const char *table = parent.table->words;
    if (column->is_anonymous || column->stem[0] == '\0') return NAMING_NONE;
    if (are_same_words(column->stem, table) || are_same_words(column->words, table)) return NAMING_ONLY_TABLE;
    const char *rest = find_words(column->stem, table);
    if (rest != NULL && *rest == '\0') return NAMING_TABLE;
    if (column->is_measure) return NAMING_NONE;
    bool is_generic = strcmp(column->stem, "name ") == 0 || strcmp(column->stem, "title ") == 0;
    if (!is_generic && column->is_key == parent.column->is_key && are_same_words(column->stem, parent.column->stem))
        return NAMING_SAME_COLUMN;
    if (column->is_hierarchy && child.table == parent.table) return NAMING_HIERARCHY;
    bool abbreviates = column->is_key && strlen(column->stem) > 3 && after_prefix(table, column->stem) != NULL;
    return rest != NULL || abbreviates || find_words(table, column->stem) != NULL ? NAMING_HINT : NAMING_NONE;
}

bool key_name_is_borrowed_id(ColumnName child, ColumnName parent) {
    const char *rest = after_prefix(child.table->words, parent.table->words);
    return child.column->is_key && child.column->stem[0] == '\0' && rest != NULL && rest[0] == ' ' && rest[1] != '\0';
}

/* Whether the two are the same but for one word, which is the first of the pair in one and the second in the other. */
static bool differ_by(const KeyName *left, const KeyName *right, const char *const pair[static 2]) {
    const char *left_rest = find_words(left->words, pair[0]), *right_rest = find_words(right->words, pair[1]);
    return left_rest != NULL && right_rest != NULL && strcmp(left_rest, right_rest) == 0;
}

static bool differ_by_number(const char *left, const char *right) {
    size_t difference_count = 0;
    for (; *left != '\0' && *right != '\0'; left++, right++)
        difference_count += *left == *right ? 0 : strchr("012", *left) != NULL && strchr("012", *right) != NULL ? 1 : 2;
    return difference_count == 1 && *left == *right;
}

bool key_name_is_edge(const char *left, const char *right) {
    static const char *const pairs[][2] = {{"source ", "target "},   {"source ", "destination "},
                                           {"source ", "dest "},     {"source ", "sink "},
                                           {"src ", "dst "},         {"src ", "dest "},
                                           {"src ", "tgt "},         {"src ", "trg "},
                                           {"from ", "to "},         {"origin ", "destination "},
                                           {"origin ", "dest "},     {"head ", "tail "},
                                           {"subject ", "object "},  {"u ", "v "},
                                           {"start id ", "end id "}, {"start node ", "end node "}};
    KeyName names[] = {key_name_parse(left), key_name_parse(right)};
    if (names[0].is_measure || names[0].is_anonymous) return false;
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (differ_by(&names[0], &names[1], pairs[i]) || differ_by(&names[1], &names[0], pairs[i])) return true;
    return differ_by_number(left, right) &&
           (names[0].is_key || key_name_is_for_vertices(&names[0]) || strcmp(names[0].words, "v ") == 0);
}

bool key_name_is_for_vertices(const KeyName *table) {
    return find_words(table->words, "node ") != NULL || find_words(table->words, "vertice ") != NULL ||
           find_words(table->words, "vertex ") != NULL;
}

bool key_name_may_be_part(const KeyName *column) {
    static const char *const periods[] = {"year ", "month ", "day ", "hour ", "level ", "position "};
    bool is_period = false;
    for (size_t i = 0; i < COUNT_OF(periods); i++) is_period |= strcmp(column->stem, periods[i]) == 0;
    return !column->is_anonymous && (!column->is_measure || is_period);
}

bool key_name_is_same_part(ColumnName child, ColumnName parent) {
    const char *rest = after_prefix(child.column->stem, parent.table->words), *stem = parent.column->stem;
    if (stem[0] == '\0') return are_same_words(child.column->stem, parent.table->words); /* team_id as team.id */
    return are_same_words(child.column->stem, stem) || (rest != NULL && *rest == ' ' && are_same_words(rest + 1, stem));
}
