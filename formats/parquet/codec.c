#include "formats/parquet/codec.h"

#include <brotli/decode.h>
#include <brotli/encode.h>
#include <libdeflate.h>
#include <lz4.h>
#include <snappy-c.h>
#include <zstd.h>

typedef struct {
    uint32_t count;
    CodecState states[];
} CodecStates;

static void free_states(void *argument) {
    CodecStates *all = argument;
    for (CodecState *state = all->states; state < all->states + all->count; state++) {
        libdeflate_free_decompressor(state->inflater);
        libdeflate_free_compressor(state->deflater);
        ZSTD_freeDCtx(state->zstd_reader);
        ZSTD_freeCCtx(state->zstd_writer);
    }
}

Status codec_states_create(Worker *worker, CodecState **out) {
    CodecStates *all = arena_allocate_zeroed(worker->arena, sizeof *all + worker_count(worker) * sizeof(CodecState));
    if (all == NULL) return STATUS_ERROR;
    all->count = worker_count(worker);
    *out = all->states;
    return arena_defer(worker->arena, free_states, all);
}

static Status report_no_memory(Error *error) {
    return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory for a codec");
}

Status codec_check_size(Codec codec, Text packed, size_t plain_bytes, Error *error) {
    /* The most that each format can make of one byte. Brotli has no useful limit. */
    static const uint64_t ratios[] = {
        [CODEC_NONE] = 1,         [CODEC_SNAPPY] = 22,    [CODEC_GZIP] = 1032, [CODEC_BROTLI] = 1 << 24,
        [CODEC_HADOOP_LZ4] = 255, [CODEC_ZSTD] = 1 << 15, [CODEC_LZ4] = 255};
    if (codec == CODEC_LZO) {
        error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION, "the codec LZO is not supported");
        return HINT(error, "Write the file with snappy, gzip, zstd, brotli or lz4.");
    }
    if ((size_t)codec >= COUNT_OF(ratios)) return FAIL(error, SQLSTATE_UNSUPPORTED, "codec %d is unknown", (int)codec);
    if (plain_bytes <= packed.length * ratios[codec]) return STATUS_OK;
    return PARQUET_DAMAGED(error, "a page of %zu bytes claims to hold %zu", packed.length, plain_bytes);
}

static bool decompress_snappy(Text packed, char *target, size_t plain_bytes) {
    size_t length = plain_bytes;
    return snappy_uncompress(packed.bytes, packed.length, target, &length) == SNAPPY_OK && length == plain_bytes;
}

/* There may be several members, one after another. */
static bool decompress_gzip(CodecState *state, Text packed, char *target, size_t plain_bytes) {
    for (size_t done = 0, read_bytes, written_bytes; done < plain_bytes; done += written_bytes) {
        bool is_gzip = packed.length > 0 && packed.bytes[0] == '\x1F';
        if ((is_gzip ? libdeflate_gzip_decompress_ex : libdeflate_zlib_decompress_ex)(
                state->inflater, packed.bytes, packed.length, target + done, plain_bytes - done, &read_bytes,
                &written_bytes) != LIBDEFLATE_SUCCESS)
            return false;
        text_advance(&packed, read_bytes);
    }
    return true;
}

static bool decompress_brotli(Text packed, char *target, size_t plain_bytes) {
    size_t length = plain_bytes;
    return BrotliDecoderDecompress(packed.length, (const uint8_t *)packed.bytes, &length, (uint8_t *)target) ==
               BROTLI_DECODER_RESULT_SUCCESS &&
           length == plain_bytes;
}

static bool decompress_lz4(Text packed, char *target, size_t plain_bytes) {
    return LZ4_decompress_safe(packed.bytes, target, (int)packed.length, (int)plain_bytes) == (int)plain_bytes;
}

static bool take_big_endian(Text *rest, size_t most, size_t *out) {
    if (rest->length < sizeof(uint32_t)) return false;
    *out = __builtin_bswap32(parquet_load_32(rest->bytes));
    text_advance(rest, sizeof(uint32_t));
    return *out <= most;
}

