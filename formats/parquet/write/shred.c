#include "formats/parquet/write/shred.h"

#include "base/convert/convert.h"
#include "base/values/datetime.h"
#include "base/values/nested.h"

#include <math.h>

typedef struct {
    Arena *arena;
    LeafEntries *leaves;
    uint32_t first_leaf;
} Shredder;

/* Entries. */

static Status reserve(Arena *arena, LeafEntries *leaf, size_t capacity) {
    LeafEntries old = *leaf;
    leaf->capacity = capacity;
    TRY(ARENA_BUFFER(arena, leaf->definitions, capacity));
    TRY(ARENA_BUFFER(arena, leaf->repetitions, capacity));
    TRY(vector_allocate(arena, old.values.form, capacity, false, &leaf->values));
    if (old.entry_count == 0) return STATUS_OK;
    memcpy(leaf->definitions, old.definitions, old.entry_count);
    memcpy(leaf->repetitions, old.repetitions, old.entry_count);
    vector_copy(&old.values, old.value_count, &leaf->values);
    return STATUS_OK;
}

/* Gives each of the node's leaves an entry. */
static Status add_entries(Shredder *shredder, const ParquetNode *node, uint8_t definition, uint8_t repetition) {
    LeafEntries *first = shredder->leaves + (node->first_leaf - shredder->first_leaf);
    for (LeafEntries *leaf = first; leaf < first + node->leaf_count; leaf++) {
        if (leaf->entry_count == leaf->capacity) TRY(reserve(shredder->arena, leaf, leaf->capacity * 2));
        leaf->definitions[leaf->entry_count] = definition;
        leaf->repetitions[leaf->entry_count++] = repetition;
    }
    return STATUS_OK;
}

static Status shred_value(Shredder *shredder, const ParquetNode *node, const Value *value, uint8_t repetition) {
    if (value->is_null) return add_entries(shredder, node, node->definition_level - 1, repetition);
    if (node->child_count == 0 || value->text.length == 0)
        TRY(add_entries(shredder, node, node->definition_level, repetition));
    if (node->child_count == 0) {
        LeafEntries *leaf = &shredder->leaves[node->first_leaf - shredder->first_leaf];
        vector_set(&leaf->values, leaf->value_count++, value);
        return STATUS_OK;
    }
    for (Text rest = value->text; rest.length > 0; repetition = node->repetition_level) {
        for (const ParquetNode *child = node->children; child < node->children + node->child_count; child++) {
            Value member;
            TRY(nested_read(shredder->arena, &rest, child->type, &member));
            TRY(shred_value(shredder, child, &member, repetition));
        }
    }
    return STATUS_OK;
}

static void add_flat(LeafEntries *leaf, const Vector *vector, size_t row_count) {
    uint32_t present[BATCH_ROWS], count = 0;
    uint8_t *definitions = leaf->definitions + leaf->entry_count;
    Vector source = {.data = vector->data, .form = vector->form},
           target = vector_slice(&leaf->values, leaf->value_count);
    if (vector->nulls == NULL) {
        memset(definitions, 1, row_count);
        vector_copy(&source, count = (uint32_t)row_count, &target);
    } else {
        for (uint32_t row = 0; row < row_count; row++) {
            present[count] = row;
            count += definitions[row] = !vector->nulls[row];
        }
        vector_gather(&source, present, count, &target);
    }
    memset(leaf->repetitions + leaf->entry_count, 0, row_count);
    leaf->entry_count += row_count;
    leaf->value_count += count;
}

/* Bounds. */

static void bound_integers(LeafEntries *leaf) {
    int64_t least = INT64_MAX, greatest = INT64_MIN;
    for (size_t i = 0; i < leaf->value_count; i++) {
        least = MIN(least, leaf->values.integers[i]);
        greatest = MAX(greatest, leaf->values.integers[i]);
    }
    leaf->least = (Value){.integer = least};
    leaf->greatest = (Value){.integer = greatest};
}

/* The format asks for bounds that take in both zeros. */
static void bound_reals(LeafEntries *leaf) {
    double least = INFINITY, greatest = -INFINITY;
    bool has_nan = false;
    for (size_t i = 0; i < leaf->value_count; i++) {
        double real = leaf->values.reals[i];
        least = MIN(least, real);
        greatest = MAX(greatest, real);
        has_nan |= real != real;
    }
    leaf->least = (Value){.real = least == 0 ? -0.0 : least, .is_null = has_nan};
    leaf->greatest = (Value){.real = greatest == 0 ? 0.0 : greatest, .is_null = has_nan};
}

static void bound_texts(LeafEntries *leaf) {
    const Text *texts = leaf->values.texts;
    Text least = texts[0], greatest = texts[0];
    for (size_t i = 1; i < leaf->value_count; i++) {
        if (text_compare(texts[i], least) < 0) least = texts[i];
        if (text_compare(texts[i], greatest) > 0) greatest = texts[i];
    }
    leaf->least = (Value){.text = least};
    leaf->greatest = (Value){.text = greatest};
}

static void bound_wides(LeafEntries *leaf) {
    leaf->least = leaf->greatest = vector_get(&leaf->values, 0);
    for (size_t i = 1; i < leaf->value_count; i++) {
        leaf->least.wide = MIN(leaf->least.wide, leaf->values.wides[i]);
        leaf->greatest.wide = MAX(leaf->greatest.wide, leaf->values.wides[i]);
    }
}

/* Physical values. */

