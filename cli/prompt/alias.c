/* cli/prompt/alias.c: finds the tables that an alias may stand for, in a statement that is still being typed and so
 * cannot be parsed. */
#include "cli/shell.h"

#include <ctype.h>

bool is_name_byte(char byte) { return isalnum((uint8_t)byte) || byte == '_' || (uint8_t)byte >= 0x80; }

/* A word, a quoted name or string with its quotes, or one other byte. It is empty at the end. */
static graindb_text next_token(const char *at) {
    for (;;) {
        while (isspace((uint8_t)*at)) at++;
        const char *comment_end = strncmp(at, "/*", 2) == 0 ? strstr(at + 2, "*/") : NULL;
        if (comment_end == NULL && strncmp(at, "--", 2) != 0) break;
        at = comment_end != NULL ? comment_end + 2 : strchrnul(at, '\n');
    }
    const char *end = at + (*at != '\0'), *closing;
    if (is_name_byte(*at)) {
        while (is_name_byte(*end)) end++;
    } else if (*at == '"' || *at == '\'') {
        while ((closing = strchr(end, *at)) != NULL && closing[1] == *at) end = closing + 2;
        if (closing != NULL) end = closing + 1;
    }
    return (graindb_text){at, end - at};
}

static graindb_text token_after(graindb_text token) { return next_token(token.bytes + token.length); }

static graindb_text without_quotes(graindb_text token) {
    return token.length >= 2 && token.bytes[0] == '"' ? (graindb_text){token.bytes + 1, token.length - 2} : token;
}

static bool are_one_name(graindb_text left, graindb_text right) {
    left = without_quotes(left);
    right = without_quotes(right);
    return left.length == right.length && strncasecmp(left.bytes, right.bytes, left.length) == 0;
}

static void add_name(Strings *names, graindb_text token) {
    Buffer name = {0};
    graindb_text inside = without_quotes(token);
    for (size_t i = 0; i < inside.length; i += inside.bytes[i] == '"' ? 2 : 1)
        buffer_add_bytes(&name, inside.bytes + i, 1);
    strings_add(names, text_of(buffer_string(&name)));
    buffer_free(&name);
}

/* The last token that was taken, and the one before the dot that leads to it, which is empty if no dot does. */
typedef struct {
    graindb_text schema, name;
} QualifiedName;

static bool is_dot(graindb_text token) { return token.length == 1 && token.bytes[0] == '.'; }

static void take_token(QualifiedName *last, graindb_text token) {
    if (!is_dot(last->name)) last->schema = is_dot(token) ? last->name : text_of("");
    last->name = token;
}

void alias_find_tables(const char *text, size_t dot_offset, Strings *schemas, Strings *tables) {
    const char *dot = text + dot_offset, *statement = text;
    QualifiedName qualifier = {text_of(""), text_of("")}, previous = qualifier;
    for (graindb_text token = next_token(text); token.bytes < dot; token = token_after(token)) {
        if (token.bytes[0] == ';') statement = token.bytes + 1;
        take_token(&qualifier, token);
    }
    for (graindb_text token = next_token(statement); token.length > 0 && token.bytes[0] != ';';
         token = token_after(token)) {
        if (qualifier.schema.length == 0 && are_one_name(token, qualifier.name) && token_after(token).bytes[0] != '.') {
            bool is_table = is_dot(previous.name); /* itself, rather than its alias */
            add_name(schemas, previous.schema);
            add_name(tables, is_table ? token : previous.name);
        }
        if (token.bytes[0] == '"' || !are_one_name(token, text_of("as"))) take_token(&previous, token);
    }
    add_name(schemas, qualifier.schema);
    add_name(tables, qualifier.name);
}
