#include "formats/parquet/read/schema.h"

#include "catalog/type_table.h"
#include "formats/dataset/columns.h"

enum { MAX_SCHEMA_DEPTH = 2 * MAX_TYPE_DEPTH + 2 }; /* which keeps levels within a byte */

typedef struct {
    Worker *worker;
    const ParquetOptions *options;
    const SchemaElement *next, *end;
    ParquetTree *tree;
} Walk;

/* Where in the tree a node stands. */
typedef struct {
    uint8_t definition, repetition, depth;
} Levels;

/* Leaves. An annotation that does not suit the physical type is ignored, as the format asks. */

static Type integer_type(const SchemaElement *leaf) {
    const Annotation *annotation = &leaf->annotation;
    bool is_marked = annotation->kind == LOGICAL_INTEGER, is_unsigned = is_marked && annotation->is_unsigned;
    if (leaf->physical == PHYSICAL_INT64) return is_unsigned ? type_decimal(20, 0) : type_of(TYPE_BIGINT);
    int64_t bits = (int64_t)(is_marked && annotation->bits < 32 ? annotation->bits : 32) + is_unsigned;
    return type_of(bits <= 16 ? TYPE_SMALLINT : bits <= 32 ? TYPE_INTEGER : TYPE_BIGINT);
}

static Type number_type(const SchemaElement *leaf) {
    const Annotation *annotation = &leaf->annotation;
    bool has_unit = annotation->unit >= UNIT_MILLISECONDS && annotation->unit <= UNIT_NANOSECONDS;
    if (annotation->kind == LOGICAL_DATE && leaf->physical == PHYSICAL_INT32) return type_of(TYPE_DATE);
    if (annotation->kind == LOGICAL_TIME && has_unit) return type_of(TYPE_TIME);
    if (annotation->kind == LOGICAL_TIMESTAMP && has_unit)
        return type_of(annotation->is_utc ? TYPE_TIMESTAMPTZ : TYPE_TIMESTAMP);
    return integer_type(leaf);
}

static Type bytes_type(const SchemaElement *leaf, const ParquetOptions *options) {
    size_t length = parquet_plain_bytes(leaf);
    switch (leaf->annotation.kind) {
    case LOGICAL_STRING:
    case LOGICAL_ENUM: return type_of(TYPE_VARCHAR);
    case LOGICAL_JSON: return type_of(TYPE_JSON);
    case LOGICAL_UUID: return type_of(length == sizeof(Wide) ? TYPE_UUID : TYPE_BLOB);
    case LOGICAL_FLOAT16: return type_of(length == sizeof(uint16_t) ? TYPE_REAL : TYPE_BLOB);
    case LOGICAL_INTERVAL: return type_of(length == INTERVAL_BYTES ? TYPE_INTERVAL : TYPE_BLOB);
    default: return type_of(options->reads_binary_as_text && length == 0 ? TYPE_VARCHAR : TYPE_BLOB);
    }
}

static Status describe_decimal(Walk *walk, const Annotation *annotation, ParquetNode *node) {
    if (annotation->precision < 1 || annotation->scale < 0 || annotation->scale > annotation->precision)
        return PARQUET_DAMAGED(walk->worker->error, "column \"%s\" is a DECIMAL(%d,%d)", node->name,
                               annotation->precision, annotation->scale);
    node->type = annotation->precision > MAX_DECIMAL_PRECISION ? type_of(TYPE_BLOB)
                                                               : type_decimal(annotation->precision, annotation->scale);
    if (node->type.id == TYPE_BLOB) node->refusal = "its decimals have more than 38 digits";
    return STATUS_OK;
}

