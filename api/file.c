/* api/file.c: lets a program write a file as safely as COPY does. */
#include "api/graindb.h"
#include "posix/target.h"

#include <errno.h>
#include <stdlib.h>

struct graindb_file {
    Target target;
};

int graindb_begin_file(const char *path, graindb_file **file) {
    *file = malloc(sizeof **file); /* belongs to no database, so no budget is charged */
    if (*file == NULL) return -1;
    if (target_open(&(*file)->target, path, false)) return (*file)->target.descriptor;
    int error_number = errno;
    graindb_end_file(*file, false);
    *file = NULL;
    errno = error_number;
    return -1;
}

int graindb_end_file(graindb_file *file, bool is_complete) {
    if (file == NULL) return 0;
    int error_number = !is_complete || target_commit(&file->target) ? 0 : errno;
    target_close(&file->target);
    free(file);
    return error_number;
}