/* Hadoop writes blocks, each of its plain length and then pieces behind their packed lengths. */
static bool decompress_hadoop_lz4(Text packed, char *target, size_t plain_bytes) {
    for (size_t done = 0, block_bytes, piece_bytes; done < plain_bytes;) {
        if (!take_big_endian(&packed, plain_bytes - done, &block_bytes)) return false;
        for (size_t end = done + block_bytes; done < end; text_advance(&packed, piece_bytes)) {
            if (!take_big_endian(&packed, packed.length - sizeof(uint32_t), &piece_bytes)) return false;
            int length = LZ4_decompress_safe(packed.bytes, target + done, (int)piece_bytes, (int)(end - done));
            if (length <= 0) return false;
            done += (size_t)length;
        }
    }
    return packed.length == 0;
}

Status codec_decompress(CodecState *state, Codec codec, Text packed, char *target, size_t plain_bytes, Error *error) {
    bool is_whole = false;
    if (plain_bytes == 0) return STATUS_OK;
    switch (codec) {
    case CODEC_SNAPPY: is_whole = decompress_snappy(packed, target, plain_bytes); break;
    case CODEC_BROTLI: is_whole = decompress_brotli(packed, target, plain_bytes); break;
    case CODEC_LZ4: is_whole = decompress_lz4(packed, target, plain_bytes); break;
    case CODEC_HADOOP_LZ4: /* some writers left the framing out */
        is_whole = decompress_hadoop_lz4(packed, target, plain_bytes) || decompress_lz4(packed, target, plain_bytes);
        break;
    case CODEC_GZIP:
        if (state->inflater == NULL && (state->inflater = libdeflate_alloc_decompressor()) == NULL)
            return report_no_memory(error);
        is_whole = decompress_gzip(state, packed, target, plain_bytes);
        break;
    case CODEC_ZSTD:
        if (state->zstd_reader == NULL && (state->zstd_reader = ZSTD_createDCtx()) == NULL)
            return report_no_memory(error);
        is_whole =
            ZSTD_decompressDCtx(state->zstd_reader, target, plain_bytes, packed.bytes, packed.length) == plain_bytes;
        break;
    default: break;
    }
    return is_whole ? STATUS_OK : PARQUET_DAMAGED(error, "a page cannot be decompressed");
}

size_t codec_bound(size_t plain_bytes) { return plain_bytes + plain_bytes / 6 + 1024; }

/* Returns 0 if it fails, which with enough room it does only for want of memory. */
static size_t compress(CodecState *state, Codec codec, int level, Text plain, char *target) {
    enum { GZIP_LEVEL = 6, BEST_GZIP_LEVEL = 12, BROTLI_LEVEL = 4 };
    size_t length = codec_bound(plain.length);
    switch (codec) {
    case CODEC_SNAPPY: return snappy_compress(plain.bytes, plain.length, target, &length) == SNAPPY_OK ? length : 0;
    case CODEC_LZ4: return (size_t)LZ4_compress_default(plain.bytes, target, (int)plain.length, (int)length);
    case CODEC_BROTLI:
        level = level == CODEC_USUAL_LEVEL ? BROTLI_LEVEL : MIN(level, BROTLI_MAX_QUALITY);
        return BrotliEncoderCompress(level, BROTLI_DEFAULT_WINDOW, BROTLI_MODE_GENERIC, plain.length,
                                     (const uint8_t *)plain.bytes, &length, (uint8_t *)target)
                   ? length
                   : 0;
    case CODEC_GZIP:
        level = level == CODEC_USUAL_LEVEL ? GZIP_LEVEL : MIN(level, BEST_GZIP_LEVEL);
        if (state->deflater == NULL && (state->deflater = libdeflate_alloc_compressor(level)) == NULL) return 0;
        return libdeflate_gzip_compress(state->deflater, plain.bytes, plain.length, target, length);
    case CODEC_ZSTD:
        if (state->zstd_writer == NULL && (state->zstd_writer = ZSTD_createCCtx()) == NULL) return 0;
        length = ZSTD_compressCCtx(state->zstd_writer, target, length, plain.bytes, plain.length, level);
        return ZSTD_isError(length) ? 0 : length;
    default: memcpy(target, plain.bytes, plain.length); return plain.length;
    }
}

Status codec_compress(CodecState *state, Codec codec, int level, Text plain, char *target, size_t *packed_bytes,
                      Error *error) {
    *packed_bytes = compress(state, codec, level, plain, target);
    return *packed_bytes > 0 || plain.length == 0 ? STATUS_OK : report_no_memory(error);
}

uint32_t codec_checksum(Text bytes) { return libdeflate_crc32(0, bytes.bytes, bytes.length); }
