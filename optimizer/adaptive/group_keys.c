#include "optimizer/adaptive/group_keys.h"

#include "base/values/twins.h"
#include "exec/functions/value_range.h"
#include "optimizer/adaptive/run/fields.h"
#include "rid/link.h"

enum { DECODE_TASK_ROWS = 16 << 10, COMPUTED_KEY_NANOSECONDS = 20 };

/* How one of the plan's keys is recovered from the sink's output. */
typedef struct Decoding {
    uint32_t place;
    const Column *column; /* NULL: it is there as it is; else it is in this column ... */
    bool is_code;         /* ... in the dictionary entry, or else the row, whose number is there */
    Expression *computed; /* or else it is this function of the row whose RID is there */
    ValueRange strided;   /* or else, if this has a stride, it lies so many strides into it */
} Decoding;

/* What the sink gets in place of a value, which may be the value itself. */
typedef struct {
    Expression *input;
    GroupKey description;
    Decoding decoding;
} StandIn;

static bool has_key_column(Expression *const *keys, uint32_t key_count, uint32_t slot, const Column *column) {
    for (uint32_t i = 0; i < key_count; i++) {
        const Field *field = expression_stored_field(keys[i]);
        if (field != NULL && field->slot == slot && field->column == column) return true;
    }
    return false;
}

static bool is_rid(const Expression *value) {
    const Field *field = value->kind == EXPRESSION_FIELD ? value->field : NULL;
    return field != NULL && field->table != NULL && field->column == NULL && field->map == NULL;
}

bool keys_identify_row(Expression *const *keys, uint32_t key_count, const Field *field) {
    for (uint32_t i = 0; i < key_count; i++)
        if (is_rid(keys[i]) && keys[i]->field->slot == field->slot) return true;
    for (const KeyIndex *unique = field->table->keys; unique != NULL; unique = unique->next) {
        uint32_t i = 0;
        while (i < unique->column_count && !column_may_hold_null(unique->columns[i]) &&
               has_key_column(keys, key_count, field->slot, unique->columns[i]))
            i++;
        if (i == unique->column_count) return true;
    }
    return false;
}

static GroupKey describe_value(const Expression *value) {
    ValueRange range;
    if (value->type.id == TYPE_BOOLEAN) return (GroupKey){.type = value->type, .has_range = true, .maximum = 1};
    if (!value_range_find(value, &range)) return (GroupKey){.type = value->type};
    return (GroupKey){value->type, true, range.minimum, range.maximum};
}

/* Values that lie far apart, such as the minutes of a time series, are numbered. */
static Status stand_in_strides(Run *run, Expression *value, ValueRange range, StandIn *out) {
    out->description = (GroupKey){
        .type = type_of(TYPE_BIGINT), .has_range = true, .maximum = (range.maximum - range.minimum) / range.stride};
    out->decoding = (Decoding){.strided = range};
    return value_range_count_strides(run->worker, value, range, &out->input);
}

static Status stand_in_number(Arena *arena, Field number, Rid limit, Decoding decoding, StandIn *out) {
    out->description = (GroupKey){.type = type_of(TYPE_BIGINT), .has_range = true, .maximum = MAX(limit, 1U) - 1};
    out->decoding = decoding;
    return ALLOCATED(out->input = expression_field(arena, number, out->description.type));
}

static bool is_coded(const Expression *value) {
    return value->kind == EXPRESSION_FIELD && value->field->column != NULL &&
           value->field->column->layout == LAYOUT_DICTIONARY;
}

static Status stand_in_code(Arena *arena, const Field *field, StandIn *out) {
    Field code = *field;
    TRY(ALLOCATED(code.column = column_view_codes(arena, field->column)));
    return stand_in_number(arena, code, field->column->dictionary.entry_count,
                           (Decoding){.column = field->column, .is_code = true}, out);
}

