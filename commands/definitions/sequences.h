/* commands/definitions/sequences.h: creates and alters sequences. A missing AstSequence has no options. */
#pragma once

#include "commands/execution.h"

/* Makes the sequence of a SERIAL or identity column, with the column's type, and names it unless the options do. */
MUST_CHECK Status sequences_create_owned(Execution *execution, const Column *owner, const AstSequence *syntax,
                                         bool is_identity, Definition **out);
MUST_CHECK Status sequences_alter(Execution *execution, const Definition *sequence, const AstSequence *syntax);
MUST_CHECK Status sequences_set_type(Execution *execution, const Definition *sequence, Type type);
