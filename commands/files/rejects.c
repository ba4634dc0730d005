#include "commands/files/rejects.h"

#include "commands/files/runners.h"
#include "formats/dataset/rejects.h"

Status rejects_begin(Worker *worker, Host *host, Table **out) {
    *out = NULL;
    if (file_rejects_create(worker, out) != STATUS_OK) {
        table_free(worker->budget, *out);
        return STATUS_ERROR;
    }
    table_free(worker->budget, host->rejects);
    host->rejects = *out;
    return STATUS_OK;
}

Status rejects_announce(Host *host, const char *path, const Table *rejects) {
    if (rejects == NULL || rejects->row_count == 0) return STATUS_OK;
    return host_warn(host, "%s: %u bad %s skipped; see SELECT * FROM rejected_rows()", path, rejects->row_count,
                     rejects->row_count == 1 ? "row was" : "rows were");
}

static Status list_rejects(Listing *listing) {
    const Table *table = listing->host->rejects;
    for (Rid rid = 0; table != NULL && rid < table->row_count; rid++) {
        Column *const *columns = table->columns;
        TRY(LISTING_ADD(listing, column_get(columns[0], rid), column_get(columns[1], rid), column_get(columns[2], rid),
                        column_get(columns[3], rid), column_get(columns[4], rid)));
    }
    return STATUS_OK;
}

static const ListingColumn rejects_columns[] = {{"file", TYPE_VARCHAR},
                                                {"line", TYPE_BIGINT},
                                                {"column_name", TYPE_VARCHAR},
                                                {"reason", TYPE_VARCHAR},
                                                {"row_text", TYPE_VARCHAR}};
const SystemTable rejects_table = SYSTEM_TABLE("rejected_rows", rejects_columns, list_rejects);
