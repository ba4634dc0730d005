/* database/statement.c: prepared statements: their parameters, when their plans are made, and their execution. */
#include "database/connection.h"

#include "parser/parser.h"

size_t graindb_statement_length(const char *sql, size_t length) {
    return length == 0 ? 0 : parser_statement_length((Text){.bytes = sql, .length = length});
}

static MemoryBudget *statement_budget(const graindb_statement *statement) { return statement->arena.budget; }

static void drop_plan(graindb_statement *statement) {
    statement->has_plan = false;
    statement->plan = NULL;
    if (statement->plan_workspace != NULL) workspace_reset(statement->plan_workspace);
}

void statement_free(graindb_statement *statement) {
    if (statement == NULL) return;
    workspace_free(statement->plan_workspace);

    arena_free(&statement->arena);
    memory_free(statement_budget(statement), statement);
}

void graindb_close_statement(graindb_statement *statement) {
    if (statement == NULL) return;
    graindb_close_result(&statement->result);
    drop_plan(statement);
    for (uint32_t i = 0; statement->parameters != NULL && i < statement->syntax->parameter_count; i++)
        memory_free(statement_budget(statement), statement->parameters[i].buffer);
    statement->parameters = NULL;
    arena_reset(&statement->arena);
    if (statement->connection->spare_statement == NULL)
        statement->connection->spare_statement = statement;
    else
        statement_free(statement);
}

static Status obtain_statement(graindb_connection *connection, graindb_statement **out) {
    *out = connection->spare_statement;
    connection->spare_statement = NULL;
    if (*out != NULL) return STATUS_OK;
    MemoryBudget *budget = &connection->database->budget;
    TRY(ALLOCATED(*out = memory_allocate_zeroed(budget, sizeof **out, &connection->error)));
    (*out)->connection = (*out)->result.connection = connection;
    (*out)->arena = arena_make(budget, &connection->error);
    return STATUS_OK;
}

static Status parse_statement(graindb_statement *statement, const char *sql, size_t length) {
    Arena *arena = &statement->arena;
    if (length > MAX_TEXT_BYTES)
        return FAIL(arena->error, SQLSTATE_LIMIT, "a statement may have at most %d bytes", MAX_TEXT_BYTES);
    statement->sql.length = length;
    TRY(ALLOCATED(statement->sql.bytes = arena_copy_string(arena, sql, length)));
    AstStatement *syntax;
    Worker worker = parser_make_worker(statement->connection->context, arena);
    TRY(parser_parse_statement(&worker, statement->sql, &syntax));
    if (worker.context->is_interrupted) return worker_check_interrupt(&worker); /* executing would forget it */
    statement->parsing_nanoseconds = connection_read_clock(statement->connection);
    statement->syntax = syntax;
    TRY(runner_choose(syntax, &statement->runner, arena->error));
    TRY(ARENA_ARRAY(arena, statement->parameter_types, syntax->parameter_count));
    return ARENA_ARRAY(arena, statement->parameters, syntax->parameter_count);
}

static Status prepare(graindb_connection *connection, const char *sql, size_t length, graindb_statement **out) {
    TRY(obtain_statement(connection, out));
    if (parse_statement(*out, sql, length) == STATUS_OK) return STATUS_OK;
    graindb_close_statement(*out);
    *out = NULL;
    return STATUS_ERROR;
}

graindb_status graindb_prepare(graindb_connection *connection, const char *sql, size_t length,
                               graindb_statement **statement) {
    connection_start_call(connection);
    connection_start_clock(connection, 0);
    return public_status(prepare(connection, sql, length, statement));
}

size_t graindb_parameter_count(const graindb_statement *statement) { return statement->syntax->parameter_count; }

static Status copy_text(graindb_statement *statement, Parameter *parameter, Text *text) {
    Error *error = &statement->connection->error;
    if (text->length > MAX_TEXT_BYTES)
        return FAIL(error, SQLSTATE_LIMIT, "a text may have at most %d bytes", MAX_TEXT_BYTES);
    if (!convert_is_utf8(*text)) return FAIL(error, SQLSTATE_INVALID_ENCODING, "the parameter is not valid UTF-8");
    if (text->length >= memory_block_bytes(parameter->buffer))
        TRY(memory_resize(statement_budget(statement), &parameter->buffer, text->length + 1, error));
    text->bytes = memcpy(parameter->buffer, text->bytes, text->length);
    return STATUS_OK;
}

