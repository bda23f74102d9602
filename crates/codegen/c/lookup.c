/* ---- The lookup ----
 *
 * Each vertex of the dual polytope has a map from the demand to some "lanes". Lane 0 is the peak
 * that the vertex proves necessary; the others are the inputs that it leaves free, as shares of
 * their ranges. The vertex with the largest lane 0 is optimal, and no free input then exceeds it.
 *
 * IS_MIRRORED: each vertex also stands for its mirror image, so lane 0 counts by its magnitude.
 * IS_NESTED: where more inputs are free than the equations fix, some lanes are the demand of a
 * smaller problem (a "part") of the same kind. Solving those in turn gives the balanced answer.
 * IS_PLAIN: mirrored, not nested, and with trims of zero.
 */

/* In place of a neighbour, where there is none. */
#define NOWHERE VERTICES
/* A slot says where an input comes from: it rests, is down at the peak, or is a lane. */
enum { REST_SLOT, DOWN_SLOT, FIRST_LANE };

/* Wide enough for any table, and signed, so that a count of zero needs no care. */
typedef int_fast32_t integer;

/* With one problem, a scan has a fixed length. */
#if IS_NESTED
#define UNROLLED_UNLESS_NESTED
#else
#define UNROLLED_UNLESS_NESTED UNROLLED
#endif

/* As product(), and quicker where the length is the root's. */
static inline real lane_of(const real *row, const real *demand, integer rank)
{
    if (IS_NESTED) {
        return product(row, demand, (int)rank);
    }
    real sum = row[0] * demand[0];
    UNROLLED
    for (integer k = 1; k < RANK; ++k) {
        sum += row[k] * demand[k];
    }
    return sum;
}

/* The peak that a lane 0 stands for. */
static inline real peak_of_lane(real lane)
{
    return IS_MIRRORED ? MAGNITUDE(lane) : larger(lane, ZERO);
}

/* Of `count` rows that lie `stride` apart, the one with the largest product. Inlined, it would load
 * its constants on the way to a warm answer too. */
OUT_OF_LINE static integer scan(const real *rows, integer count, integer stride, const real *demand,
                                integer rank)
{
    real most = ZERO;
    integer best = 0;
    integer k;
    UNROLLED_UNLESS_NESTED
    for (k = 0; k < count; ++k) {
        const real lane = lane_of(rows + k * stride, demand, rank);
        const real score = IS_MIRRORED ? MAGNITUDE(lane) : lane;
        if (SELDOM(score > most)) {
            most = score;
            best = k;
        }
    }
    return best;
}

static inline void apply(const real *map, const real *demand, real *lanes)
{
    integer lane;
    UNROLLED
    for (lane = 0; lane < RANK; ++lane) {
        lanes[lane] = lane_of(map + lane * RANK, demand, RANK);
    }
}

/* How far a lane from 1 on is beyond its room at this peak. */
static inline real overload(integer place, real lane, real peak)
{
    if (IS_PLAIN) {
        return MAGNITUDE(lane) - peak;
    }
    const integer kind = (integer)lane_kinds[place];
    if (kind < INPUTS) {
        return MAGNITUDE(lane) - peak * shares[2 * kind + (lane < ZERO)];
    }
    return kind == INPUTS ? -lane : ZERO;
}

/* Whether one of a vertex's parts needs more than the peak. If so, it writes the vertex to try. */
static int find_neighbour_by_parts(integer vertex, const real *lanes, unsigned long *next)
{
    int is_found = 0;
    const real peak = peak_of_lane(lanes[0]);
    integer number;
    for (number = first_parts[vertex]; number < (integer)first_parts[vertex + 1]; ++number) {
        const struct part *part = &parts[number];
        const struct node *node = &nodes[part->node];
        const real *demand = lanes + part->first_lane;
        const real *own_maps = maps + node->first_map;
        const integer rank = node->rank;
        const integer best = scan(own_maps, node->vertices, rank * rank, demand, rank);
        const real level = lane_of(own_maps + best * rank * rank, demand, rank);
        if (peak_of_lane(level) - peak > peak * ACCEPTED_EXCESS) {
            const int is_opposite = (level < ZERO) != (lanes[0] < ZERO);
            *next = part_links[part->first_link + (IS_MIRRORED ? 2 * best + is_opposite : best)];
            is_found = 1;
        }
        if (HAS_PART_RAYS && node->rays > 0) {
            const real *own_rays = part_rays + node->first_ray;
            const integer ray = scan(own_rays, node->rays, rank, demand, rank);
            if (lane_of(own_rays + ray * rank, demand, rank) > peak * ACCEPTED_EXCESS) {
                *next = part_links[part->first_link + node->vertices + ray];
                is_found = 1;
            }
        }
    }
    return is_found;
}

