#include "database/statement.h"

#include "base/text/utf8.h"
#include "commands/dump/load.h"
#include "commands/files/frame.h"
#include "database/runners.h"
#include "database/transaction.h"
#include "database/widening.h"
#include "exec/evaluate.h"
#include "formats/io/stream.h"
#include "parser/lexer.h"
#include "parser/parser.h"

static MemoryBudget *statement_budget(const Statement *statement) { return statement->arena.budget; }

static void drop_plan(Statement *statement) {
    statement->has_plan = false;
    statement->plan = NULL;
    statement->columns = (ResultColumns){0};
    if (statement->plan_workspace != NULL) workspace_reset(statement->plan_workspace);
}

void statement_free(Statement *statement) {
    if (statement == NULL) return;
    workspace_free(statement->plan_workspace);

    arena_free(&statement->arena);
    memory_free(statement_budget(statement), statement);
}

void statement_close(Statement *statement) {
    if (statement == NULL) return;
    result_close(&statement->result);
    drop_plan(statement);
    for (uint32_t i = 0; statement->parameters != NULL && i < statement->syntax->parameter_count; i++)
        memory_free(statement_budget(statement), statement->parameters[i].buffer);
    statement->parameters = NULL;
    statement->given_tables = NULL;
    statement->fragment_choice = NULL;
    arena_reset(&statement->arena);
    if (statement->connection->spare_statement == NULL)
        statement->connection->spare_statement = statement;
    else
        statement_free(statement);
}

static Status obtain_statement(Connection *connection, Statement **out) {
    *out = connection->spare_statement;
    connection->spare_statement = NULL;
    if (*out != NULL) return STATUS_OK;
    MemoryBudget *budget = &connection->database->budget;
    TRY(ALLOCATED(*out = memory_allocate_zeroed(budget, sizeof **out, &connection->error)));
    (*out)->connection = (*out)->result.connection = connection;
    (*out)->arena = arena_make(budget, &connection->error);
    return STATUS_OK;
}

static Status parse_with_rows(Worker *worker, Text sql, AstStatement **out) {
    Lexer lexer = {.sql = sql};
    bool is_copy = word_is_among(token_text(sql, lexer_next(&lexer)), "COPY");
    size_t length = is_copy ? parser_statement_length(sql) : 0;
    CopyRows given = copy_rows_find(sql, length);
    bool is_all =
        !given.is_ended || parser_is_blank((Text){sql.bytes + given.end_offset, sql.length - given.end_offset});
    if (given.rows.bytes == NULL || !is_all) return parser_parse_statement(worker, sql, out);
    TRY(parser_parse_statement(worker, (Text){sql.bytes, length}, out));
    (*out)->copy.given = given;
    return STATUS_OK;
}

/* A statement of a dump that needs special treatment is parsed only when it runs. */
static Status read_syntax(Statement *statement, Worker *worker) {
    static const AstStatement no_syntax = {.kind = AST_EMPTY};
    const DumpState *dump = &statement->connection->host.dump;
    if (dump->encoding != NULL) TRY(file_decode_text(worker, dump->encoding, &statement->sql));
    statement->dump = (DumpStatement){.sql = statement->sql};
    if (dump->dialect != DUMP_NONE)
        TRY(dump_translate(worker->arena, dump->dialect, statement->sql, dump->is_inside_statement, &statement->dump));
    statement->syntax = &no_syntax;
    statement->runner = &dump_runner;
    if (statement->dump.action != DUMP_AS_USUAL) return STATUS_OK;
    AstStatement *syntax;
    statement->sql = statement->dump.sql;
    TRY(parse_with_rows(worker, statement->sql, &syntax));
    statement->syntax = syntax;
    return runner_choose(syntax, &statement->runner, worker->error);
}

