/* exec/pipeline/pile.h: gathers batches of parallel arrays from several threads into one array each. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

typedef struct Pile Pile;

/* `widths` has each array's element size in bytes, and must outlive the pile. */
MUST_CHECK Status pile_create(Worker *worker, const uint8_t *widths, uint32_t array_count, Pile **out);
/* Copies the arrays. One that is NULL stands for zeros. *copies, if asked for, may be changed until pile_finish. */
MUST_CHECK Status pile_add(Pile *pile, Worker *worker, const void *const *arrays, uint32_t row_count, uint64_t sequence,
                           void ***copies);
/* Joins the batches in order of sequence. An array that was NULL in all of them is NULL. */
MUST_CHECK Status pile_finish(Pile *pile, Worker *worker, void ***arrays, size_t *row_count);

/* A vector is two arrays of a pile: its values and its NULL flags. */
void pile_describe_vector(Form form, uint8_t widths[static 2]);
void pile_split_vectors(const Vector *vectors, uint32_t count, const void **arrays);
MUST_CHECK Status pile_own_texts(Worker *worker, const Vector *vectors, uint32_t count, void **copies,
                                 uint32_t row_count);
