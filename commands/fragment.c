#include "commands/fragment.h"

#include "commands/listing.h"
#include "commands/query.h"
#include "optimizer/split/split.h"

#include <stdio.h>

static const ListingColumn listed_columns[] = {
    {"fragment", TYPE_BIGINT}, {"runs_per_part", TYPE_BOOLEAN}, {"delivery", TYPE_VARCHAR}, {"inputs", TYPE_VARCHAR},
    {"columns", TYPE_VARCHAR}, {"plan", TYPE_VARCHAR},          {"hint", TYPE_BIGINT}};

typedef struct {
    Query *query;
    Division division;
    FragmentList fragments;
} SplitQuery;

static Status add_shard_column(Execution *execution, const ShardColumn *given, Division *division) {
    Arena *arena = execution->worker->arena;
    Definition *relation;
    AstQualifiedName name = {.text = given->table, .schema = given->schema, .position_bytes = NO_POSITION};
    TRY(execution_find_table_definition(execution, name, &relation));
    ShardedTable *last = division->sharded.count > 0 ? &division->sharded.items[division->sharded.count - 1] : NULL;
    if (last == NULL || last->table != relation->table || last->space != given->key) {
        ShardedTable next = {.table = relation->table, .row_count = given->row_count, .space = given->key};
        TRY(LIST_APPEND(arena, division->sharded, next));
        last = &division->sharded.items[division->sharded.count - 1];
    }
    if (given->column == NULL) return STATUS_OK;
    uint32_t position;
    TRY(execution_find_column(execution, relation->table, (AstName){given->column, NO_POSITION}, &position));
    return LIST_APPEND(arena, last->key, position);
}

/* Rows travel as they are held, under a type that Arrow carries without looking into its values. */
static Type find_carrier(Type type) {
    static const TypeId by_form[] = {
        [FORM_INTEGER] = TYPE_BIGINT, [FORM_DOUBLE] = TYPE_DOUBLE, [FORM_WIDE] = TYPE_UUID, [FORM_TEXT] = TYPE_BLOB};
    if (type.id == TYPE_BOOLEAN || type.id == TYPE_SMALLINT || type.id == TYPE_INTEGER) return type_of(type.id);
    return type_of(type.id == TYPE_DATE ? TYPE_INTEGER : by_form[type_form(type)]);
}

static Status declare_carriers(Execution *execution, const Query *query) {
    const char **names;
    Type *types;
    TRY(ARENA_BUFFER(execution->worker->arena, names, query->outputs.count));
    TRY(ARENA_BUFFER(execution->worker->arena, types, query->outputs.count));
    for (uint32_t i = 0; i < query->outputs.count; i++) {
        TRY(ALLOCATED(names[i] = arena_format(execution->worker->arena, "c%u", i)));
        types[i] = find_carrier(query_column_type(query, query->outputs.items[i]));
    }
    execution->columns = (ResultColumns){.names = names, .types = types, .count = query->outputs.count};
    return STATUS_OK;
}

/* Gives the leaf that stands for a fragment the rows that the program has brought, under their true types. */
static Status connect_input(Execution *execution, const Query *query, const Fragment *input) {
    Worker *worker = execution->worker;
    ColumnList columns = input->reader->columns;
    TableCall *call = input->reader->call;
    char name[sizeof "fragment 4294967295"];
    snprintf(name, sizeof name, "fragment %u", input->number);
    const GivenTable *given = given_table_find(execution->given_tables, name);
    if (given == NULL) return FAIL(worker->error, SQLSTATE_MISUSE, "the rows of %s were not given", name);
    *call = (TableCall){.function = given->function, .state = given->state};
    TRY(call->function->bind(worker, call));
    const Type *carriers = call->column_types;
    bool fits = call->column_count == columns.count;
    TRY(ARENA_BUFFER(worker->arena, call->column_types, columns.count));
    for (uint32_t i = 0; fits && i < columns.count; i++) {
        call->column_types[i] = query_column_type(query, columns.items[i]);
        fits = carriers[i].id == find_carrier(call->column_types[i]).id;
    }
    input->reader->alias = given->name;
    return fits ? STATUS_OK : FAIL(worker->error, SQLSTATE_MISUSE, "the rows given for %s have other columns", name);
}

