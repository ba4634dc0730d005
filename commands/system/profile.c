#include "commands/system/profile.h"

static Status keep_step(KeptProfile *profile, const ProfileNode *node, uint32_t parent) {
    Arena *arena = &profile->arena;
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
    return LIST_APPEND(arena, profile->steps, step);
}

/* In preorder, without recursion, since this runs where no error can be reported. */
static Status keep_steps(KeptProfile *profile, const ProfileNode *root) {
    typedef struct {
        const ProfileNode *node;
        uint32_t parent;
    } Pending;
    LIST(Pending) stack = {0};
    TRY(LIST_APPEND(&profile->arena, stack, ((Pending){.node = root})));
    while (stack.count > 0) {
        Pending next = stack.items[--stack.count];
        TRY(keep_step(profile, next.node, next.parent));
        for (uint32_t i = next.node->inputs.count; i-- > 0;) {
            Pending input = {.node = next.node->inputs.items[i], .parent = profile->steps.count};
            TRY(LIST_APPEND(&profile->arena, stack, input));
        }
    }
    return STATUS_OK;
}

void profile_keep(KeptProfile *profile, const ProfileNode *root) {
    Error kept = *profile->arena.error;
    arena_reset(&profile->arena);
    memset(&profile->steps, 0, sizeof profile->steps);
    if (keep_steps(profile, root) != STATUS_OK) profile->steps.count = 0;
    *profile->arena.error = kept;
}

static Status list_profile(Listing *listing) {
    KeptProfile *profile = &listing->host->profile;
    profile->is_in_use = true;
    for (uint32_t i = 0; i < profile->steps.count; i++) {
        const ProfileStep *step = &profile->steps.items[i];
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