/* `value` is one of the keys, which are compared together. */
static Status find_stand_in(Run *run, Expression *value, Expression *const *keys, uint32_t key_count, StandIn *out) {
    if (is_rid(value))
        return stand_in_number(run->arena, *value->field, value->field->table->slot_count, (Decoding){0}, out);
    const Field *field = expression_only_row(value);
    *out = (StandIn){.input = value, .description = describe_value(value)};
    ValueRange range;
    if (value_range_find(value, &range) && range.stride > 1) return stand_in_strides(run, value, range, out);
    if (field == NULL) return is_coded(value) ? stand_in_code(run->arena, value->field, out) : STATUS_OK;
    bool is_computed = value->kind != EXPRESSION_FIELD;
    Field number = *field;
    number.column = NULL;
    if (keys_identify_row(keys, key_count, field))
        return stand_in_number(run->arena, number, field->table->slot_count,
                               is_computed ? (Decoding){.computed = value} : (Decoding){.column = field->column}, out);
    if (is_computed) return STATUS_OK;
    if (is_coded(value)) return stand_in_code(run->arena, field, out);
    if (run->settings->join_mode != JOIN_MODE_AUTO || type_form(value->type) == FORM_DOUBLE) return STATUS_OK;
    const Link *link = table_find_link(field->table, field->column, true);
    if (link == NULL) return STATUS_OK;
    number.map = link->rids;
    return stand_in_number(run->arena, number, link_parent(link)->slot_count,
                           (Decoding){.column = link->key->columns[0]}, out);
}

/* Keys from one row share its RID, unless they are in different grouping sets. */
static Status add_key(GroupKeys *keys, StandIn key, ExpressionList *inputs, Decoding *out) {
    bool shares = key.input->kind == EXPRESSION_FIELD && keys->plan->aggregate.sets == NULL;
    *out = key.decoding;
    for (out->place = 0; shares && out->place < inputs->count; out->place++)
        if (expression_equals(inputs->items[out->place], key.input)) return STATUS_OK;
    out->place = inputs->count;
    TRY(LIST_APPEND(keys->run->arena, keys->keys, key.description));
    return LIST_APPEND(keys->run->arena, *inputs, key.input);
}

static Status compact_distinct_argument(Run *run, AggregateCall *call, Expression **argument) {
    StandIn stand_in = {.input = *argument, .description = describe_value(*argument)};
    if (type_has_twins((*argument)->type)) return STATUS_OK; /* which have different dictionary codes */
    if (aggregate_only_counts(call)) TRY(find_stand_in(run, *argument, argument, 1, &stand_in));
    if (!stand_in.description.has_range) return STATUS_OK;
    *argument = stand_in.input;
    call->arguments = (ExpressionList){0};
    TRY(LIST_APPEND(run->arena, call->arguments, stand_in.input));
    return ALLOCATED(call->distinct_key = arena_copy(run->arena, &stand_in.description, sizeof(GroupKey)));
}

static Status compact_branch(GroupKeys *keys, Flow *flow) {
    Run *run = keys->run;
    Branch *branch = &flow->branches.items[0];
    uint32_t key_count = keys->plan->aggregate.keys.count;
    ExpressionList inputs = {.capacity = flow->output_count};
    TRY(ARENA_BUFFER(run->arena, inputs.items, inputs.capacity));
    for (uint32_t i = 0; i < key_count; i++) {
        StandIn key;
        bool is_alone = keys->plan->aggregate.sets != NULL; /* some set may lack the other keys */
        TRY(find_stand_in(run, branch->outputs[i], &branch->outputs[is_alone ? i : 0], is_alone ? 1 : key_count, &key));
        TRY(add_key(keys, key, &inputs, &keys->decodings[i]));
    }
    uint32_t place = inputs.count;
    for (uint32_t i = key_count; i < flow->output_count; i++) TRY(LIST_APPEND(run->arena, inputs, branch->outputs[i]));
    for (AggregateCall *call = keys->calls; call < keys->calls + keys->plan->aggregate.calls.count; call++) {
        if (call->is_distinct && call->arguments.count == 1)
            TRY(compact_distinct_argument(run, call, &inputs.items[place]));
        place += aggregate_input_count(call);
    }
    branch->outputs = inputs.items;
    flow->output_count = inputs.count;
    return STATUS_OK;
}

