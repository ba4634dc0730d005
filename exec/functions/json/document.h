/* exec/functions/json/document.h: one view of JSON and JSONB, for the functions that serve both. */
#pragma once

#include "base/json/escape.h"
#include "base/json/jsonb.h"
#include "exec/functions/registry.h"

/* A document, or a value inside one. */
typedef struct {
    Text bytes;     /* a node of JSONB, or else valid text with no blanks around it */
    bool is_parsed; /* the former */
} Json;

MUST_CHECK Status json_open(Arena *arena, Type type, Text value, Json *out);
JsonKind json_kind(Json json);

/* A walk over an array's elements or an object's members. */
typedef struct {
    JsonbMembers parsed;
    JsonScanner scanner;
    bool has_keys;
    size_t count;   /* of the members reached so far */
    JsonString key; /* these two are those of the last */
    Json member;
} JsonWalk;

JsonWalk json_walk(Json container);
bool json_walk_next(JsonWalk *walk);
size_t json_count(Json container);

/* These replace *json by one of its members. If there is none, its bytes become empty. */
MUST_CHECK Status json_enter_key(Arena *arena, Json *json, Text key);
void json_enter_index(Json *json, int64_t index); /* from 0, or from the end if it is negative */
/* By a step of a path, which is an index if it meets an array. */
MUST_CHECK Status json_enter_step(Arena *arena, Json *json, Text step);
bool json_read_index(Text step, int64_t *out);

static inline bool json_is_missing(Json json) { return json.bytes.length == 0; }

/* Makes it a value of its own type, or a VARCHAR, for which a string loses its quotes and null is NULL. */
MUST_CHECK Status json_close(Worker *worker, Arena *arena, Json json, Type type, Value *out);
/* Its JSON text. */
MUST_CHECK Status json_spell(Worker *worker, Arena *arena, Json json, Text *out);

/* For row kernels. */

/* Runs the entry's row kernel with a scratch arena that is emptied after each row, since the work on a document can
 * take far more memory than its result. */
Kernel json_each_row;

MUST_CHECK static inline Status call_json(Call *call, uint32_t argument, uint32_t row, Json *out) {
    return json_open(call->worker->scratch, call_type(call, argument), call_text(call, argument, row), out);
}

MUST_CHECK static inline Status call_jsonb(Call *call, uint32_t argument, uint32_t row, Text *node) {
    return jsonb_open(call->worker->scratch, call_text(call, argument, row), node);
}

MUST_CHECK Status return_json(Call *call, uint32_t row, Json json); /* NULL if it is missing */
MUST_CHECK static inline Status return_jsonb(Call *call, uint32_t row, Text node) {
    return return_json(call, row, (Json){node, true});
}

/* The texts in an argument that is a list of them, of any number of dimensions. */
typedef LIST(Value) JsonSteps;
MUST_CHECK Status call_steps(Call *call, uint32_t argument, uint32_t row, JsonSteps *out);
