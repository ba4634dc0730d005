/* base/convert/blob.h: bytes as text, in PostgreSQL's three encodings. Results lie in the arena or are borrowed. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

typedef enum {
    BLOB_HEX,
    BLOB_BASE64,          /* in lines of 76 characters */
    BLOB_BASE64_UNBROKEN, /* in one line */
    BLOB_ESCAPE,          /* \\ for a backslash, and \ooo for zero and for the bytes above 127 */
} BlobEncoding;

MUST_CHECK Status blob_encode(Arena *arena, BlobEncoding encoding, Text blob, Text *out);
MUST_CHECK Status blob_decode(Arena *arena, BlobEncoding encoding, Text text, Text *out);

/* The type's own syntax. It reads \x and hexadecimal digits, or else escapes, and prints the former. */
MUST_CHECK Status blob_parse(Arena *arena, Text text, Text *out);
MUST_CHECK Status blob_print(Arena *arena, Text blob, Text *out);
