#include "database/settings.h"

#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/text/spelling.h"
#include "catalog/search_path.h"
#include "database/time_zone.h"

#include <inttypes.h>

enum {
    DEFAULT_BUSY_TIMEOUT_MILLISECONDS = 5000,
    MEMORY_HEADROOM_BYTES = 1 << 20, /* what a new limit must leave free, for the statement that raises it again */
};

typedef struct {
    const char *name;
    /* A NULL value stands for the default, which cannot fail. */
    Status (*set)(Connection *connection, const char *value);
    const char *(*show)(const Connection *connection, Arena *arena); /* NULL after reporting an error */
    const char *description;
} Setting;

/* Reading values. Each leaves in the error only what is expected; apply_setting says of what. */

static Status parse_choice(const char *value, const char *const *choices, uint32_t *out, Error *error) {
    for (*out = 0; choices[*out] != NULL; ++*out)
        if (name_equals(value, choices[*out])) return STATUS_OK;
    error_set(error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "expected '%s'", choices[0]);
    for (uint32_t i = 1; choices[i] != NULL; i++)
        error_set(error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "%s%s '%s'", error->message,
                  choices[i + 1] == NULL ? " or" : ",", choices[i]);
    return STATUS_ERROR;
}

static Status parse_switch(const char *value, bool *out, Error *error) {
    Value parsed = {.integer = false};
    if (value != NULL && !convert_try_parse(type_of(TYPE_BOOLEAN), text_from_string(value), &parsed))
        return FAIL(error, SQLSTATE_INVALID_PARAMETER, "expected on or off");
    *out = parsed.integer;
    return STATUS_OK;
}

typedef struct {
    const char *name;
    double factor;
} Unit;

/* A number without a sign, and then one of the units. */
static bool parse_quantity(const char *value, const Unit *units, double *out) {
    value += strspn(value, " ");
    size_t digit_count = strspn(value, "0123456789.");
    Value number;
    if (!convert_try_parse(type_of(TYPE_DOUBLE), (Text){.bytes = value, .length = digit_count}, &number)) return false;
    const char *unit = value + digit_count + strspn(value + digit_count, " ");
    while (units->name != NULL && !name_equals(unit, units->name)) units++;
    *out = number.real * units->factor;
    return units->name != NULL;
}

static Status parse_milliseconds(const char *value, uint64_t *out, Error *error) {
    static const Unit units[] = {{"", 1}, {"ms", 1}, {"s", 1e3}, {"min", 60e3}, {"h", 3600e3}, {NULL, 0}};
    double milliseconds;
    if (!parse_quantity(value, units, &milliseconds) || milliseconds > INT32_MAX)
        return FAIL(error, SQLSTATE_INVALID_PARAMETER, "expected up to %d milliseconds, or a time such as '5s'",
                    INT32_MAX);
    *out = milliseconds > 0 && milliseconds < 1 ? 1 : (uint64_t)milliseconds; /* 0 has a meaning of its own */
    return STATUS_OK;
}

/* The settings. */

static const char *const join_modes[] = {"hash", "rid", "reverse", "merged", "auto", NULL};
static const char *const join_methods[] = {"auto", "hash", "index", NULL};
static const char *const simd_choices[] = {"auto", "portable", NULL};

static Status set_join_mode(Connection *connection, const char *value) {
    uint32_t choice = JOIN_MODE_AUTO;
    if (value != NULL) TRY(parse_choice(value, join_modes, &choice, &connection->error));
    connection->settings.join_mode = (JoinMode)choice;
    return STATUS_OK;
}

static const char *show_join_mode(const Connection *connection, Arena *arena) {
    return join_modes[connection->settings.join_mode];
}

static Status set_join_method(Connection *connection, const char *value) {
    uint32_t choice = JOIN_METHOD_AUTO;
    if (value != NULL) TRY(parse_choice(value, join_methods, &choice, &connection->error));
    connection->settings.join_method = (JoinMethod)choice;
    return STATUS_OK;
}

static const char *show_join_method(const Connection *connection, Arena *arena) {
    return join_methods[connection->settings.join_method];
}

static Status find_pass(const char *name, size_t length, uint32_t *out, Error *error) {
    for (*out = 0; *out < PASS_COUNT; ++*out)
        if (text_is_word((Text){name, length}, pass_infos[*out].name)) return STATUS_OK;
    return FAIL(error, SQLSTATE_INVALID_PARAMETER, "there is no pass \"%.*s\"; graindb_passes() lists them",
                (int)length, name);
}

