#include "optimizer/rewrite/tools/column_set.h"

/* At least doubles the range, so that adding columns one by one stays linear. */
static Status widen(Arena *arena, ColumnSet *set, uint32_t word) {
    uint32_t first = set->word_count == 0 ? word : set->first_word, end = first + set->word_count;
    if (word < first)
        first = word - MIN(word, set->word_count);
    else
        end = word + 1 + set->word_count;
    ColumnSet wider = {.first_word = first, .word_count = end - first};
    TRY(ARENA_ARRAY(arena, wider.words, wider.word_count));
    for (uint32_t i = 0; i < set->word_count; i++) wider.words[set->first_word - first + i] = set->words[i];
    *set = wider;
    return STATUS_OK;
}

Status columns_add(Arena *arena, ColumnSet *set, ColumnId column) {
    if (column / 64 - set->first_word >= set->word_count) TRY(widen(arena, set, column / 64));
    bitmap_set(set->words, column - set->first_word * 64);
    return STATUS_OK;
}

Status columns_add_list(Arena *arena, ColumnSet *set, const ColumnList *columns) {
    for (uint32_t i = 0; i < columns->count; i++) TRY(columns_add(arena, set, columns->items[i]));
    return STATUS_OK;
}

Status columns_list(Arena *arena, const ColumnSet *set, const ColumnSet *excluded, ColumnList *out) {
    for (uint32_t i = 0; i < set->word_count; i++) {
        for (uint64_t word = set->words[i]; word != 0;) {
            ColumnId column = (set->first_word + i) * 64 + bits_take_lowest(&word);
            if (!columns_contain(excluded, column)) TRY(LIST_APPEND(arena, *out, column));
        }
    }
    return STATUS_OK;
}

bool columns_contain_any(const ColumnSet *set, const ColumnList *columns) {
    for (uint32_t i = 0; i < columns->count; i++)
        if (columns_contain(set, columns->items[i])) return true;
    return false;
}
