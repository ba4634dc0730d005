#include "base/zone/folder.h"

#include "base/name.h"
#include "base/zone/tzif.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FILE_BYTES = 1 << 20 }; /* real ones have a few thousand */

/* Adds to the folder's path the entry that has this name in any case. Those that start with a dot do not count. */
static bool descend(char *path, Text name) {
    DIR *folder = opendir(path);
    if (folder == NULL) return false;
    const struct dirent *entry;
    do entry = readdir(folder);
    while (entry != NULL && (entry->d_name[0] == '.' || !name_matches(entry->d_name, name.bytes, name.length)));
    if (entry != NULL) {
        char *end = path + strlen(path);
        *end = '/';
        memcpy(end + 1, entry->d_name, name.length + 1);
    }
    closedir(folder);
    return entry != NULL;
}

static bool descend_all(char *path, Text name) {
    for (const char *slash; (slash = memchr(name.bytes, '/', name.length)) != NULL;) {
        size_t length = (size_t)(slash - name.bytes);
        if (!descend(path, (Text){name.bytes, length})) return false;
        name = (Text){slash + 1, name.length - length - 1};
    }
    return descend(path, name);
}

static Status fail_reading(Worker *worker, const char *name) {
    return FAIL(worker->error, SQLSTATE_IO, "cannot read the file of time zone \"%s\": %m", name);
}

static Status decode_file(Worker *worker, int descriptor, size_t size_bytes, const char *name, TimeZone **out) {
    char *bytes;
    TRY(ALLOCATED(bytes = memory_allocate(worker->budget, size_bytes + 1, worker->error)));
    ssize_t read_bytes;
    do read_bytes = read(descriptor, bytes, size_bytes);
    while (read_bytes < 0 && errno == EINTR);
    Status status = read_bytes < 0
                        ? fail_reading(worker, name)
                        : tzif_decode(worker->budget, name, (Text){bytes, (size_t)read_bytes}, out, worker->error);
    memory_free(worker->budget, bytes);
    return status;
}

Status zone_folder_load(Worker *worker, Text name, TimeZone **out) {
    const char *folder = secure_getenv("TZDIR");
    char path[PATH_MAX + MAX_ZONE_NAME_BYTES + 1], target[PATH_MAX];
    *out = NULL;
    if (realpath(folder != NULL && *folder != '\0' ? folder : "/usr/share/zoneinfo", path) == NULL) return STATUS_OK;
    size_t folder_bytes = strlen(path);
    if (!descend_all(path, name) || realpath(path, target) == NULL) return STATUS_OK;
    /* Many zones are symbolic links to others. One that leads out of the folder is no zone. */
    struct stat facts;
    if (strncmp(target, path, folder_bytes + 1) != 0 || stat(target, &facts) != 0 || !S_ISREG(facts.st_mode))
        return STATUS_OK;
    const char *spelling = path + folder_bytes + 1;
    int descriptor = open(target, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0) return fail_reading(worker, spelling);
    Status status = decode_file(worker, descriptor, MIN((size_t)facts.st_size, (size_t)MAX_FILE_BYTES), spelling, out);
    close(descriptor);
    return status;
}
