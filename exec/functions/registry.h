/* exec/functions/registry.h: an entry in the table of scalar functions, and what its implementation has to work with.
 * CONTRIBUTING.md shows how to add one. */
#pragma once

#include "base/values/decimal.h"
#include "exec/function.h"

/* What an argument may be. The binder casts it as far as the comment says. */
typedef enum {
    TAKES_NOTHING, /* ends the list */
    TAKES_ANY,     /* as it is */
    TAKES_PRINTED, /* any type, cast to text */
    TAKES_BOOLEAN,
    TAKES_INTEGER, /* of any width, or a DECIMAL without a fraction, cast to BIGINT */
    TAKES_NUMBER,  /* any numeric type, as it is */
    TAKES_DOUBLE,  /* any numeric type, cast to DOUBLE */
    TAKES_TEXT,
    TAKES_DATE,
    TAKES_TIME,
    TAKES_TIMESTAMP,   /* or a DATE or TIMESTAMPTZ, cast to it; under UTC the latter needs no cast */
    TAKES_TIMESTAMPTZ, /* or a DATE or TIMESTAMP, likewise */
    TAKES_INTERVAL,
    TAKES_TEMPORAL, /* any of the last five, as it is */
    TAKES_LIST,     /* these three as they are; the entry's hook settles the type of a NULL or a quoted literal */
    TAKES_STRUCT,
    TAKES_MAP,
    TAKES_BLOB,
    TAKES_JSON, /* or a text, cast to it */
    TAKES_JSONB,
    /* Flags. */
    TAKES_OPTIONAL = 0x40, /* the call may end before this argument */
    TAKES_REPEATED = 0x80, /* any number more may follow */
} Takes;

enum { MAX_LISTED_PARAMETERS = 7 };

typedef struct FunctionEntry FunctionEntry;

/* A call whose entry is chosen and whose arguments are cast. */
typedef struct {
    Worker *worker;
    const FunctionEntry *entry;
    Expression **arguments; /* a copy, which may be changed */
    uint32_t argument_count;
    int32_t position_bytes;
} CallSite;

typedef Status Kernel(Call *call);
/* Computes one row of the result. Unless the function handles NULLs, it never sees a row with a NULL argument. */
typedef Status RowKernel(Call *call, uint32_t row);
/* Makes the expression, for a function whose result type or implementation depends on its arguments. */
typedef Status BindHook(CallSite *site, Expression **out);

struct FunctionEntry {
    Function function; /* first, so that a call leads back to its entry */
    const char *signature, *description;
    const char *alias_of; /* if set, the rest is that of another name */
    /* Set for a function that gives rows. It computes them as a list, and this names the column of its elements. */
    const char *set_column;
    RowKernel *row_kernel;
    BindHook *bind;
    double (*math)(double); /* for math_apply */
    int variant;            /* tells apart the entries that share an implementation */
    uint8_t parameters[MAX_LISTED_PARAMETERS + 1];
    uint8_t result; /* a TypeId */
};

/* The functions of one topic. Several entries may have one name, also in different tables; of those that fit a call
 * equally well, the first is chosen. */
typedef struct {
    const FunctionEntry *entries;
    size_t count;
} FunctionTable;

extern const FunctionTable *const function_tables[]; /* ends with NULL */

/* An operator in two versions: one that may fail, and one for operands that are known not to make it. */
#define FUNCTION_VERSIONS(symbol, function, ...)                                             \
    {                                                                                        \
        {.name = (symbol), .kernel = (function), .cost = __VA_ARGS__}, {                     \
            .name = (symbol), .kernel = (function), .never_fails = true, .cost = __VA_ARGS__ \
        }                                                                                    \
    }

/* Makes a call of `function` with the site's arguments. */
MUST_CHECK Status call_site_make(const CallSite *site, const Function *function, Type type, Expression **out);
/* Makes that call, or its value if the arguments are all constants. */
MUST_CHECK Status call_site_finish(const CallSite *site, const Function *function, Type type, Expression **out);
/* The same with the function of the site's entry. */
MUST_CHECK Status call_site_finish_entry(const CallSite *site, Type type, Expression **out);
MUST_CHECK Status call_site_cast(CallSite *site, uint32_t argument, Type type);
MUST_CHECK Status call_site_list_type(const CallSite *site, Type element, Type *out);

