#include "formats/parquet/read/delta.h"

bool deltas_open(Text bytes, Deltas *out) {
    uint64_t block_values, miniblock_count, count, first;
    if (!parquet_take_varint(&bytes, &block_values) || !parquet_take_varint(&bytes, &miniblock_count) ||
        !parquet_take_varint(&bytes, &count) || !parquet_take_varint(&bytes, &first))
        return false;
    if (block_values == 0 || block_values > INT32_MAX || miniblock_count == 0 || miniblock_count > block_values ||
        block_values % (miniblock_count * 8) != 0)
        return false;
    uint32_t miniblock_values = (uint32_t)(block_values / miniblock_count);
    *out = (Deltas){.rest = bytes,
                    .left_count = count,
                    .miniblock_count = (uint32_t)miniblock_count,
                    .miniblock_values = miniblock_values,
                    .has_first = count > 0,
                    .last = (uint64_t)parquet_unzigzag(first),
                    .next_value = miniblock_values};
    return true;
}

static bool start_block(Deltas *deltas) {
    uint64_t least_step;
    if (!parquet_take_varint(&deltas->rest, &least_step) || deltas->rest.length < deltas->miniblock_count) return false;
    deltas->least_step = (uint64_t)parquet_unzigzag(least_step);
    deltas->widths = (Text){deltas->rest.bytes, deltas->miniblock_count};
    text_advance(&deltas->rest, deltas->miniblock_count);
    return true;
}

/* The last one may lack its padding. */
static bool start_miniblock(Deltas *deltas) {
    if (deltas->widths.length == 0 && !start_block(deltas)) return false;
    deltas->bits = (uint8_t)deltas->widths.bytes[0];
    text_advance(&deltas->widths, 1);
    uint64_t used_bits = MIN(deltas->left_count, (uint64_t)deltas->miniblock_values) * deltas->bits;
    if (deltas->bits > 64 || divide_rounding_up(used_bits, 8) > deltas->rest.length) return false;
    deltas->packed = deltas->rest.bytes;
    deltas->next_value = 0;
    text_advance(&deltas->rest, MIN((size_t)deltas->miniblock_values / 8 * deltas->bits, deltas->rest.length));
    return true;
}

static ALWAYS_INLINE void add_steps(Deltas *deltas, size_t count, int64_t *restrict out, bool spans_words) {
    const uint64_t bits = deltas->bits, mask = bits == 64 ? UINT64_MAX : (UINT64_C(1) << bits) - 1,
                   least_step = deltas->least_step;
    uint64_t last = deltas->last, bit = deltas->next_value * bits;
    for (size_t i = 0; i < count; i++, bit += bits) {
        UnsignedWide words = 0;
        memcpy(&words, deltas->packed + bit / 8, spans_words ? sizeof words : sizeof(uint64_t));
        last += least_step + ((spans_words ? (uint64_t)(words >> bit % 8) : (uint64_t)words >> bit % 8) & mask);
        out[i] = (int64_t)last;
    }
    deltas->last = last;
}

bool deltas_read(Deltas *deltas, size_t count, int64_t *out) {
    if (count > deltas->left_count) return false;
    for (size_t step; count > 0; count -= step, out += step, deltas->left_count -= step) {
        if (deltas->has_first) {
            deltas->has_first = false;
            *out = (int64_t)deltas->last;
            step = 1;
            continue;
        }
        if (deltas->next_value == deltas->miniblock_values && !start_miniblock(deltas)) return false;
        step = MIN(count, (size_t)deltas->miniblock_values - deltas->next_value);
        if (deltas->bits > 64 - 7)
            add_steps(deltas, step, out, true);
        else
            add_steps(deltas, step, out, false);
        deltas->next_value += (uint32_t)step;
    }
    return true;
}

bool deltas_find_end(Deltas deltas, Text *out) {
    for (deltas.left_count -= deltas.has_first; deltas.left_count > 0;
         deltas.left_count -= MIN(deltas.left_count, (uint64_t)deltas.miniblock_values))
        if (!start_miniblock(&deltas)) return false;
    *out = deltas.rest;
    return true;
}
