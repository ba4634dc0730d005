/* rid/relink.h: brings RID columns and RID indices up to date for some child rows. */
#pragma once

#include "rid/link.h"
#include "storage/slots.h"

/* Links rows that had no RIDs, through every link of the table. In both functions `rows` are distinct and last as long
 * as the undo log's entries. */
MUST_CHECK Status relink_new_rows(Edit *edit, Table *child, RidSpan rows);
/* Looks up the rows' parents again, through these links of one table. A dead row gets none. */
MUST_CHECK Status relink_rows(Edit *edit, Link *const *links, uint32_t link_count, RidSpan rows);

/* Builds the index afresh from the RID columns. */
MUST_CHECK Status relink_rebuild_index(Edit *edit, RidIndex *index);

/* Appends the children of distinct parents to a list in worker->arena. `origins` is NULL, or gets the position in
 * `parents` of each child's parent. A parent may be RID_NONE. Without a RID index it scans the RID column. */
MUST_CHECK Status link_list_children(Worker *worker, const Link *link, RidSpan parents, SlotList *children,
                                     SlotList *origins);
