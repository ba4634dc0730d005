#include "commands/host.h"

#include <stdarg.h>
#include <stdio.h>

Host host_make(MemoryBudget *budget, Error *error, Catalog *catalog, const TableFunction *const *table_functions) {
    return (Host){.catalog = catalog,
                  .table_functions = table_functions,
                  .warning_arena = arena_make(budget, error),
                  .dump.arena = arena_make(budget, error),
                  .profile.arena = arena_make(budget, error)};
}

void host_free(Host *host) {
    table_free(host->warning_arena.budget, host->rejects);
    arena_free(&host->warning_arena);
    arena_free(&host->profile.arena);
    arena_free(&host->dump.arena);
}

void host_start_statement(Host *host) {
    host->profile.is_in_use = false;
    host->warnings = (StringBuilder){0};
    arena_reset(&host->warning_arena);
}

Status host_warn(Host *host, const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    StringBuilder *warnings = &host->warnings;
    return string_append_format(&host->warning_arena, warnings, "%s%s", warnings->length_bytes > 0 ? "\n" : "", line);
}

void host_start_dump(Host *host, DumpDialect dialect) {
    arena_free(&host->dump.arena);
    host->dump = (DumpState){.dialect = dialect, .arena = host->dump.arena};
}

Status host_note_skipped(Host *host, Skipped kind, const char *example) {
    static const char *const messages[] = {
        [SKIPPED_DATABASES] = "statements about whole databases are skipped; the tables go into this one",
        [SKIPPED_OWNERS] = "owners, roles and privileges are skipped",
        [SKIPPED_FUNCTIONS] = "functions are skipped",
        [SKIPPED_TRIGGERS] = "triggers are skipped",
        [SKIPPED_RULES] = "rules are skipped",
        [SKIPPED_EXTENSIONS] = "extensions are skipped",
        [SKIPPED_VIEWS] = "views that cannot be made are skipped",
        [SKIPPED_INDICES] = "indices that cannot be made are skipped",
        [SKIPPED_COMMENTS] = "comments on what was skipped are skipped",
        [SKIPPED_CHECKS] = "checks that cannot be made are skipped",
        [SKIPPED_DEFAULTS] = "defaults and generation expressions that cannot be computed are skipped",
        [SKIPPED_COLLATIONS] = "collations are skipped; text compares by its bytes",
        [SKIPPED_TYPES] = "columns of unknown types are loaded as text",
        [SKIPPED_DECLARED_TYPES] = "columns whose values do not fit their declared types get wider ones",
        [SKIPPED_FOREIGN_KEYS] = "foreign keys that cannot be made are skipped",
        [SKIPPED_ENFORCEMENT] = "foreign keys that cannot be enforced become predefined joins",
        [SKIPPED_INHERITANCE] = "a partitioned or inherited table gets a copy of its children's rows",
        [SKIPPED_MATERIALIZATION] = "materialized views become ordinary views",
        [SKIPPED_OTHERS] = "other statements that cannot be honoured are skipped"};
    if (kind == SKIPPED_NOTHING || (host->dump.warned >> kind & 1)) return STATUS_OK;
    host->dump.warned |= UINT32_C(1) << kind;
    return example == NULL ? host_warn(host, "%s", messages[kind])
                           : host_warn(host, "%s (first: %s)", messages[kind], example);
}

/* Not a violated constraint, which says that the rows are wrong, nor a lack of resources or an interrupt. */
static bool is_forgivable(const Error *error) {
    return strncmp(error->sqlstate, "23", 2) != 0 &&
           (error->sqlstate[0] != '5' || strcmp(error->sqlstate, SQLSTATE_MISUSE) == 0);
}

Status host_forgive(Host *host, Skipped kind, Status status) {
    Error *error = host->warning_arena.error;
    if (status == STATUS_OK || host->dump.dialect == DUMP_NONE || !is_forgivable(error)) return status;
    Error cause = *error;
    error_clear(error);
    return host_note_skipped(host, kind, cause.message);
}
