#include "formats/parquet/read/decoder.h"

static Status report_end(Error *error) {
    return PARQUET_DAMAGED(error, "a page's values are malformed or end too soon");
}

static bool take_bytes(Text *rest, uint64_t length, Text *out) {
    if (length > MIN(rest->length, (size_t)MAX_TEXT_BYTES)) return false;
    *out = (Text){rest->bytes, length};
    text_advance(rest, length);
    return true;
}

static bool take_counted(Text *rest, Text *out) {
    Text length;
    return take_bytes(rest, sizeof(uint32_t), &length) && take_bytes(rest, parquet_load_32(length.bytes), out);
}

static bool suits(Encoding encoding, const SchemaElement *leaf) {
    switch (encoding) {
    case ENCODING_PLAIN: return true;
    case ENCODING_RLE: return leaf->physical == PHYSICAL_BOOLEAN;
    case ENCODING_DELTA_BINARY_PACKED: return leaf->physical == PHYSICAL_INT32 || leaf->physical == PHYSICAL_INT64;
    case ENCODING_DELTA_LENGTH_BYTE_ARRAY:
    case ENCODING_DELTA_BYTE_ARRAY: return leaf->physical >= PHYSICAL_BYTES;
    case ENCODING_BYTE_STREAM_SPLIT: return parquet_plain_bytes(leaf) > 0;
    default: return false;
    }
}

static bool take_deltas(Text *rest, Deltas *out) { return deltas_open(*rest, out) && deltas_find_end(*out, rest); }

static bool start(Decoder *decoder) {
    Text runs;
    switch (decoder->encoding) {
    case ENCODING_RLE:
        if (!take_counted(&decoder->rest, &runs)) return false;
        decoder->booleans = hybrid_open(runs, 1);
        return true;
    case ENCODING_DELTA_BINARY_PACKED: return deltas_open(decoder->rest, &decoder->numbers);
    case ENCODING_DELTA_LENGTH_BYTE_ARRAY: return take_deltas(&decoder->rest, &decoder->numbers);
    case ENCODING_DELTA_BYTE_ARRAY:
        return take_deltas(&decoder->rest, &decoder->prefixes) && take_deltas(&decoder->rest, &decoder->numbers);
    case ENCODING_BYTE_STREAM_SPLIT:
        return decoder->stream_bytes * parquet_plain_bytes(decoder->leaf) == decoder->rest.length;
    default: return true;
    }
}

/* A page of only NULLs may have no bytes at all. Old writers let a page's first value go on from the last page. */
Status decoder_open(Decoder *decoder, const SchemaElement *leaf, Encoding encoding, Text bytes, Error *error) {
    *decoder = (Decoder){.leaf = leaf, .encoding = encoding, .rest = bytes, .previous = decoder->previous};
    if (parquet_plain_bytes(leaf) > 0) decoder->stream_bytes = bytes.length / parquet_plain_bytes(leaf);
    if (!suits(encoding, leaf))
        return FAIL(error, SQLSTATE_UNSUPPORTED, "encoding %d is not supported for its type", (int)encoding);
    return bytes.length == 0 || start(decoder) ? STATUS_OK : report_end(error);
}

static bool read_fixed(const SchemaElement *leaf, Text *rest, size_t count, Vector *out) {
    size_t width_bytes = parquet_plain_bytes(leaf);
    Text all;
    if (!take_bytes(rest, count * width_bytes, &all)) return false;
    const char *restrict bytes = all.bytes;
    if (out->form == FORM_TEXT) {
        for (size_t i = 0; i < count; i++) out->texts[i] = (Text){bytes + i * width_bytes, width_bytes};
    } else if (width_bytes == sizeof(int64_t)) {
        memcpy(out->data, bytes, all.length);
    } else if (out->form == FORM_INTEGER) {
        int64_t *restrict integers = out->integers;
        for (size_t i = 0; i < count; i++) integers[i] = (int32_t)parquet_load_32(bytes + i * sizeof(int32_t));
    } else {
        for (size_t i = 0; i < count; i++) {
            float real;
            memcpy(&real, bytes + i * sizeof real, sizeof real);
            out->reals[i] = real;
        }
    }
    return true;
}

static bool read_plain(Decoder *decoder, size_t count, Vector *out) {
    if (decoder->leaf->physical == PHYSICAL_BOOLEAN) {
        if (decoder->position + count > decoder->rest.length * 8) return false;
        for (size_t i = 0; i < count; i++, decoder->position++)
            out->integers[i] = (uint8_t)decoder->rest.bytes[decoder->position / 8] >> decoder->position % 8 & 1;
        return true;
    }
    if (decoder->leaf->physical != PHYSICAL_BYTES) return read_fixed(decoder->leaf, &decoder->rest, count, out);
    Text rest = decoder->rest, *texts = out->texts;
    for (size_t i = 0; i < count; i++)
        if (UNLIKELY(!take_counted(&rest, &texts[i]))) return false;
    decoder->rest = rest;
    return true;
}

