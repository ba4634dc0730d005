#include "formats/parquet/hybrid.h"

enum { GROUP = 8 }; /* numbers are packed eight at a time, which fill whole bytes */

Hybrid hybrid_open_bit_packed(Text bytes, uint32_t bits) {
    return (Hybrid){.rest = EMPTY_TEXT,
                    .bits = bits,
                    .left_count = bytes.length * 8 / bits,
                    .run = RUN_PACKED_HIGH_FIRST,
                    .packed = bytes.bytes};
}

/* A last packed run may lack its padding. */
static bool start_run(Hybrid *hybrid) {
    uint64_t header;
    if (!parquet_take_varint(&hybrid->rest, &header) || header > UINT32_MAX) return false;
    hybrid->run = header & 1 ? RUN_PACKED : RUN_REPEATED;
    size_t length =
        header & 1 ? MIN((header >> 1) * hybrid->bits, hybrid->rest.length) : divide_rounding_up(hybrid->bits, 8);
    if (length > hybrid->rest.length) return false;
    hybrid->left_count = !(header & 1)       ? header >> 1
                         : hybrid->bits == 0 ? (header >> 1) * GROUP
                                             : length * 8 / hybrid->bits;
    hybrid->packed = hybrid->rest.bytes;
    hybrid->next_bit = hybrid->repeated = 0;
    if (!(header & 1)) memcpy(&hybrid->repeated, hybrid->packed, length);
    text_advance(&hybrid->rest, length);
    return true;
}

static ALWAYS_INLINE uint32_t load_bits(const char *bytes, uint64_t bit, uint32_t bits) {
    uint64_t word;
    memcpy(&word, bytes + bit / 8, sizeof word);
    return (uint32_t)(word >> bit % 8 & ((UINT64_C(1) << bits) - 1));
}

static ALWAYS_INLINE void unpack_groups_of(const char *restrict bytes, size_t group_count, uint32_t *restrict out,
                                           uint32_t bits) {
    for (size_t group = 0; group < group_count; group++, bytes += bits, out += GROUP)
#pragma GCC unroll 8
        for (uint32_t i = 0; i < GROUP; i++) out[i] = load_bits(bytes, i * bits, bits);
}

/* With a constant width every shift and mask is one too. */
static void unpack_groups(const char *bytes, size_t group_count, uint32_t *out, uint32_t bits) {
#define UNPACK(width)                                       \
    case (width):                                           \
        unpack_groups_of(bytes, group_count, out, (width)); \
        break;
#define UNPACK_FOUR(first) UNPACK(first) UNPACK((first) + 1) UNPACK((first) + 2) UNPACK((first) + 3)
    switch (bits) {
        UNPACK_FOUR(1)
        UNPACK_FOUR(5)
        UNPACK_FOUR(9)
        UNPACK_FOUR(13)
    default: unpack_groups_of(bytes, group_count, out, bits);
    }
}

static void unpack(Hybrid *hybrid, size_t count, uint32_t *out) {
    const uint32_t bits = hybrid->bits;
    uint64_t bit = hybrid->next_bit;
    size_t done = 0;
    for (; done < count && bit % 8 != 0; bit += bits) out[done++] = load_bits(hybrid->packed, bit, bits);
    size_t group_count = (count - done) / GROUP;
    unpack_groups(hybrid->packed + bit / 8, group_count, out + done, bits);
    done += group_count * GROUP;
    for (bit += group_count * GROUP * bits; done < count; bit += bits)
        out[done++] = load_bits(hybrid->packed, bit, bits);
    hybrid->next_bit = bit;
}

static void unpack_high_first(Hybrid *hybrid, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i++, hybrid->next_bit += hybrid->bits) {
        uint32_t word = __builtin_bswap32(parquet_load_32(hybrid->packed + hybrid->next_bit / 8));
        out[i] = word << hybrid->next_bit % 8 >> (32 - hybrid->bits);
    }
}

bool hybrid_read(Hybrid *hybrid, size_t count, uint32_t *out) {
    while (count > 0) {
        if (hybrid->left_count == 0 && !start_run(hybrid)) return false;
        size_t step = MIN(count, hybrid->left_count);
        uint32_t repeated = hybrid->repeated;
        if (hybrid->run == RUN_PACKED)
            unpack(hybrid, step, out);
        else if (hybrid->run == RUN_PACKED_HIGH_FIRST)
            unpack_high_first(hybrid, step, out);
        else
            for (size_t i = 0; i < step; i++) out[i] = repeated;
        hybrid->left_count -= step;
        count -= step;
        out += step;
    }
    return true;
}

bool hybrid_pass_repeats(Hybrid *hybrid, size_t count, uint32_t value) {
    Hybrid next = *hybrid;
    if (next.left_count == 0 && !start_run(&next)) return false;
    if (next.run != RUN_REPEATED || next.repeated != value || next.left_count < count) return false;
    next.left_count -= count;
    *hybrid = next;
    return true;
}

static char *write_packed(char *at, const uint32_t *values, size_t count, uint32_t bits) {
    if (count == 0) return at;
    size_t group_count = divide_rounding_up(count, GROUP);
    at = parquet_put_varint(at, group_count << 1 | 1);
    char *end = at + group_count * bits;
    uint64_t word = 0;
    for (size_t i = 0, filled_bits = 0; i < count; i++) {
        word |= (uint64_t)values[i] << filled_bits;
        memcpy(at, &word, sizeof word);
        filled_bits += bits;
        at += filled_bits / 8;
        word >>= filled_bits & ~(size_t)7;
        filled_bits %= 8;
    }
    if (at < end) memset(at + 1, 0, (size_t)(end - at - 1));
    if (at < end) *at = (char)word;
    return end;
}

/* A repeated run can start only where the packed run before it has filled a group. */
char *hybrid_write(char *at, const uint32_t *values, size_t count, uint32_t bits) {
    const size_t shortest_run = bits <= 2 ? 3 * GROUP : GROUP;
    size_t written = 0;
    for (size_t start = 0; start < count;) {
        size_t end = start + 1;
        while (end < count && values[end] == values[start]) end++;
        if (end - start < shortest_run && end - start < count) {
            start += GROUP;
            continue;
        }
        at = write_packed(at, values + written, start - written, bits);
        at = parquet_put_varint(at, (end - start) << 1);
        at = mempcpy(at, &values[start], divide_rounding_up(bits, 8));
        written = start = end;
    }
    return write_packed(at, values + written, count - written, bits);
}
