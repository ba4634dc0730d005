/* base/values/type.h: SQL types, and the four forms that their values take while a query runs. */
#pragma once

#include "base/common.h"

/* The database file holds these numbers, but for the last. */
typedef enum {
    TYPE_NULL,    /* of a bare NULL; becomes any other type */
    TYPE_BOOLEAN, /* 0 or 1 */
    TYPE_SMALLINT,
    TYPE_INTEGER,
    TYPE_BIGINT,
    TYPE_DECIMAL, /* the value times 10^scale */
    TYPE_REAL,    /* a double that a float can hold exactly */
    TYPE_DOUBLE,
    TYPE_VARCHAR,   /* valid UTF-8 */
    TYPE_DATE,      /* days since 1970-01-01 */
    TYPE_TIME,      /* microseconds since midnight */
    TYPE_TIMESTAMP, /* microseconds since 1970-01-01 00:00, on a clock of no particular zone */
    TYPE_INTERVAL,  /* packed so that it orders as a Wide; see base/values/datetime.h */
    TYPE_UUID,      /* the 128 bits with the top one flipped, so that it orders as a Wide */
    TYPE_LIST,      /* these three are nested: their values are made of others; see base/values/nested.h */
    TYPE_STRUCT,
    TYPE_MAP,
    TYPE_BLOB,        /* any bytes */
    TYPE_JSON,        /* a valid document, as it was written */
    TYPE_JSONB,       /* a parsed document, as bytes that order as PostgreSQL orders documents */
    TYPE_ENUM,        /* the position of a label among the members of its description */
    TYPE_TIMESTAMPTZ, /* an instant, held as a TIMESTAMP is, and read and shown in the connection's time zone */
    TYPE_FRACTION,    /* of no column or output: it only passes between the operators of exec/functions/quotient.h */
} TypeId;

enum { MAX_DECIMAL_PRECISION = 38, MAX_NARROW_DECIMAL_PRECISION = 18, MAX_SECOND_DIGITS = 6, MAX_TEXT_BYTES = 1 << 30 };

typedef struct CompoundType CompoundType;

/* A type is a small value that is copied freely. Compare two with type_equals, never by their bytes. */
typedef struct {
    uint8_t id;                 /* a TypeId */
    uint8_t precision, scale;   /* of a DECIMAL */
    uint8_t dropped_digits : 3; /* of a TIME, TIMESTAMP or INTERVAL: how many of the six after the point are always 0 */
    /* Set on a DOUBLE or an integer that PostgreSQL would call NUMERIC, such as a quotient of decimals or a field of a
     * date. It computes as a decimal does (exec/functions/quotient.h). A statement's outputs never have the mark. */
    bool acts_as_decimal : 1;
    /* These two keep how a type was declared. Such a type holds its values as it would without the mark. */
    bool ignores_trailing_blanks : 1; /* a VARCHAR that is a CHAR(n) */
    bool has_free_scale : 1;          /* a DECIMAL that is a NUMERIC without a precision */
    uint32_t max_characters;          /* of a VARCHAR(n); 0 for no limit */
    const CompoundType *compound;     /* NULL for a type that needs no description */
} Type;

/* These bound every walk over a type, which therefore need check neither the stack nor for interrupts. */
enum {
    MAX_TYPE_DEPTH = 64,      /* INTEGER[] has a depth of 1, and INTEGER[][] of 2 */
    MAX_TYPE_MEMBERS = 10000, /* of a type and of all the types inside it together */
};

typedef struct {
    const char *name; /* of a structure's field, or an enum's label; NULL in a list or map */
    Type type;
} TypeMember;

/* What a compound type is made of. A list has one member, its element; a map has two, its key and its value; and a
 * structure has one for each field. Only catalog/type_table.h makes these. They never change and last until the
 * database is closed, and equal types of one database share the same one. */
struct CompoundType {
    TypeId id;
    const char *name;     /* given by the user; NULL for a type that is known by its members alone */
    const char *schema;   /* what must be written before the name, or NULL */
    const char *spelling; /* in SQL: the name, or else `INTEGER[]`, `STRUCT(a DATE)` or `MAP(VARCHAR, REAL)` */
    const TypeMember *members;
    uint32_t member_count;
    const uint32_t *label_order; /* of an enum: the positions of its labels, in the order of their bytes */
    uint32_t depth, total_member_count;
    bool is_record; /* a structure that PostgreSQL has too: one of a named type, or a row as a value */
    bool has_twins; /* see base/values/twins.h */
};

