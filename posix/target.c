#include "posix/target.h"

#include "posix/path.h"
#include "posix/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

enum { COPY_BYTES = 16 << 10, ATTRIBUTE_BYTES = 4 << 10 };

typedef struct {
    char text[32];
} DescriptorPath;

static DescriptorPath descriptor_path(int descriptor) {
    DescriptorPath path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", descriptor);
    return path;
}

static bool fail_with(int error_number) {
    errno = error_number;
    return false;
}

static void close_quietly(int descriptor) {
    int error_number = errno;
    if (descriptor >= 0) close(descriptor);
    errno = error_number;
}

/* Opening. */

static bool open_inherited(Target *target, int inherited, bool is_nonblocking) {
    struct stat status;
    if (fstat(inherited, &status) != 0) return false;
    if ((fcntl(inherited, F_GETFL) & O_ACCMODE) == O_RDONLY) return fail_with(EBADF);
    if (S_ISREG(status.st_mode)) lseek(inherited, 0, SEEK_END);
    /* A duplicate would share O_NONBLOCK with the descriptor's owner, so a pipe is opened anew if it can be. */
    if (is_nonblocking && S_ISFIFO(status.st_mode))
        target->descriptor = open(descriptor_path(inherited).text, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (target->descriptor < 0) target->descriptor = fcntl(inherited, F_DUPFD_CLOEXEC, 0);
    return target->descriptor >= 0;
}

static bool open_directly(Target *target, const Path *path, mode_t kind, bool is_nonblocking) {
    int flags = (S_ISREG(kind) ? O_APPEND : 0) | (is_nonblocking ? O_NONBLOCK : 0);
    target->descriptor = open(path->text, O_WRONLY | O_NOCTTY | O_CLOEXEC | flags);
    return target->descriptor >= 0 || fail_with(errno == ENXIO && S_ISFIFO(kind) ? EAGAIN : errno);
}

/* The address and the process id tell apart two writers that read the same time. */
static void choose_draft_name(Target *target) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t number =
        ((uint64_t)now.tv_sec << 32 | (uint64_t)now.tv_nsec) ^ (uintptr_t)target ^ (uint64_t)getpid() << 40;
    snprintf(target->draft_name, sizeof target->draft_name, ".graindb-%016llx", (unsigned long long)number);
}

