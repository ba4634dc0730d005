/* optimizer/run/grouping.c: runs an AGGREGATE node.
 *
 * Where it can, it groups by a small integer that stands for the key: a dictionary code, a parent's RID for a foreign
 * key, or a row's own RID for its unique key, which then settles every other key from that row. The values are fetched
 * once for each group at the end. Off: SET disabled_passes = 'compact_groups'. */
#include "optimizer/run/run.h"
#include "rid/link.h"
#include "storage/statistics.h"

/* How one of the plan's keys is recovered from the sink's output. */
typedef struct {
    uint32_t place;
    const Column *column; /* NULL: it is there as it is; else it is in this column ... */
    bool is_code;         /* ... in the dictionary entry, or else the row, whose number is there */
} Decoding;

typedef struct {
    Run *run;
    ExpressionList inputs; /* of the sink */
    LIST(GroupKey) keys;
    Decoding *decodings;
} Keys;

static const Field *stored_field(const Expression *key) {
    return key->kind == EXPRESSION_FIELD && key->field->column != NULL && key->field->table != NULL ? key->field : NULL;
}

static bool has_key_column(Expression *const *keys, uint32_t key_count, uint32_t slot, const Column *column) {
    for (uint32_t i = 0; i < key_count; i++)
        if (stored_field(keys[i]) && keys[i]->field->slot == slot && keys[i]->field->column == column) return true;
    return false;
}

static bool keys_identify_row(Expression *const *keys, uint32_t key_count, const Field *field) {
    for (const KeyIndex *unique = field->table->keys; unique != NULL; unique = unique->next) {
        uint32_t i = 0;
        while (i < unique->column_count && (unique->columns[i]->is_not_null || unique->columns[i]->nulls == NULL) &&
               has_key_column(keys, key_count, field->slot, unique->columns[i]))
            i++;
        if (i == unique->column_count) return true;
    }
    return false;
}

static const Link *find_link(const Field *field) {
    const Link *link = field->table->links;
    while (link != NULL && (link->key->column_count != 1 || link->columns[0] != field->column))
        link = link->next_of_child;
    return link;
}

static GroupKey describe_key(const Expression *key) {
    GroupKey description = {.type = key->type};
    const Column *column = key->kind == EXPRESSION_FIELD ? key->field->column : NULL;
    if (key->type.id == TYPE_BOOLEAN) return (GroupKey){.type = key->type, .has_range = true, .maximum = 1};
    if (column == NULL || type_form(key->type) != FORM_INTEGER || column->bounds.minimum > column->bounds.maximum)
        return description;
    if (column->bounds.minimum == INT64_MIN) return description;
    return (GroupKey){key->type, true, column->bounds.minimum, column->bounds.maximum};
}

static Status add_key(Keys *keys, Expression *input, GroupKey description, Decoding *decoding) {
    TRY(ALLOCATED(input));
    for (decoding->place = 0; decoding->place < keys->inputs.count && decoding->column != NULL; decoding->place++)
        if (expression_equals(keys->inputs.items[decoding->place], input)) return STATUS_OK;
    decoding->place = keys->inputs.count;
    TRY(LIST_APPEND(keys->run->arena, keys->keys, description));
    return LIST_APPEND(keys->run->arena, keys->inputs, input);
}

static Status add_numbered_key(Keys *keys, Field number, Rid limit, Decoding *decoding) {
    GroupKey description = {.type = type_of(TYPE_BIGINT), .has_range = true, .maximum = MAX(limit, 1U) - 1};
    return add_key(keys, expression_field(keys->run->arena, number, description.type), description, decoding);
}

static Status add_code_key(Keys *keys, const Field *field, Decoding *decoding) {
    Column *codes;
    TRY(ARENA_NEW(keys->run->arena, codes));
    codes->type = type_of(TYPE_BIGINT);
    codes->width_bytes = field->column->width_bytes;
    codes->data = field->column->data;
    codes->nulls = field->column->nulls;
    codes->row_count = field->column->row_count;
    Field number = *field;
    number.column = codes;
    *decoding = (Decoding){.column = field->column, .is_code = true};
    return add_numbered_key(keys, number, field->column->dictionary.entry_count, decoding);
}

