/* exec/aggregate/choices.c: the aggregates that ignore weights, since they only pick a value or bits. */
#include "exec/aggregate/accumulator.h"
#include "exec/aggregate/selection.h"

#include <endian.h>

/* Integers. A value is stored XORed with a mask, chosen so that the state's initial zero changes no result. */

typedef struct {
    uint64_t masked;
    bool is_set;
} MaskedInteger;

#define MAX_MASK (UINT64_C(1) << 63)
#define MIN_MASK (~MAX_MASK)

static inline uint64_t keep_greater(uint64_t left, uint64_t right) { return MAX(left, right); }
static inline uint64_t keep_bits(uint64_t left, uint64_t right) { return left | right; }

static ALWAYS_INLINE Status combine_masked(MaskedInteger *state, MaskedInteger other,
                                           uint64_t (*combine)(uint64_t, uint64_t)) {
    *state = (MaskedInteger){.masked = combine(state->masked, other.masked), .is_set = state->is_set || other.is_set};
    return STATUS_OK;
}

static ALWAYS_INLINE Status read_masked(const MaskedInteger *state, uint64_t mask, Value *out) {
    out->is_null = !state->is_set;
    if (state->is_set) out->integer = (int64_t)(state->masked ^ mask);
    return STATUS_OK;
}