static Status set_disabled_passes(Connection *connection, const char *value) {
    uint64_t disabled = 0;
    for (const char *at = value == NULL ? "" : value; *(at += strspn(at, ", ")) != '\0';) {
        size_t length = strcspn(at, ", ");
        uint32_t pass;
        TRY(find_pass(at, length, &pass, &connection->error));
        disabled |= UINT64_C(1) << pass;
        at += length;
    }
    connection->settings.disabled_passes = disabled;
    return STATUS_OK;
}

static const char *show_disabled_passes(const Connection *connection, Arena *arena) {
    const char *names = "";
    for (uint64_t rest = connection->settings.disabled_passes; rest != 0 && names != NULL;)
        names =
            arena_format(arena, "%s%s%s", names, *names == '\0' ? "" : ",", pass_infos[bits_take_lowest(&rest)].name);
    return names;
}

static bool has_balanced_parentheses(const char *text) {
    size_t depth = 0;
    for (; *text != '\0'; text++) {
        if (*text == '(') depth++;
        if (*text == ')' && depth-- == 0) return false;
    }
    return depth == 0;
}

static Status set_join_order(Connection *connection, const char *value) {
    MemoryBudget *budget = &connection->database->budget;
    char *order = NULL;
    if (value != NULL && *value != '\0') {
        if (!has_balanced_parentheses(value))
            return FAIL(&connection->error, SQLSTATE_INVALID_PARAMETER, "expected nested pairs such as '((a b) c)'");
        TRY(ALLOCATED(order = memory_copy_string(budget, value, &connection->error)));
    }
    memory_free(budget, (char *)connection->settings.join_order);
    connection->settings.join_order = order;
    return STATUS_OK;
}

static const char *show_join_order(const Connection *connection, Arena *arena) {
    return connection->settings.join_order == NULL ? "" : connection->settings.join_order;
}

static Status set_search_path(Connection *connection, const char *value) {
    return search_path_set(connection->host.catalog, value, &connection->error);
}

static const char *show_search_path(const Connection *connection, Arena *arena) {
    return search_path_show(connection->host.catalog, arena);
}

static Status set_dump_dialect(Connection *connection, const char *value) {
    uint32_t choice = DUMP_NONE;
    if (value != NULL) TRY(parse_choice(value, dump_dialect_names, &choice, &connection->error));
    host_start_dump(&connection->host, (DumpDialect)choice);
    return STATUS_OK;
}

static const char *show_dump_dialect(const Connection *connection, Arena *arena) {
    return dump_dialect_names[connection->host.dump.dialect];
}

static Status set_true_counts(Connection *connection, const char *value) {
    return parse_switch(value, &connection->settings.uses_true_counts, &connection->error);
}

static const char *show_true_counts(const Connection *connection, Arena *arena) {
    return connection->settings.uses_true_counts ? "on" : "off";
}

static Status set_threads(Connection *connection, const char *value) {
    Value count = {.integer = connection->database->default_thread_count};
    if (value != NULL && (!convert_try_parse(type_of(TYPE_BIGINT), text_from_string(value), &count) ||
                          count.integer < 1 || count.integer > MAX_WORKERS))
        return FAIL(&connection->error, SQLSTATE_INVALID_PARAMETER, "expected a count from 1 to %d", MAX_WORKERS);
    connection->context->worker_count = (uint32_t)count.integer;
    return STATUS_OK;
}

static const char *show_threads(const Connection *connection, Arena *arena) {
    return arena_format(arena, "%" PRIu32, connection->context->worker_count);
}

/* Ascending. Both spellings count in powers of 1024, as PostgreSQL's do. */
static const Unit memory_units[] = {{"", 1},         {"B", 1},       {"KiB", 0x1p10}, {"kB", 0x1p10},
                                    {"MiB", 0x1p20}, {"MB", 0x1p20}, {"GiB", 0x1p30}, {"GB", 0x1p30},
                                    {"TiB", 0x1p40}, {"TB", 0x1p40}, {NULL, 0}};