static Status bind_value(graindb_statement *statement, size_t number, TypeId type, Value value) {
    uint32_t count = statement->syntax->parameter_count;
    if (number < 1 || number > count)
        return FAIL(&statement->connection->error, SQLSTATE_UNDEFINED_PARAMETER,
                    "there is no parameter $%zu: the statement has %u", number, count);
    Parameter *parameter = &statement->parameters[number - 1];
    if (type == TYPE_VARCHAR) TRY(copy_text(statement, parameter, &value.text));
    parameter->type = type_of(type);
    parameter->value = value;
    parameter->is_bound = true;
    return STATUS_OK;
}

graindb_status graindb_bind_null(graindb_statement *statement, size_t parameter) {
    return public_status(bind_value(statement, parameter, TYPE_NULL, (Value){.wide = 0, .is_null = true}));
}

graindb_status graindb_bind_boolean(graindb_statement *statement, size_t parameter, bool value) {
    return public_status(bind_value(statement, parameter, TYPE_BOOLEAN, (Value){.integer = value}));
}

graindb_status graindb_bind_int64(graindb_statement *statement, size_t parameter, int64_t value) {
    return public_status(bind_value(statement, parameter, TYPE_BIGINT, (Value){.integer = value}));
}

graindb_status graindb_bind_double(graindb_statement *statement, size_t parameter, double value) {
    return public_status(bind_value(statement, parameter, TYPE_DOUBLE, (Value){.real = value}));
}

graindb_status graindb_bind_text(graindb_statement *statement, size_t parameter, const char *bytes, size_t length) {
    Text text = length == 0 ? EMPTY_TEXT : (Text){.bytes = bytes, .length = length};
    return public_status(bind_value(statement, parameter, TYPE_VARCHAR, (Value){.text = text}));
}

/* A NULL fits the plan whatever type that expects. */
static bool plan_fits_parameters(const graindb_statement *statement) {
    for (uint32_t i = 0; i < statement->syntax->parameter_count; i++) {
        const Parameter *parameter = &statement->parameters[i];
        if (!parameter->value.is_null && parameter->type.id != statement->parameter_types[i].id) return false;
    }
    return true;
}

/* An INSERT's NULL keeps the type that worked last, or rows with NULLs in changing places would each need a plan. */
static void choose_parameter_types(graindb_statement *statement, bool had_plan) {
    bool keeps_types = had_plan && statement->syntax->kind == AST_INSERT;
    for (uint32_t i = 0; i < statement->syntax->parameter_count; i++)
        if (!keeps_types || !statement->parameters[i].value.is_null)
            statement->parameter_types[i] = statement->parameters[i].type;
}

/* The result may outlive these values of the parameters and settings. */
static Status copy_inputs(const graindb_statement *statement, Execution *execution) {
    Arena *arena = execution->worker->arena;
    Value *values;
    TRY(ARENA_BUFFER(arena, values, execution->parameter_count));
    for (uint32_t i = 0; i < execution->parameter_count; i++) {
        const Parameter *parameter = &statement->parameters[i];
        if (!parameter->is_bound)
            return FAIL(arena->error, SQLSTATE_UNDEFINED_PARAMETER, "parameter $%u has no value", i + 1);
        values[i] = parameter->value;
        if (statement->parameter_types[i].id != TYPE_VARCHAR) continue;
        Text *text = &values[i].text;
        if (values[i].is_null) *text = EMPTY_TEXT;
        TRY(ALLOCATED(text->bytes = arena_copy_string(arena, text->bytes, text->length)));
    }
    execution->parameters = values;

    Settings *settings;
    TRY(ALLOCATED(settings = arena_copy(arena, &execution->connection->settings, sizeof *settings)));
    if (settings->join_order != NULL)
        TRY(ALLOCATED(settings->join_order = arena_format(arena, "%s", settings->join_order)));
    execution->settings = settings;
    return STATUS_OK;
}