static Status parse_statement(Statement *statement, const char *sql, size_t length) {
    Arena *arena = &statement->arena;
    if (length > MAX_TEXT_BYTES)
        return FAIL(arena->error, SQLSTATE_LIMIT, "a statement may have at most %d bytes", MAX_TEXT_BYTES);
    statement->sql.length = length;
    TRY(ALLOCATED(statement->sql.bytes = arena_copy_string(arena, sql, length)));
    Worker worker = parser_make_worker(statement->connection->context, arena);
    TRY(read_syntax(statement, &worker));
    if (worker.context->is_interrupted) return worker_check_interrupt(&worker); /* executing would forget it */
    statement->parsing_nanoseconds = connection_read_clock(statement->connection);
    TRY(ARENA_ARRAY(arena, statement->parameter_types, statement->syntax->parameter_count));
    return ARENA_ARRAY(arena, statement->parameters, statement->syntax->parameter_count);
}

Status statement_prepare(Connection *connection, Text sql, Statement **out) {
    TRY(obtain_statement(connection, out));
    if (parse_statement(*out, sql.bytes, sql.length) == STATUS_OK) return STATUS_OK;
    statement_close(*out);
    *out = NULL;
    return STATUS_ERROR;
}

static Status copy_text(Statement *statement, Parameter *parameter, Type type, Text *text) {
    Error *error = &statement->connection->error;
    if (text->length > MAX_TEXT_BYTES)
        return FAIL(error, SQLSTATE_LIMIT, "a text may have at most %d bytes", MAX_TEXT_BYTES);
    if (type.id == TYPE_VARCHAR && !utf8_is_valid(*text))
        return FAIL(error, SQLSTATE_INVALID_ENCODING, "the parameter is not valid UTF-8");
    if (text->length >= memory_block_bytes(parameter->buffer))
        TRY(memory_resize(statement_budget(statement), &parameter->buffer, text->length + 1, error));
    text->bytes = memcpy(parameter->buffer, text->bytes, text->length);
    return STATUS_OK;
}

Status statement_bind(Statement *statement, size_t number, Type type, Value value) {
    uint32_t count = statement->syntax->parameter_count;
    if (number < 1 || number > count)
        return FAIL(&statement->connection->error, SQLSTATE_UNDEFINED_PARAMETER,
                    "there is no parameter $%zu: the statement has %u", number, count);
    Parameter *parameter = &statement->parameters[number - 1];
    if (type_form(type) == FORM_TEXT && !value.is_null) TRY(copy_text(statement, parameter, type, &value.text));
    parameter->type = type;
    parameter->value = value;
    parameter->is_bound = true;
    return STATUS_OK;
}

/* A NULL fits the plan whatever type that expects. */
static bool plan_fits_parameters(const Statement *statement) {
    for (uint32_t i = 0; i < statement->syntax->parameter_count; i++) {
        const Parameter *parameter = &statement->parameters[i];
        if (!parameter->value.is_null && !type_equals(parameter->type, statement->parameter_types[i])) return false;
    }
    return true;
}

/* An INSERT's NULL keeps the type that worked last, or rows with NULLs in changing places would each need a plan. */
static void choose_parameter_types(Statement *statement, bool had_plan) {
    bool keeps_types = had_plan && statement->syntax->kind == AST_INSERT;
    for (uint32_t i = 0; i < statement->syntax->parameter_count; i++) {
        const Parameter *parameter = &statement->parameters[i];
        if (!keeps_types || !parameter->value.is_null)
            statement->parameter_types[i] = parameter->is_bound ? parameter->type : type_of(TYPE_VARCHAR);
    }
}

