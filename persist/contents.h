/* persist/contents.h: the catalog as the file holds it: every definition that is not temporary, and then the numbers
 * and the places of the arrays of every unit. The files that write and read it share this header. */
#pragma once

#include "persist/codec.h"
#include "persist/image.h"

typedef struct {
    Catalog *catalog;
    LIST(Definition *) definitions; /* parts too, by their serials */
    char *main_comment;
    UnitList units;
} Contents;

/* Lists what a checkpoint has to write. The lists are in the arena, and the rest is borrowed. */
MUST_CHECK Status contents_list(Arena *arena, Catalog *catalog, Contents *out);
MUST_CHECK Status contents_list_units(Arena *arena, Contents *contents);

/* persist/definitions.c: the first half. Reading makes definitions that are in no catalog yet, with tables that have no
 * rows. Writing fails if one depends on something temporary. */
MUST_CHECK Status contents_code_definitions(Codec *codec, Contents *contents);
/* Frees definitions that are in no catalog, also after reading them has failed. */
void contents_free(MemoryBudget *budget, Contents *contents);

/* persist/state.c: the second half. Reading fills the image and loads the arrays, which then await admission. */
MUST_CHECK Status contents_write_state(Codec *codec, Contents *contents, const Image *image);
MUST_CHECK Status contents_read_state(Codec *codec, Worker *worker, Contents *contents, Image *image,
                                      uint64_t file_bytes);
MUST_CHECK Status contents_code_sequences(Codec *codec, const Contents *contents); /* with which it starts */
MUST_CHECK Status codec_sequence_position(Codec *codec, SequencePosition *position);

/* For those files. `holder` is the definition that has the reference, which may be NULL unless it says otherwise. */

typedef struct {
    Codec *codec;
    Contents *contents;
    const Definition *holder;
} Coder;

Definition *contents_find(const Contents *contents, uint64_t serial); /* or NULL */
MUST_CHECK Status code_definition_reference(Coder *coder, const Definition **field);
MUST_CHECK Status code_table_reference(Coder *coder, Table **field);
/* A column, key index or link of this table. A column cannot be NULL. */
MUST_CHECK Status code_column_reference(Coder *coder, const Table *table, const Column **field);
MUST_CHECK Status code_key_reference(Coder *coder, const Table *table, KeyIndex **field);
MUST_CHECK Status code_link_reference(Coder *coder, const Table *table, Link **field);
MUST_CHECK Status code_column_references(Coder *coder, const Table *table, Column **columns, uint32_t count);

/* persist/tables.c: a table's columns and key indices; and, once all tables have those, its links and RID indices. */
MUST_CHECK Status code_table(Coder *coder, const char *name, Table **field);
MUST_CHECK Status code_links(Coder *coder, Table *table);
/* persist/graphs.c */
MUST_CHECK Status code_graph(Coder *coder, struct PropertyGraph **field);
