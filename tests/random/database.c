/* tests/random/database.c: a small social network. The seed decides its size, which constraints, predefined joins and
 * RID indices it has, how dirty its keys are, and how it is changed after they are built. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "generator.h"

enum { PERSON, CITY, POST, NOTE, KNOWS, LIKES, PLACE, STOCK, TABLE_COUNT };

static const Relation relations[] = {
    [PERSON] = {"person", {{"id", KIND_PERSON}, {"city", KIND_CITY}, {"a", KIND_NUMBER}, {"s", KIND_WORD}}},
    [CITY] = {"city", {{"id", KIND_CITY}, {"mayor", KIND_PERSON}, {"a", KIND_NUMBER}}},
    [POST] = {"post", {{"id", KIND_MESSAGE}, {"author", KIND_PERSON}, {"parent", KIND_MESSAGE}, {"a", KIND_NUMBER}}},
    [NOTE] = {"note", {{"id", KIND_MESSAGE}, {"author", KIND_PERSON}, {"parent", KIND_MESSAGE}, {"s", KIND_WORD}}},
    [KNOWS] = {"knows", {{"p1", KIND_PERSON}, {"p2", KIND_PERSON}, {"a", KIND_NUMBER}}},
    [LIKES] = {"likes", {{"fan", KIND_PERSON}, {"post", KIND_MESSAGE}, {"a", KIND_NUMBER}}},
    [PLACE] = {"place", {{"shelf", KIND_SHELF}, {"slot", KIND_SLOT}, {"a", KIND_NUMBER}}},
    [STOCK] = {"stock", {{"shelf", KIND_SHELF}, {"slot", KIND_SLOT}, {"owner", KIND_PERSON}, {"s", KIND_WORD}}},
    {"message", {{"id", KIND_MESSAGE}, {"author", KIND_PERSON}, {"parent", KIND_MESSAGE}}},
    {"edge", {{"p1", KIND_PERSON}, {"p2", KIND_PERSON}}},
    {"knows", {{"p1", KIND_PERSON}, {"p2", KIND_PERSON}, {"a", KIND_NUMBER}}}, /* twice as likely to be picked */
};

static const char views[] =
    "CREATE VIEW message AS SELECT id, author, parent FROM post UNION ALL SELECT id, author, parent FROM note;\n"
    "CREATE VIEW edge AS SELECT p1, p2 FROM knows UNION ALL SELECT p2, p1 FROM knows WHERE a > 0;\n";

/* The first columns of these tables are unique, whether or not that is declared. */
static const char *const keys[TABLE_COUNT] = {
    [PERSON] = "id", [CITY] = "id", [POST] = "id", [NOTE] = "id", [PLACE] = "shelf, slot"};

static const struct {
    const char *columns;
    int child, parent;
} references[] = {
    {"city", PERSON, CITY},   {"mayor", CITY, PERSON}, {"author", POST, PERSON},      {"parent", POST, POST},
    {"author", NOTE, PERSON}, {"parent", NOTE, POST},  {"p1", KNOWS, PERSON},         {"p2", KNOWS, PERSON},
    {"fan", LIKES, PERSON},   {"post", LIKES, POST},   {"shelf, slot", STOCK, PLACE}, {"owner", STOCK, PERSON},
};

enum { SLOTS_PER_SHELF = 3, NUMBER_COUNT = 6, WORD_COUNT = 7 };

typedef struct {
    Generator *generator;
    FILE *script;
    int null_percent, dangling_percent;
    int note_offset; /* where the ids of notes start: among those of posts, or past them */
    int row_counts[TABLE_COUNT], inserted_counts[TABLE_COUNT];
    bool is_not_null[TABLE_COUNT][MAX_WIDTH];
} Builder;

static const char *spell_value(Generator *generator, Kind kind, int index) {
    static const char *const words[WORD_COUNT] = {"''", "'a'", "'ab'", "'b'", "'ba'", "'abc'", "'a rather long word'"};
    switch (kind) {
    case KIND_PERSON:
    case KIND_MESSAGE: return format(generator, "%" PRId64, index * generator->key_step);
    case KIND_NUMBER: return format(generator, "%d", index - 1);
    case KIND_CITY: return format(generator, "'c%d'", index);
    case KIND_WORD: return words[index % WORD_COUNT];
    default: return format(generator, "%d", index);
    }
}

