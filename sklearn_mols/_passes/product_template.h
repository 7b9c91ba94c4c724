/* The body of product.h for one number type T and one width. */

typedef T NAMED(vector) __attribute__((vector_size(BYTES), aligned(4)));
#define V NAMED(vector)
#define LANES ((ptrdiff_t)(BYTES / sizeof(T)))
/* A batch takes VECTORS vectors or, if it is small, this many. */
#define FEWER (VECTORS * 2 / 3)

/* sums[c] += (x[:, c] - origin[c]) @ W for four columns of x, `step` apart. A row of W
   is `vectors` vectors, and with the four columns they fill the registers. The
   next call reads `ahead` numbers further on. */
FUNCTION INLINE void NAMED(four_columns)(
    const T *x, ptrdiff_t stride, ptrdiff_t step, ptrdiff_t ahead, ptrdiff_t rows,
    const V *W, const T *origin, V *sums, const int vectors, const int shifted)
{
    V total[4][VECTORS] = {{{0}}};
    for (ptrdiff_t i = 0; i < rows; i++, x += stride, W += vectors) {
        __builtin_prefetch(x + ahead + (step == 1 ? 0 : (i & 3) * step), 0, 2);
        UNROLL for (int c = 0; c < 4; c++) {
            T value = shifted ? x[c * step] - origin[c] : x[c * step];
            UNROLL for (int v = 0; v < vectors; v++)
                total[c][v] += value * W[v];
        }
    }
    UNROLL for (int c = 0; c < 4; c++)
        UNROLL for (int v = 0; v < vectors; v++)
            sums[c * vectors + v] += total[c][v];
}

/* The same for a panel of n >= 4 columns, in the order that X is stored. A last
   group that is not full overlaps the one before it, and has its own sums. */
FUNCTION INLINE void NAMED(panel)(
    const Table *table, const T *x, ptrdiff_t m, ptrdiff_t n, const V *W,
    const T *origin, V *sums, const int vectors, const int shifted)
{
    ptrdiff_t down = table->row_stride, across = table->column_stride;
    if (across == 1) {
        for (ptrdiff_t i = 0; i < m; i += 16)
            for (ptrdiff_t j = 0; j < n; j += 4) {
                ptrdiff_t first = SMALLER(j, n - 4);
                NAMED(four_columns)(
                    x + i * down + first, down, 1, 16 * down, SMALLER(16, m - i),
                    W + i * vectors, origin + first, sums + j * vectors, vectors, shifted);
            }
    } else {
        /* Short runs keep the rounding of float sums small. */
        for (ptrdiff_t j = 0; j < n; j += 4)
            for (ptrdiff_t i = 0; i < m; i += 256) {
                ptrdiff_t first = SMALLER(j, n - 4);
                NAMED(four_columns)(
                    x + i + first * across, 1, across, 4 * across, SMALLER(256, m - i),
                    W + i * vectors, origin + first, sums + j * vectors, vectors, shifted);
            }
    }
}

/* W = the centred, weighted, unit-norm X[top:top + m, J]. Its column sums go to `totals`. */
FUNCTION void NAMED(gather)(const Table *table, const ptrdiff_t *J, ptrdiff_t count,
                        ptrdiff_t top, ptrdiff_t m, ptrdiff_t width, T *W, double *totals)
{
    ptrdiff_t offset[VECTORS * LANES];
    double shift[VECTORS * LANES], remainder[VECTORS * LANES], scale[VECTORS * LANES];
    for (ptrdiff_t b = 0; b < width; b++) {
        ptrdiff_t j = J[b < count ? b : 0];
        offset[b] = j * table->column_stride;
        shift[b] = table->shift[j];
        remainder[b] = table->remainder[j];
        scale[b] = table->inverse_scales[j];
        totals[b] = 0;
    }
    for (ptrdiff_t i = 0; i < m; i++) {
        const T *row = (const T *)table->X + (top + i) * table->row_stride;
        double weight = table->weights[top + i];
        SIMD()
        for (ptrdiff_t b = 0; b < width; b++) {
            T value = ((row[offset[b]] - shift[b]) - remainder[b]) * weight * scale[b];
            W[i * width + b] = value;
            totals[b] += value;
        }
    }
}