static Status set_memory_limit(Connection *connection, const char *value) {
    Database *database = connection->database;
    if (value == NULL) {
        database->budget.limit_bytes = database->default_memory_bytes;
        return STATUS_OK;
    }
    double bytes;
    if (!parse_quantity(value, memory_units, &bytes) || bytes > 0x1p60)
        return FAIL(&connection->error, SQLSTATE_INVALID_PARAMETER, "expected a size such as '2GB'");
    size_t least_bytes = database->budget.used_bytes + MEMORY_HEADROOM_BYTES;
    if ((size_t)bytes < least_bytes && (size_t)bytes < database->budget.limit_bytes)
        return FAIL(&connection->error, SQLSTATE_INVALID_PARAMETER, "the database needs at least %zuMB as it is",
                    divide_rounding_up(least_bytes, 1 << 20));
    database->budget.limit_bytes = (size_t)bytes;
    return STATUS_OK;
}

static const char *show_memory_limit(const Connection *connection, Arena *arena) {
    size_t bytes = connection->database->budget.limit_bytes;
    const Unit *largest = memory_units;
    for (const Unit *unit = memory_units; unit->name != NULL; unit++)
        if (bytes % (size_t)unit->factor == 0) largest = unit;
    return arena_format(arena, "%zu%s", bytes / (size_t)largest->factor, largest->name);
}

static Status set_statement_timeout(Connection *connection, const char *value) {
    return parse_milliseconds(value == NULL ? "0" : value, &connection->statement_timeout_milliseconds,
                              &connection->error);
}

static const char *show_statement_timeout(const Connection *connection, Arena *arena) {
    return arena_format(arena, "%" PRIu64, connection->statement_timeout_milliseconds);
}

static Status set_busy_timeout(Connection *connection, const char *value) {
    if (value != NULL) return parse_milliseconds(value, &connection->busy_timeout_milliseconds, &connection->error);
    connection->busy_timeout_milliseconds = DEFAULT_BUSY_TIMEOUT_MILLISECONDS;
    return STATUS_OK;
}

static const char *show_busy_timeout(const Connection *connection, Arena *arena) {
    return arena_format(arena, "%" PRIu64, connection->busy_timeout_milliseconds);
}

/* As in SQLite with its log, nothing lies between waiting for the disk at each commit and at each checkpoint. */
static Status set_synchronous(Connection *connection, const char *value) {
    static const char *const choices[] = {"full", "on", "normal", "off", NULL};
    enum { FIRST_WITHOUT_SYNC = 2 };
    uint32_t choice = 0;
    if (value != NULL) TRY(parse_choice(value, choices, &choice, &connection->error));
    connection->syncs_commits = choice < FIRST_WITHOUT_SYNC;
    return STATUS_OK;
}

static const char *show_synchronous(const Connection *connection, Arena *arena) {
    return connection->syncs_commits ? "full" : "off";
}

static Status set_simd(Connection *connection, const char *value) {
    uint32_t choice = 0;
    if (value != NULL) TRY(parse_choice(value, simd_choices, &choice, &connection->error));
    connection->is_simd_portable = choice == 1;
    connection->context->use_avx2 = !connection->is_simd_portable && cpu_has_avx2();
    return STATUS_OK;
}

static const char *show_simd(const Connection *connection, Arena *arena) {
    return simd_choices[connection->is_simd_portable];
}

static Status set_profiling(Connection *connection, const char *value) {
    return parse_switch(value, &connection->host.is_profiling, &connection->error);
}

static const char *show_profiling(const Connection *connection, Arena *arena) {
    return connection->host.is_profiling ? "on" : "off";
}