static Status make_plan(graindb_statement *statement, const Execution *execution) {
    TRY(connection_fit_workspace(statement->connection, &statement->plan_workspace));
    Execution planning = *execution;
    planning.worker = workspace_caller(statement->plan_workspace);
    TRY(statement->runner->prepare(&planning, &statement->plan));
    statement->has_plan = !planning.binder.calls_table_function;
    statement->catalog_version = catalog_version(execution->catalog);
    statement->settings_version = statement->connection->settings_version;
    return STATUS_OK;
}

static Status plan_and_run(Execution *execution, void *argument) {
    graindb_statement *statement = argument;
    bool is_plan_current = statement->has_plan && statement->catalog_version == catalog_version(execution->catalog) &&
                           statement->settings_version == statement->connection->settings_version;
    if (!is_plan_current || !plan_fits_parameters(statement)) {
        choose_parameter_types(statement, is_plan_current);
        drop_plan(statement);
    }
    TRY(copy_inputs(statement, execution));
    if (!statement->has_plan && statement->runner->prepare != NULL) TRY(make_plan(statement, execution));
    TRY(statement->runner->run(execution, statement->plan));
    return result_reserve(&statement->result, execution);
}

static Status execute(graindb_statement *statement, graindb_result **out) {
    graindb_connection *connection = statement->connection;
    graindb_result *result = &statement->result;
    if (out != NULL) *out = NULL;
    if (result->workspace != NULL)
        return FAIL(&connection->error, SQLSTATE_MISUSE, "the statement's last result is still open");
    connection_start_clock(connection, statement->parsing_nanoseconds);
    statement->parsing_nanoseconds = 0;
    Workspace *workspace;
    TRY(connection_start_statement(connection, &workspace));
    Execution execution = {.connection = connection,
                           .worker = workspace_caller(workspace),
                           .catalog = connection_catalog(connection),
                           .syntax = statement->syntax,
                           .sql = statement->sql,
                           .parameter_types = statement->parameter_types,
                           .parameter_count = statement->syntax->parameter_count};
    LockMode mode = statement->runner->writes ? LOCK_WRITE : statement->runner->ignores_tables ? LOCK_NONE : LOCK_READ;
    if (transaction_run(&execution, mode, plan_and_run, statement) != STATUS_OK) {
        connection_return_workspace(connection, workspace);
        return STATUS_ERROR;
    }
    result_open(result, workspace, &execution);
    if (out != NULL) {
        *out = result;
        return STATUS_OK;
    }
    Status status = result_drain(result);
    graindb_close_result(result);
    return status;
}

graindb_status graindb_execute(graindb_statement *statement, graindb_result **result) {
    connection_start_call(statement->connection);
    return public_status(execute(statement, result));
}

/* Runs the script's first statement, and gives its length even if that fails. */
static Status run_first_statement(graindb_connection *connection, Text script, size_t *length) {
    Worker worker = {.context = connection->context, .error = &connection->error};
    connection_start_clock(connection, 0);
    *length = 0;
    TRY(parser_measure_statement(&worker, script, length));
    if (*length == 0) *length = script.length;
    graindb_statement *statement;
    TRY(prepare(connection, script.bytes, *length, &statement));
    Status status = execute(statement, NULL);
    graindb_close_statement(statement);
    return status;
}

graindb_status graindb_run(graindb_connection *connection, const char *sql) {
    connection_start_call(connection);
    size_t total = strlen(sql);
    for (size_t start = 0, length; !parser_is_blank((Text){sql + start, total - start}); start += length) {
        if (run_first_statement(connection, (Text){sql + start, total - start}, &length) == STATUS_OK) continue;
        int32_t *position = &connection->error.position_bytes;
        if (*position != NO_POSITION)
            *position = start + length <= INT32_MAX ? *position + (int32_t)start : NO_POSITION;
        return GRAINDB_ERROR;
    }
    return GRAINDB_OK;
}
