/* posix/path.h: what a path leads to. Functions that return bool set errno when they return false. */
#pragma once

#include <limits.h>
#include <stdbool.h>

typedef struct {
    char text[PATH_MAX];
} Path;

/* If `path` starts with `~/` or a known `~user/`, or is `~`, and no file has that very name: puts the home folder in
 * `home` and returns the rest of the path. Otherwise `home` is empty and the rest is the whole. */
const char *path_split_home(const char *path, Path *home);
bool path_expand_home(const char *path, Path *out);

enum { NOT_A_DESCRIPTOR = -1, OTHERS_DESCRIPTOR = -2 };

/* Follows symbolic links to the name that a write should replace or create. It stops at the name of an open descriptor,
 * such as /dev/stderr or /proc/self/fd/3, and gives its number; one of another process is OTHERS_DESCRIPTOR. */
bool path_follow_links(Path *path, int *descriptor);

const char *path_last_name(const char *path); /* what follows its last slash */
Path path_folder(const Path *path);           /* "." if it names none */
