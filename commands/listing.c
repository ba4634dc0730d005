#include "commands/listing.h"

Status listing_add(Listing *listing, const Value *cells, size_t cell_count) {
    assert(cell_count == listing->column_count);
    Arena *arena = listing->worker->arena;
    for (size_t i = 0; i < cell_count; i++) {
        Value cell = cells[i];
        if (listing->columns[i].type == TYPE_VARCHAR && !cell.is_null)
            TRY(ALLOCATED(cell.text.bytes = arena_copy_string(arena, cell.text.bytes, cell.text.length)));
        TRY(LIST_APPEND(arena, listing->cells, cell));
    }
    return STATUS_OK;
}

static Status describe_columns(Arena *arena, const ListingColumn *columns, uint32_t count, const char ***names,
                               Type **types) {
    TRY(ARENA_BUFFER(arena, *names, count));
    TRY(ARENA_BUFFER(arena, *types, count));
    for (uint32_t i = 0; i < count; i++) {
        (*names)[i] = columns[i].name;
        (*types)[i] = type_of(columns[i].type);
    }
    return STATUS_OK;
}

static Status make_rows(const Listing *listing, Rows *out) {
    Arena *arena = listing->worker->arena;
    *out = (Rows){.column_count = listing->column_count, .row_count = listing->cells.count / listing->column_count};
    TRY(ARENA_BUFFER(arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        TRY(vector_allocate(arena, type_form(type_of(listing->columns[i].type)), out->row_count, true,
                            &out->columns[i]));
        for (size_t row = 0; row < out->row_count; row++)
            vector_set(&out->columns[i], row, &listing->cells.items[row * out->column_count + i]);
    }
    return STATUS_OK;
}

Status listing_declare(Execution *execution, const ListingColumn *columns, uint32_t column_count) {
    const char **names;
    Type *types;
    TRY(describe_columns(execution->worker->arena, columns, column_count, &names, &types));
    execution->columns = (ResultColumns){.names = names, .types = types, .count = column_count};
    return STATUS_OK;
}

Status listing_return(const Listing *listing, Execution *execution) {
    assert(listing->column_count == execution->columns.count);
    return make_rows(listing, &execution->rows);
}

Status system_table_bind(Worker *worker, TableCall *call) {
    const SystemTable *table = (const SystemTable *)call->function;
    const TableArgument *first = call->arguments;
    if (table->argument != NULL &&
        (call->argument_count != 1 || first->type.id != TYPE_VARCHAR || first->value.is_null ||
         memchr(first->value.text.bytes, '\0', first->value.text.length) != NULL))
        return FAIL(worker->error, SQLSTATE_UNDEFINED_FUNCTION, "%s takes %s", call->function->name, table->argument);
    if (table->argument == NULL && call->argument_count > 0)
        return FAIL(worker->error, SQLSTATE_UNDEFINED_FUNCTION, "%s takes no arguments", call->function->name);
    call->column_count = table->column_count;
    call->estimated_rows = 100;
    return describe_columns(worker->arena, table->columns, table->column_count, &call->column_names,
                            &call->column_types);
}

static Status fill_listing(const SystemTable *table, Worker *worker, Host *host, const TableArgument *arguments,
                           Listing *out) {
    *out = (Listing){.worker = worker,
                     .host = host,
                     .columns = table->columns,
                     .column_count = table->column_count,
                     .arguments = arguments};
    return table->fill(out);
}

Status system_table_run(Worker *worker, const TableCall *call, Table **out) {
    Listing listing;
    Rows rows;
    TRY(fill_listing((const SystemTable *)call->function, worker, call->host, call->arguments, &listing));
    TRY(make_rows(&listing, &rows));
    return table_wrap_rows(worker, &rows, call->column_types, out);
}

Status system_table_return(const SystemTable *table, Execution *execution) {
    Listing listing;
    TRY(fill_listing(table, execution->worker, execution->host, NULL, &listing));
    return listing_return(&listing, execution);
}
