/* storage/series_index.h: the form that a key index takes on a series, for key_index.c. The key `base + i` can only be
 * in slot i, so the index is a bitmap of the slots that are entered, and while all are, not even that is read.
 *
 * The form does not depend on the column's layout: an entered slot keeps its key, so the entries stay right when the
 * series ends. Only the next key_index_reserve moves them to an array. */
#pragma once

#include "storage/key_index.h"

bool series_index_suits(const KeyIndex *index); /* whether further keys can be entered in this form */
/* Makes room for all the table's slots. The index has this form, or else no room at all. */
MUST_CHECK Status series_index_reserve(Worker *worker, KeyIndex *index);

void series_index_insert(KeyIndex *index, RidSpan rows); /* none is entered yet */
void series_index_remove(KeyIndex *index, RidSpan rows); /* passes over those that are not entered */
void series_index_find(const KeyIndex *index, const int64_t *keys, uint32_t row_count, Rid *out);