static Status write_interval(Wide packed, char *target, Error *error) {
    Interval interval = interval_unpack(packed);
    int64_t parts[] = {interval.months, interval.days, interval.microseconds / 1000};
    bool fits = interval.microseconds % 1000 == 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        fits &= parts[i] == (uint32_t)parts[i];
        memcpy(target + i * sizeof(uint32_t), &parts[i], sizeof(uint32_t));
    }
    if (fits) return STATUS_OK;
    Text text = convert_format(type_of(TYPE_INTERVAL), &(Value){.wide = packed}, (char[CONVERT_BUFFER_BYTES]){0});
    error_set(error, SQLSTATE_OUT_OF_RANGE, NO_POSITION, "Parquet cannot hold the interval %.*s", (int)text.length,
              text.bytes);
    return HINT(error, "Its intervals are whole milliseconds, and never negative. Cast the column to VARCHAR.");
}

static Status write_wide(Arena *arena, Type type, Value *value) {
    char *bytes;
    TRY(ARENA_BUFFER(arena, bytes, sizeof(Wide)));
    uint64_t halves[] = {__builtin_bswap64((uint64_t)(value->wide >> 64) ^ (uint64_t)(type.id == TYPE_UUID) << 63),
                         __builtin_bswap64((uint64_t)value->wide)};
    memcpy(bytes, halves, sizeof halves);
    if (type.id == TYPE_INTERVAL) TRY(write_interval(value->wide, bytes, arena->error));
    value->text = (Text){bytes, type.id == TYPE_INTERVAL ? INTERVAL_BYTES : sizeof(Wide)};
    return STATUS_OK;
}

static Status make_physical(Arena *arena, Type type, Value *value) {
    if (type_form(type) == FORM_WIDE) return write_wide(arena, type, value);
    if (type.id == TYPE_REAL) value->integer = parquet_load_32(&(float){(float)value->real});
    if (type.id == TYPE_DATE && date_is_infinite(value->integer))
        value->integer = value->integer > 0 ? INT32_MAX : -INT32_MAX;
    if (type_is_timestamp(type) && timestamp_is_infinite(value->integer))
        value->integer = value->integer > 0 ? INT64_MAX : -INT64_MAX;
    return STATUS_OK;
}

static Status print_values(Worker *worker, Arena *arena, Type type, LeafEntries *leaf) {
    Vector texts;
    TRY(vector_allocate(arena, FORM_TEXT, leaf->value_count, false, &texts));
    for (size_t i = 0; i < leaf->value_count; i++) {
        Value value = vector_get(&leaf->values, i);
        TRY(convert_to_text(worker, arena, type, &value, &texts.texts[i]));
    }
    leaf->values = texts;
    return STATUS_OK;
}

static Status finish_leaf(Worker *worker, Arena *arena, Type type, LeafEntries *leaf) {
    static void (*const bound[])(LeafEntries *) = {[FORM_INTEGER] = bound_integers,
                                                   [FORM_DOUBLE] = bound_reals,
                                                   [FORM_WIDE] = bound_wides,
                                                   [FORM_TEXT] = bound_texts};
    leaf->least = leaf->greatest = (Value){.is_null = true};
    if (type.id == TYPE_ENUM || type.id == TYPE_JSONB) TRY(print_values(worker, arena, type, leaf));
    if (leaf->value_count > 0 && type.id != TYPE_INTERVAL) bound[leaf->values.form](leaf);
    Vector logical = leaf->values;
    leaf->values.form = form_bytes(logical.form) == sizeof(int64_t) ? FORM_INTEGER : FORM_TEXT;
    Value old_least = leaf->least, old_greatest = leaf->greatest;
    if (!leaf->least.is_null) TRY(make_physical(arena, type, &leaf->least));
    if (!leaf->greatest.is_null) TRY(make_physical(arena, type, &leaf->greatest));
    bool has_infinity = type_is_moment(type) &&
                        (old_least.integer != leaf->least.integer || old_greatest.integer != leaf->greatest.integer);
    for (size_t i = 0; i < leaf->value_count && (has_infinity || type.id == TYPE_REAL || logical.form == FORM_WIDE);
         i++) {
        Value value = vector_get(&logical, i);
        TRY(make_physical(arena, type, &value));
        vector_set(&leaf->values, i, &value);
    }
    return STATUS_OK;
}

Status shred_column(Worker *worker, Arena *arena, const ParquetTree *tree, uint32_t column, const Rows *parts,
                    size_t part_count, LeafEntries *out) {
    const ParquetNode *node = &tree->root.children[column];
    const ParquetLeaf *leaves = tree->leaves.items + node->first_leaf;
    Shredder shredder = {arena, out, node->first_leaf};
    size_t row_count = 0;
    for (size_t i = 0; i < part_count; i++) row_count += parts[i].row_count;
    for (uint32_t i = 0; i < node->leaf_count; i++) {
        out[i] = (LeafEntries){.values.form = type_form(leaves[i].type)};
        TRY(reserve(arena, &out[i], row_count));
    }
    for (const Rows *part = parts; part < parts + part_count; part++) {
        TRY(worker_check_interrupt(worker));
        if (node->child_count == 0) add_flat(out, &part->columns[column], part->row_count);
        for (size_t row = 0; row < part->row_count && node->child_count > 0; row++) {
            Value value = vector_get(&part->columns[column], row);
            TRY(shred_value(&shredder, node, &value, 0));
        }
    }
    for (uint32_t i = 0; i < node->leaf_count; i++) TRY(finish_leaf(worker, arena, leaves[i].type, &out[i]));
    return STATUS_OK;
}
