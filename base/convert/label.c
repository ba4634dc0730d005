#include "base/convert/label.h"

#include "base/text/utf8.h"

enum { QUOTED_CHARACTERS = 60 };

uint32_t label_find(Type type, Text label) {
    const CompoundType *compound = type.compound;
    for (uint32_t low = 0, high = compound->member_count; low < high;) {
        uint32_t middle = low + (high - low) / 2, value = compound->label_order[middle];
        int order = text_compare(label, label_of(type, value));
        if (order == 0) return value;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return compound->member_count;
}

Status label_parse(Type type, Text label, Value *out, Error *error) {
    out->integer = label_find(type, label);
    if (out->integer < type.compound->member_count) return STATUS_OK;
    Text quoted = utf8_take(label, QUOTED_CHARACTERS);
    return FAIL(error, SQLSTATE_INVALID_TEXT, "invalid value for enum %s: \"%.*s\"", type_name(type).text,
                (int)quoted.length, quoted.bytes);
}