/* Whether anything at this vertex exceeds its peak. If so, it writes the vertex to try next. */
static inline int find_neighbour(integer vertex, const real *lanes, unsigned long *next)
{
    const real peak = peak_of_lane(lanes[0]);
    real worst = peak * ACCEPTED_EXCESS;
    int is_found = 0;
    integer lane;
    *next = NOWHERE;
    if (!IS_MIRRORED && lanes[0] < ZERO) {
        return 1;
    }
    UNROLLED
    for (lane = 1; lane < RANK; ++lane) {
        const integer place = vertex * (RANK - 1) + lane - 1;
        const real over = overload(place, lanes[lane], peak);
        if (over > worst) {
            const int is_opposite = lanes[0] < ZERO ? lanes[lane] >= ZERO : lanes[lane] < ZERO;
            worst = over;
            *next = links[2 * place + is_opposite];
            is_found = 1;
        }
    }
    return (IS_NESTED && find_neighbour_by_parts(vertex, lanes, next)) || is_found;
}

/* Writes x from a vertex's slots and lanes, with no load above the peak even by rounding. */
static inline void write_plain_inputs(integer vertex, const real *lanes, real *x)
{
    const real peak = peak_of_lane(lanes[0]);
    real choices[FIRST_LANE + RANK];
    integer k;
    choices[REST_SLOT] = ZERO;
    choices[DOWN_SLOT] = -lanes[0];
    choices[FIRST_LANE] = lanes[0];
    for (k = 1; k < RANK; ++k) {
        const real lane = lanes[k];
        choices[FIRST_LANE + k] = MAGNITUDE(lane) <= peak ? lane : lane < ZERO ? -peak : peak;
    }
    UNROLLED
    for (k = 0; k < INPUTS; ++k) {
        const real share = choices[slots[vertex * INPUTS + k]];
        x[k] = HAS_RANGES ? share * ranges[k] : share;
    }
}

/* One input from its slot, held within its room at this peak. */
static real input_at(integer input, integer slot, const real *lanes, real peak)
{
    const real most = peak * shares[2 * input];
    const real least = -peak * shares[2 * input + 1];
    const real share = slot >= FIRST_LANE  ? lanes[slot - FIRST_LANE]
                       : slot == DOWN_SLOT ? -lanes[0]
                                           : ZERO;
    const real move = ranges[input] * larger(smaller(share, most), least);
    return HAS_TRIMS ? trims[input] + move : move;
}

/* The parts whose inputs are still to be written. They hold disjoint lanes and each spends one on
 * its peak, so fewer than RANK ever arise. */
struct queue {
    struct {
        integer node, first_lane;
        real cap;
    } parts[RANK];
    integer count;
};

/* Queues the parts of a vertex whose lanes start at `first_lane`, and whose peak is `cap`. */
static void queue_parts(struct queue *queue, integer vertex, integer first_lane, real cap)
{
    integer k;
    for (k = first_parts[vertex]; k < (integer)first_parts[vertex + 1] && queue->count < RANK;
         ++k) {
        queue->parts[queue->count].node = parts[k].node;
        queue->parts[queue->count].first_lane = first_lane + parts[k].first_lane;
        queue->parts[queue->count].cap = cap;
        ++queue->count;
    }
}

