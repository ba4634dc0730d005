/* formats/parquet/codec.h: compresses and decompresses whole pages, through the system's libraries. */
#pragma once

#include "formats/parquet/format.h"

/* What one thread keeps from page to page. All zero is empty. */
typedef struct {
    struct libdeflate_decompressor *inflater;
    struct libdeflate_compressor *deflater;
    struct ZSTD_DCtx_s *zstd_reader;
    struct ZSTD_CCtx_s *zstd_writer;
} CodecState;

/* One for each worker, which lasts as long as worker->arena. */
MUST_CHECK Status codec_states_create(Worker *worker, CodecState **out);

/* Fails if the codec is unknown, or could not make so many bytes of these. Call it before allocating them. */
MUST_CHECK Status codec_check_size(Codec codec, Text packed, size_t plain_bytes, Error *error);
/* Fails unless they fill the target exactly. */
MUST_CHECK Status codec_decompress(CodecState *state, Codec codec, Text packed, char *target, size_t plain_bytes,
                                   Error *error);

enum { CODEC_USUAL_LEVEL = 0 };
size_t codec_bound(size_t plain_bytes); /* on what any codec makes of them */
MUST_CHECK Status codec_compress(CodecState *state, Codec codec, int level, Text plain, char *target,
                                 size_t *packed_bytes, Error *error);

uint32_t codec_checksum(Text bytes); /* CRC-32 */
