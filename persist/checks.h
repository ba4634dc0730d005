/* persist/checks.h: the checks of what each kind of unit holds, for persist/admit.c. Each trusts the units that its own
 * refers to, and needs its pages to have passed their checksums. Only check_column_rows verifies pages by itself. */
#pragma once

#include "persist/image.h"

/* persist/check_rids.c */
MUST_CHECK Status check_slots(Worker *worker, const Table *table);
MUST_CHECK Status check_key(Worker *worker, const KeyIndex *key);
MUST_CHECK Status check_link(Worker *worker, const Link *link);
MUST_CHECK Status check_index(Worker *worker, const RidIndex *index);

/* persist/check_column.c */
MUST_CHECK Status check_column(Worker *worker, const Column *column);
MUST_CHECK Status check_column_rows(Worker *worker, const Column *column, RidSpan rows);

MUST_CHECK static inline Status require_in_unit(Worker *worker, Unit unit, bool holds, const char *what) {
    if (LIKELY(holds)) return STATUS_OK;
    return FAIL_DAMAGED(unit_origin(unit)->stored->image->file, worker->error, "there is an invalid %s in %s", what,
                        unit_name(unit).text);
}

/* Whether a bitmap of `bit_count` bits, which may be NULL, has none set in the rest of its last word. */
static inline bool bitmap_ends_clear(const uint64_t *words, size_t bit_count) {
    return words == NULL || bit_count % 64 == 0 || words[bit_count / 64] >> bit_count % 64 == 0;
}

#define UNIT_OF(kind_name, member, pointer) ((Unit){UNIT_##kind_name, .member = (void *)(pointer)})
