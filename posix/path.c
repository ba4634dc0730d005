#include "posix/path.h"

#include <errno.h>
#include <fnmatch.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_LINKS = 40 }; /* as in Linux */

/* Replaces what follows the first `kept_bytes` of the path. */
static bool put_end(Path *path, size_t kept_bytes, const char *end) {
    size_t size_bytes = strlen(end) + 1;
    if (kept_bytes + size_bytes > sizeof path->text) {
        errno = ENAMETOOLONG;
        return false;
    }
    memcpy(path->text + kept_bytes, end, size_bytes);
    return true;
}

/* `user` is empty for this process's own. */
static bool find_home(const char *user, Path *out) {
    const char *home = user[0] == '\0' ? getenv("HOME") : NULL;
    if (home != NULL && home[0] != '\0') return put_end(out, 0, home);
    char strings[4096];
    struct passwd entry, *found = NULL;
    if (user[0] == '\0')
        getpwuid_r(getuid(), &entry, strings, sizeof strings, &found);
    else
        getpwnam_r(user, &entry, strings, sizeof strings, &found);
    return found != NULL && put_end(out, 0, found->pw_dir);
}

const char *path_split_home(const char *path, Path *home) {
    char user[LOGIN_NAME_MAX];
    size_t length = strcspn(path, "/");
    home->text[0] = '\0';
    if (path[0] != '~' || length > sizeof user || (length > 1 && path[length] != '/')) return path;
    snprintf(user, sizeof user, "%.*s", (int)length - 1, path + 1);
    return access(path, F_OK) != 0 && find_home(user, home) ? path + length : path;
}

bool path_expand_home(const char *path, Path *out) {
    const char *rest = path_split_home(path, out);
    return put_end(out, strlen(out->text), rest);
}

const char *path_last_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

Path path_folder(const Path *path) {
    Path folder = *path;
    put_end(&folder, (size_t)(path_last_name(path->text) - path->text), ".");
    return folder;
}

/* The usual names are known by heart, because /proc may not be mounted. */
static int find_descriptor(const Path *path) {
    static const char *const streams[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    enum { MOST_DIGITS = 9 };
    for (size_t i = 0; i < sizeof streams / sizeof streams[0]; i++)
        if (strcmp(path->text, streams[i]) == 0) return (int)i;
    const char *name = path_last_name(path->text);
    size_t digit_count = strspn(name, "0123456789");
    if (digit_count == 0 || digit_count > MOST_DIGITS || name[digit_count] != '\0') return NOT_A_DESCRIPTOR;
    int number = (int)strtol(name, NULL, 10);
    Path folder = path_folder(path), real, self;
    if (strcmp(folder.text, "/dev/fd/.") == 0 || strcmp(folder.text, "/proc/self/fd/.") == 0) return number;
    if (realpath(folder.text, real.text) == NULL || fnmatch("/proc/[0-9]*/fd", real.text, 0) != 0)
        return NOT_A_DESCRIPTOR;
    if (realpath("/proc/self", self.text) == NULL) return OTHERS_DESCRIPTOR;
    size_t length = strlen(self.text);
    return strncmp(real.text, self.text, length) == 0 && real.text[length] == '/' ? number : OTHERS_DESCRIPTOR;
}

bool path_follow_links(Path *path, int *descriptor) {
    for (int link_count = 0; link_count <= MAX_LINKS; link_count++) {
        *descriptor = find_descriptor(path);
        if (*descriptor != NOT_A_DESCRIPTOR) return true;
        Path target;
        ssize_t length = readlink(path->text, target.text, sizeof target.text - 1);
        if (length < 0) return errno == EINVAL || errno == ENOENT; /* no link, or nothing yet */
        target.text[length] = '\0';
        size_t folder_bytes = target.text[0] == '/' ? 0 : (size_t)(path_last_name(path->text) - path->text);
        if (!put_end(path, folder_bytes, target.text)) return false;
    }
    errno = ELOOP;
    return false;
}