/* The result may outlive these values of the parameters and settings. */
static Status copy_inputs(const Statement *statement, Execution *execution) {
    Arena *arena = execution->worker->arena;
    Value *values;
    TRY(ARENA_BUFFER(arena, values, execution->parameter_count));
    for (uint32_t i = 0; i < execution->parameter_count; i++) {
        const Parameter *parameter = &statement->parameters[i];
        values[i] = parameter->is_bound ? parameter->value : (Value){.is_null = true};
        if (type_form(statement->parameter_types[i]) != FORM_TEXT) continue;
        Text *text = &values[i].text;
        if (values[i].is_null) *text = EMPTY_TEXT;
        TRY(ALLOCATED(text->bytes = arena_copy_string(arena, text->bytes, text->length)));
    }
    execution->parameters = values;

    Settings *settings;
    TRY(ALLOCATED(settings = arena_copy(arena, &statement->connection->settings, sizeof *settings)));
    if (settings->join_order != NULL)
        TRY(ALLOCATED(settings->join_order = arena_format(arena, "%s", settings->join_order)));
    execution->settings = settings;
    return STATUS_OK;
}

/* The catalog may be read only under the lock, which a statement that ignores tables does not take. */
static uint64_t read_catalog_version(const Statement *statement, const Execution *execution) {
    return statement->runner->ignores_tables ? 0 : catalog_version(execution->catalog);
}

static Status make_plan(Statement *statement, const Execution *execution) {
    TRY(connection_fit_workspace(statement->connection, &statement->plan_workspace));
    Execution planning = *execution;
    planning.worker = workspace_caller(statement->plan_workspace);
    TRY(statement->runner->prepare(&planning, &statement->plan));
    statement->columns = planning.columns;
    statement->has_plan = !planning.binder.depends_on_data;
    statement->catalog_version = read_catalog_version(statement, execution);
    statement->settings_version = statement->connection->settings_version;
    return STATUS_OK;
}

static Status update_plan(Execution *execution, void *argument) {
    Statement *statement = argument;
    bool is_plan_current = statement->has_plan &&
                           statement->catalog_version == read_catalog_version(statement, execution) &&
                           statement->settings_version == statement->connection->settings_version;
    if (!is_plan_current || !plan_fits_parameters(statement)) {
        choose_parameter_types(statement, is_plan_current);
        drop_plan(statement);
    }
    TRY(copy_inputs(statement, execution));
    if (!statement->has_plan && statement->runner->prepare != NULL) TRY(make_plan(statement, execution));
    execution->columns = statement->columns;
    return STATUS_OK;
}

typedef struct {
    Statement *statement;
    Widenings widenings;
} Attempt;

static Status plan_and_run(Execution *execution, void *argument) {
    Attempt *attempt = argument;
    Statement *statement = attempt->statement;
    for (uint32_t i = 0; i < execution->parameter_count; i++)
        if (!statement->parameters[i].is_bound)
            return FAIL(execution->worker->error, SQLSTATE_UNDEFINED_PARAMETER, "parameter $%u has no value", i + 1);
    TRY(widenings_apply(execution, &attempt->widenings));
    TRY(update_plan(execution, statement));
    if (statement->runner->run(execution, statement->plan) == STATUS_OK)
        return result_reserve(&statement->result, execution);
    widenings_collect(execution, &attempt->widenings);
    return STATUS_ERROR;
}

static Execution make_execution(const Statement *statement, Workspace *workspace) {
    return (Execution){.host = &statement->connection->host,
                       .worker = workspace_caller(workspace),
                       .catalog = statement->connection->host.catalog,
                       .syntax = statement->syntax,
                       .sql = statement->sql,
                       .dump = &statement->dump,
                       .choose_runner = runner_choose,
                       .given_tables = statement->given_tables,
                       .fragment_choice = statement->fragment_choice,
                       .parameter_types = statement->parameter_types,
                       .parameter_count = statement->syntax->parameter_count};
}

/* Does some of a statement's work ahead of its execution. */
static Status work_ahead(Statement *statement, LockMode mode, StatementWork work, void *argument) {
    Workspace *workspace;
    connection_start_clock(statement->connection, 0);
    TRY(connection_start_statement(statement->connection, &workspace));
    Execution execution = make_execution(statement, workspace);
    Status status = transaction_run(&execution, mode, work, argument);
    connection_return_workspace(statement->connection, workspace);
    return status;
}