static Status choose_fragment(Execution *execution, SplitQuery *split, uint32_t number) {
    if (number > split->fragments.count)
        return FAIL(execution->worker->error, SQLSTATE_MISUSE, "the query has no fragment %u", number);
    const Fragment *fragment = split->fragments.items[number - 1];
    Query *query = split->query;
    query->root = fragment->root;
    query->outputs = fragment->outputs;
    for (uint32_t i = 0; i < fragment->inputs.count; i++)
        TRY(connect_input(execution, query, fragment->inputs.items[i]));
    return fragment->delivery == DELIVER_RESULT ? query_declare_outputs(execution, query)
                                                : declare_carriers(execution, query);
}

static Status refuse_to_collect(void *argument, Query *query, Rows *out) {
    Error *error = ((Execution *)argument)->worker->error;
    error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION, "the query's columns depend on the data, which is sharded");
    return HINT(error, "List the values of the PIVOT with IN.");
}

static Status prepare_fragment(Execution *execution, void **plan) {
    const FragmentChoice *choice = execution->fragment_choice;
    SplitQuery *split;
    TRY(ARENA_NEW(execution->worker->arena, split));
    *plan = split;
    split->division = (Division){.part_count = choice->part_count, .part = choice->part, .hint = choice->hint};
    for (uint32_t i = 0; i < choice->shard_columns.count; i++)
        TRY(add_shard_column(execution, &choice->shard_columns.items[i], &split->division));
    Binder *binder = execution_binder(execution);
    if (choice->shard_columns.count > 0) binder->collect_rows = refuse_to_collect;
    TRY(binder_bind_query(binder, execution->syntax->query, &split->query));
    TRY(split_query(execution->worker, execution->settings, execution->parameters, &split->division, split->query,
                    &split->fragments));
    return choice->fragment == 0 ? listing_declare(execution, listed_columns, COUNT_OF(listed_columns))
                                 : choose_fragment(execution, split, choice->fragment);
}

static Status list_columns(Arena *arena, const Query *query, const Fragment *fragment, StringBuilder *out) {
    ColumnList columns = fragment->reader != NULL ? fragment->reader->columns : fragment->outputs;
    for (uint32_t i = 0; i < columns.count; i++) {
        const ColumnInfo *column = &query->columns.items[columns.items[i]];
        const char *name = fragment->reader != NULL ? column->name : query->output_names[i];
        TRY(string_append_format(arena, out, "%s%s%s%s", i > 0 ? ", " : "", name != NULL ? name : "",
                                 name != NULL ? " " : "", type_name(column->type).text));
    }
    return STATUS_OK;
}

static Status list_fragment(Listing *listing, const SplitQuery *split, const Fragment *fragment) {
    static const char *const deliveries[] = {
        [DELIVER_RESULT] = "result", [DELIVER_GATHERED] = "gather", [DELIVER_SHUFFLED] = "shuffle"};
    Arena *arena = listing->worker->arena;
    StringBuilder inputs = {0}, columns = {0}, plan = {0};
    TRY(string_append(arena, &inputs, "", 0));
    for (uint32_t i = 0; i < fragment->inputs.count; i++)
        TRY(string_append_format(arena, &inputs, "%s%u", i > 0 ? " " : "", fragment->inputs.items[i]->number));
    TRY(list_columns(arena, split->query, fragment, &columns));
    TRY(fragment_describe(listing->worker, &split->division, fragment, &plan));
    return LISTING_ADD(listing, integer_cell(fragment->number), integer_cell(fragment->runs_per_part),
                       text_cell(deliveries[fragment->delivery]), text_cell(inputs.bytes), text_cell(columns.bytes),
                       text_cell(plan.bytes), integer_cell(split->division.hint));
}

static Status run_fragment(Execution *execution, const void *plan) {
    const SplitQuery *split = plan;
    execution->worker->context->start_microseconds = execution->fragment_choice->start_microseconds;
    if (execution->fragment_choice->fragment != 0)
        return execution_open_query(execution, split->query, &execution->cursor);
    Listing listing = LISTING(execution->worker, execution->host, listed_columns);
    for (uint32_t i = 0; i < split->fragments.count; i++)
        TRY(list_fragment(&listing, split, split->fragments.items[i]));
    return listing_return(&listing, execution);
}

const Runner fragment_runner = {.prepare = prepare_fragment, .run = run_fragment};
