/* persist/definitions.c: writes and reads the definitions. They come in four rounds, so that a reference always leads
 * to something that has been read: their heads, the tables, the links, and the rest. */
#include "persist/contents.h"

/* What each kind of definition needs, and what it must do without. */
enum {
    HAS_NAME = 1 << 0,
    HAS_TABLE = 1 << 1,
    HAS_COLUMNS = 1 << 2,
    HAS_SQL = 1 << 3,
    HAS_KEY = 1 << 4,
    HAS_LINK = 1 << 5,
    HAS_DOMAIN = 1 << 6,
    PART = HAS_TABLE | HAS_COLUMNS,
};

static const struct {
    unsigned needed, allowed;
} fields_of_kind[] = {
    [DEFINITION_TABLE] = {HAS_NAME | HAS_TABLE, 0},
    [DEFINITION_VIEW] = {HAS_NAME, 0},
    [DEFINITION_GRAPH] = {HAS_NAME, 0},
    [DEFINITION_SCHEMA] = {HAS_NAME, 0},
    [DEFINITION_SEQUENCE] = {HAS_NAME, 0},
    [DEFINITION_TYPE] = {HAS_NAME, 0},
    [DEFINITION_DOMAIN] = {HAS_NAME, HAS_SQL | HAS_DOMAIN},
    [DEFINITION_DOMAIN_CHECK] = {HAS_NAME | HAS_SQL | HAS_DOMAIN, 0},
    [DEFINITION_COLUMN_DOMAIN] = {PART | HAS_DOMAIN, 0},
    [DEFINITION_COLUMN_COMMENT] = {PART, 0},
    [DEFINITION_DEFAULT] = {PART | HAS_SQL, 0},
    [DEFINITION_CHECK] = {HAS_NAME | HAS_TABLE | HAS_SQL, HAS_COLUMNS},
    [DEFINITION_PRIMARY_KEY] = {HAS_NAME | PART, HAS_KEY | HAS_LINK},
    [DEFINITION_UNIQUE] = {HAS_NAME | PART, HAS_KEY | HAS_LINK},
    [DEFINITION_FOREIGN_KEY] = {HAS_NAME | PART | HAS_LINK, 0},
    [DEFINITION_PREDEFINED_JOIN] = {PART | HAS_LINK, 0},
    [DEFINITION_UNIQUE_INDEX] = {HAS_NAME | PART | HAS_KEY, 0},
    [DEFINITION_VALUE_INDEX] = {HAS_NAME | PART, 0},
    [DEFINITION_RID_INDEX] = {HAS_NAME | PART | HAS_LINK, 0},
};

static bool has_proper_fields(const Definition *definition) {
    unsigned fields = (definition->name != NULL) * HAS_NAME | (definition->table != NULL) * HAS_TABLE |
                      (definition->column_count > 0) * HAS_COLUMNS | (definition->sql != NULL) * HAS_SQL |
                      (definition->key != NULL) * HAS_KEY | (definition->link != NULL) * HAS_LINK |
                      (definition->domain != NULL) * HAS_DOMAIN;
    return (fields & ~fields_of_kind[definition->kind].allowed) == fields_of_kind[definition->kind].needed;
}

static bool rests_on_proper_structures(const Definition *part) {
    const Link *link = part->link;
    if (part->to != NULL && part->kind != DEFINITION_RID_INDEX) return false;
    if (part->generation != GENERATION_NONE && part->kind != DEFINITION_DEFAULT) return false;
    if (part->key != NULL && !definition_is_on(part, part->key->columns, part->key->column_count)) return false;
    if (link != NULL && !definition_is_on(part, link->columns, link->key->column_count)) return false;
    if (link != NULL && !definition_is_join(part) && link_find_index(link, part->to) == NULL) return false;
    if (part->kind != DEFINITION_PRIMARY_KEY && part->kind != DEFINITION_UNIQUE) return true;
    return part->is_deferrable ? link != NULL && part->key == NULL : link == NULL && part->key != NULL;
}

/* A domain comes after the one that it is based on, so they form no circle. */
static bool has_proper_domain(const Definition *definition) {
    const Definition *domain = definition->domain;
    return domain == NULL || (domain->kind == DEFINITION_DOMAIN &&
                              (definition->kind != DEFINITION_DOMAIN || domain->serial < definition->serial));
}

