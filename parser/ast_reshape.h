/* parser/ast_reshape.h: the syntax of sampling, PIVOT and UNPIVOT. Each is an item of FROM that wraps another; a
 * statement such as `PIVOT t ON a` arrives as `SELECT *` from such an item. */
#pragma once

#include "parser/ast_query.h"

typedef enum { AST_SAMPLE_NO_UNIT, AST_SAMPLE_ROWS, AST_SAMPLE_PERCENT } AstSampleUnit;

typedef struct AstSample {
    AstExpression *size, *seed;
    AstSampleUnit unit; /* never AST_SAMPLE_NO_UNIT once the clause is read */
    bool is_exact;      /* a reservoir, whose size is not left to chance */
} AstSample;

/* `expression [IN (values)]`. With neither values nor a query, the values are those that the data has. */
typedef struct {
    AstExpression *expression; /* may be an AST_ROW, and then so are the values */
    AstItemList values;
    AstQuery *query;
} AstPivotKey;
typedef LIST(AstPivotKey) AstPivotKeyList;

typedef struct AstPivot {
    AstPivotKeyList keys;
    AstItemList aggregates;   /* none stands for count(*), if there are keys */
    AstExpressionList groups; /* none stands for the columns that nothing else reads */
} AstPivot;

typedef struct AstUnpivot {
    AstItemList entries; /* each gives a row: an expression, an AST_ROW of them, a star, or `columns('pattern')` */
    AstName name_column;
    AstNameList value_columns;
    bool includes_nulls;
} AstUnpivot;