/* The same for columns first, first + 1, ... of a given matrix. */
FUNCTION void NAMED(copy)(const Left *given, ptrdiff_t first, ptrdiff_t count, ptrdiff_t top,
                      ptrdiff_t m, ptrdiff_t width, T *W, double *totals)
{
    memset(totals, 0, width * sizeof(double));
    for (ptrdiff_t i = 0; i < m; i++) {
        const double *row = given->W + (top + i) * given->row_stride;
        for (ptrdiff_t b = 0; b < width; b++) {
            T value = b < count ? row[(first + b) * given->column_stride] : 0;
            W[i * width + b] = value;
            totals[b] += value;
        }
    }
}

/* A Multiply. */
FUNCTION int NAMED(gram)(const Table *table, const Left *given, ptrdiff_t top, ptrdiff_t bottom,
                     ptrdiff_t left, ptrdiff_t right, double *out, ptrdiff_t pitch)
{
    ptrdiff_t count = given->count;
    ptrdiff_t band = SMALLER(BAND, bottom - top), span = SMALLER(PANEL, right - left) + 8;
    char *memory = malloc((band + span) * VECTORS * sizeof(V) + 64);
    if (!memory)
        return 0;
    V *W = (V *)(memory + 64 - (size_t)memory % 64), *sums = W + VECTORS * band;
    double totals[VECTORS * LANES], rest[PANEL + 4];
    T origin[PANEL + 4];

    for (ptrdiff_t i = top; i < bottom; i += band)
        for (ptrdiff_t done = 0; done < count; done += VECTORS * LANES) {
            ptrdiff_t m = SMALLER(band, bottom - i), some = SMALLER(VECTORS * LANES, count - done);
            ptrdiff_t width = (some > FEWER * LANES ? VECTORS : FEWER) * LANES, n;
            if (given->J)
                NAMED(gather)(table, given->J + done, some, i, m, width, (T *)W, totals);
            else
                NAMED(copy)(given, done, some, i, m, width, (T *)W, totals);

            for (ptrdiff_t j = left; j < right; j += n) {
                const T *x = (const T *)table->X + i * table->row_stride + j * table->column_stride;
                n = right - j < PANEL + 4 ? right - j : PANEL;
                for (ptrdiff_t c = 0; c < n; c++) {
                    origin[c] = table->shifted ? table->shift[j + c] : 0;
                    rest[c] = (table->shift[j + c] - origin[c]) + table->remainder[j + c];
                }
                memset(sums, 0, (n + 3) * width * sizeof(T));
                if (width == VECTORS * LANES && !table->shifted)
                    NAMED(panel)(table, x, m, n, W, origin, sums, VECTORS, 0);
                else if (width == VECTORS * LANES)
                    NAMED(panel)(table, x, m, n, W, origin, sums, VECTORS, 1);
                else if (!table->shifted)
                    NAMED(panel)(table, x, m, n, W, origin, sums, FEWER, 0);
                else
                    NAMED(panel)(table, x, m, n, W, origin, sums, FEWER, 1);

                ptrdiff_t full = n - n % 4;
                if (full < n)
                    memmove((T *)sums + full * width, (T *)sums + (full + 4 - n % 4) * width,
                            n % 4 * width * sizeof(T));
                for (ptrdiff_t b = 0; b < some; b++) {
                    double *row = out + (done + b) * pitch + (j - left);
                    const T *column = (const T *)sums + b;
                    SIMD()
                    for (ptrdiff_t c = 0; c < n; c++)
                        row[c] += (column[c * width] - totals[b] * rest[c])
                                  * table->inverse_scales[j + c];
                }
            }
        }
    free(memory);
    return 1;
}

#undef V
#undef LANES
#undef FEWER