static Status code_head(Codec *codec, Contents *contents, uint32_t index) {
    if (codec->is_reading) {
        TRY(LIST_APPEND(codec->arena, contents->definitions, NULL));
        if (CODEC_ALLOCATE(codec, contents->definitions.items[index], 1) != STATUS_OK) {
            contents->definitions.count--;
            return STATUS_ERROR;
        }
    }
    Definition *definition = contents->definitions.items[index];
    uint64_t previous_serial = index > 0 ? contents->definitions.items[index - 1]->serial : 0;
    TRY(CODE_NUMBER(codec, definition->serial, MAX_STORED_SERIAL / 2));
    TRY(CODE_NUMBER(codec, definition->kind, DEFINITION_RID_INDEX));
    TRY(codec_string(codec, &definition->name));
    bool lacks_name = definition->name == NULL && (fields_of_kind[definition->kind].needed & HAS_NAME);
    return CODEC_REQUIRE(codec, definition->serial > previous_serial && !lacks_name, "definition");
}

static Status code_own_table(Coder *coder, Definition *definition) {
    return definition->kind == DEFINITION_TABLE ? code_table(coder, definition->name, &definition->table) : STATUS_OK;
}

static Status code_own_links(Coder *coder, Definition *definition) {
    return definition->kind == DEFINITION_TABLE ? code_links(coder, definition->table) : STATUS_OK;
}

static Status code_schema(Coder *coder, Definition *definition) {
    const Definition *schema = definition->schema != NULL ? catalog_schema_definition(definition->schema) : NULL;
    TRY(code_definition_reference(coder, &schema));
    TRY(CODEC_REQUIRE(coder->codec, schema == NULL || schema->kind == DEFINITION_SCHEMA, "schema"));
    if (coder->codec->is_reading && definition->kind != DEFINITION_SCHEMA)
        definition->schema = schema != NULL ? &schema->own_schema : &main_schema;
    return STATUS_OK;
}

static Status code_references(Coder *coder, const Definition ***list, uint32_t *count,
                              bool (*is_proper)(const Definition *)) {
    TRY(CODE_COUNT(coder->codec, *count));
    if (*count > 0) TRY(CODEC_ALLOCATE(coder->codec, *list, *count));
    for (uint32_t i = 0; i < *count; i++) {
        TRY(code_definition_reference(coder, &(*list)[i]));
        TRY(CODEC_REQUIRE(coder->codec, (*list)[i] != NULL && is_proper((*list)[i]), "dependency"));
    }
    return STATUS_OK;
}

static Status code_view(Coder *coder, View *view) {
    Codec *codec = coder->codec;
    uint32_t column_count = view->column_count;
    TRY(codec_string(codec, &view->sql));
    TRY(CODE_FLAG(codec, view->may_be_broken));
    TRY(CODE_COUNT(codec, column_count));
    TRY(CODEC_ALLOCATE(codec, view->column_names, column_count));
    TRY(CODEC_ALLOCATE(codec, view->column_comments, column_count));
    if (codec->is_reading) view->column_count = column_count;
    for (uint32_t i = 0; i < column_count; i++) {
        TRY(codec_string(codec, &view->column_names[i]));
        TRY(codec_string(codec, &view->column_comments[i]));
        TRY(CODEC_REQUIRE(codec, view->column_names[i] != NULL, "view"));
    }
    TRY(CODEC_REQUIRE(codec, view->sql != NULL, "view"));
    return code_references(coder, &view->dependencies, &view->dependency_count, definition_is_relation);
}

static Status code_sequence(Coder *coder, Sequence **field) {
    Codec *codec = coder->codec;
    TRY(CODEC_ALLOCATE(codec, *field, 1));
    SequenceOptions *options = &(*field)->options;
    Table *owner = options->owner != NULL ? (Table *)options->owner->table : NULL;
    TRY(CODE_NUMBER(codec, options->type, TYPE_BIGINT));
    TRY(codec_signed(codec, &options->increment));
    TRY(codec_signed(codec, &options->minimum));
    TRY(codec_signed(codec, &options->maximum));
    TRY(codec_signed(codec, &options->start));
    TRY(CODE_FLAG(codec, options->cycles));
    TRY(CODE_FLAG(codec, options->is_identity));
    TRY(code_table_reference(coder, &owner));
    if (owner != NULL) TRY(code_column_reference(coder, owner, &options->owner));
    return CODEC_REQUIRE(
        codec, options->type >= TYPE_SMALLINT && options->increment != 0 && (owner != NULL || !options->is_identity),
        "sequence");
}

