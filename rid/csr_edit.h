/* rid/csr_edit.h: changes a built index in place, at a cost that depends on the lists it touches and not on the index.
 *
 *   begins[p]        ends[p]    limits[p]
 *   | p's entries    | slack    | another list, or a hole that a moved list left behind
 *
 * A list that outgrows its limit moves to the end of the entries. No list's room ever shrinks, so an edit can always be
 * taken back without allocating. A limit of 0 stands for the list's end, so that the first edit need not write them
 * all.
 *
 * Lists stay in the order that csr_build gives them, with one exception. Making room in the middle of a hub's list
 * would cost as much as its degree, so new entries wait at its end, and one merge later puts many of them in place. The
 * list has the right members all along, which is all that changes ask of it; a query calls csr_finish_sorting first. */
#pragma once

#include "rid/csr.h"

typedef struct CsrEntry {
    Rid parent, neighbour, child; /* the neighbour is RID_NONE in a plain index */
} CsrEntry;

/* The functions below take entries in this order. */
void csr_sort_entries(CsrEntry *entries, size_t count);

/* Whether building the index again from `slot_count` child slots beats making this many edits. It also does once holes
 * and slack have come to outweigh the entries. */
bool csr_prefers_rebuild(const Csr *csr, size_t edit_count, Rid slot_count);

/* Call it before any edit, with the entries that will be added. Whether it fails or not, every list keeps its entries.
 */
MUST_CHECK Status csr_reserve(Worker *worker, Csr *csr, const CsrEntry *entries, size_t count);
void csr_add_entries(Csr *csr, const CsrEntry *entries, size_t count);
void csr_remove_entries(Csr *csr, const CsrEntry *entries, size_t count); /* they must be there */

/* Puts the waiting entries in their places. Unlike an edit, readers may call it, any number at once: each returns when
 * the lists are in order, and they stay so until the next edit. */
void csr_finish_sorting(Csr *csr);
