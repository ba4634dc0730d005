/* exec/functions/text/blob.h: the functions of BLOBs. Positions count bytes: from 1, but from 0 for a single byte or
 * bit. */
#pragma once

#include "exec/functions/registry.h"

enum { UNIT_BYTE = 8, UNIT_BIT = 1 }; /* in bits */
enum { DIGEST_SHA256, DIGEST_SHA384, DIGEST_SHA512 };

RowKernel blob_substring, blob_position, blob_overlay, blob_trim, blob_get, blob_set, blob_count_bits, blob_digest;
/* The variant is a BlobEncoding, unless a second argument names one. */
RowKernel blob_to_digits, blob_from_digits, blob_to_capital_hex;
RowKernel blob_decode_text, blob_encode_text;