static bool read_booleans(Decoder *decoder, size_t count, Vector *out) {
    uint32_t bits[BATCH_ROWS];
    if (!hybrid_read(&decoder->booleans, count, bits)) return false;
    for (size_t i = 0; i < count; i++) out->integers[i] = bits[i] != 0;
    return true;
}

static bool read_deltas(Deltas *deltas, bool is_narrow, size_t count, int64_t *out) {
    if (!deltas_read(deltas, count, out)) return false;
    for (size_t i = 0; i < count && is_narrow; i++) out[i] = (int32_t)out[i];
    return true;
}

static bool read_measured(Decoder *decoder, size_t count, Text *out) {
    int64_t lengths[BATCH_ROWS];
    if (!read_deltas(&decoder->numbers, true, count, lengths)) return false;
    for (size_t i = 0; i < count; i++)
        if (!take_bytes(&decoder->rest, (uint64_t)lengths[i], &out[i])) return false;
    return true;
}

static Status read_prefixed(Decoder *decoder, Arena *lasting, Arena *arena, size_t count, Text *texts) {
    int64_t prefixes[BATCH_ROWS];
    size_t total_bytes = 0, length = decoder->previous.length_bytes;
    if (!read_deltas(&decoder->prefixes, true, count, prefixes) || !read_measured(decoder, count, texts))
        return report_end(arena->error);
    for (size_t i = 0; i < count; i++) {
        if ((uint64_t)prefixes[i] > length) return report_end(arena->error);
        length = (size_t)prefixes[i] + texts[i].length;
        if (length > MAX_TEXT_BYTES) return report_end(arena->error);
        total_bytes += length;
    }
    char *at;
    const char *previous = decoder->previous.length_bytes > 0 ? decoder->previous.bytes : "";
    TRY(ARENA_BUFFER(arena, at, total_bytes));
    for (size_t i = 0; i < count; i++) {
        memcpy(mempcpy(at, previous, (size_t)prefixes[i]), texts[i].bytes, texts[i].length);
        texts[i] = (Text){previous = at, (size_t)prefixes[i] + texts[i].length};
        at += texts[i].length;
    }
    decoder->previous.length_bytes = 0;
    return string_append(lasting, &decoder->previous, previous, length);
}

/* The page has the first bytes of all values, then all the second bytes, and so on. */
static Status read_split(Decoder *decoder, Arena *arena, size_t count, Vector *out) {
    size_t width_bytes = parquet_plain_bytes(decoder->leaf), stride = decoder->stream_bytes;
    char numbers[BATCH_ROWS * sizeof(int64_t)], *joined = numbers;
    if (decoder->position + count > stride) return report_end(arena->error);
    if (out->form == FORM_TEXT) TRY(ARENA_BUFFER(arena, joined, count * width_bytes));
    for (size_t byte = 0; byte < width_bytes; byte++) {
        const char *stream = decoder->rest.bytes + byte * stride + decoder->position;
        for (size_t i = 0; i < count; i++) joined[i * width_bytes + byte] = stream[i];
    }
    decoder->position += count;
    return read_fixed(decoder->leaf, &(Text){joined, count * width_bytes}, count, out) ? STATUS_OK
                                                                                       : report_end(arena->error);
}

Status decoder_read(Decoder *decoder, Arena *lasting, Arena *texts, size_t count, Vector *out) {
    const SchemaElement *leaf = decoder->leaf;
    bool is_whole = true;
    assert(count > 0 && count <= BATCH_ROWS && out->form == decoder_form(leaf->physical));
    switch (decoder->encoding) {
    case ENCODING_BYTE_STREAM_SPLIT: return read_split(decoder, texts, count, out);
    case ENCODING_DELTA_BYTE_ARRAY: TRY(read_prefixed(decoder, lasting, texts, count, out->texts)); break;
    case ENCODING_DELTA_LENGTH_BYTE_ARRAY: is_whole = read_measured(decoder, count, out->texts); break;
    case ENCODING_DELTA_BINARY_PACKED:
        is_whole = read_deltas(&decoder->numbers, leaf->physical == PHYSICAL_INT32, count, out->integers);
        break;
    case ENCODING_RLE: is_whole = read_booleans(decoder, count, out); break;
    default: is_whole = read_plain(decoder, count, out);
    }
    for (size_t i = 0; i < count && is_whole && leaf->physical == PHYSICAL_FIXED_BYTES; i++)
        is_whole = out->texts[i].length == (size_t)leaf->fixed_bytes;
    return is_whole ? STATUS_OK : report_end(texts->error);
}
