/* persist/contents.c: lists the catalog's contents, and codes the references between them. */
#include "persist/contents.h"

#include <stdlib.h>

static int compare_serials(const void *left, const void *right) {
    uint64_t left_serial = (*(Definition *const *)left)->serial, right_serial = (*(Definition *const *)right)->serial;
    return (left_serial > right_serial) - (left_serial < right_serial);
}

static Status add_with_parts(Arena *arena, Definition *definition, Contents *contents) {
    if (definition_is_temporary(definition)) return STATUS_OK;
    TRY(LIST_APPEND(arena, contents->definitions, definition));
    for (Definition *part = definition->parts; part != NULL; part = part->next_part)
        TRY(LIST_APPEND(arena, contents->definitions, part));
    return STATUS_OK;
}

Status contents_list_units(Arena *arena, Contents *contents) {
    for (uint32_t i = 0; i < contents->definitions.count; i++) {
        const Definition *definition = contents->definitions.items[i];
        if (definition->kind == DEFINITION_TABLE) TRY(units_add_table(arena, definition->table, &contents->units));
    }
    return STATUS_OK;
}

Status contents_list(Arena *arena, Catalog *catalog, Contents *out) {
    *out = (Contents){.catalog = catalog, .main_comment = *catalog_main_comment(catalog)};
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++)
        TRY(add_with_parts(arena, catalog_holder(catalog, i), out));
    if (out->definitions.count > 1)
        qsort(out->definitions.items, out->definitions.count, sizeof(Definition *), compare_serials);
    return contents_list_units(arena, out);
}

void contents_free(MemoryBudget *budget, Contents *contents) {
    for (uint32_t i = 0; i < contents->definitions.count; i++) {
        const Definition *definition = contents->definitions.items[i];
        if (definition->kind == DEFINITION_TABLE && definition->table != NULL)
            table_free_links(budget, definition->table);
    }
    for (uint32_t i = 0; i < contents->definitions.count; i++) definition_free(budget, contents->definitions.items[i]);
    memory_free(budget, contents->main_comment);
    *contents = (Contents){0};
}

Definition *contents_find(const Contents *contents, uint64_t serial) {
    uint32_t low = 0, high = contents->definitions.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        Definition *definition = contents->definitions.items[middle];
        if (definition->serial == serial) return definition;
        if (definition->serial < serial)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* References. */

static Status refuse_temporary(const Coder *coder, const Definition *temporary) {
    const Definition *holder = coder->holder;
    if (holder->table != NULL) holder = catalog_find_table(coder->contents->catalog, holder->table);
    if (holder->kind == DEFINITION_DOMAIN_CHECK) holder = holder->domain;
    Error *error = coder->codec->arena->error;
    error_set(error, SQLSTATE_INVALID_DEFINITION, NO_POSITION, "%s \"%s\" cannot depend on temporary %s \"%s\"",
              relation_noun(holder), holder->name, relation_noun(temporary), temporary->name);
    return HINT(error, "A database file holds nothing temporary. Make both permanent, or both temporary.");
}

Status code_definition_reference(Coder *coder, const Definition **field) {
    Codec *codec = coder->codec;
    if (*field != NULL && definition_is_temporary(*field)) return refuse_temporary(coder, *field);
    uint64_t serial = *field != NULL ? (*field)->serial : 0;
    TRY(CODE_NUMBER(codec, serial, MAX_STORED_SERIAL));
    if (!codec->is_reading || serial == 0) return STATUS_OK;
    *field = contents_find(coder->contents, serial);
    return CODEC_REQUIRE(codec, *field != NULL, "reference");
}

Status code_table_reference(Coder *coder, Table **field) {
    const Definition *definition = *field != NULL ? catalog_find_table(coder->contents->catalog, *field) : NULL;
    TRY(code_definition_reference(coder, &definition));
    if (!coder->codec->is_reading || definition == NULL) return STATUS_OK;
    TRY(CODEC_REQUIRE(coder->codec, definition->kind == DEFINITION_TABLE, "reference to a table"));
    *field = definition->table;
    return STATUS_OK;
}

Status code_column_reference(Coder *coder, const Table *table, const Column **field) {
    uint32_t position = 0;
    TRY(CODEC_REQUIRE(coder->codec, table != NULL && table->column_count > 0, "reference to a column"));
    while (!coder->codec->is_reading && table->columns[position] != *field) position++;
    TRY(CODE_NUMBER(coder->codec, position, table->column_count - 1));
    if (coder->codec->is_reading) *field = table->columns[position];
    return STATUS_OK;
}

Status code_column_references(Coder *coder, const Table *table, Column **columns, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) TRY(code_column_reference(coder, table, (const Column **)&columns[i]));
    return STATUS_OK;
}

/* The two below count from 1 along the table's list, and 0 stands for NULL. */

Status code_key_reference(Coder *coder, const Table *table, KeyIndex **field) {
    KeyIndex *key = table != NULL ? table->keys : NULL;
    uint32_t number = *field != NULL;
    for (; *field != NULL && key != NULL && key != *field; key = key->next) number++;
    assert(*field == NULL || key == *field); /* or the file would not open again */
    TRY(CODE_NUMBER(coder->codec, number, UINT32_MAX));
    if (!coder->codec->is_reading || number == 0) return STATUS_OK;
    while (key != NULL && --number > 0) key = key->next;
    *field = key;
    return CODEC_REQUIRE(coder->codec, key != NULL, "reference to a key");
}

Status code_link_reference(Coder *coder, const Table *table, Link **field) {
    Link *link = table != NULL ? table->links : NULL;
    uint32_t number = *field != NULL;
    for (; *field != NULL && link != NULL && link != *field; link = link->next_of_child) number++;
    assert(*field == NULL || link == *field); /* or the file would not open again */
    TRY(CODE_NUMBER(coder->codec, number, UINT32_MAX));
    if (!coder->codec->is_reading || number == 0) return STATUS_OK;
    while (link != NULL && --number > 0) link = link->next_of_child;
    *field = link;
    return CODEC_REQUIRE(coder->codec, link != NULL, "reference to a join");
}
