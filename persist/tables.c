/* persist/tables.c: writes and reads what a table is made of, without its rows. Whatever is read is at once given to
 * something that frees it. */
#include "persist/contents.h"

static Status code_column(Coder *coder, Table *table, Column **field) {
    Codec *codec = coder->codec;
    TRY(CODEC_ALLOCATE(codec, *field, 1));
    Column *column = *field;
    if (codec->is_reading) {
        column->table = table;
        table->column_count++;
    }
    TRY(codec_string(codec, &column->name));
    TRY(codec_type(codec, catalog_types(coder->contents->catalog), &column->type));
    TRY(CODE_FLAG(codec, column->is_not_null));
    return CODEC_REQUIRE(codec, column->name != NULL, "column");
}

/* Before each item of a linked list comes a 1, and after the last a 0. */
static Status code_presence(Codec *codec, const void *item, bool *is_present) {
    *is_present = item != NULL;
    return CODE_FLAG(codec, *is_present);
}

static Status code_keys(Coder *coder, Table *table) {
    Codec *codec = coder->codec;
    for (KeyIndex **place = &table->keys;; place = &(*place)->next) {
        bool is_present;
        TRY(code_presence(codec, *place, &is_present));
        if (!is_present) return STATUS_OK;
        TRY(CODEC_ALLOCATE(codec, *place, 1));
        KeyIndex *key = *place;
        if (codec->is_reading) key->table = table;
        TRY(CODE_NUMBER(codec, key->column_count, MAX_KEY_COLUMNS));
        TRY(CODEC_REQUIRE(codec, key->column_count > 0, "key"));
        TRY(code_column_references(coder, table, key->columns, key->column_count));
    }
}

Status code_table(Coder *coder, const char *name, Table **field) {
    Codec *codec = coder->codec;
    TRY(CODEC_ALLOCATE(codec, *field, 1));
    Table *table = *field;
    if (codec->is_reading)
        TRY(ALLOCATED(table->name = memory_copy_string(codec->arena->budget, name, codec->arena->error)));
    uint32_t column_count = table->column_count;
    TRY(CODE_NUMBER(codec, column_count, MAX_TABLE_COLUMNS));
    TRY(CODEC_ALLOCATE(codec, table->columns, column_count));
    for (uint32_t i = 0; i < column_count; i++) TRY(code_column(coder, table, &table->columns[i]));
    return code_keys(coder, table);
}

/* Links. */

static bool has_matching_columns(const Link *link) {
    for (uint32_t i = 0; i < link->key->column_count; i++)
        if (!type_shares_representation(link->columns[i]->type, link->key->columns[i]->type)) return false;
    return true;
}

static Status code_ends(Coder *coder, Link *link, Table **parent) {
    Codec *codec = coder->codec;
    TRY(link->is_value_index ? code_table(coder, "", parent) : code_table_reference(coder, parent));
    TRY(code_key_reference(coder, *parent, &link->key));
    TRY(CODEC_REQUIRE(codec, link->key != NULL, "join"));
    TRY(code_column_references(coder, link->child, link->columns, link->key->column_count));
    return CODEC_REQUIRE(codec, has_matching_columns(link), "join");
}

static Status read_link(Coder *coder, Table *child, Link **place) {
    Link draft = {.child = child};
    Table *parent = NULL;
    TRY(CODE_FLAG(coder->codec, draft.is_value_index));
    if (code_ends(coder, &draft, &parent) != STATUS_OK || CODEC_ALLOCATE(coder->codec, *place, 1) != STATUS_OK) {
        if (draft.is_value_index) table_free(coder->codec->arena->budget, parent);
        return STATUS_ERROR;
    }
    draft.next_of_parent = parent->references;
    *(parent->references = *place) = draft;
    return STATUS_OK;
}

static Status write_link(Coder *coder, Link *link) {
    Table *parent = link_parent(link);
    TRY(CODE_FLAG(coder->codec, link->is_value_index));
    return code_ends(coder, link, &parent);
}

static Status code_indices(Coder *coder, Link *link) {
    for (RidIndex **place = &link->indices;; place = &(*place)->next) {
        bool is_present;
        TRY(code_presence(coder->codec, *place, &is_present));
        if (!is_present) return CODEC_REQUIRE(coder->codec, link->indices != NULL || !link->is_value_index, "index");
        TRY(CODEC_ALLOCATE(coder->codec, *place, 1));
        if (coder->codec->is_reading) (*place)->link = link;
        TRY(code_link_reference(coder, link->child, &(*place)->to));
    }
}

Status code_links(Coder *coder, Table *table) {
    for (Link **place = &table->links;; place = &(*place)->next_of_child) {
        bool is_present;
        TRY(code_presence(coder->codec, *place, &is_present));
        if (!is_present) break;
        TRY(*place == NULL ? read_link(coder, table, place) : write_link(coder, *place));
    }
    for (Link *link = table->links; link != NULL; link = link->next_of_child) TRY(code_indices(coder, link));
    return STATUS_OK;
}