/* Kernels. */

Kernel call_each_row; /* runs the entry's row_kernel */
MUST_CHECK Status call_rows(Call *call, RowKernel *kernel);

/* Only for calls whose Function is that of an entry. */
static inline const FunctionEntry *call_entry(const Call *call) {
    return (const FunctionEntry *)call->expression->function;
}
static inline int call_variant(const Call *call) { return call_entry(call)->variant; }

static inline bool call_has(const Call *call, uint32_t argument) { return argument < call->expression->argument_count; }
static inline Type call_type(const Call *call, uint32_t argument) {
    return call->expression->arguments[argument]->type;
}
static inline int64_t call_integer(const Call *call, uint32_t argument, uint32_t row) {
    return call->arguments[argument].integers[row];
}
static inline double call_real(const Call *call, uint32_t argument, uint32_t row) {
    return call->arguments[argument].reals[row];
}
static inline Wide call_wide(const Call *call, uint32_t argument, uint32_t row) {
    return call->arguments[argument].wides[row];
}
static inline Text call_text(const Call *call, uint32_t argument, uint32_t row) {
    return call->arguments[argument].texts[row];
}

/* The integer in an integer or a DECIMAL of either form. */
static inline Wide call_exact(const Call *call, uint32_t argument, uint32_t row) {
    return call->arguments[argument].form == FORM_WIDE ? call_wide(call, argument, row)
                                                       : call_integer(call, argument, row);
}

static inline int64_t call_integer_or(const Call *call, uint32_t argument, uint32_t row, int64_t otherwise) {
    return call_has(call, argument) ? call_integer(call, argument, row) : otherwise;
}

static inline Text call_text_or(const Call *call, uint32_t argument, uint32_t row, const char *otherwise) {
    return call_has(call, argument) ? call_text(call, argument, row) : text_from_string(otherwise);
}

/* A row kernel ends with one of these. */

static inline Status return_integer(Call *call, uint32_t row, int64_t value) {
    call->result.integers[row] = value;
    return STATUS_OK;
}

static inline Status return_real(Call *call, uint32_t row, double value) {
    call->result.reals[row] = value;
    return STATUS_OK;
}

static inline Status return_text(Call *call, uint32_t row, Text value) {
    call->result.texts[row] = value;
    return STATUS_OK;
}

static inline Status return_built(Call *call, uint32_t row, const StringBuilder *string) {
    return return_text(call, row, string->bytes == NULL ? EMPTY_TEXT : (Text){string->bytes, string->length_bytes});
}

MUST_CHECK Status return_copy(Call *call, uint32_t row, Text value);
MUST_CHECK Status return_null(Call *call, uint32_t row);
MUST_CHECK Status call_fail_out_of_range(const Call *call);
#define CALL_FAIL(call, sqlstate, ...) \
    FAIL_AT((call)->worker->error, sqlstate, (call)->expression->position_bytes, __VA_ARGS__)

/* Checks the range of the result's type. */
static ALWAYS_INLINE Status return_exact(Call *call, uint32_t row, Wide value) {
    Value result;
    if (UNLIKELY(!decimal_set(call->expression->type, value, &result))) return call_fail_out_of_range(call);
    if (call->result.form == FORM_INTEGER) return return_integer(call, row, (int64_t)value);
    call->result.wides[row] = value;
    return STATUS_OK;
}

/* These make text in the scratch arena, and refuse to pass MAX_TEXT_BYTES. The first makes it the row's result. */
MUST_CHECK Status call_allocate_text(Call *call, uint32_t row, size_t length_bytes, char **out);
MUST_CHECK Status call_append(Call *call, StringBuilder *string, Text text);
MUST_CHECK Status call_append_spaces(Call *call, StringBuilder *string, int64_t count); /* none if it is negative */

/* Compiles a pattern, or gives what it gave last time if the pattern and options are the same. The compiler allocates
 * in `arena` and may borrow the two texts. Uses call->state. */
typedef Status PatternCompiler(Call *call, Arena *arena, Text pattern, Text options, void **out);
MUST_CHECK Status call_compile(Call *call, PatternCompiler *compile, Text pattern, Text options, void **out);
/* What call_compile gave last at this call site, or NULL. */
void *call_last_compiled(const Call *call);
