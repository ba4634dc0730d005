/* graph/algorithms.h: the table functions that compute a value for each vertex of a property graph. They work on all
 * threads, and give the same result on any number of them. */
#pragma once

#include "exec/table_function.h"

extern const TableFunction pagerank_function, weak_components_function, strong_components_function,
    triangle_counts_function, clustering_coefficients_function, core_numbers_function, label_propagation_function,
    louvain_function, betweenness_function;
