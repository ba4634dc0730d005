/* libarchive is loaded when it is first needed. With the XML and Unicode libraries that it brings, linking it would
 * triple the time and the address space that every process needs to start. */
#include "formats/io/unpacker.h"

#include "formats/io/source.h"

#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <unistd.h>

#define LIBRARY_NAME "libarchive.so.13"

// clang-format off
#define LIBRARY_FUNCTIONS(X) \
    X(read_new) X(read_free) X(read_support_format_zip) X(read_support_format_tar) \
    X(read_support_format_7zip) X(read_support_format_raw) X(read_support_format_empty) \
    X(read_append_filter) X(read_open_fd) X(read_next_header) X(read_data) X(format) \
    X(filter_code) X(error_string) X(entry_pathname) X(entry_filetype) X(entry_size) X(entry_size_is_set)
// clang-format on

enum { BLOCK_BYTES = 64 << 10, STEP_BYTES = 1 << 20 };

struct Unpacker {
    Worker *worker;
    const char *path;
    int descriptor;
    void *library;
    struct archive *archive;
    locale_t utf8; /* libarchive gives names in the thread's locale */
    bool is_inside_member;
#define DECLARE(name) __typeof__(archive_##name) *(name);
    LIBRARY_FUNCTIONS(DECLARE)
};