/* Writes the inputs of a root vertex's parts, and of theirs. Their lanes replace its own. */
static void write_parts(integer root_vertex, real *lanes, real *x)
{
    struct queue queue;
    real own[RANK] = {ZERO};
    integer done;
    integer k;
    queue.count = 0;
    queue_parts(&queue, root_vertex, 0, peak_of_lane(lanes[0]));
    for (done = 0; done < queue.count; ++done) {
        const struct node *node = &nodes[queue.parts[done].node];
        const integer rank = node->rank;
        real *demand = lanes + queue.parts[done].first_lane;
        const integer vertex =
            scan(maps + node->first_map, node->vertices, rank * rank, demand, rank);
        real level;
        for (k = 0; k < rank; ++k) {
            own[k] = lane_of(maps + node->first_map + (vertex * rank + k) * rank, demand, rank);
        }
        level = smaller(peak_of_lane(own[0]), queue.parts[done].cap);
        for (k = 0; k < (integer)node->members; ++k) {
            const integer input = members[node->first_member + k];
            x[input] =
                input_at(input, slots[node->first_slot + vertex * node->members + k], own, level);
        }
        for (k = 0; k < rank; ++k) {
            demand[k] = own[k];
        }
        queue_parts(&queue, node->first_vertex + vertex, queue.parts[done].first_lane, level);
    }
}

static inline void write_inputs(integer vertex, real *lanes, real *x)
{
    if (IS_PLAIN) {
        write_plain_inputs(vertex, lanes, x);
        return;
    }
    const real peak = peak_of_lane(lanes[0]);
    for (integer k = 0; k < INPUTS; ++k) {
        x[k] = input_at(k, slots[vertex * INPUTS + k], lanes, peak);
    }
    if (IS_NESTED) {
        write_parts(vertex, lanes, x);
    }
    /* The shares keep x within its limits, unless the compiler fuses the product with the trim. */
    if (HAS_TRIMS && peak <= ONE) {
        for (integer k = 0; k < INPUTS; ++k) {
            x[k] = clamped(x[k], limits[2 * k], limits[2 * k + 1]);
        }
    }
}

/* Whether the demand clearly passes a ray, which proves that no x meets it. */
static int passes_a_ray(const real *demand)
{
    real shifted[TABLE_ROWS];
    real sizes[TABLE_ROWS];
    real noise = SMALLEST;
    integer ray;
    integer k;
    for (k = 0; k < TABLE_ROWS; ++k) {
        shifted[k] = demand[k] - offsets[k];
        sizes[k] = MAGNITUDE(demand[k]) + MAGNITUDE(offsets[k]);
        if (k < TABLE_EQUATIONS) {
            noise = larger(sizes[k] * noise_scales[k], noise);
        }
    }
    for (ray = 0; ray < RAYS; ++ray) {
        const real *weights = rays + ray * TABLE_ROWS;
        const real beyond = product(weights, shifted, TABLE_ROWS);
        if (beyond > ZERO) {
            real size = noise;
            for (k = 0; k < TABLE_ROWS; ++k) {
                size += MAGNITUDE(weights[k]) * sizes[k];
            }
            if (beyond > ACCEPTED_EXCESS * size) {
                return 1;
            }
        }
    }
    return 0;
}

/* Walks from the last vertex, or scans if there is none or the walk gets nowhere. `*last` counts
 * from 1, so that zero means no vertex. Returns the peak. */
static inline real look_up(unsigned long *last, const real *demand, real *x)
{
    real shifted[RANK];
    real lanes[RANK];
    /* Any number from VERTICES on is nowhere. */
    unsigned long vertex = *last - 1u;
    unsigned long previous = NOWHERE;
    integer step = 0;
    integer k;
    for (k = 0; k < RANK; ++k) {
        shifted[k] = IS_SHIFTED ? demand[pivot_rows[k]] - offsets[pivot_rows[k]] : demand[k];
    }
    for (;;) { /* at most WALK_STEPS rounds, of which the first WARM_STEPS come before a scan */
        unsigned long next;
        if (SELDOM(vertex >= NOWHERE)) {
            vertex = (unsigned long)scan(maps, VERTICES, RANK * RANK, shifted, RANK);
            step = WARM_STEPS;
        }
        apply(maps + vertex * RANK * RANK, shifted, lanes);
        if (!find_neighbour((integer)vertex, lanes, &next)) {
            break;
        }
        if (++step <= WARM_STEPS) {
            vertex = step < WARM_STEPS ? next : NOWHERE;
        } else if (next == NOWHERE || next == previous || step >= WALK_STEPS) {
            break;
        } else {
            previous = vertex;
            vertex = next;
        }
    }
    *last = vertex + 1u;
    write_inputs((integer)vertex, lanes, x);
    return peak_of_lane(lanes[0]);
}
