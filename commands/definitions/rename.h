/* commands/definitions/rename.h: gives a definition another name or schema. Whatever names it follows. */
#pragma once

#include "commands/execution.h"

/* For anything but a column. The name must be free. */
MUST_CHECK Status rename_definition(Execution *execution, Definition *definition, AstName name);
/* For a relation, sequence or type. A table takes its indices and sequences along. */
MUST_CHECK Status rename_into_schema(Execution *execution, Definition *definition, AstName schema_name);
