/* optimizer/adaptive/access/collisions.h: the share of pairs of rows that are equal in two columns which no index
 * counts.
 *
 * Distinct counts miss popular values, and those can make a join a thousand times larger. So the equal pairs between
 * two random samples are counted. A few times the square root of the rows is enough for that, even if each value occurs
 * once. */
#pragma once

#include "optimizer/adaptive/access/estimate.h"

/* Fills estimates->collisions, once, for the large relations of a graph that has an order to choose. */
MUST_CHECK Status collisions_estimate(Estimates *estimates);
