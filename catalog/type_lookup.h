/* catalog/type_lookup.h: the type that a piece of SQL stands for. */
#pragma once

#include "catalog/catalog.h"
#include "parser/ast_query.h"

/* A NUMERIC without a precision becomes the DECIMAL that a column of it starts as. */
MUST_CHECK Status lookup_type(Worker *worker, const Catalog *catalog, const AstType *ast, Type *out);

const Definition *lookup_domain(const Catalog *catalog, const AstType *ast); /* NULL if it names none */
/* The schema that must be written before the name of a type or domain, or NULL. */
const char *lookup_type_schema(const Definition *type);

/* Whether two types are written alike. */
bool lookup_is_same_type(const AstType *left, const AstType *right);
