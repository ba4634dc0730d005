/* parser/build_object.h: builds the statements about schemas, sequences and types, and generated columns. */
#pragma once

#include "parser/build.h"

typedef struct {
    AstQualifiedName table;
    AstName name;
} QualifiedColumn;

bool build_choice(Parser *parser, Token word, const char *yes, const char *no); /* it must be one of the two */
AstExpression *build_qualified_call(Parser *parser, Token schema, Token name, AstExpressionList arguments);
uint32_t build_copied(Parser *parser, uint32_t copied, Token verb, Token what); /* after INCLUDING or EXCLUDING */

AstType *build_enum_type(Parser *parser, Token start, AstNameList labels);
AstType *build_composite_type(Parser *parser, Token start, AstType *type); /* which so far has only its members */
AstAlterAction *build_added_label(Parser *parser, Token word, AstName label, bool if_not_exists);

int64_t build_whole_number(Parser *parser, Token number, bool is_negative);
AstSequence *build_sequence(Parser *parser);           /* the options being read */
const AstSequence *build_end_sequence(Parser *parser); /* the same, or NULL; the next options start afresh */
/* Marks the option that the word names, which must be among the choices, as given. */
AstSequenceOption *build_sequence_option(Parser *parser, Token word, const char *choices);
void build_sequence_flag(Parser *parser, Token word);

/* These are for the last column. */
void build_default(Parser *parser, AstSnippet value);
AstColumn *build_generation(Parser *parser, AstGeneration generation);
void build_stored_column(Parser *parser, AstGeneration generation, AstSnippet value, Token word);
