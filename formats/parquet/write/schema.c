#include "formats/parquet/write/schema.h"

enum { INT32_DECIMAL_DIGITS = 9 };

static SchemaElement leaf_of(PhysicalType physical, LogicalKind kind) {
    return (SchemaElement){.physical = physical, .annotation.kind = kind};
}

static SchemaElement fixed_leaf_of(int32_t length_bytes, LogicalKind kind) {
    return (SchemaElement){.physical = PHYSICAL_FIXED_BYTES, .fixed_bytes = length_bytes, .annotation.kind = kind};
}

static SchemaElement describe_type(Type type) {
    switch (type.id) {
    case TYPE_NULL: return leaf_of(PHYSICAL_INT32, LOGICAL_NULL);
    case TYPE_BOOLEAN: return leaf_of(PHYSICAL_BOOLEAN, LOGICAL_NONE);
    case TYPE_SMALLINT:
        return (SchemaElement){.physical = PHYSICAL_INT32, .annotation = {.kind = LOGICAL_INTEGER, .bits = 16}};
    case TYPE_INTEGER: return leaf_of(PHYSICAL_INT32, LOGICAL_NONE);
    case TYPE_BIGINT: return leaf_of(PHYSICAL_INT64, LOGICAL_NONE);
    case TYPE_DECIMAL:
        if (type_form(type) == FORM_WIDE) return fixed_leaf_of(sizeof(Wide), LOGICAL_DECIMAL);
        return leaf_of(type.precision <= INT32_DECIMAL_DIGITS ? PHYSICAL_INT32 : PHYSICAL_INT64, LOGICAL_DECIMAL);
    case TYPE_REAL: return leaf_of(PHYSICAL_FLOAT, LOGICAL_NONE);
    case TYPE_DOUBLE: return leaf_of(PHYSICAL_DOUBLE, LOGICAL_NONE);
    case TYPE_DATE: return leaf_of(PHYSICAL_INT32, LOGICAL_DATE);
    case TYPE_TIME:
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ:
        return (SchemaElement){.physical = PHYSICAL_INT64,
                               .annotation = {.kind = type.id == TYPE_TIME ? LOGICAL_TIME : LOGICAL_TIMESTAMP,
                                              .unit = UNIT_MICROSECONDS,
                                              .is_utc = type.id == TYPE_TIMESTAMPTZ}};
    case TYPE_INTERVAL: return fixed_leaf_of(INTERVAL_BYTES, LOGICAL_INTERVAL);
    case TYPE_UUID: return fixed_leaf_of(sizeof(Wide), LOGICAL_UUID);
    case TYPE_BLOB: return leaf_of(PHYSICAL_BYTES, LOGICAL_NONE);
    case TYPE_JSON:
    case TYPE_JSONB: return leaf_of(PHYSICAL_BYTES, LOGICAL_JSON);
    case TYPE_LIST:
        return (SchemaElement){.physical = PHYSICAL_GROUP, .child_count = 1, .annotation.kind = LOGICAL_LIST};
    case TYPE_MAP: return (SchemaElement){.physical = PHYSICAL_GROUP, .child_count = 1, .annotation.kind = LOGICAL_MAP};
    case TYPE_STRUCT:
        return (SchemaElement){.physical = PHYSICAL_GROUP, .child_count = (int32_t)type.compound->member_count};
    default: return leaf_of(PHYSICAL_BYTES, LOGICAL_STRING);
    }
}

static Status plan_node(Arena *arena, WrittenSchema *schema, Repetition repetition, ParquetNode *node);

static Status plan_members(Arena *arena, WrittenSchema *schema, ParquetNode *node) {
    Type type = node->type;
    bool repeats = type.id != TYPE_STRUCT;
    node->child_count = type.compound->member_count;
    node->repetition_level += repeats;
    SchemaElement wrapper = {.name = type.id == TYPE_LIST ? "list" : "key_value",
                             .physical = PHYSICAL_GROUP,
                             .repetition = FIELD_REPEATED,
                             .child_count = (int32_t)node->child_count};
    if (repeats) TRY(LIST_APPEND(arena, schema->elements, wrapper));
    TRY(ARENA_BUFFER(arena, node->children, node->child_count));
    for (uint32_t i = 0; i < node->child_count; i++) {
        bool is_key = type.id == TYPE_MAP && i == 0;
        const char *name = !repeats               ? type.compound->members[i].name
                           : type.id == TYPE_LIST ? "element"
                           : is_key               ? "key"
                                                  : "value";
        node->children[i] = (ParquetNode){.name = name,
                                          .type = type_member(type, i),
                                          .definition_level = node->definition_level + repeats,
                                          .repetition_level = node->repetition_level};
        TRY(plan_node(arena, schema, is_key ? FIELD_REQUIRED : FIELD_OPTIONAL, &node->children[i]));
    }
    return STATUS_OK;
}

/* The node comes with its name and type, and the levels of what encloses it. */
static Status plan_node(Arena *arena, WrittenSchema *schema, Repetition repetition, ParquetNode *node) {
    SchemaElement element = describe_type(node->type);
    element.name = node->name;
    element.repetition = repetition;
    element.annotation.precision = node->type.precision;
    element.annotation.scale = node->type.scale;
    node->definition_level += repetition == FIELD_OPTIONAL;
    node->first_leaf = schema->tree.leaves.count;
    TRY(LIST_APPEND(arena, schema->elements, element));
    if (element.physical == PHYSICAL_GROUP) {
        TRY(plan_members(arena, schema, node));
    } else {
        ParquetLeaf leaf = {arena_copy(arena, &element, sizeof element), node->type, node->definition_level,
                            node->repetition_level};
        TRY(ALLOCATED(leaf.element));
        TRY(LIST_APPEND(arena, schema->tree.leaves, leaf));
    }
    node->leaf_count = schema->tree.leaves.count - node->first_leaf;
    return STATUS_OK;
}

Status schema_plan(Worker *worker, FileColumns columns, WrittenSchema *out) {
    *out = (WrittenSchema){.tree.root.child_count = columns.count};
    SchemaElement root = {.name = "schema", .physical = PHYSICAL_GROUP, .child_count = (int32_t)columns.count};
    TRY(LIST_APPEND(worker->arena, out->elements, root));
    TRY(ARENA_BUFFER(worker->arena, out->tree.root.children, columns.count));
    for (uint32_t i = 0; i < columns.count; i++) {
        ParquetNode *node = &out->tree.root.children[i];
        *node = (ParquetNode){.name = columns.items[i].name, .type = columns.items[i].type};
        TRY(plan_node(worker->arena, out, FIELD_OPTIONAL, node));
    }
    return STATUS_OK;
}
