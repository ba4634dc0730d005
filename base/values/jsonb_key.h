/* base/values/jsonb_key.h: where the key of a JSONB value ends and its trailer starts. See base/json/jsonb.h. */
#pragma once

#include "base/values/value.h"

enum { JSONB_TRAILER_MARK = 0xFF, JSONB_TRAILER_END_BYTES = 5 };

/* Accepts the empty text that lies under a NULL. */
static inline Text jsonb_key(Text value) {
    if (value.length < JSONB_TRAILER_END_BYTES || (uint8_t)value.bytes[value.length - 1] != JSONB_TRAILER_MARK)
        return value;
    uint32_t big_endian;
    memcpy(&big_endian, value.bytes + value.length - JSONB_TRAILER_END_BYTES, sizeof big_endian);
    return (Text){value.bytes, __builtin_bswap32(big_endian)};
}