#define SETTING(name, description) \
    { #name, set_##name, show_##name, description }
static const Setting settings[] = {
    SETTING(busy_timeout, "milliseconds to wait for another connection's lock"),
    SETTING(disabled_passes, "optimizer passes to leave out, separated by commas"),
    SETTING(dump_dialect, "none, postgresql or sqlite: whose dump the statements come from"),
    SETTING(join_method, "auto, hash or index: how the auto mode joins"),
    SETTING(join_mode, "hash, rid, reverse, merged or auto: which join techniques are used"),
    SETTING(join_order, "a forced order for the joins of exactly these aliases, such as ((a b) c)"),
    SETTING(memory_limit, "memory for all tables and statements of the database"),
    SETTING(profiling, "whether each query leaves its steps in graindb_profile()"),
    SETTING(search_path, "the schemas in which bare names are sought, separated by commas"),
    SETTING(simd, "auto or portable: whether vector instructions are used"),
    SETTING(statement_timeout, "milliseconds after which a statement is cancelled; 0 for never"),
    SETTING(synchronous, "full or off: whether a commit to a file waits for the disk"),
    SETTING(threads, "threads that work on one statement"),
    {"TimeZone", time_zone_set, time_zone_show, "the zone in which a TIMESTAMPTZ is read and shown"},
    SETTING(true_counts, "whether joins are ordered by counted rather than estimated rows"),
};

void settings_reset_connection(Connection *connection) {
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (settings[i].set != set_memory_limit) settings[i].set(connection, NULL);
}

/* The statements. */

static Status find_setting(Execution *execution, const Setting **out) {
    AstName name = execution->syntax->setting.name;
    Spelling spelling = {.name = name.text};
    for (*out = settings; *out < settings + COUNT_OF(settings); ++*out) {
        if (name_equals((*out)->name, name.text)) return STATUS_OK;
        spelling_consider(&spelling, (*out)->name);
    }
    Error *error = execution->worker->error;
    error_set(error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes, "there is no setting \"%s\"", name.text);
    error_set_hint(error, "SHOW ALL lists the settings.");
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

static bool names_all(const Execution *execution) { return strcmp(execution->syntax->setting.name.text, "all") == 0; }

static Status apply_setting(Execution *execution, const char *value) {
    const Setting *setting;
    TRY(find_setting(execution, &setting));
    connection_of(execution->host)->settings_version++;
    if (setting->set(connection_of(execution->host), value) == STATUS_OK) return STATUS_OK;
    Error *error = execution->worker->error;
    if (!error_is_about_data(error)) return STATUS_ERROR;
    return FAIL(error, SQLSTATE_INVALID_PARAMETER, "invalid value for %s: %s", setting->name, error->message);
}

static Status run_set(Execution *execution, const void *plan) {
    return apply_setting(execution, execution->syntax->setting.value);
}

static Status run_reset(Execution *execution, const void *plan) {
    if (!names_all(execution)) return apply_setting(execution, NULL);
    connection_of(execution->host)->settings_version++;
    settings_reset_connection(connection_of(execution->host));
    return STATUS_OK;
}

static Status list_settings(Listing *listing) {
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        const char *value;
        TRY(ALLOCATED(value = settings[i].show(connection_of(listing->host), listing->worker->arena)));
        TRY(LISTING_ADD(listing, text_cell(settings[i].name), text_cell(value), text_cell(settings[i].description)));
    }
    return STATUS_OK;
}

static Status prepare_show(Execution *execution, void **plan) {
    if (names_all(execution)) return listing_declare(execution, settings_table.columns, settings_table.column_count);
    const Setting *setting;
    TRY(find_setting(execution, &setting));
    return listing_declare(execution, &(ListingColumn){setting->name, TYPE_VARCHAR}, 1);
}

static Status run_show(Execution *execution, const void *plan) {
    if (names_all(execution)) return system_table_return(&settings_table, execution);
    const Setting *setting;
    const char *value;
    TRY(find_setting(execution, &setting));
    TRY(ALLOCATED(value = setting->show(connection_of(execution->host), execution->worker->arena)));
    const ListingColumn columns[] = {{setting->name, TYPE_VARCHAR}};
    Listing listing = LISTING(execution->worker, execution->host, columns);
    TRY(LISTING_ADD(&listing, text_cell(value)));
    return listing_return(&listing, execution);
}

static Status list_passes(Listing *listing) {
    for (const PassInfo *pass = pass_infos; pass < pass_infos + PASS_COUNT; pass++)
        TRY(LISTING_ADD(listing, text_cell(pass->name), text_cell(pass->description),
                        text_cell(join_modes[pass->lowest_mode])));
    return STATUS_OK;
}

const Runner set_runner = {.run = run_set, .ignores_tables = true};
const Runner reset_runner = {.run = run_reset, .ignores_tables = true};
const Runner show_runner = {.prepare = prepare_show, .run = run_show, .ignores_tables = true};

static const ListingColumn settings_columns[] = {
    {"name", TYPE_VARCHAR}, {"value", TYPE_VARCHAR}, {"description", TYPE_VARCHAR}};
const SystemTable settings_table = SYSTEM_TABLE("graindb_settings", settings_columns, list_settings);

static const ListingColumn passes_columns[] = {
    {"name", TYPE_VARCHAR}, {"description", TYPE_VARCHAR}, {"lowest_mode", TYPE_VARCHAR}};
const SystemTable passes_table = SYSTEM_TABLE("graindb_passes", passes_columns, list_passes);
