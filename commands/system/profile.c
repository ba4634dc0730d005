/* commands/system/profile.c: the profile that a connection keeps of its last query, and graindb_profile, which lists
 * it. */
#include "commands/system/system.h"
#include "database/connection.h"

static Status keep_step(graindb_connection *connection, const ProfileNode *node, uint32_t parent) {
    Arena *arena = &connection->profile_arena;
    StringBuilder notes = {0};
    TRY(string_append(arena, &notes, "", 0));
    for (uint32_t i = 0; i < node->notes.count; i++)
        TRY(string_append_format(arena, &notes, "%s%s", i > 0 ? "; " : "", node->notes.items[i]));
    ProfileStep step = {.parent = parent,
                        .notes = notes.bytes,
                        .estimated_rows = node->estimated_rows,
                        .rows = node->rows,
                        .rows_scanned = node->rows_scanned,
                        .zones_skipped = node->zones_skipped,
                        .elapsed_nanoseconds = node->elapsed_nanoseconds};
    TRY(ALLOCATED(step.name = arena_copy_string(arena, node->name, strlen(node->name))));
    return LIST_APPEND(arena, connection->profile, step);
}

/* In preorder, without recursion, since this runs where no error can be reported. */
static Status keep_steps(graindb_connection *connection, const ProfileNode *root) {
    typedef struct {
        const ProfileNode *node;
        uint32_t parent;
    } Pending;
    LIST(Pending) stack = {0};
    TRY(LIST_APPEND(&connection->profile_arena, stack, ((Pending){.node = root})));
    while (stack.count > 0) {
        Pending next = stack.items[--stack.count];
        TRY(keep_step(connection, next.node, next.parent));
        for (uint32_t i = next.node->inputs.count; i-- > 0;) {
            Pending input = {.node = next.node->inputs.items[i], .parent = connection->profile.count};
            TRY(LIST_APPEND(&connection->profile_arena, stack, input));
        }
    }
    return STATUS_OK;
}

void profile_keep(graindb_connection *connection, const ProfileNode *root) {
    Error kept = connection->error;
    arena_reset(&connection->profile_arena);
    memset(&connection->profile, 0, sizeof connection->profile);
    if (keep_steps(connection, root) != STATUS_OK) connection->profile.count = 0;
    connection->error = kept;
}

static Status list_profile(Listing *listing) {
    graindb_connection *connection = listing->connection;
    connection->is_profile_in_use = true;
    for (uint32_t i = 0; i < connection->profile.count; i++) {
        const ProfileStep *step = &connection->profile.items[i];
        TRY(LISTING_ADD(listing, integer_cell(i + 1), step->parent == 0 ? NULL_CELL : integer_cell(step->parent),
                        text_cell(step->name), text_cell(step->notes),
                        step->estimated_rows < 0 ? NULL_CELL : double_cell(step->estimated_rows),
                        integer_cell(step->rows), integer_cell(step->rows_scanned), integer_cell(step->zones_skipped),
                        double_cell((double)step->elapsed_nanoseconds / 1e6)));
    }
    return STATUS_OK;
}

static const ListingColumn profile_columns[] = {
    {"id", TYPE_INTEGER},          {"parent", TYPE_INTEGER},        {"name", TYPE_VARCHAR},
    {"notes", TYPE_VARCHAR},       {"estimated_rows", TYPE_DOUBLE}, {"actual_rows", TYPE_BIGINT},
    {"rows_scanned", TYPE_BIGINT}, {"zones_skipped", TYPE_BIGINT},  {"milliseconds", TYPE_DOUBLE}};
const SystemTable profile_table = SYSTEM_TABLE("graindb_profile", profile_columns, list_profile);
