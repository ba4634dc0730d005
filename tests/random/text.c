#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "generator.h"

typedef struct Allocation {
    struct Allocation *next;
    char text[];
} Allocation;

/* SplitMix64. */
int random_below(Generator *generator, int limit) {
    uint64_t bits = generator->random_state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return (int)((bits ^ bits >> 31) % (uint64_t)limit);
}

static char *allocate_text(Generator *generator, size_t length) {
    Allocation *allocation = malloc(sizeof *allocation + length + 1);
    if (allocation == NULL) abort();
    allocation->next = generator->allocations;
    generator->allocations = allocation;
    return allocation->text;
}

void generator_free_text(Generator *generator) {
    while (generator->allocations != NULL) {
        Allocation *allocation = generator->allocations;
        generator->allocations = allocation->next;
        free(allocation);
    }
}

const char *format(Generator *generator, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    size_t length = (size_t)vsnprintf(NULL, 0, pattern, arguments);
    va_end(arguments);
    char *text = allocate_text(generator, length);
    va_start(arguments, pattern);
    vsnprintf(text, length + 1, pattern, arguments);
    va_end(arguments);
    return text;
}

const char *extend(Generator *generator, const char *list, const char *separator, const char *item) {
    if (item == NULL) return list;
    return *list == '\0' ? item : format(generator, "%s%s%s", list, separator, item);
}

const char *render_sql(Generator *generator, const char *sql, Dialect dialect) {
    char *text = allocate_text(generator, strlen(sql)), *end = text;
    int depth = 0, hidden_from = 0; /* the depth of the braces whose other side is being skipped, or 0 */
    for (; *sql != '\0'; sql++) {
        if (*sql == '{') {
            depth++;
            if (hidden_from == 0 && dialect == DIALECT_SQLITE) hidden_from = depth;
        } else if (*sql == '#') {
            if (hidden_from == 0 || hidden_from == depth) hidden_from = depth - hidden_from;
        } else if (*sql == '}') {
            if (hidden_from == depth--) hidden_from = 0;
        } else if (hidden_from == 0) {
            *end++ = *sql;
        }
    }
    *end = '\0';
    return text;
}
