#include "commands/host.h"

#include <stdarg.h>
#include <stdio.h>

Host host_make(MemoryBudget *budget, Error *error, Catalog *catalog, const TableFunction *const *table_functions) {
    return (Host){.catalog = catalog,
                  .table_functions = table_functions,
                  .warning_arena = arena_make(budget, error),
                  .profile.arena = arena_make(budget, error)};
}

void host_free(Host *host) {
    table_free(host->warning_arena.budget, host->rejects);
    arena_free(&host->warning_arena);
    arena_free(&host->profile.arena);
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
