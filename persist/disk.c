#include "persist/disk.h"

#include "posix/path.h"
#include "posix/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    DEFAULT_MODE = 0666,
    STREAMED_BYTES = 1 << 20, /* a write of this size starts for the disk at once, and so shortens the sync */
    HUGE_PAGE_BYTES = 2 << 20,
};

/* The system's disk. */

static int system_create(const Disk *disk, const char *path, unsigned mode) {
    return open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, mode);
}

static bool write_all(int descriptor, const char *bytes, Extent extent) {
    for (size_t done = 0; done < extent.length_bytes;) {
        ssize_t count =
            pwrite(descriptor, bytes + done, extent.length_bytes - done, (off_t)(extent.offset_bytes + done));
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) done += (size_t)count;
    }
    return true;
}

static bool system_write(const Disk *disk, int descriptor, const void *bytes, Extent extent) {
    SignalGuard guard = signals_block();
    bool is_written = write_all(descriptor, bytes, extent);
    signals_restore(&guard);
    if (is_written && extent.length_bytes >= STREAMED_BYTES)
        sync_file_range(descriptor, (off_t)extent.offset_bytes, (off_t)extent.length_bytes, SYNC_FILE_RANGE_WRITE);
    return is_written;
}

static bool system_truncate(const Disk *disk, int descriptor, uint64_t length_bytes) {
    return ftruncate(descriptor, (off_t)length_bytes) == 0;
}

static bool system_sync(const Disk *disk, int descriptor) { return fdatasync(descriptor) == 0; }

static bool system_remove(const Disk *disk, const char *path) { return unlink(path) == 0; }

static bool system_sync_folder(const Disk *disk, const char *path) {
    Path file;
    snprintf(file.text, sizeof file.text, "%s", path);
    int folder = open(path_folder(&file).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) return errno == EACCES; /* one that cannot be listed cannot be synced */
    bool is_synced = fsync(folder) == 0 || errno == EINVAL;
    int cause = errno;
    close(folder);
    errno = cause;
    return is_synced;
}

const Disk system_disk = {system_create, system_write, system_truncate, system_sync, system_remove, system_sync_folder};

/* Files. */

static Status report_unless(bool has_succeeded, const File *file, const char *action, Error *error) {
    return has_succeeded ? STATUS_OK : file_report_errno(error, action, file->path);
}

/* A program that has closed its standard streams would otherwise print into the database. */
static int avoid_standard_streams(int descriptor) {
    if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return moved;
}

static Status adopt_descriptor(File *file, int descriptor, Error *error) {
    struct stat facts;
    file->descriptor = avoid_standard_streams(descriptor);
    TRY(report_unless(file_is_open(file) && fstat(file->descriptor, &facts) == 0, file, "open", error));
    if (S_ISREG(facts.st_mode)) return STATUS_OK;
    file_close(file);
    return FAIL(error, SQLSTATE_BAD_FILE_FORMAT, "\"%s\" is not a regular file", file->path);
}

bool file_exists(const File *file) { return access(file->path, F_OK) == 0; }

