/* persist/temporaries.h: what becomes of a reader's temporary objects when the stored ones are replaced by those of a
 * later checkpoint. They stay, and what their texts name is looked up again. */
#pragma once

#include "catalog/catalog.h"

bool temporaries_exist(const Catalog *catalog);

/* Fails if one rests on something stored in a way that could not follow: by a join, a graph, a domain or as a sequence
 * that a column owns. */
MUST_CHECK Status temporaries_check_independent(const Catalog *catalog, Error *error);

/* Call it when the new definitions are in the catalog, and the old ones are out of it but not yet freed. */
void temporaries_follow(Catalog *catalog);
