/* parser/build_reshape.h: what the grammar's actions call to build samples, PIVOT, UNPIVOT and SUMMARIZE. */
#pragma once

#include "parser/ast_reshape.h"
#include "parser/build.h"

AstSample *build_sample_size(Parser *parser, AstExpression *size, AstSampleUnit unit);
void build_sample_method(Parser *parser, AstSample *sample, Token method);
AstFrom *build_sample(Parser *parser, AstFrom *source, AstSample *sample);
void build_sampled_select(Parser *parser, AstSelect *select, AstSample *sample); /* of its whole FROM clause */

AstFrom *build_pivot(Parser *parser, AstFrom *source, AstPivot pivot);
AstFrom *build_unpivot(Parser *parser, AstFrom *source, AstUnpivot unpivot);
AstQuery *build_summary(Parser *parser, AstFrom *source);