Status file_open(File *file, Opening opening, Error *error) {
    int descriptor = open(file->path, (opening == OPEN_IF_THERE_TO_WRITE ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    bool is_absent = descriptor < 0 && errno == ENOENT;
    return is_absent && opening != OPEN_TO_READ ? STATUS_OK : adopt_descriptor(file, descriptor, error);
}

Status file_create(File *file, const File *model, Error *error) {
    struct stat facts;
    bool has_model = model != NULL && fstat(model->descriptor, &facts) == 0;
    unsigned mode = has_model ? facts.st_mode & DEFAULT_MODE : DEFAULT_MODE;
    TRY(adopt_descriptor(file, file->disk->create(file->disk, file->path, mode), error));
    if (has_model) fchmod(file->descriptor, mode); /* whoever may read the model must not be kept out by the umask */
    return STATUS_OK;
}

void file_close(File *file) {
    if (file_is_open(file)) close(file->descriptor);
    file->descriptor = NOT_OPEN;
}

Status file_measure(const File *file, uint64_t *length_bytes, Error *error) {
    struct stat facts;
    if (fstat(file->descriptor, &facts) != 0) return file_report_errno(error, "read", file->path);
    *length_bytes = (uint64_t)facts.st_size;
    return STATUS_OK;
}

Status file_read(const File *file, Extent extent, void *bytes, Error *error) {
    size_t done = 0;
    for (ssize_t count = 1; done < extent.length_bytes && count != 0;) {
        count = pread(file->descriptor, (char *)bytes + done, extent.length_bytes - done,
                      (off_t)(extent.offset_bytes + done));
        if (count < 0 && errno != EINTR) return file_report_errno(error, "read", file->path);
        if (count > 0) done += (size_t)count;
    }
    if (done < extent.length_bytes) memset((char *)bytes + done, 0, extent.length_bytes - done);
    return STATUS_OK;
}

Status file_write(const File *file, Extent extent, const void *bytes, Error *error) {
    return report_unless(file->disk->write(file->disk, file->descriptor, bytes, extent), file, "write", error);
}

Status file_write_zeros(const File *file, Extent extent, Error *error) {
    static const char zeros[PAGE_BYTES / 4];
    for (uint64_t at = extent.offset_bytes; at < extent_end(extent); at += sizeof zeros)
        TRY(file_write(file, (Extent){at, MIN(sizeof zeros, extent_end(extent) - at)}, zeros, error));
    return STATUS_OK;
}

Status file_truncate(const File *file, uint64_t length_bytes, Error *error) {
    return report_unless(file->disk->truncate(file->disk, file->descriptor, length_bytes), file, "shorten", error);
}

Status file_sync(const File *file, Error *error) {
    return report_unless(file->disk->sync(file->disk, file->descriptor), file, "sync", error);
}

Status file_sync_folder(const File *file, Error *error) {
    return report_unless(file->disk->sync_folder(file->disk, file->path), file, "sync the folder of", error);
}

Status file_remove(const File *file, Error *error) {
    return report_unless(file->disk->remove(file->disk, file->path), file, "remove", error);
}

Status file_map(const File *file, Extent extent, void *address, Error *error) {
    void *mapped = mmap(address, extent.length_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE,
                        file->descriptor, (off_t)extent.offset_bytes);
    TRY(report_unless(mapped != MAP_FAILED, file, "map", error));
    if (extent.length_bytes >= HUGE_PAGE_BYTES) madvise(address, extent.length_bytes, MADV_HUGEPAGE);
    return STATUS_OK;
}

Status file_fetch_mapped(const File *file, const void *address, size_t length_bytes, Error *error) {
    bool has_failed = madvise((void *)address, length_bytes, MADV_POPULATE_READ) != 0 && errno == EFAULT;
    errno = EIO;
    return report_unless(!has_failed, file, "read", error);
}

/* Locks. */

static struct flock describe_lock(short type, uint64_t first, uint64_t end) {
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)first, .l_len = (off_t)(end - first)};
}

Status file_lock(const File *file, uint64_t number, bool is_exclusive, bool *is_granted, Error *error) {
    struct flock lock = describe_lock(is_exclusive ? F_WRLCK : F_RDLCK, number, number + 1);
    *is_granted = fcntl(file->descriptor, F_OFD_SETLK, &lock) == 0;
    return report_unless(*is_granted || errno == EAGAIN || errno == EACCES, file, "lock", error);
}

void file_unlock(const File *file, uint64_t number) {
    struct flock lock = describe_lock(F_UNLCK, number, number + 1);
    fcntl(file->descriptor, F_OFD_SETLK, &lock);
}

bool file_is_locked(const File *file, uint64_t first, uint64_t end) {
    struct flock lock = describe_lock(F_WRLCK, first, end);
    return first < end && (fcntl(file->descriptor, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK);
}

void file_set_damaged(const File *file, Error *error, const char *format, ...) {
    char finding[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding, sizeof finding, format, arguments);
    va_end(arguments);
    error_set(error, SQLSTATE_DAMAGED, NO_POSITION, "\"%s\" is damaged: %s", file->path, finding);
    error_set_hint(error, "Restore the database from a backup.");
}
