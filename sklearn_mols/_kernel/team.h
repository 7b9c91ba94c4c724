/* Threads that share the passes of coarse.h, which are too short to hand over in Python.

   The caller never waits. It does again whatever a helper has claimed and not finished.
   That is safe because packing writes the same words twice, and because each thread has
   its own products, which count only if they are marked with the present pass. */
#include "coarse.h"

#define MOST_CHUNKS 128
#define MOST_WORKERS 8

#if defined(__GNUC__) && !defined(_WIN32)
#include <sched.h>
#define HAS_HELPERS 1
#define READ(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
#define WRITE(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#define REPLACE(place, old, value) __sync_bool_compare_and_swap(place, old, value)
#define RELAX() sched_yield()
#else
#define HAS_HELPERS 0
#define READ(place) (*(place))
#define WRITE(place, value) (*(place) = (value))
#define REPLACE(place, old, value) (*(place) = (value), 1)
#define RELAX()
#endif

typedef struct {
    Stored stored;
    Sweep sweep;
    uint32_t *copy, *vectors;
    /* For each worker, a row of `pitch` for each vector. The caller is worker 0. */
    int32_t *products;
    ptrdiff_t pitch, chunk_size, n_chunks;
    int n_vectors, n_workers;
    /* Pass 1 packs, and later ones sweep. Helpers leave when the shift changes. */
    int64_t pass, shift, is_busy[MOST_WORKERS];
    /* For each chunk, its last pass. Once done, that times MOST_WORKERS plus the worker. */
    int64_t claimed[MOST_CHUNKS], done[MOST_CHUNKS];
} Team;

static int32_t *team_products(const Team *team, int64_t worker)
{
    return team->products + worker * COARSE_VECTORS * team->pitch;
}

static void team_do(Team *team, int64_t pass, ptrdiff_t chunk, int worker)
{
    ptrdiff_t left = chunk * team->chunk_size, pairs = (team->stored.m + 1) / 2;
    ptrdiff_t right = SMALLER(left + team->chunk_size, team->stored.n);
    if (pass == 1)
        coarse_pack(&team->stored, left, right, team->copy);
    else
        for (ptrdiff_t j = left; j < right; j += COARSE_PANEL)
            team->sweep(team->copy + j * pairs, team->vectors, pairs, team->n_vectors,
                        team_products(team, worker) + j, team->pitch);
}

/* A worker's own chunks come first, in a direction that alternates to reuse its cache.
   It then takes what is left of the others' from the far end. */
static void team_work(Team *team, int64_t pass, int worker)
{
    ptrdiff_t all = team->n_chunks, first = all * worker / team->n_workers;
    ptrdiff_t own = all * (worker + 1) / team->n_workers - first;
    for (ptrdiff_t i = 0; i < own + all; i++) {
        ptrdiff_t chunk = i < own ? first + (pass % 2 ? i : own - 1 - i)
                                  : (pass % 2 ? all - 1 - (i - own) : i - own);
        int64_t last = READ(&team->claimed[chunk]);
        if (last < pass && REPLACE(&team->claimed[chunk], last, pass)) {
            team_do(team, pass, chunk, worker);
            WRITE(&team->done[chunk], pass * MOST_WORKERS + worker);
        }
    }
}

/* Make the next pass. A sweep's products end up as the caller's. */
static void team_pass(Team *team)
{
    int64_t pass = team->pass + 1;
    WRITE(&team->pass, pass);
    team_work(team, pass, 0);
    for (ptrdiff_t chunk = 0; chunk < team->n_chunks; chunk++) {
        int64_t mark = READ(&team->done[chunk]), worker = mark % MOST_WORKERS;
        ptrdiff_t left = chunk * team->chunk_size;
        if (mark / MOST_WORKERS != pass)
            team_do(team, pass, chunk, 0);
        else if (worker && pass > 1)
            for (ptrdiff_t at = left; at < team->n_vectors * team->pitch; at += team->pitch)
                memcpy(team->products + at, team_products(team, worker) + at,
                       SMALLER(team->chunk_size, team->pitch - left) * sizeof(int32_t));
    }
}

static void team_help(Team *team, int worker, int64_t shift)
{
    /* The last shift's helper may still be at its products. */
    while (!REPLACE(&team->is_busy[worker], 0, 1)) {
        if (READ(&team->shift) != shift)
            return;
        RELAX();
    }
    for (int64_t seen = 0; READ(&team->shift) == shift; RELAX())
        if (READ(&team->pass) != seen)
            team_work(team, seen = READ(&team->pass), worker);
    WRITE(&team->is_busy[worker], 0);
}

static void team_dismiss(Team *team) { WRITE(&team->shift, team->shift + 1); }