/* Low values are likelier, so that some keys have many children and literals meet them. */
static int pick_index(Generator *generator, int count) {
    int limit = chance(generator, 25) ? 1 + random_below(generator, count < 8 ? count : 8) : count;
    return random_below(generator, limit);
}

const char *generate_literal(Generator *generator, Kind kind) {
    const char *text = spell_value(generator, kind, pick_index(generator, generator->value_counts[kind] + 1));
    return *text == '-' ? format(generator, "(%s)", text) : text;
}

static int count_key_columns(int table) { return table == PLACE ? 2 : keys[table] != NULL; }

static const char *make_cell(const Builder *builder, int table, int column, int row, bool is_sorted) {
    Generator *generator = builder->generator;
    Kind kind = relations[table].columns[column].kind;
    int count = generator->value_counts[kind];
    if (!builder->is_not_null[table][column] && chance(generator, builder->null_percent)) return "NULL";
    if (table == PLACE && column < 2)
        return spell_value(generator, kind, column == 0 ? row / SLOTS_PER_SHELF : row % SLOTS_PER_SHELF);
    if (column < count_key_columns(table))
        return spell_value(generator, kind, row + (table == NOTE ? builder->note_offset : 0));
    if (chance(generator, builder->dangling_percent))
        return spell_value(generator, kind, count + random_below(generator, 3));
    if (is_sorted && column == count_key_columns(table) && row < builder->row_counts[table])
        return spell_value(generator, kind, row * count / builder->row_counts[table]);
    return spell_value(generator, kind, pick_index(generator, count));
}

static void insert_rows(Builder *builder, int table, int count) {
    bool is_sorted = chance(builder->generator, 30);
    for (int i = 0; i < count; i++) {
        if (i == 0) fprintf(builder->script, "INSERT INTO %s VALUES ", relations[table].name);
        int row = builder->inserted_counts[table]++;
        for (int column = 0; relations[table].columns[column].text != NULL; column++)
            fprintf(builder->script, "%s%s", column == 0 ? "(" : ",",
                    make_cell(builder, table, column, row, is_sorted));
        fputs(i + 1 < count ? ")," : ");\n", builder->script);
    }
}

static void create_table(Builder *builder, int table) {
    Generator *generator = builder->generator;
    const char *constraint = keys[table] == NULL ? "" : PICK(generator, "PRIMARY KEY", "PRIMARY KEY", "UNIQUE", "");
    fprintf(builder->script, "CREATE TABLE %s (", relations[table].name);
    for (int i = 0; relations[table].columns[i].text != NULL; i++) {
        const Column *column = &relations[table].columns[i];
        bool is_not_null = chance(generator, 25) || (*constraint == 'P' && i < count_key_columns(table));
        builder->is_not_null[table][i] = is_not_null;
        const char *type = kind_is_text(column->kind) ? "TEXT" : column->kind <= KIND_MESSAGE ? "BIGINT" : "INT";
        fprintf(builder->script, "%s%s %s%s", i > 0 ? ", " : "", column->text, type, is_not_null ? " NOT NULL" : "");
    }
    if (*constraint != '\0') fprintf(builder->script, ", %s (%s)", constraint, keys[table]);
    fputs(");\n", builder->script);
}

/* SQLite gets ordinary indices instead, which let it answer larger queries in time. */
static void predefine_joins(const Builder *builder) {
    Generator *generator = builder->generator;
    int percent = chance(generator, 50) ? 100 : 70;
    bool is_predefined[COUNT_OF(references)];
    for (int i = 0; i < COUNT_OF(references); i++) {
        const char *child = relations[references[i].child].name, *parent = relations[references[i].parent].name;
        fprintf(builder->script, "{#CREATE INDEX i%d ON %s (%s);\n}", i, child, references[i].columns);
        is_predefined[i] = chance(generator, percent);
        if (is_predefined[i])
            fprintf(builder->script, "{PREDEFINE JOIN %s (%s) REFERENCES %s (%s);\n#}", child, references[i].columns,
                    parent, keys[references[i].parent]);
    }
    for (int i = 0; i < COUNT_OF(references); i++) {
        if (!is_predefined[i] || !chance(generator, percent)) continue;
        int other = i ^ 1; /* a table's two references stand next to each other */
        bool extends = references[other].child == references[i].child && is_predefined[other] && chance(generator, 65);
        fprintf(builder->script, "{CREATE RID INDEX ON %s (%s)%s;\n#}", relations[references[i].child].name,
                references[i].columns, extends ? format(generator, " TO (%s)", references[other].columns) : "");
    }
}