static GroupKey unite_ranges(const Flow *flow, uint32_t index, Type type) {
    GroupKey united = {.type = type, .has_range = flow->branches.count > 0, .minimum = INT64_MAX, .maximum = INT64_MIN};
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        GroupKey key = describe_value(flow->branches.items[i].outputs[index]);
        united.has_range &= key.has_range;
        united.minimum = MIN(united.minimum, key.minimum);
        united.maximum = MAX(united.maximum, key.maximum);
    }
    return united;
}

Status group_keys_choose(Run *run, const Plan *plan, Flow *flow, GroupKeys *out) {
    ExpressionList plain = plan->aggregate.keys;
    bool is_on = run_uses(run, PASS_COMPACT_GROUPS);
    *out = (GroupKeys){.run = run, .plan = plan};
    TRY(ARENA_ARRAY(run->arena, out->decodings, plain.count));
    TRY(ALLOCATED(out->calls = arena_copy(run->arena, plan->aggregate.calls.items,
                                          plan->aggregate.calls.count * sizeof *out->calls)));
    if (is_on && flow->branches.count == 1 && plain.count <= 2 * MAX_KEY_COLUMNS) return compact_branch(out, flow);
    for (uint32_t i = 0; i < plain.count; i++) {
        Type type = plain.items[i]->type;
        out->decodings[i].place = i;
        TRY(LIST_APPEND(run->arena, out->keys, is_on ? unite_ranges(flow, i, type) : (GroupKey){.type = type}));
    }
    return STATUS_OK;
}

Status group_keys_translate_order(const GroupKeys *keys, BestRows *out) {
    const BestRows *best = &keys->plan->aggregate.best;
    uint32_t key_count = keys->plan->aggregate.keys.count;
    *out = (BestRows){.row_count = best->row_count};
    for (uint32_t i = 0; i < best->columns.count; i++) {
        ColumnOrder own = best->columns.items[i];
        if (own.column < key_count &&
            (keys->decodings[own.column].column != NULL || keys->decodings[own.column].computed != NULL))
            break;
        own.column =
            own.column < key_count ? keys->decodings[own.column].place : keys->keys.count + own.column - key_count;
        TRY(LIST_APPEND(keys->run->arena, out->columns, own));
    }
    return STATUS_OK;
}

typedef struct {
    const Decoding *decoding;
    const Vector *numbers;
    size_t row_count;
    Vector *out;
} Decoder;

/* These three decode at most BATCH_ROWS numbers into `out`, which has their NULL flags already. */

static void decode_strides(ValueRange range, Vector numbers, size_t count, Vector out) {
    for (size_t i = 0; i < count; i++) out.integers[i] = range.minimum + numbers.integers[i] * range.stride;
}

static void decode_codes(const Column *column, Vector numbers, size_t count, Vector out) {
    const TextHeap heap = column->heap;
    const Dictionary dictionary = column->dictionary;
    for (size_t i = 0; i < count; i++)
        out.texts[i] =
            vector_is_null(&numbers, i) ? EMPTY_TEXT : heap_text(heap.bytes, dictionary.offsets[numbers.integers[i]]);
}

static void decode_rids(const Worker *worker, const Column *column, Vector numbers, uint32_t count, Vector out) {
    Rid rids[BATCH_ROOM];
    uint8_t nulls[BATCH_ROOM];
    for (size_t i = 0; i < count; i++) rids[i] = vector_is_null(&numbers, i) ? 0 : (Rid)numbers.integers[i];
    if (column->row_count == 0) {
        for (size_t i = 0; i < count; i++) vector_set(&out, i, &(Value){.is_null = true});
        return;
    }
    Vector values = {.data = out.data, .nulls = nulls};
    column_read(worker, column, (RidSpan){.rids = rids, .count = count}, &values);
    for (size_t i = 0; values.nulls != NULL && out.nulls != NULL && i < count; i++) out.nulls[i] |= values.nulls[i];
}