static Status code_part(Coder *coder, Definition *part) {
    Codec *codec = coder->codec;
    TRY(code_table_reference(coder, &part->table));
    TRY(CODE_NUMBER(codec, part->column_count, MAX_TABLE_COLUMNS));
    TRY(CODEC_ALLOCATE(codec, part->columns, part->column_count));
    TRY(code_column_references(coder, part->table, part->columns, part->column_count));
    TRY(code_key_reference(coder, part->table, &part->key));
    TRY(code_link_reference(coder, part->table, &part->link));
    TRY(code_link_reference(coder, part->table, &part->to));
    TRY(CODE_FLAG(codec, part->may_be_violated));
    TRY(CODE_FLAG(codec, part->is_deferrable));
    TRY(CODE_FLAG(codec, part->is_initially_deferred));
    TRY(CODE_FLAG(codec, part->matches_fully));
    TRY(CODE_NUMBER(codec, part->on_delete, KEY_ACTION_SET_DEFAULT));
    TRY(CODE_NUMBER(codec, part->on_update, KEY_ACTION_SET_DEFAULT));
    TRY(CODE_NUMBER(codec, part->generation, GENERATION_STORED));
    return CODEC_REQUIRE(codec, rests_on_proper_structures(part), "constraint or index");
}

static Status code_type_or_domain(Coder *coder, Definition *definition) {
    TRY(codec_type(coder->codec, catalog_types(coder->contents->catalog), &definition->type));
    TRY(CODE_FLAG(coder->codec, definition->is_not_null));
    return CODEC_REQUIRE(coder->codec, definition->kind == DEFINITION_DOMAIN || type_is_compound(definition->type),
                         "type");
}

static Status code_particulars(Coder *coder, Definition *definition) {
    switch (definition->kind) {
    case DEFINITION_TABLE:
    case DEFINITION_SCHEMA: return STATUS_OK;
    case DEFINITION_VIEW: return code_view(coder, &definition->view);
    case DEFINITION_GRAPH: return code_graph(coder, &definition->graph);
    case DEFINITION_SEQUENCE: return code_sequence(coder, &definition->sequence);
    case DEFINITION_TYPE:
    case DEFINITION_DOMAIN: return code_type_or_domain(coder, definition);
    default: return code_part(coder, definition);
    }
}

static Status code_body(Coder *coder, Definition *definition) {
    Codec *codec = coder->codec;
    TRY(code_schema(coder, definition));
    TRY(codec_string(codec, &definition->comment));
    TRY(codec_string(codec, &definition->sql));
    TRY(code_definition_reference(coder, &definition->domain));
    TRY(code_references(coder, &definition->uses, &definition->use_count, definition_is_object));
    TRY(code_particulars(coder, definition));
    bool may_have_comment = definition->name != NULL || definition->kind == DEFINITION_COLUMN_COMMENT;
    TRY(CODEC_REQUIRE(codec, may_have_comment || definition->comment == NULL, "comment"));
    return CODEC_REQUIRE(codec, has_proper_fields(definition) && has_proper_domain(definition), "definition");
}

/* Whatever reports a repeated key names the constraint behind it. */
static Status require_declared_keys(Codec *codec, const Contents *contents) {
    for (uint32_t i = 0; i < contents->definitions.count; i++) {
        const Definition *relation = contents->definitions.items[i];
        for (const KeyIndex *key = relation->kind == DEFINITION_TABLE ? relation->table->keys : NULL; key != NULL;
             key = key->next) {
            uint32_t part = i;
            while (part < contents->definitions.count && contents->definitions.items[part]->key != key) part++;
            TRY(CODEC_REQUIRE(codec, part < contents->definitions.count, "key"));
        }
    }
    return STATUS_OK;
}

Status contents_code_definitions(Codec *codec, Contents *contents) {
    static Status (*const rounds[])(Coder *, Definition *) = {code_own_table, code_own_links, code_body};
    uint32_t count = contents->definitions.count;
    TRY(codec_string(codec, &contents->main_comment));
    TRY(CODE_COUNT(codec, count));
    for (uint32_t i = 0; i < count; i++) TRY(code_head(codec, contents, i));
    for (size_t round = 0; round < COUNT_OF(rounds); round++) {
        for (uint32_t i = 0; i < count; i++) {
            Definition *definition = contents->definitions.items[i];
            TRY(rounds[round](&(Coder){codec, contents, definition}, definition));
        }
    }
    return codec->is_reading ? require_declared_keys(codec, contents) : STATUS_OK;
}
