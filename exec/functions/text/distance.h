/* exec/functions/text/distance.h: how far apart two texts are, counted in characters. */
#pragma once

#include "exec/functions/registry.h"

/* (source, target[, insertion, deletion, substitution][, limit]) */
RowKernel text_levenshtein;
RowKernel text_hamming, text_jaro_winkler, text_soundex, text_soundex_difference;
