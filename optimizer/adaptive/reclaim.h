/* optimizer/adaptive/reclaim.h: frees what was needed to compute a node's rows, as soon as they are there: its inputs,
 * hash tables and sort keys. The rows are freed in turn with the working memory of the node that reads them.
 *
 * The workers' arenas are marked before the node runs, and rewound after it. Its large arrays are handed across the
 * rewind as they are. The rest must be copied, including texts, which may point into any input. So nothing is done
 * unless more can be freed than must be copied; what is left is counted again at the next node up. A chain of nodes
 * thus holds a small multiple of one link, and a small node pays only for the marks.
 *
 * What must outlive the node that made it belongs in Run.lasting. */
#pragma once

#include "optimizer/adaptive/run/run.h"

MUST_CHECK Status reclaim_begin(Run *run, ArenaMark **marks);
/* `rows` is all that is still needed of what was allocated since reclaim_begin, and may be changed to point elsewhere.
 */
MUST_CHECK Status reclaim_end(Run *run, const ArenaMark *marks, Rows *rows);