/* Equality, order and hashing depend on the form alone, so operators know nothing of SQL types. */
typedef enum { FORM_INTEGER, FORM_DOUBLE, FORM_WIDE, FORM_TEXT } Form;

static inline Type type_of(TypeId id) { return (Type){.id = (uint8_t)id}; }

static inline Type type_acting_as_decimal(TypeId id) { return (Type){.id = (uint8_t)id, .acts_as_decimal = true}; }

static inline Type type_decimal(int precision, int scale) {
    return (Type){.id = TYPE_DECIMAL, .precision = (uint8_t)precision, .scale = (uint8_t)scale};
}

static inline Type type_bare_numeric(int scale) {
    return (Type){
        .id = TYPE_DECIMAL, .precision = MAX_DECIMAL_PRECISION, .scale = (uint8_t)scale, .has_free_scale = true};
}

static inline Form type_form(Type type) {
    switch (type.id) {
    case TYPE_REAL:
    case TYPE_DOUBLE: return FORM_DOUBLE;
    case TYPE_VARCHAR:
    case TYPE_LIST:
    case TYPE_STRUCT:
    case TYPE_MAP:
    case TYPE_BLOB:
    case TYPE_JSON:
    case TYPE_JSONB: return FORM_TEXT;
    case TYPE_INTERVAL:
    case TYPE_FRACTION:
    case TYPE_UUID: return FORM_WIDE;
    case TYPE_DECIMAL: return type.precision > MAX_NARROW_DECIMAL_PRECISION ? FORM_WIDE : FORM_INTEGER;
    default: return FORM_INTEGER;
    }
}

static inline size_t form_bytes(Form form) { return form == FORM_INTEGER || form == FORM_DOUBLE ? 8 : 16; }
static inline bool type_is_compound(Type type) { return type.compound != NULL; }
static inline bool type_is_nested(Type type) { return type.id >= TYPE_LIST && type.id <= TYPE_MAP; }
/* Whether base/convert/convert.h reads and prints it with no more than a small buffer. */
static inline bool type_is_plain(Type type) { return type.id <= TYPE_UUID || type.id == TYPE_FRACTION; }
/* Whether any text is a value of it, unchanged. */
static inline bool type_is_free_text(Type type) {
    return type.id == TYPE_VARCHAR && type.max_characters == 0 && !type.ignores_trailing_blanks;
}
static inline bool type_is_record(Type type) { return type.id == TYPE_STRUCT && type.compound->is_record; }
static inline Type type_member(Type type, uint32_t index) { return type.compound->members[index].type; }
static inline bool type_is_integer(Type type) { return type.id >= TYPE_SMALLINT && type.id <= TYPE_BIGINT; }
static inline bool type_is_numeric(Type type) { return type.id >= TYPE_SMALLINT && type.id <= TYPE_DOUBLE; }
static inline bool type_is_timestamp(Type type) { return type.id == TYPE_TIMESTAMP || type.id == TYPE_TIMESTAMPTZ; }
/* Whether it may be declared with a number of digits after the seconds' point. */
static inline bool type_has_seconds(Type type) {
    return type_is_timestamp(type) || type.id == TYPE_TIME || type.id == TYPE_INTERVAL;
}
static inline bool type_is_moment(Type type) { return type.id == TYPE_DATE || type_is_timestamp(type); }

uint32_t type_find_field(Type structure, const char *name); /* its position, or the number of fields */

bool type_equals(Type left, Type right);
/* Whether equal values of the two types have equal representations, so that they compare without a cast. */
bool type_shares_representation(Type left, Type right);
/* What a result or a listing says that the type is: how its values are held rather than how it was declared. Under UTC
 * a TIMESTAMPTZ does not differ from a TIMESTAMP. */
Type type_as_reported(Type type, bool is_utc);

typedef struct {
    char text[96];
} TypeName;
/* For messages: as SQL spells it, "DECIMAL(9,2)", but a long compound type is cut short with "...". */
TypeName type_name(Type type);
/* The whole spelling, which lies in the buffer or lasts as long as the type. */
const char *type_spell(Type type, TypeName *buffer);