#define DEFINE_MASKED(name, mask, combine)                                                                         \
    static inline Status add_##name(void *state, const Update *update, uint32_t row, int64_t weight) {             \
        return combine_masked(state, (MaskedInteger){(uint64_t)update->arguments[0].integers[row] ^ (mask), true}, \
                              combine);                                                                            \
    }                                                                                                              \
    static Status merge_##name(Worker *worker, void *target, const void *source) {                                 \
        return combine_masked(target, *(const MaskedInteger *)source, combine);                                    \
    }                                                                                                              \
    static inline Status read_##name(const Finalization *finalization, const void *state, Value *out) {            \
        return read_masked(state, mask, out);                                                                      \
    }                                                                                                              \
    DEFINE_UPDATE(update_##name, MaskedInteger, add_##name)                                                        \
    DEFINE_ACCUMULATOR(name, MaskedInteger, update_##name, merge_##name, read_##name)

DEFINE_MASKED(integer_min, MIN_MASK, keep_greater)
DEFINE_MASKED(integer_max, MAX_MASK, keep_greater)
DEFINE_MASKED(bit_and, UINT64_MAX, keep_bits)
DEFINE_MASKED(bit_or, 0, keep_bits)

/* Doubles, as the integers that have their order. */

#define DEFINE_MASKED_DOUBLE(name, integer_name, mask)                                                  \
    static inline Status add_##name(void *state, const Update *update, uint32_t row, int64_t weight) {  \
        uint64_t ordinal = (uint64_t)ordinal_of_double(update->arguments[0].reals[row]);                \
        return combine_masked(state, (MaskedInteger){ordinal ^ (mask), true}, keep_greater);            \
    }                                                                                                   \
    static inline Status read_##name(const Finalization *finalization, const void *state, Value *out) { \
        TRY(read_masked(state, mask, out));                                                             \
        out->real = ordinal_to_double(out->integer);                                                    \
        return STATUS_OK;                                                                               \
    }                                                                                                   \
    DEFINE_UPDATE(update_##name, MaskedInteger, add_##name)                                             \
    DEFINE_ACCUMULATOR(name, MaskedInteger, update_##name, merge_##integer_name, read_##name)

DEFINE_MASKED_DOUBLE(double_min, integer_min, MIN_MASK)
DEFINE_MASKED_DOUBLE(double_max, integer_max, MAX_MASK)

/* Values of any form */

typedef struct {
    union {
        int64_t integer;
        double real;
        StateWide wide;
        Text text;
    };
    /* If not 0, the text is this state's own copy, and the next choice can overwrite it. Without that, ascending input
     * would make max copy every row to new memory. */
    uint32_t capacity_bytes;
    uint8_t form;
    bool is_set, is_null;
} Choice;

static Status copy_text(Worker *worker, Choice *choice, Text text) {
    char *bytes = (char *)choice->text.bytes;
    if (text.length >= choice->capacity_bytes) {
        size_t capacity_bytes = MIN(MAX(text.length + 1, 2 * (size_t)choice->capacity_bytes), (size_t)UINT32_MAX);
        TRY(ARENA_BUFFER(worker->arena, bytes, capacity_bytes));
        choice->capacity_bytes = (uint32_t)capacity_bytes;
    }
    choice->text = (Text){.bytes = memcpy(bytes, text.bytes, text.length), .length = text.length};
    return STATUS_OK;
}

static inline Status choose_row(Worker *worker, Choice *choice, const Vector *vector, uint32_t row) {
    choice->form = (uint8_t)vector->form;
    choice->is_set = true;
    choice->is_null = vector_is_null(vector, row);
    switch (vector->form) {
    case FORM_INTEGER: choice->integer = vector->integers[row]; break;
    case FORM_DOUBLE: choice->real = vector->reals[row]; break;
    case FORM_WIDE: choice->wide = vector->wides[row]; break;
    case FORM_TEXT:
        if (vector->is_transient) return copy_text(worker, choice, vector->texts[row]);
        choice->text = vector->texts[row];
        choice->capacity_bytes = 0;
    }
    return STATUS_OK;
}

static Choice borrow(const Choice *choice) {
    Choice borrowed = *choice;
    borrowed.capacity_bytes = 0;
    return borrowed;
}

static inline Value choice_value(const Choice *choice) {
    Value value = {.is_null = !choice->is_set || choice->is_null};
    memcpy(&value.wide, &choice->wide, sizeof value.wide);
    return value;
}

static inline int compare_integers(Wide left, Wide right) { return left < right ? -1 : left > right; }

/* Most texts differ from the best so far within a few bytes, though often not in the first. */
static ALWAYS_INLINE int compare_texts(Text left, Text right) {
    uint32_t left_start, right_start;
    if (left.length < sizeof left_start || right.length < sizeof right_start) return text_compare(left, right);
    memcpy(&left_start, left.bytes, sizeof left_start);
    memcpy(&right_start, right.bytes, sizeof right_start);
    if (left_start == right_start)
        return left.bytes == right.bytes && left.length == right.length ? 0 : text_compare(left, right);
    return be32toh(left_start) < be32toh(right_start) ? -1 : 1;
}

static ALWAYS_INLINE int compare_row(const Vector *vector, Form form, uint32_t row, const Choice *choice) {
    switch (form) {
    case FORM_INTEGER: return compare_integers(vector->integers[row], choice->integer);
    case FORM_DOUBLE: return compare_integers(double_order_key(vector->reals[row]), double_order_key(choice->real));
    case FORM_WIDE: return compare_integers(vector->wides[row], choice->wide);
    default: return compare_texts(vector->texts[row], choice->text);
    }
}

static int compare_choices(const Choice *left, const Choice *right) {
    Value left_value = choice_value(left), right_value = choice_value(right);
    return value_compare(left->form, &left_value, &right_value);
}

static inline Status read_choice(const Finalization *finalization, const void *state, Value *out) {
    *out = choice_value(state);
    return STATUS_OK;
}

/* min and max. `sign` is that of a comparison of a better value with a worse one. */

static ALWAYS_INLINE Status add_extreme(Choice *choice, const Update *update, uint32_t row, Form form, int sign) {
    if (LIKELY(choice->is_set && sign * compare_row(&update->arguments[0], form, row, choice) <= 0)) return STATUS_OK;
    return choose_row(update->worker, choice, &update->arguments[0], row);
}

static Status merge_extremes(Choice *target, const Choice *source, int sign) {
    if (source->is_set && (!target->is_set || sign * compare_choices(source, target) > 0)) *target = borrow(source);
    return STATUS_OK;
}

#define DEFINE_EXTREME(name, form, sign)                                                               \
    static inline Status add_##name(void *state, const Update *update, uint32_t row, int64_t weight) { \
        return add_extreme(state, update, row, form, sign);                                            \
    }                                                                                                  \
    static Status merge_##name(Worker *worker, void *target, const void *source) {                     \
        return merge_extremes(target, source, sign);                                                   \
    }                                                                                                  \
    DEFINE_UPDATE(update_##name, Choice, add_##name)                                                   \
    DEFINE_ACCUMULATOR(name, Choice, update_##name, merge_##name, read_choice)

DEFINE_EXTREME(text_min, FORM_TEXT, -1)
DEFINE_EXTREME(text_max, FORM_TEXT, 1)
DEFINE_EXTREME(wide_min, FORM_WIDE, -1)
DEFINE_EXTREME(wide_max, FORM_WIDE, 1)

/* first and last, by the order of the input however it was shared among threads */

typedef struct {
    Choice choice;
    uint64_t sequence;
} PlacedChoice;

static ALWAYS_INLINE bool replaces(const PlacedChoice *placed, uint64_t sequence, bool wants_last) {
    return !placed->choice.is_set || (sequence >= placed->sequence) == wants_last;
}

static ALWAYS_INLINE Status add_placed(PlacedChoice *placed, const Update *update, uint32_t row, bool wants_last) {
    if (!replaces(placed, update->sequence, wants_last)) return STATUS_OK;
    placed->sequence = update->sequence;
    return choose_row(update->worker, &placed->choice, &update->arguments[0], row);
}

static Status merge_placed(PlacedChoice *target, const PlacedChoice *source, bool wants_last) {
    if (source->choice.is_set && replaces(target, source->sequence, wants_last))
        *target = (PlacedChoice){.choice = borrow(&source->choice), .sequence = source->sequence};
    return STATUS_OK;
}

#define DEFINE_PLACED(name, wants_last)                                                                \
    static inline Status add_##name(void *state, const Update *update, uint32_t row, int64_t weight) { \
        return add_placed(state, update, row, wants_last);                                             \
    }                                                                                                  \
    static Status merge_##name(Worker *worker, void *target, const void *source) {                     \
        return merge_placed(target, source, wants_last);                                               \
    }                                                                                                  \
    DEFINE_UPDATE(update_##name, PlacedChoice, add_##name)                                             \
    DEFINE_ACCUMULATOR(name, PlacedChoice, update_##name, merge_##name, read_choice)

DEFINE_PLACED(first, false)
DEFINE_PLACED(last, true)

/* arg_min and arg_max. Of rows that tie, the first wins. */

typedef struct {
    Choice choice, key;
    uint64_t sequence;
} KeyedChoice;

static ALWAYS_INLINE Status add_keyed(KeyedChoice *keyed, const Update *update, uint32_t row, int sign) {
    const Vector *keys = &update->arguments[1];
    int advantage = keyed->key.is_set ? sign * compare_row(keys, keys->form, row, &keyed->key) : 1;
    if (LIKELY(advantage < 0 || (advantage == 0 && update->sequence >= keyed->sequence))) return STATUS_OK;
    keyed->sequence = update->sequence;
    TRY(choose_row(update->worker, &keyed->key, keys, row));
    return choose_row(update->worker, &keyed->choice, &update->arguments[0], row);
}

static Status merge_keyed(KeyedChoice *target, const KeyedChoice *source, int sign) {
    if (!source->key.is_set) return STATUS_OK;
    int advantage = target->key.is_set ? sign * compare_choices(&source->key, &target->key) : 1;
    if (advantage > 0 || (advantage == 0 && source->sequence < target->sequence))
        *target = (KeyedChoice){borrow(&source->choice), borrow(&source->key), source->sequence};
    return STATUS_OK;
}

#define DEFINE_KEYED(name, sign)                                                                       \
    static inline Status add_##name(void *state, const Update *update, uint32_t row, int64_t weight) { \
        return add_keyed(state, update, row, sign);                                                    \
    }                                                                                                  \
    static Status merge_##name(Worker *worker, void *target, const void *source) {                     \
        return merge_keyed(target, source, sign);                                                      \
    }                                                                                                  \
    DEFINE_UPDATE(update_##name, KeyedChoice, add_##name)                                              \
    DEFINE_ACCUMULATOR(name, KeyedChoice, update_##name, merge_##name, read_choice)

DEFINE_KEYED(arg_min, -1)
DEFINE_KEYED(arg_max, 1)