static bool load_library(Unpacker *unpacker) {
    unpacker->library = dlopen(LIBRARY_NAME, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    bool is_whole = unpacker->library != NULL;
#define LOAD(name) \
    is_whole = is_whole && (*(void **)&unpacker->name = dlsym(unpacker->library, "archive_" #name)) != NULL;
    LIBRARY_FUNCTIONS(LOAD)
    return is_whole;
}

static Status report_damage(const Unpacker *unpacker) {
    const char *cause = unpacker->error_string(unpacker->archive);
    return FAIL(unpacker->worker->error, SQLSTATE_BAD_FILE_FORMAT, "could not unpack \"%s\": %s", unpacker->path,
                cause != NULL ? cause : "it is damaged");
}

/* Left to choose, libarchive undoes layer after layer of compression. A few kilobytes of those can keep it busy for
 * days without giving a byte, and so without a chance to interrupt it. */
static int choose_filter(int descriptor) {
#define SIGNATURE(text) \
    { text, sizeof(text) - 1 }
    static const struct {
        Text signature;
        int filter;
    } filters[] = {
        {SIGNATURE("\x1F\x8B"), ARCHIVE_FILTER_GZIP},         {SIGNATURE("BZh"), ARCHIVE_FILTER_BZIP2},
        {SIGNATURE("\3757zXZ"), ARCHIVE_FILTER_XZ},           {SIGNATURE("\x5D\0\0"), ARCHIVE_FILTER_LZMA},
        {SIGNATURE("\x04\x22\x4D\x18"), ARCHIVE_FILTER_LZ4},  {SIGNATURE("\x02\x21\x4C\x18"), ARCHIVE_FILTER_LZ4},
        {SIGNATURE("\x28\xB5\x2F\xFD"), ARCHIVE_FILTER_ZSTD}, {SIGNATURE("\x50\x2A\x4D\x18"), ARCHIVE_FILTER_ZSTD},
    };
    char start[8] = {0};
    if (pread(descriptor, start, sizeof start, 0) < 0) return ARCHIVE_FILTER_NONE;
    for (size_t i = 0; i < COUNT_OF(filters); i++)
        if (memcmp(start, filters[i].signature.bytes, filters[i].signature.length) == 0) return filters[i].filter;
    return ARCHIVE_FILTER_NONE;
}

static Status start_archive(Unpacker *unpacker) {
    struct archive *archive = unpacker->archive = unpacker->read_new();
    if (archive == NULL) return FAIL(unpacker->worker->error, SQLSTATE_OUT_OF_MEMORY, "out of memory for unpacking");
    /* A warning here means that libarchive would run a program for the filter. */
    if (unpacker->read_append_filter(archive, choose_filter(unpacker->descriptor)) != ARCHIVE_OK)
        return report_damage(unpacker);
    unpacker->read_support_format_zip(archive);
    unpacker->read_support_format_tar(archive);
    unpacker->read_support_format_7zip(archive);
    unpacker->read_support_format_raw(archive);
    unpacker->read_support_format_empty(archive);
    return unpacker->read_open_fd(archive, unpacker->descriptor, BLOCK_BYTES) == ARCHIVE_OK ? STATUS_OK
                                                                                            : report_damage(unpacker);
}

Status unpacker_open(Worker *worker, const char *path, Unpacker **out) {
    *out = NULL;
    TRY(file_check_allowed(worker));
    Unpacker *unpacker = *out = memory_allocate_zeroed(worker->budget, sizeof *unpacker, worker->error);
    if (unpacker == NULL) return STATUS_ERROR;
    unpacker->worker = worker;
    unpacker->path = path;
    unpacker->descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (unpacker->descriptor < 0) return file_report_errno(worker->error, "open", path);
    unpacker->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if (load_library(unpacker)) return start_archive(unpacker);
    error_set(worker->error, SQLSTATE_UNSUPPORTED, NO_POSITION,
              "\"%s\" needs " LIBRARY_NAME ", which could not be loaded", path);
    return HINT(worker->error, "Install the package libarchive13, or unpack the file first.");
}

void unpacker_close(Unpacker *unpacker) {
    if (unpacker == NULL) return;
    if (unpacker->archive != NULL) unpacker->read_free(unpacker->archive);
    if (unpacker->library != NULL) dlclose(unpacker->library);
    if (unpacker->utf8 != (locale_t)0) freelocale(unpacker->utf8);
    if (unpacker->descriptor >= 0) close(unpacker->descriptor);
    memory_free(unpacker->worker->budget, unpacker);
}

static int format_of(const Unpacker *unpacker) {
    return unpacker->format(unpacker->archive) & ARCHIVE_FORMAT_BASE_MASK;
}

bool unpacker_can_seek(const Unpacker *unpacker) {
    return unpacker->filter_code(unpacker->archive, 0) == ARCHIVE_FILTER_NONE &&
           format_of(unpacker) != ARCHIVE_FORMAT_7ZIP;
}

Status unpacker_read(Unpacker *unpacker, char *target, size_t capacity_bytes, size_t *read_bytes) {
    TRY(worker_check_interrupt(unpacker->worker));
    la_ssize_t length = unpacker->read_data(unpacker->archive, target, MIN(capacity_bytes, (size_t)STEP_BYTES));
    if (length < 0) return report_damage(unpacker);
    *read_bytes = (size_t)length;
    return STATUS_OK;
}

/* libarchive would skip it by itself, but could not be interrupted meanwhile. */
static Status pass_member(Unpacker *unpacker) {
    char bytes[BLOCK_BYTES / 4];
    if (!unpacker->is_inside_member || unpacker_can_seek(unpacker)) return STATUS_OK;
    for (size_t length = 1; length > 0;) TRY(unpacker_read(unpacker, bytes, sizeof bytes, &length));
    return STATUS_OK;
}

static int read_header(Unpacker *unpacker, struct archive_entry **entry, const char **name) {
    locale_t previous = uselocale(unpacker->utf8);
    int outcome = unpacker->read_next_header(unpacker->archive, entry);
    *name = outcome == ARCHIVE_OK || outcome == ARCHIVE_WARN ? unpacker->entry_pathname(*entry) : NULL;
    uselocale(previous);
    return outcome;
}

Status unpacker_next(Unpacker *unpacker, UnpackedMember *out) {
    struct archive_entry *entry;
    do {
        TRY(worker_check_interrupt(unpacker->worker));
        TRY(pass_member(unpacker));
        *out = (UnpackedMember){.size_bytes = UINT64_MAX};
        out->is_end = read_header(unpacker, &entry, &out->name) == ARCHIVE_EOF;
        if (out->is_end) return STATUS_OK;
        if (out->name == NULL) return report_damage(unpacker);
        unpacker->is_inside_member = true;
    } while (unpacker->entry_filetype(entry) != AE_IFREG);
    if (unpacker->entry_size_is_set(entry)) out->size_bytes = (uint64_t)unpacker->entry_size(entry);
    while (strncmp(out->name, "./", 2) == 0) out->name += 2;
    if (format_of(unpacker) == ARCHIVE_FORMAT_RAW) out->name = NULL;
    return STATUS_OK;
}
