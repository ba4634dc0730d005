/* optimizer/rewrite/tools/column_set.h: sets of column ids. The columns of a subtree have nearby ids, so a set is a
 * bitmap of only the range that it uses, and costs the same in a huge query as in a small one. */
#pragma once

#include "base/bitmap.h"
#include "exec/expression.h"

/* All zero is empty. */
typedef struct {
    uint64_t *words;
    uint32_t first_word, word_count;
} ColumnSet;

static inline bool columns_contain(const ColumnSet *set, ColumnId column) {
    uint32_t word = column / 64 - set->first_word;
    return word < set->word_count && bitmap_test(&set->words[word], column % 64);
}

/* A set of one column, kept in `storage`. */
static inline ColumnSet columns_of_one(ColumnId column, uint64_t *storage) {
    *storage = UINT64_C(1) << (column % 64);
    return (ColumnSet){.words = storage, .first_word = column / 64, .word_count = 1};
}

MUST_CHECK Status columns_add(Arena *arena, ColumnSet *set, ColumnId column);
MUST_CHECK Status columns_add_list(Arena *arena, ColumnSet *set, const ColumnList *columns);
/* Appends, in ascending order, the members of `set` that are not in `excluded`. */
MUST_CHECK Status columns_list(Arena *arena, const ColumnSet *set, const ColumnSet *excluded, ColumnList *out);
bool columns_contain_any(const ColumnSet *set, const ColumnList *columns);