static Status add_compact_key(Keys *keys, Expression *const *all, uint32_t key_count, uint32_t index) {
    const Field *field = stored_field(all[index]);
    Decoding *decoding = &keys->decodings[index];
    GroupKey plain = describe_key(all[index]);
    if (field == NULL) return add_key(keys, all[index], plain, decoding);
    Field number = *field;
    number.column = NULL;
    if (keys_identify_row(all, key_count, field)) {
        decoding->column = field->column;
        return add_numbered_key(keys, number, field->table->slot_count, decoding);
    }
    if (field->column->layout == LAYOUT_DICTIONARY) return add_code_key(keys, field, decoding);
    const Link *link = keys->run->settings->join_mode == JOIN_MODE_AUTO ? find_link(field) : NULL;
    if (link == NULL || type_form(all[index]->type) == FORM_DOUBLE) return add_key(keys, all[index], plain, decoding);
    number.map = link->rids;
    decoding->column = link->key->columns[0];
    return add_numbered_key(keys, number, link_parent(link)->slot_count, decoding);
}

static GroupKey unite_ranges(const Flow *flow, uint32_t index, Type type) {
    GroupKey united = {.type = type, .has_range = flow->branches.count > 0, .minimum = INT64_MAX, .maximum = INT64_MIN};
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        GroupKey key = describe_key(flow->branches.items[i].outputs[index]);
        united.has_range &= key.has_range;
        united.minimum = MIN(united.minimum, key.minimum);
        united.maximum = MAX(united.maximum, key.maximum);
    }
    return united;
}

static Status choose_keys(Keys *keys, const Plan *plan, Flow *flow) {
    Run *run = keys->run;
    ExpressionList plain = plan->aggregate.keys;
    bool is_on = run_uses(run, PASS_COMPACT_GROUPS);
    TRY(ARENA_ARRAY(run->arena, keys->decodings, plain.count));
    if (!is_on || flow->branches.count != 1 || plain.count > 2 * MAX_KEY_COLUMNS) {
        for (uint32_t i = 0; i < plain.count; i++) {
            Type type = plain.items[i]->type;
            TRY(add_key(keys, plain.items[i], is_on ? unite_ranges(flow, i, type) : (GroupKey){.type = type},
                        &keys->decodings[i]));
        }
        return STATUS_OK;
    }
    Branch *branch = &flow->branches.items[0];
    for (uint32_t i = 0; i < plain.count; i++) TRY(add_compact_key(keys, branch->outputs, plain.count, i));
    for (uint32_t i = plain.count; i < flow->output_count; i++)
        TRY(LIST_APPEND(run->arena, keys->inputs, branch->outputs[i]));
    branch->outputs = keys->inputs.items;
    flow->output_count = keys->inputs.count;
    return STATUS_OK;
}

typedef struct {
    const Decoding *decoding;
    const Vector *numbers;
    size_t row_count;
    Vector *out;
} Decoder;

enum { DECODE_TASK_ROWS = 16 << 10 };

static Status decode_rows(void *argument, Worker *worker, size_t task) {
    const Decoder *decoder = argument;
    const Column *column = decoder->decoding->column;
    for (size_t row = task * DECODE_TASK_ROWS; row < MIN((task + 1) * DECODE_TASK_ROWS, decoder->row_count); row++) {
        Value value = {.is_null = vector_is_null(decoder->numbers, row)};
        Rid number = (Rid)decoder->numbers->integers[row];
        if (!value.is_null && decoder->decoding->is_code)
            value.text = heap_text(column->heap.bytes, column->dictionary.offsets[number]);
        else if (!value.is_null)
            value = column_get(column, number);
        vector_set(decoder->out, row, &value);
    }
    return STATUS_OK;
}

static Status decode_key(Run *run, const Decoding *decoding, Rows groups, Vector *out) {
    const Vector *numbers = &groups.columns[decoding->place];
    *out = *numbers;
    if (decoding->column == NULL) return STATUS_OK;
    bool has_nulls = numbers->nulls != NULL || decoding->column->nulls != NULL;
    TRY(vector_allocate(run->arena, type_form(decoding->column->type), groups.row_count, has_nulls, out));
    Decoder decoder = {.decoding = decoding, .numbers = numbers, .row_count = groups.row_count, .out = out};
    return worker_run_tasks(run->worker, divide_rounding_up(groups.row_count, DECODE_TASK_ROWS), decode_rows, &decoder);
}

