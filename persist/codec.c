#include "persist/codec.h"

#include "base/text/utf8.h"

enum { DIGIT_BITS = 7, MORE_DIGITS = 1 << DIGIT_BITS, MOST_DIGITS = 10 };

void codec_set_invalid(const Codec *codec, const char *what) {
    file_set_damaged(codec->file, codec->arena->error, "%s has an invalid %s", codec->source, what);
}

static Status write_number(Codec *codec, uint64_t number) {
    char digits[MOST_DIGITS];
    size_t count = 0;
    for (; number >= MORE_DIGITS; number >>= DIGIT_BITS) digits[count++] = (char)(number | MORE_DIGITS);
    digits[count++] = (char)number;
    return string_append(codec->arena, &codec->written, digits, count);
}

static bool read_number(Text *unread, uint64_t *out) {
    *out = 0;
    for (size_t i = 0; i < MIN(unread->length, (size_t)MOST_DIGITS); i++) {
        uint8_t digit = (uint8_t)unread->bytes[i];
        *out |= (uint64_t)(digit % MORE_DIGITS) << DIGIT_BITS * i;
        if (digit >= MORE_DIGITS) continue;
        text_advance(unread, i + 1);
        return true;
    }
    return false;
}

Status codec_number(Codec *codec, void *field, size_t width_bytes, uint64_t limit) {
    if (!codec->is_reading) return write_number(codec, get_fixed(field, width_bytes));
    uint64_t number;
    TRY(CODEC_REQUIRE(codec, read_number(&codec->unread, &number) && number <= limit, "number"));
    put_fixed(field, width_bytes, number);
    return STATUS_OK;
}

/* The sign moves to the lowest bit, so that small negative numbers stay short. */
Status codec_signed(Codec *codec, int64_t *field) {
    uint64_t folded = codec->is_reading ? 0 : (uint64_t)*field << 1 ^ -(uint64_t)(*field < 0);
    TRY(CODE_NUMBER(codec, folded, UINT64_MAX));
    if (codec->is_reading) *field = (int64_t)(folded >> 1 ^ -(folded & 1));
    return STATUS_OK;
}

static Status code_bytes(Codec *codec, Text *bytes) {
    if (!codec->is_reading) return string_append(codec->arena, &codec->written, bytes->bytes, bytes->length);
    TRY(CODEC_REQUIRE(codec, bytes->length <= codec->unread.length, "length"));
    bytes->bytes = codec->unread.bytes;
    text_advance(&codec->unread, bytes->length);
    return STATUS_OK;
}

Status codec_fixed(Codec *codec, void *field, size_t width_bytes) {
    if (!codec->is_reading) return string_append(codec->arena, &codec->written, field, width_bytes);
    TRY(CODEC_REQUIRE(codec, width_bytes <= codec->unread.length, "length"));
    memcpy(field, codec->unread.bytes, width_bytes);
    text_advance(&codec->unread, width_bytes);
    return STATUS_OK;
}

Status codec_text(Codec *codec, Text *field) {
    TRY(CODE_NUMBER(codec, field->length, MAX_TEXT_BYTES));
    return code_bytes(codec, field);
}

Status codec_string_in(Codec *codec, Arena *arena, const char **field) {
    Text text = codec->is_reading || *field == NULL ? EMPTY_TEXT : text_from_string(*field);
    size_t size_bytes = *field != NULL ? text.length + 1 : 0;
    TRY(CODE_NUMBER(codec, size_bytes, MAX_TEXT_BYTES));
    if (size_bytes == 0) return STATUS_OK;
    text.length = size_bytes - 1;
    TRY(code_bytes(codec, &text));
    TRY(CODEC_REQUIRE(codec, memchr(text.bytes, 0, text.length) == NULL && utf8_is_valid(text), "string"));
    return codec->is_reading ? ALLOCATED(*field = arena_copy_string(arena, text.bytes, text.length)) : STATUS_OK;
}

Status codec_string(Codec *codec, char **field) {
    const char *string = *field;
    TRY(codec_string_in(codec, codec->arena, &string));
    if (!codec->is_reading || string == NULL) return STATUS_OK;
    return ALLOCATED(*field = memory_copy_string(codec->arena->budget, string, codec->arena->error));
}

Status codec_allocate(Codec *codec, void *block_address, size_t size_bytes) {
    if (!codec->is_reading) return STATUS_OK;
    return memory_resize_zeroed(codec->arena->budget, block_address, size_bytes, codec->arena->error);
}

/* Types. */

