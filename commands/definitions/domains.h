/* commands/definitions/domains.h: creates and alters domains. A domain is no Type: its values have the type on which it
 * is based. A cast to it checks its rules, and so does a column that a DEFINITION_COLUMN_DOMAIN ties to it. */
#pragma once

#include "commands/execution.h"

/* Ties the column to the domain, in place of any other; NULL for none. The values are not checked. */
MUST_CHECK Status domains_set_on_column(Execution *execution, Table *table, Column *column, const Definition *domain);
MUST_CHECK Status domains_alter(Execution *execution, Definition *domain, const AstAlterAction *action);
/* Fails if its default or one of its checks does not bind. */
MUST_CHECK Status domains_bind_texts(Execution *execution, const Definition *domain);
