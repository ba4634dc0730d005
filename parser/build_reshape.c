#include "parser/build_reshape.h"

static AstFrom *wrap_source(Parser *parser, AstFromKind kind, AstFrom *source) {
    AstFrom *from;
    PARSER_NEW(parser, from);
    from->kind = kind;
    from->position_bytes = source->position_bytes;
    from->reshape.source = source;
    return from;
}

AstSample *build_sample_size(Parser *parser, AstExpression *size, AstSampleUnit unit) {
    AstSample *sample;
    PARSER_NEW(parser, sample);
    *sample = (AstSample){.size = size, .unit = unit};
    return sample;
}

void build_sample_method(Parser *parser, AstSample *sample, Token method) {
    Text name = token_text(parser->lexer.sql, method);
    sample->is_exact = word_is_among(name, "RESERVOIR SYSTEM_ROWS");
    if (sample->is_exact) return;
    if (!word_is_among(name, "BERNOULLI SYSTEM")) {
        error_set(parser->arena->error, SQLSTATE_UNDEFINED_OBJECT, (int32_t)method.start,
                  "sampling method \"%s\" does not exist", build_name(parser, method).text);
        error_set_hint(parser->arena->error, "Use BERNOULLI, SYSTEM or RESERVOIR.");
        parser_give_up(parser);
    }
    if (sample->unit == AST_SAMPLE_ROWS)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, method.start, "only RESERVOIR can sample a number of rows");
    sample->unit = AST_SAMPLE_PERCENT;
}

AstFrom *build_sample(Parser *parser, AstFrom *source, AstSample *sample) {
    if (sample->unit == AST_SAMPLE_NO_UNIT) sample->unit = AST_SAMPLE_ROWS;
    sample->is_exact |= sample->unit == AST_SAMPLE_ROWS;
    AstFrom *from = wrap_source(parser, AST_FROM_SAMPLE, source);
    from->reshape.sample = sample;
    return from;
}

void build_sampled_select(Parser *parser, AstSelect *select, AstSample *sample) {
    if (select->from.count == 0)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, sample->size->position_bytes, "USING SAMPLE needs a FROM clause");
    AstFrom *all = select->from.items[0];
    for (uint32_t i = 1; i < select->from.count; i++)
        all = build_join(parser, AST_JOIN_INNER, all, select->from.items[i]);
    select->from.items[0] = build_sample(parser, all, sample);
    select->from.count = 1;
}

AstFrom *build_pivot(Parser *parser, AstFrom *source, AstPivot pivot) {
    if (pivot.groups.count > 0 && pivot.groups.items[0] == NULL) pivot.groups.count = 0; /* GROUP BY ALL */
    AstFrom *from = wrap_source(parser, AST_FROM_PIVOT, source);
    PARSER_NEW(parser, from->reshape.pivot);
    *from->reshape.pivot = pivot;
    return from;
}

AstFrom *build_unpivot(Parser *parser, AstFrom *source, AstUnpivot unpivot) {
    if (unpivot.name_column.text == NULL) {
        unpivot.name_column = (AstName){"name", source->position_bytes};
        PARSER_APPEND(parser, unpivot.value_columns, ((AstName){"value", source->position_bytes}));
    }
    AstFrom *from = wrap_source(parser, AST_FROM_UNPIVOT, source);
    PARSER_NEW(parser, from->reshape.unpivot);
    *from->reshape.unpivot = unpivot;
    return from;
}

AstQuery *build_summary(Parser *parser, AstFrom *source) {
    return build_select_all(parser, wrap_source(parser, AST_FROM_SUMMARY, source));
}