/* A file without a name can be given one only through /proc, and not every file system has such files. */
static bool create_draft_beside(Target *target, mode_t mode) {
    if (access(descriptor_path(target->folder).text, F_OK) == 0)
        target->descriptor = openat(target->folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (target->descriptor >= 0) return true;
    choose_draft_name(target);
    target->descriptor = openat(target->folder, target->draft_name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
    if (target->descriptor < 0) target->draft_name[0] = '\0';
    return target->descriptor >= 0;
}

/* For a file that may be written, in a folder that may not. */
static bool create_draft_elsewhere(Target *target) {
    const char *folder = getenv("TMPDIR");
    Path path;
    snprintf(path.text, sizeof path.text, "%s/graindb-XXXXXX", folder != NULL && folder[0] != '\0' ? folder : P_tmpdir);
    target->descriptor = mkostemp(path.text, O_CLOEXEC);
    target->is_draft_elsewhere = true;
    return target->descriptor >= 0 && unlink(path.text) == 0;
}

static bool open_draft(Target *target, const Path *path, bool replaces) {
    const char *name = path_last_name(path->text);
    if (name[0] == '\0') return fail_with(ENOENT);
    if (snprintf(target->name, sizeof target->name, "%s", name) > NAME_MAX) return fail_with(ENAMETOOLONG);
    if (replaces && faccessat(AT_FDCWD, path->text, W_OK, AT_EACCESS) != 0) return false;
    target->folder = open(path_folder(path).text, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (target->folder < 0) return false;
    if (create_draft_beside(target, replaces ? 0600 : 0666)) return true;
    return replaces && (errno == EACCES || errno == EPERM || errno == EROFS) && create_draft_elsewhere(target);
}

/* Whoever has a database open locks it. Its log is there only meanwhile, or while it holds commits. */
static bool is_database_in_use(const char *path) {
    static const char mark[] = "\x89graindb"; /* both start so, and the log goes on with a hyphen */
    char start[sizeof mark];
    struct flock lock = {.l_type = F_WRLCK};
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) return false;
    bool is_in_use =
        read(descriptor, start, sizeof start) == sizeof start && memcmp(start, mark, strlen(mark)) == 0 &&
        (start[strlen(mark)] == '-' || (fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK));
    close(descriptor);
    return is_in_use;
}

static bool open_path(Target *target, const char *path, bool is_nonblocking, bool spares_databases) {
    *target = NO_TARGET;
    Path given, final;
    int inherited;
    if (!path_expand_home(path, &given)) return false;
    final = given;
    if (!path_follow_links(&final, &inherited)) return false;
    if (inherited >= 0) return open_inherited(target, inherited, is_nonblocking);
    struct stat status; /* of the path as given, so that the kernel decides whether its links may be followed */
    if (stat(given.text, &status) != 0) return errno == ENOENT && open_draft(target, &final, false);
    if (S_ISREG(status.st_mode) && spares_databases && is_database_in_use(given.text)) return fail_with(EBUSY);
    if (S_ISREG(status.st_mode) && inherited == NOT_A_DESCRIPTOR) return open_draft(target, &final, true);
    return open_directly(target, &given, status.st_mode, is_nonblocking);
}

bool target_open(Target *target, const char *path, bool is_nonblocking) {
    return open_path(target, path, is_nonblocking, true);
}

bool target_open_claimed(Target *target, const char *path) { return open_path(target, path, true, false); }

/* Committing. */

static bool sync_file(int descriptor) { return fsync(descriptor) == 0 || errno == EINVAL; }

static bool name_draft(Target *target) {
    if (target->draft_name[0] != '\0' || target->is_draft_elsewhere) return true;
    choose_draft_name(target);
    DescriptorPath source = descriptor_path(target->descriptor);
    if (linkat(AT_FDCWD, source.text, target->folder, target->draft_name, AT_SYMLINK_FOLLOW) == 0) return true;
    target->draft_name[0] = '\0';
    return false;
}

static bool rename_draft(Target *target) {
    if (renameat(target->folder, target->draft_name, target->folder, target->name) != 0) return false;
    target->draft_name[0] = '\0';
    int folder = openat(target->folder, ".", O_RDONLY | O_CLOEXEC);
    if (folder >= 0) fsync(folder); /* if this fails, a crash still leaves one whole file or the other */
    close_quietly(folder);
    return true;
}

/* Access control lists are among them. */
static bool copy_extended_attributes(int old, int draft) {
    char names[ATTRIBUTE_BYTES], value[ATTRIBUTE_BYTES];
    fremovexattr(draft, "system.posix_acl_access"); /* the folder's default, which the old file may not have had */
    ssize_t names_bytes = flistxattr(old, names, sizeof names);
    if (names_bytes < 0) return errno == ENOTSUP;
    for (const char *name = names; name < names + names_bytes; name += strlen(name) + 1) {
        ssize_t value_bytes = fgetxattr(old, name, value, sizeof value);
        if (value_bytes < 0 || fsetxattr(draft, name, value, (size_t)value_bytes, 0) != 0) return false;
    }
    return true;
}

/* Whether a rename would now change nothing but the content. */
static bool imitate(int old, const struct stat *status, int draft) {
    struct stat own;
    if (status->st_nlink > 1 || fstat(draft, &own) != 0) return false;
    bool has_owner = own.st_uid == status->st_uid && own.st_gid == status->st_gid;
    return (has_owner || fchown(draft, status->st_uid, status->st_gid) == 0) && copy_extended_attributes(old, draft) &&
           (own.st_mode == status->st_mode || fchmod(draft, status->st_mode & ALLPERMS) == 0);
}

static bool copy_range(int source, int destination, off_t start, off_t end) {
    char bytes[COPY_BYTES];
    while (start < end) {
        ssize_t length = pread(source, bytes, (size_t)MIN(end - start, (off_t)sizeof bytes), start);
        if (length > 0) length = pwrite(destination, bytes, (size_t)length, start);
        if (length == 0) return fail_with(EIO);
        if (length < 0 && errno != EINTR) return false;
        if (length > 0) start += length;
    }
    return true;
}

/* Claims all the room first, by filling the holes and writing what lies past the old end, so that a full disk is met
 * while the old bytes are still whole. */
static bool copy_draft_into(Target *target, int old, off_t old_bytes) {
    off_t new_bytes = lseek(target->descriptor, 0, SEEK_END), shared_bytes = MIN(old_bytes, new_bytes);
    if (new_bytes < 0) return false;
    if (shared_bytes > 0 && fallocate(old, 0, 0, shared_bytes) != 0 && (errno == ENOSPC || errno == EDQUOT))
        return false;
    if (!copy_range(target->descriptor, old, old_bytes, new_bytes) || !sync_file(old)) {
        int cause = errno;
        return fail_with(ftruncate(old, old_bytes) == 0 ? cause : errno);
    }
    if (copy_range(target->descriptor, old, 0, shared_bytes) && ftruncate(old, new_bytes) == 0 && sync_file(old))
        return true;
    target->draft_name[0] = '\0'; /* so that it stays: it is now the only whole file */
    return false;
}

static bool replace(Target *target, int old) {
    struct stat status;
    if (fstat(old, &status) != 0) return false;
    if (!S_ISREG(status.st_mode)) return fail_with(EEXIST);
    /* A rename also fails on a file that is mounted by itself, as is common in containers. */
    if (!target->is_draft_elsewhere && imitate(old, &status, target->descriptor) && rename_draft(target)) return true;
    SignalGuard guard = signals_block();
    bool has_copied = copy_draft_into(target, old, status.st_size);
    signals_restore(&guard);
    return has_copied;
}

bool target_commit(Target *target) {
    if (target->folder < 0) {
        int descriptor = target->descriptor;
        target->descriptor = -1;
        return close(descriptor) == 0;
    }
    /* A full disk may show only now, and a crash must not leave the name on an empty file. */
    if (!sync_file(target->descriptor) || !name_draft(target)) return false;
    int old = openat(target->folder, target->name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (old < 0) return errno == ENOENT && rename_draft(target);
    bool has_replaced = target->must_be_new ? fail_with(EEXIST) : replace(target, old);
    close_quietly(old);
    return has_replaced;
}

void target_close(Target *target) {
    int error_number = errno;
    if (target->draft_name[0] != '\0') unlinkat(target->folder, target->draft_name, 0);
    close_quietly(target->descriptor);
    close_quietly(target->folder);
    *target = NO_TARGET;
    errno = error_number;
}
