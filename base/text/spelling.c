#include "base/text/spelling.h"

#include "base/name.h"

enum { LONGEST_NAME_BYTES = 96 };

/* The fewest insertions, deletions, substitutions and swaps of neighbours that turn one name into the other. */
static size_t edit_distance(const char *left, size_t left_length, const char *right, size_t right_length) {
    uint8_t rows[3][LONGEST_NAME_BYTES + 1] = {0};
    for (size_t j = 0; j <= right_length; j++) rows[0][j] = (uint8_t)j;
    for (size_t i = 1; i <= left_length; i++) {
        uint8_t *row = rows[i % 3];
        const uint8_t *previous = rows[(i + 2) % 3], *before_previous = rows[(i + 1) % 3];
        row[0] = (uint8_t)i;
        for (size_t j = 1; j <= right_length; j++) {
            int cost = MIN(previous[j], row[j - 1]) + 1;
            cost = MIN(cost, previous[j - 1] + !name_letters_equal(left[i - 1], right[j - 1]));
            if (i > 1 && j > 1 && name_letters_equal(left[i - 1], right[j - 2]) &&
                name_letters_equal(left[i - 2], right[j - 1]))
                cost = MIN(cost, before_previous[j - 2] + 1);
            row[j] = (uint8_t)cost;
        }
    }
    return rows[left_length % 3][right_length];
}

void spelling_consider(Spelling *spelling, const char *candidate) {
    size_t name_length = strnlen(spelling->name, LONGEST_NAME_BYTES + 1);
    size_t candidate_length = strnlen(candidate, LONGEST_NAME_BYTES + 1);
    if (MAX(name_length, candidate_length) > LONGEST_NAME_BYTES) return;
    size_t distance = edit_distance(spelling->name, name_length, candidate, candidate_length);
    size_t tolerance = MIN((MAX(name_length, candidate_length) + 1) / 3, (size_t)4);
    if (distance > tolerance || (spelling->best != NULL && distance >= spelling->distance)) return;
    spelling->best = candidate;
    spelling->distance = distance;
}

void spelling_add_hint(const Spelling *spelling, Error *error) {
    if (spelling->best != NULL) error_set_hint(error, "Did you mean \"%s\"?", spelling->best);
}