typedef struct {
    Statement *statement;
    size_t number;
    Text sql;
} Constant;

static Status evaluate_and_bind(Execution *execution, void *argument) {
    const Constant *constant = argument;
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    AstExpression *syntax;
    Expression *expression;
    Value value;
    TRY(parser_parse_expression(execution->worker, constant->sql, &syntax));
    TRY(binder_bind_expression(&binder, syntax, (BindRow){.clause = "the value of a parameter"}, NULL, &expression));
    TRY(evaluate_constant(execution->worker, expression, NULL, &value));
    return statement_bind(constant->statement, constant->number, expression->type, value);
}

Status statement_bind_constant(Statement *statement, size_t number, Text sql) {
    Error *error = &statement->connection->error;
    if (work_ahead(statement, LOCK_READ, evaluate_and_bind, &(Constant){statement, number, sql}) == STATUS_OK)
        return STATUS_OK;
    error->position_bytes = NO_POSITION; /* it would be taken for one in the statement */
    return FAIL_IN(error, "parameter $%zu", number);
}

Status statement_bind_table(Statement *statement, const char *name, ArrowArrayStream *stream) {
    Worker worker = parser_make_worker(statement->connection->context, &statement->arena);
    ArenaMark mark = arena_mark(&statement->arena);
    GivenTable *given;
    connection_start_clock(statement->connection, 0);
    if (frame_collect(&worker, name, stream, &given) != STATUS_OK) {
        arena_rewind(&statement->arena, mark);
        return STATUS_ERROR;
    }
    given->next = statement->given_tables;
    statement->given_tables = given;
    statement->has_plan = false;
    return STATUS_OK;
}

void statement_choose_fragment(Statement *statement, const FragmentChoice *choice) {
    statement->fragment_choice = choice;
    statement->runner = &fragment_runner;
    statement->has_plan = false;
}

Status statement_describe(Statement *statement, ResultColumns *out) {
    bool is_plan_in_use = statement->result.workspace != NULL;
    LockMode mode = statement->runner->ignores_tables ? LOCK_NONE : LOCK_READ;
    if (!is_plan_in_use) TRY(work_ahead(statement, mode, update_plan, statement));
    *out = statement->columns;
    return STATUS_OK;
}

static Status run_attempt(Attempt *attempt) {
    Statement *statement = attempt->statement;
    Workspace *workspace;
    attempt->widenings.has_grown = false;
    TRY(connection_start_statement(statement->connection, &workspace));
    Execution execution = make_execution(statement, workspace);
    LockMode mode = statement->runner->writes ? LOCK_WRITE : statement->runner->ignores_tables ? LOCK_NONE : LOCK_READ;
    if (transaction_run(&execution, mode, plan_and_run, attempt) != STATUS_OK) {
        connection_return_workspace(statement->connection, workspace);
        return STATUS_ERROR;
    }
    result_open(&statement->result, workspace, &execution);
    return STATUS_OK;
}

Status statement_execute(Statement *statement, Result **out) {
    Connection *connection = statement->connection;
    Result *result = &statement->result;
    if (out != NULL) *out = NULL;
    if (result->workspace != NULL)
        return FAIL(&connection->error, SQLSTATE_MISUSE, "the statement's last result is still open");
    connection_start_clock(connection, statement->parsing_nanoseconds);
    statement->parsing_nanoseconds = 0;
    Attempt attempt = {.statement = statement,
                       .widenings.arena = arena_make(statement_budget(statement), &connection->error)};
    Status status = run_attempt(&attempt);
    while (status != STATUS_OK && attempt.widenings.has_grown) status = run_attempt(&attempt);
    arena_free(&attempt.widenings.arena);
    TRY(status);
    if (out != NULL) {
        *out = result;
        return STATUS_OK;
    }
    status = result_drain(result);
    result_close(result);
    return status;
}