static Status decode_groups(const Keys *keys, const Plan *plan, Rows groups, const Demand *demand, Rows *out) {
    uint32_t key_count = plan->aggregate.keys.count;
    *out = (Rows){.column_count = demand->outputs.count, .row_count = groups.row_count};
    TRY(ARENA_BUFFER(keys->run->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        uint32_t position = columns_find(plan->columns, demand->outputs.items[i]->column);
        if (position < key_count)
            TRY(decode_key(keys->run, &keys->decodings[position], groups, &out->columns[i]));
        else
            out->columns[i] = groups.columns[keys->keys.count + position - key_count];
    }
    return STATUS_OK;
}

static Status make_input_demand(Run *run, const Plan *plan, const Demand *demand, Demand *out) {
    *out = (Demand){.row_limit = NO_LIMIT, .takes_weights = true, .ignores_repeats = true};
    TRY(demand_add_inputs(run, out, plan));
    out->is_separable = plan->aggregate.keys.count == 0;
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++) {
        const AggregateCall *call = &plan->aggregate.calls.items[i];
        const char *name = aggregate_name(call);
        out->ignores_repeats &= aggregate_ignores_repeats(call);
        out->is_separable &= call->arguments.count == 1 && call->filter == NULL && call->order.count == 0 &&
                             strcmp(name, "first") != 0 && strcmp(name, "last") != 0;
    }
    out->is_separable &= out->ignores_repeats;
    for (uint32_t i = 0; i < demand->hints.count; i++) { /* one on a key removes whole groups */
        uint32_t position = columns_find(plan->columns, demand->hints.items[i]->arguments[0]->column);
        if (position >= plan->aggregate.keys.count || plan->aggregate.keys.items[position]->kind != EXPRESSION_COLUMN)
            continue;
        Expression *hint =
            expression_in_set(run->arena, plan->aggregate.keys.items[position], demand->hints.items[i]->set);
        TRY(ALLOCATED(hint));
        TRY(LIST_APPEND(run->arena, out->hints, hint));
    }
    return STATUS_OK;
}

static Status record_aggregate(Run *run, const Plan *plan, const Flow *flow, Result *out) {
    ExpressionList keys = plan->aggregate.keys;
    double group_count = 1;
    for (uint32_t i = 0; i < keys.count && run->mode != RUN_PLAIN && flow->branches.count > 0; i++) {
        const Field *field = stored_field(flow->branches.items[0].outputs[i]);
        group_count *= field != NULL ? column_estimate_distinct(run->worker, field->column) : flow->estimated_rows;
    }
    out->estimated_rows = keys.count == 0 ? 1 : MIN(group_count, flow->estimated_rows);
    TRY(profile_make(run, plan->aggregate.calls.count > 0 ? "Aggregate" : "Distinct", out->estimated_rows,
                     flow->profile, &out->profile));
    StringBuilder names = {0};
    for (uint32_t i = 0; out->profile != NULL && i < plan->aggregate.calls.count; i++)
        TRY(string_append_format(run->arena, &names, "%s%s", i > 0 ? ", " : "",
                                 aggregate_name(&plan->aggregate.calls.items[i])));
    if (names.bytes != NULL) TRY(profile_note(run, out->profile, "%s", names.bytes));
    return profile_note_expressions(run, out->profile, "by ", keys.items, keys.count, ", ");
}

Status materialize_aggregate(Run *run, const Plan *plan, const Demand *demand, Result *out) {
    Demand input;
    Flow flow;
    Keys keys = {.run = run};
    Sink *sink;
    Rows groups;
    TRY(make_input_demand(run, plan, demand, &input));
    TRY(flow_prepare(run, plan_input(plan), &input, false, &flow));
    TRY(record_aggregate(run, plan, &flow, out));
    TRY(choose_keys(&keys, plan, &flow));
    TRY(aggregate_create(run->worker, keys.keys.items, keys.keys.count, plan->aggregate.calls.items,
                         plan->aggregate.calls.count, flow.estimated_rows, &sink));
    TRY(flow_feed(run, &flow, sink, out->profile, &groups));
    return decode_groups(&keys, plan, groups, demand, &out->rows);
}
