#include "catalog/type_lookup.h"

#include "catalog/lookup.h"
#include "parser/lexer.h"
#include "parser/parser.h"

enum { MEMBER_NUMERIC_SCALE = 18 }; /* inside a list or structure, where it cannot grow */

static const char unsupported_types[] = "BIT CIDR INET MONEY OID POINT "
                                        "TIMETZ TSVECTOR UBIGINT UHUGEINT UINTEGER UNSIGNED USMALLINT UTINYINT XML";

static Status fail_unknown_type(Worker *worker, AstQualifiedName name) {
    if (word_is_among(text_from_string(name.text), unsupported_types))
        return FAIL_AT(worker->error, SQLSTATE_UNSUPPORTED, name.position_bytes, "type %s is not supported", name.text);
    Spelling spelling = {.name = name.text};
    TRY(parser_consider_types(worker->arena, &spelling));
    error_set(worker->error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes, "type \"%s\" does not exist", name.text);
    spelling_add_hint(&spelling, worker->error);
    return STATUS_ERROR;
}

static Status lookup_nested_type(Worker *worker, const Catalog *catalog, const AstType *ast, Type *out) {
    TypeMember *members;
    TRY(ARENA_ARRAY(worker->arena, members, ast->members.count));
    for (uint32_t i = 0; i < ast->members.count; i++) {
        members[i].name = ast->members.items[i]->field_name;
        TRY(lookup_type(worker, catalog, ast->members.items[i], &members[i].type));
        if (members[i].type.has_free_scale) members[i].type.scale = MEMBER_NUMERIC_SCALE;
    }
    TypeTable *types = catalog_types(catalog);
    switch (ast->kind) {
    case AST_TYPE_LIST: return type_table_list(types, members[0].type, out, worker->error);
    case AST_TYPE_ENUM:
        return type_table_obtain(
            types, (CompoundType){.id = TYPE_ENUM, .members = members, .member_count = ast->members.count}, out,
            worker->error);
    case AST_TYPE_RECORD: return type_table_record(types, members, ast->members.count, out, worker->error);
    case AST_TYPE_MAP: return type_table_map(types, members[0].type, members[1].type, out, worker->error);
    default: return type_table_struct(types, NULL, members, ast->members.count, out, worker->error);
    }
}

static Status lookup_user_type(Worker *worker, const Catalog *catalog, AstQualifiedName name, Type *out) {
    const Definition *found = lookup_named_type(catalog, name);
    if (found == NULL) return fail_unknown_type(worker, name);
    *out = found->type;
    return STATUS_OK;
}

const Definition *lookup_domain(const Catalog *catalog, const AstType *ast) {
    const Definition *found = ast->kind == AST_TYPE_NAMED ? lookup_named_type(catalog, ast->name) : NULL;
    return found != NULL && found->kind == DEFINITION_DOMAIN ? found : NULL;
}

const char *lookup_type_schema(const Definition *type) {
    return type->schema == &main_schema && !parser_names_built_in_type(type->name) ? NULL : type->schema->name;
}

Status lookup_type(Worker *worker, const Catalog *catalog, const AstType *ast, Type *out) {
    switch (ast->kind) {
    case AST_TYPE_KNOWN:
        *out = ast->type;
        if (out->id == TYPE_DECIMAL && out->precision == 0) *out = type_bare_numeric(BARE_NUMERIC_SCALE);
        return STATUS_OK;
    case AST_TYPE_NAMED: return lookup_user_type(worker, catalog, ast->name, out);
    default: return lookup_nested_type(worker, catalog, ast, out);
    }
}

static bool is_same_name(const char *left, const char *right) {
    return left == NULL || right == NULL ? left == right : name_equals(left, right);
}

bool lookup_is_same_type(const AstType *left, const AstType *right) {
    if (left->kind != right->kind || !type_equals(left->type, right->type) ||
        left->members.count != right->members.count)
        return false;
    for (uint32_t i = 0; i < left->members.count; i++)
        if (!lookup_is_same_type(left->members.items[i], right->members.items[i])) return false;
    return is_same_name(left->name.text, right->name.text) && is_same_name(left->name.schema, right->name.schema) &&
           is_same_name(left->field_name, right->field_name);
}
