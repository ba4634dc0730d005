#include "exec/functions/text/ascii_batch.h"

#include "base/ascii.h"
#include "base/values/stretch.h"

static ALWAYS_INLINE bool is_ascii(Text text) {
    uint8_t seen = 0;
    for (size_t i = 0; i < text.length; i++) seen |= (uint8_t)text.bytes[i];
    return seen < 0x80;
}

TARGET_AVX2 static bool is_ascii_avx2(Text text) { return is_ascii(text); }

bool ascii_batch_find(const Call *call, Text *stretch) {
    const Text *text = call->arguments[0].texts, *last = text + call->row_count;
    while (text < last && text->length == 0) text++;
    if (text == last) return false;
    const char *start = text->bytes;
    uintptr_t end = (uintptr_t)start;
    for (; text < last; text++) {
        if (text->length == 0) continue;
        if ((uintptr_t)text->bytes - end > 1) return false;
        end = (uintptr_t)text->bytes + text->length;
    }
    *stretch = (Text){start, end - (uintptr_t)start};
    if (stretch->length > STRETCH_BYTES) return false; /* too long to go without a check for an interrupt */
    return call->worker->context->use_avx2 ? is_ascii_avx2(*stretch) : is_ascii(*stretch);
}

Status ascii_batch_map_case(const Call *call, Text stretch, bool to_upper, Text *out) {
    char *restrict bytes;
    TRY(ARENA_BUFFER(call->worker->scratch, bytes, stretch.length));
    if (to_upper)
        for (size_t i = 0; i < stretch.length; i++) bytes[i] = ascii_upper(stretch.bytes[i]);
    else
        for (size_t i = 0; i < stretch.length; i++) bytes[i] = ascii_lower(stretch.bytes[i]);
    const Text *texts = call->arguments[0].texts;
    for (size_t i = 0, count = call->row_count; i < count; i++)
        out[i] = (Text){texts[i].length == 0 ? bytes : bytes + (texts[i].bytes - stretch.bytes), texts[i].length};
    return STATUS_OK;
}