static void change_table(Builder *builder, int table) {
    Generator *generator = builder->generator;
    const Relation *relation = &relations[table];
    const Column *tested = &relation->columns[random_below(generator, 3)];
    const char *test = kind_is_text(tested->kind) ? format(generator, "= %s", generate_literal(generator, tested->kind))
                                                  : format(generator, "%% 7 = %d", random_below(generator, 4));
    const Column *assigned = &relation->columns[table == PLACE ? 2 : 1 + random_below(generator, 2)];
    switch (random_below(generator, 4)) {
    case 0: insert_rows(builder, table, 1 + random_below(generator, 5)); break;
    case 1:
        fprintf(builder->script, "UPDATE %s SET %s = %s WHERE %s %s;\n", relation->name, assigned->text,
                generate_literal(generator, assigned->kind), tested->text, test);
        break;
    default: fprintf(builder->script, "DELETE FROM %s WHERE %s %s;\n", relation->name, tested->text, test);
    }
}

static void choose_sizes(Builder *builder) {
    static const int scales[] = {4, 6, 10, 16, 40, 120, 400, 400, 1500, 3000};
    Generator *generator = builder->generator;
    int scale = scales[random_below(generator, COUNT_OF(scales))];
    for (int table = 0; table < TABLE_COUNT; table++) {
        int most = table == CITY ? 2 + scale / 10 : keys[table] == NULL ? 2 * scale : scale;
        builder->row_counts[table] = chance(generator, 4) ? 0 : most - random_below(generator, most / 2);
    }
    const int counts[KIND_COUNT] = {
        [KIND_PERSON] = builder->row_counts[PERSON],
        [KIND_MESSAGE] = builder->row_counts[POST],
        [KIND_SHELF] = builder->row_counts[PLACE] / SLOTS_PER_SHELF,
        [KIND_SLOT] = SLOTS_PER_SHELF,
        [KIND_NUMBER] = NUMBER_COUNT,
        [KIND_CITY] = builder->row_counts[CITY],
        [KIND_WORD] = WORD_COUNT,
    };
    for (int kind = 0; kind < KIND_COUNT; kind++) generator->value_counts[kind] = counts[kind] > 0 ? counts[kind] : 2;
    generator->key_step = chance(generator, 70) ? 1 : 2200000003; /* past INTEGER, so that no literal overflows */
    builder->note_offset = builder->row_counts[POST] / (chance(generator, 50) ? 1 : 2);
    builder->null_percent = chance(generator, 30) ? 0 : 12;
    builder->dangling_percent = chance(generator, 40) ? 0 : 12;
}

const char *generate_database(Generator *generator) {
    char *text;
    size_t length;
    Builder builder = {.generator = generator, .script = open_memstream(&text, &length)};
    if (builder.script == NULL) abort();
    memcpy(generator->relations, relations, sizeof relations);
    generator->relation_count = COUNT_OF(relations);
    choose_sizes(&builder);
    for (int table = 0; table < TABLE_COUNT; table++) create_table(&builder, table);
    fputs(views, builder.script);
    bool loads_first = chance(generator, 75);
    if (!loads_first) predefine_joins(&builder);
    for (int table = 0; table < TABLE_COUNT; table++) insert_rows(&builder, table, builder.row_counts[table]);
    if (loads_first) predefine_joins(&builder);
    for (int changes = chance(generator, 50) ? random_below(generator, 12) : 0; changes > 0; changes--)
        change_table(&builder, random_below(generator, TABLE_COUNT));
    fclose(builder.script);
    const char *script = format(generator, "%s", text);
    free(text);
    return script;
}