static Status describe_leaf(Walk *walk, const SchemaElement *leaf, ParquetNode *node) {
    switch (leaf->physical) {
    case PHYSICAL_BOOLEAN: node->type = type_of(TYPE_BOOLEAN); return STATUS_OK;
    case PHYSICAL_FLOAT: node->type = type_of(TYPE_REAL); return STATUS_OK;
    case PHYSICAL_DOUBLE: node->type = type_of(TYPE_DOUBLE); return STATUS_OK;
    case PHYSICAL_INT96: node->type = type_of(TYPE_TIMESTAMP); return STATUS_OK;
    case PHYSICAL_INT32:
    case PHYSICAL_INT64: node->type = number_type(leaf); break;
    case PHYSICAL_BYTES:
    case PHYSICAL_FIXED_BYTES: node->type = bytes_type(leaf, walk->options); break;
    default:
        return PARQUET_DAMAGED(walk->worker->error, "column \"%s\" has the unknown type %d", node->name,
                               (int)leaf->physical);
    }
    if (leaf->physical == PHYSICAL_FIXED_BYTES && leaf->fixed_bytes <= 0)
        return PARQUET_DAMAGED(walk->worker->error, "column \"%s\" has values of %d bytes", node->name,
                               leaf->fixed_bytes);
    return leaf->annotation.kind == LOGICAL_DECIMAL ? describe_decimal(walk, &leaf->annotation, node) : STATUS_OK;
}

static Status read_leaf(Walk *walk, const SchemaElement *element, Levels levels, ParquetNode *node) {
    TRY(describe_leaf(walk, element, node));
    if (element->annotation.kind == LOGICAL_NULL) node->type = type_of(TYPE_NULL);
    ParquetLeaf leaf = {element, node->type, levels.definition, levels.repetition};
    return LIST_APPEND(walk->worker->arena, walk->tree->leaves, leaf);
}

/* Groups. */

static Status read_field(Walk *walk, Levels levels, ParquetNode *out);
static Status read_content(Walk *walk, Levels levels, ParquetNode *out);

static Status read_children(Walk *walk, int32_t count, Levels levels, ParquetNode *node) {
    if (count < 0 || count > walk->end - walk->next || count > MAX_TYPE_MEMBERS)
        return PARQUET_DAMAGED(walk->worker->error, "\"%s\" claims to have %d columns", node->name, count);
    node->child_count = (uint32_t)count;
    TRY(ARENA_ARRAY(walk->worker->arena, node->children, count));
    for (int32_t i = 0; i < count; i++) TRY(read_field(walk, levels, &node->children[i]));
    return STATUS_OK;
}

static Status settle_names(Worker *worker, ParquetNode *node) {
    const char **names;
    TRY(ARENA_BUFFER(worker->arena, names, node->child_count));
    for (uint32_t i = 0; i < node->child_count; i++) names[i] = node->children[i].name;
    TRY(file_names_settle(worker, names, node->child_count));
    for (uint32_t i = 0; i < node->child_count; i++) node->children[i].name = names[i];
    return STATUS_OK;
}

static Status read_structure(Walk *walk, int32_t field_count, Levels levels, ParquetNode *node) {
    Worker *worker = walk->worker;
    TypeMember *fields;
    TRY(read_children(walk, field_count, levels, node));
    if (field_count == 0) {
        node->type = type_of(TYPE_BLOB);
        node->refusal = "it has a structure without fields";
        return STATUS_OK;
    }
    TRY(settle_names(worker, node));
    TRY(ARENA_BUFFER(worker->arena, fields, field_count));
    for (int32_t i = 0; i < field_count; i++) fields[i] = (TypeMember){node->children[i].name, node->children[i].type};
    return type_table_struct(worker->context->types, NULL, fields, node->child_count, &node->type, worker->error);
}

/* The next element is repeated. It is either a list's element itself, or a group around the members. */
static Status read_repeats(Walk *walk, Levels levels, bool is_wrapper, ParquetNode *node) {
    Worker *worker = walk->worker;
    levels = (Levels){levels.definition + 1, levels.repetition + 1, levels.depth + 1};
    node->repetition_level = levels.repetition;
    if (is_wrapper) {
        TRY(read_children(walk, walk->next++->child_count, levels, node));
    } else {
        node->child_count = 1;
        TRY(ARENA_NEW(worker->arena, node->children));
        TRY(read_content(walk, levels, node->children));
    }
    if (node->child_count == 1)
        return type_table_list(worker->context->types, node->children[0].type, &node->type, worker->error);
    return type_table_map(worker->context->types, node->children[0].type, node->children[1].type, &node->type,
                          worker->error);
}