enum { MARK_ACTS_AS_DECIMAL = 1, MARK_IGNORES_TRAILING_BLANKS = 2, MARK_HAS_FREE_SCALE = 4, ALL_MARKS = 7 };

static Status code_type(Codec *codec, TypeTable *types, Type *field, uint32_t depth);

/* Casts act on a modifier without asking for the type's id. */
static bool has_proper_modifiers(Type type) {
    if (!type_has_seconds(type) && type.dropped_digits != 0) return false;
    if (!type_is_numeric(type) && type.acts_as_decimal) return false;
    if (type.id != TYPE_VARCHAR && (type.max_characters != 0 || type.ignores_trailing_blanks)) return false;
    return type.id == TYPE_DECIMAL ? type.precision > 0 : type.precision == 0 && !type.has_free_scale;
}

static Status code_scalar_part(Codec *codec, Type *type) {
    uint8_t dropped_digits = type->dropped_digits;
    uint8_t marks = type->acts_as_decimal * MARK_ACTS_AS_DECIMAL + type->has_free_scale * MARK_HAS_FREE_SCALE +
                    type->ignores_trailing_blanks * MARK_IGNORES_TRAILING_BLANKS;
    TRY(CODE_NUMBER(codec, type->id, TYPE_TIMESTAMPTZ));
    TRY(CODE_NUMBER(codec, type->precision, MAX_DECIMAL_PRECISION));
    TRY(CODE_NUMBER(codec, type->scale, type->precision));
    TRY(CODE_NUMBER(codec, dropped_digits, MAX_SECOND_DIGITS));
    TRY(CODE_NUMBER(codec, marks, ALL_MARKS));
    TRY(CODE_NUMBER(codec, type->max_characters, INT32_MAX));
    type->dropped_digits = dropped_digits;
    type->acts_as_decimal = marks & MARK_ACTS_AS_DECIMAL;
    type->ignores_trailing_blanks = marks & MARK_IGNORES_TRAILING_BLANKS;
    type->has_free_scale = marks & MARK_HAS_FREE_SCALE;
    return CODEC_REQUIRE(codec, has_proper_modifiers(*type), "type");
}

static bool has_proper_members(const CompoundType *compound) {
    bool is_enum = compound->id == TYPE_ENUM, has_names = is_enum || compound->id == TYPE_STRUCT;
    for (uint32_t i = 0; i < compound->member_count; i++) {
        const TypeMember *member = &compound->members[i];
        if ((member->name != NULL) != has_names || (is_enum && member->type.id != TYPE_NULL)) return false;
    }
    if (compound->is_record && compound->id != TYPE_STRUCT) return false;
    if (!has_names) return compound->member_count == (compound->id == TYPE_MAP ? 2 : 1) && compound->name == NULL;
    return is_enum || compound->member_count > 0;
}

static Status code_compound(Codec *codec, TypeTable *types, Type *type, uint32_t depth) {
    CompoundType draft = type_is_compound(*type) ? *type->compound : (CompoundType){.id = type->id};
    TRY(CODEC_REQUIRE(codec, depth < MAX_TYPE_DEPTH, "type"));
    TRY(codec_string_in(codec, codec->arena, &draft.name));
    TRY(codec_string_in(codec, codec->arena, &draft.schema));
    TRY(CODE_FLAG(codec, draft.is_record));
    TRY(CODE_COUNT(codec, draft.member_count));
    if (codec->is_reading) TRY(ARENA_ARRAY(codec->arena, draft.members, draft.member_count));
    for (uint32_t i = 0; i < draft.member_count; i++) {
        TypeMember *member = (TypeMember *)&draft.members[i];
        TRY(codec_string_in(codec, codec->arena, &member->name));
        if (draft.id != TYPE_ENUM) TRY(code_type(codec, types, &member->type, depth + 1));
    }
    TRY(CODEC_REQUIRE(codec, has_proper_members(&draft), "type"));
    return codec->is_reading ? type_table_restore(types, draft, type, codec->arena->error) : STATUS_OK;
}

static Status code_type(Codec *codec, TypeTable *types, Type *field, uint32_t depth) {
    Type type = codec->is_reading ? (Type){0} : *field;
    TRY(code_scalar_part(codec, &type));
    if (type_is_nested(type) || type.id == TYPE_ENUM) TRY(code_compound(codec, types, &type, depth));
    if (codec->is_reading) *field = type;
    return STATUS_OK;
}

Status codec_type(Codec *codec, TypeTable *types, Type *field) { return code_type(codec, types, field, 0); }
