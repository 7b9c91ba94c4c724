/* The loops of product.h for one width: it sets FUNCTION, BYTES and VECTORS. */
#define T double
#include "product_template.h"
#undef T
#define T float
#include "product_template.h"
#undef T

#define LOOP_NAMED(bytes) loop_##bytes
#define LOOP(bytes) LOOP_NAMED(bytes)
static const Loop LOOP(BYTES) = {
    BYTES, BYTES * VECTORS, JOIN(gram, double, BYTES), JOIN(gram, float, BYTES)};

#undef FUNCTION
#undef BYTES
#undef VECTORS
