/* base/convert/label.h: an enum's values and their labels. */
#pragma once

#include "base/error.h"
#include "base/values/value.h"

uint32_t label_find(Type type, Text label); /* its value, or the number of labels */
MUST_CHECK Status label_parse(Type type, Text label, Value *out, Error *error);

/* The text lasts as long as the type. */
static inline Text label_of(Type type, int64_t value) { return text_from_string(type.compound->members[value].name); }
