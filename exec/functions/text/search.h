/* exec/functions/text/search.h: finds one text in another. */
#pragma once

#include "base/values/value.h"

/* The first occurrence of the needle, or NULL. An empty needle is found at the start. Takes linear time. */
const char *text_search(const char *haystack, size_t length, Text needle, bool use_avx2);