/* Before lists had three levels, the repeated group was the element. These are the format's rules to tell. */
static bool wraps_element(const Walk *walk, const SchemaElement *list) {
    const SchemaElement *repeated = walk->next;
    size_t length = strlen(list->name);
    if (repeated->child_count != 1 || repeated + 1 == walk->end || repeated[1].repetition == FIELD_REPEATED)
        return false;
    return strcmp(repeated->name, "array") != 0 &&
           (strncmp(repeated->name, list->name, length) != 0 || strcmp(repeated->name + length, "_tuple") != 0);
}

static Status read_group(Walk *walk, const SchemaElement *group, Levels levels, ParquetNode *node) {
    const SchemaElement *first = walk->next;
    bool has_repeats = group->child_count == 1 && first < walk->end && first->repetition == FIELD_REPEATED;
    if (has_repeats && group->annotation.kind == LOGICAL_LIST)
        return read_repeats(walk, levels, wraps_element(walk, group), node);
    if (has_repeats && group->annotation.kind == LOGICAL_MAP && (first->child_count == 1 || first->child_count == 2))
        return read_repeats(walk, levels, true, node); /* a map without values is a list of its keys */
    return read_structure(walk, group->child_count, levels, node);
}

static Status begin_node(const Walk *walk, Levels levels, ParquetNode *out) {
    if (walk->next == walk->end) return PARQUET_DAMAGED(walk->worker->error, "the schema ends too soon");
    if (levels.depth > MAX_SCHEMA_DEPTH)
        return FAIL(walk->worker->error, SQLSTATE_LIMIT, "types can be nested at most %d deep", MAX_TYPE_DEPTH);
    *out = (ParquetNode){
        .name = walk->next->name, .definition_level = levels.definition, .first_leaf = walk->tree->leaves.count};
    return worker_check_stack(walk->worker);
}

static void end_node(const Walk *walk, ParquetNode *node) {
    node->leaf_count = walk->tree->leaves.count - node->first_leaf;
    for (uint32_t i = 0; i < node->child_count && node->refusal == NULL; i++) node->refusal = node->children[i].refusal;
}

/* Takes the next element, whose own repetition the levels already count. */
static Status read_content(Walk *walk, Levels levels, ParquetNode *out) {
    TRY(begin_node(walk, levels, out));
    const SchemaElement *element = walk->next++;
    levels.depth++;
    TRY((element->physical == PHYSICAL_GROUP ? read_group : read_leaf)(walk, element, levels, out));
    end_node(walk, out);
    return STATUS_OK;
}

static Status read_field(Walk *walk, Levels levels, ParquetNode *out) {
    TRY(begin_node(walk, levels, out));
    Repetition repetition = walk->next->repetition;
    if ((unsigned)repetition > FIELD_REPEATED)
        return PARQUET_DAMAGED(walk->worker->error, "column \"%s\" has an unknown repetition", out->name);
    levels.definition += repetition == FIELD_OPTIONAL;
    if (repetition != FIELD_REPEATED) return read_content(walk, levels, out);
    TRY(read_repeats(walk, levels, false, out));
    end_node(walk, out);
    return STATUS_OK;
}

Status schema_read_tree(Worker *worker, SchemaElements elements, const ParquetOptions *options, ParquetTree *out) {
    if (elements.count == 0) return PARQUET_DAMAGED(worker->error, "it has no schema");
    Walk walk = {worker, options, elements.items + 1, elements.items + elements.count, out};
    *out = (ParquetTree){.root.name = elements.items[0].name};
    TRY(read_children(&walk, elements.items[0].child_count, (Levels){0}, &out->root));
    if (walk.next != walk.end) return PARQUET_DAMAGED(worker->error, "the schema goes on after its last column");
    return settle_names(worker, &out->root);
}