static Status decode_rows(void *argument, Worker *worker, size_t task) {
    const Decoder *decoder = argument;
    const Decoding *decoding = decoder->decoding;
    size_t end = MIN((task + 1) * DECODE_TASK_ROWS, decoder->row_count);
    for (size_t start = task * DECODE_TASK_ROWS; start < end; start += BATCH_ROWS) {
        uint32_t count = (uint32_t)MIN(end - start, (size_t)BATCH_ROWS);
        Vector numbers = vector_slice(decoder->numbers, start), out = vector_slice(decoder->out, start);
        if (numbers.nulls != NULL)
            memcpy(out.nulls, numbers.nulls, count);
        else if (out.nulls != NULL)
            memset(out.nulls, 0, count);
        if (decoding->column == NULL)
            decode_strides(decoding->strided, numbers, count, out);
        else if (decoding->is_code)
            decode_codes(decoding->column, numbers, count, out);
        else
            decode_rids(worker, decoding->column, numbers, count, out);
    }
    return STATUS_OK;
}

static Status compute_key(Run *run, Expression *key, const Vector *numbers, size_t row_count, Vector *out) {
    Rid *rids;
    uint32_t slot = expression_only_row(key)->slot;
    TRY(ARENA_BUFFER(run->arena, rids, row_count + BATCH_ROOM));
    for (size_t i = 0; i < row_count; i++) rids[i] = vector_is_null(numbers, i) ? RID_NONE : (Rid)numbers->integers[i];
    Tuples tuples = {.row_count = row_count, .column_count = 1, .slots = &slot, .columns = &rids};
    Branch branch = {.pipeline = {.source = {.kind = SOURCE_TUPLES, .tuples = &tuples},
                                  .estimated_nanoseconds = (double)row_count * COMPUTED_KEY_NANOSECONDS},
                     .outputs = &key};
    Rows rows;
    TRY(branch_collect(run, branch, 1, &rows));
    *out = rows.columns[0];
    return STATUS_OK;
}

static Status decode_key(Run *run, const Decoding *decoding, Rows groups, Vector *out) {
    const Vector *numbers = &groups.columns[decoding->place];
    if (decoding->computed != NULL) return compute_key(run, decoding->computed, numbers, groups.row_count, out);
    *out = *numbers;
    const Column *column = decoding->column;
    if (column == NULL && decoding->strided.stride == 0) return STATUS_OK;
    bool has_nulls = numbers->nulls != NULL || (column != NULL && column->nulls != NULL);
    TRY(vector_allocate(run->arena, column != NULL ? type_form(column->type) : FORM_INTEGER, groups.row_count,
                        has_nulls, out));
    Decoder decoder = {.decoding = decoding, .numbers = numbers, .row_count = groups.row_count, .out = out};
    return worker_run_tasks(run->worker, divide_rounding_up(groups.row_count, DECODE_TASK_ROWS), decode_rows, &decoder);
}

Status group_keys_decode(const GroupKeys *keys, Rows groups, const Demand *demand, Rows *out) {
    uint32_t key_count = keys->plan->aggregate.keys.count;
    *out = (Rows){.column_count = demand->outputs.count, .row_count = groups.row_count};
    TRY(ARENA_BUFFER(keys->run->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        uint32_t position = columns_find(keys->plan->columns, demand->outputs.items[i]->column);
        if (position < key_count)
            TRY(decode_key(keys->run, &keys->decodings[position], groups, &out->columns[i]));
        else
            out->columns[i] = groups.columns[keys->keys.count + position - key_count];
    }
    return STATUS_OK;
}
