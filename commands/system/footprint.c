/* commands/system/footprint.c: graindb_joins and graindb_storage, which say what the derived structures hold and cost.
 */
#include "commands/system/system.h"

#include "commands/definitions/joins.h"
#include "persist/admit.h"

static size_t rid_index_bytes(const Link *link) {
    size_t bytes = 0;
    for (const RidIndex *index = link->indices; index != NULL; index = index->next) bytes += csr_bytes(&index->csr);
    return bytes;
}

static Status append_names(Arena *arena, StringBuilder *names, Column *const *columns, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        TRY(string_append_format(arena, names, "%s%s", i > 0 ? ", " : "", columns[i]->name));
    return STATUS_OK;
}

/* "plain", or "to (b)" for each extended index. Stays empty if there is none. */
static Status append_indices(Arena *arena, StringBuilder *text, const Link *link) {
    for (const RidIndex *index = link->indices; index != NULL; index = index->next) {
        TRY(string_append_format(arena, text, "%s%s", index == link->indices ? "" : ", ", index->to ? "to " : "plain"));
        if (index->to != NULL)
            TRY(definition_append_columns(arena, text, (Columns){index->to->columns, index->to->key->column_count}));
    }
    return STATUS_OK;
}

static Status list_join(Listing *listing, const Definition *join) {
    Arena *arena = listing->worker->arena;
    const Link *link = join->link;
    const Definition *foreign_key = catalog_find_foreign_key(listing->host->catalog, link);
    if (foreign_key != NULL && foreign_key != join) return STATUS_OK; /* listed under the foreign key */
    Column *buffer[MAX_KEY_COLUMNS];
    StringBuilder columns = {0}, parent_columns = {0}, indices = {0};
    TRY(worker_check_interrupt(listing->worker));
    TRY(append_names(arena, &columns, join->columns, join->column_count));
    TRY(append_names(arena, &parent_columns, joins_parent_columns(join, buffer).items, join->column_count));
    TRY(append_indices(arena, &indices, link));
    if (table_has_dead(link_parent(link))) TRY(admit_link(listing->worker, link)); /* to count what dangles */
    return LISTING_ADD(listing, text_cell(link->child->name), text_cell(columns.bytes),
                       text_cell(link_parent(link)->name), text_cell(parent_columns.bytes), text_cell(join->name),
                       integer_cell(link->child->row_count), integer_cell(link_count_dangling(link)),
                       text_cell(indices.bytes), integer_cell(memory_block_bytes(link->rids)),
                       integer_cell(rid_index_bytes(link)));
}

static Status list_joins(Listing *listing) {
    const Catalog *catalog = listing->host->catalog;
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        for (const Definition *part = catalog_relation(catalog, i)->parts; part != NULL; part = part->next_part)
            if (definition_is_join(part)) TRY(list_join(listing, part));
    return STATUS_OK;
}

static const ListingColumn joins_columns[] = {{"child_table", TYPE_VARCHAR},     {"child_columns", TYPE_VARCHAR},
                                              {"parent_table", TYPE_VARCHAR},    {"parent_columns", TYPE_VARCHAR},
                                              {"foreign_key", TYPE_VARCHAR},     {"row_count", TYPE_BIGINT},
                                              {"dangling_rows", TYPE_BIGINT},    {"indices", TYPE_VARCHAR},
                                              {"rid_column_bytes", TYPE_BIGINT}, {"rid_index_bytes", TYPE_BIGINT}};
const SystemTable joins_table = SYSTEM_TABLE("graindb_joins", joins_columns, list_joins);

static size_t data_bytes(const Table *table) {
    size_t bytes = memory_block_bytes(table->dead);
    for (uint32_t i = 0; i < table->column_count; i++) bytes += column_bytes(table->columns[i]);
    return bytes;
}

static size_t key_bytes(const Table *table) {
    size_t bytes = 0;
    for (const KeyIndex *key = table->keys; key != NULL; key = key->next) bytes += memory_block_bytes(key->slots);
    return bytes;
}

static Status list_table_storage(Listing *listing, const Table *table) {
    size_t keys = key_bytes(table), rid_columns = 0, rid_indices = 0;
    for (const Link *link = table->links; link != NULL; link = link->next_of_child) {
        if (link->is_value_index) {
            keys += data_bytes(link_parent(link)) + key_bytes(link_parent(link));
            keys += memory_block_bytes(link->rids) + rid_index_bytes(link);
        } else {
            rid_columns += memory_block_bytes(link->rids);
            rid_indices += rid_index_bytes(link);
        }
    }
    return LISTING_ADD(listing, text_cell(table->name), integer_cell(table->row_count), integer_cell(data_bytes(table)),
                       integer_cell(keys), integer_cell(rid_columns), integer_cell(rid_indices));
}

static Status list_storage(Listing *listing) {
    const Catalog *catalog = listing->host->catalog;
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (catalog_relation(catalog, i)->table != NULL)
            TRY(list_table_storage(listing, catalog_relation(catalog, i)->table));
    return STATUS_OK;
}

static const ListingColumn storage_columns[] = {{"table_name", TYPE_VARCHAR},      {"row_count", TYPE_BIGINT},
                                                {"column_bytes", TYPE_BIGINT},     {"key_index_bytes", TYPE_BIGINT},
                                                {"rid_column_bytes", TYPE_BIGINT}, {"rid_index_bytes", TYPE_BIGINT}};
const SystemTable storage_table = SYSTEM_TABLE("graindb_storage", storage_columns, list_storage);
