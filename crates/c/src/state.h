/* ---- What lasts from tick to tick. All of it is private, and zero bytes are a cold start ---- */

/* One input of the machine. */
struct input {
    real lower;
    real upper;
    real trim;
    /* The limits less the trim, but never zero. */
    real room_down;
    real room_up;
    real max_step;
    real weight;
    real preferred;
    real cost;
    /* What its move is measured in, and the power of two that levelling counts it in. */
    real unit;
    real column_scale;
    /* What the pseudo-inverse gives it for a demand of zero. */
    real at_zero;
    /* The system's own trim, and the sides on which it has no limit. */
    real stated_trim;
    int may_lack_lower;
    int may_lack_upper;
    /* Whether it is in a disc. */
    int is_round;
};

/* The inputs of one disc, in their order. */
struct disc {
    int first_input;
    int second_input;
    int third_input;
    int has_third;
};

/* A value for each of those. A disc of two has zero for the third. */
struct point {
    real first;
    real second;
    real third;
};

/* One row of the machine. The stars come first, then the outputs, then the inequalities. */
struct row {
    /* One over its span, and the power of two that levelling multiplies it by. */
    real per_span;
    real row_scale;
    real output_weight;
    real rest;
    /* 0 if it is never given up, and otherwise its group, from 1. */
    int priority;
    int floats;
};

/* The matrix, the limits and the weights, with what follows from them. */
struct machine {
    struct shape shape;
    ARRAY(struct input, inputs, INPUTS);
    ARRAY(struct row, rows, ROWS);
    ARRAY(struct disc, discs, DISCS);
    ARRAY(real, matrix, ROWS *INPUTS);
    /* The pseudo-inverse: for each equation, how the inputs follow its demand. */
    ARRAY(real, gains, EQUATIONS *INPUTS);
    /* The least size that a miss is measured against. */
    real least_size;
    real margin;
    real free_peak;
    /* Whether the weights and the preferred point were given, and so do not follow the limits. */
    int has_weights;
    int has_preferred;
    int is_snapped;
};

/* How far variables may be from their aims. Those of an earlier tier are at them, those of a later
 * one may be anywhere within their limits, and those of this tier have bounds by the height. */
struct level {
    int tier;
    real height;
};

/* One side of a variable's aim. Within its tier, the bound moves from the origin at this rate. */
struct side {
    int tier;
    real rate;
    real limit;
};

/* A variable of levelling: an input, or after those a row. */
struct column {
    real aim;
    real origin;
    /* Up and down. */
    struct side sides[2];
    real value;
    /* The place of the first row that has an entry here. It is open to that and all before. */
    int fixed_by;
    int number;
};

/* An input's hard bounds in a leg, in the caller's units. */
struct leg_input {
    real low;
    real high;
};

/* A row of the machine at the trim, and its scaled span. */
struct scaled_row {
    real offset;
    real span;
    /* That or 1, if it is more. */
    real size;
};

/* A variable that is open to a row. */
struct term {
    struct column *column;
    /* Its entry times the row's sign, and the tier and the limit of the side that this favours. */
    real weight;
    int tier;
    real limit;
};

/* A row of the tableau, and how it last closed. */
struct tableau_row {
    int basic;
    /* Where its entries start, the magnitude of the largest, and the largest that is a tie. */
    int first_entry;
    real size;
    real tie;
    /* 1 if its variables had to raise the sum of its terms, and -1 if they had to lower it. */
    real sign;
    struct level level;
    /* If it is not binding, earlier rows fix all but its basic variable, which then lies this far
     * outside its bounds. */
    int is_binding;
    real excess;
    /* If it is binding, its terms. Those of the inputs come first, and at their limits add up to
     * the supply. */
    struct term *terms;
    struct term *end_of_inputs;
    struct term *end_of_terms;
    real supply;
    /* Each input's bound at its level is this share of its limit, unless that is negative. */
    real share;
    /* How many nonbasic variables that can move it leaves open. */
    int left;
};

/* A variable that waits in the ratio test. */
struct candidate {
    int column;
    real turn;
    real size;
    real earlier_size;
    real gain;
};

/* What makes a tableau a warm start. */
struct validity {
    /* Whether there is a basis, and whether the entries are those of its matrix. */
    int is_warm;
    int is_current;
    /* Where the terms lie that the rows last closed with, if those still hold. */
    const struct term *terms;
    /* The matrix that it was scaled from, and the goal that its inputs are for; or 0. */
    int source;
    int goal;
    real tie_share;
};

/* The memory of levelling. */
struct tableau {
    struct shape shape;
    struct validity validity;
    /* Whether it has had no pivot since it was built. */
    int is_fresh;
    /* Whether the inputs are in a window. */
    int is_windowed;
    /* Whether each input's bound at a load is just that share of its limit. */
    int is_plain;
    /* Whether some input now has no limit on a side. */
    int has_unlimited;
    /* The tier of the loads, and the last of all. */
    int load_tier;
    int last_tier;
    /* The size of the inputs' bounds, up to 1, and further than they can move any row. */
    real size;
    real reach;
    /* The largest scaled size of a row's terms at the trim. */
    real offset_size;
    /* The power of two that the leg's variables were multiplied by. */
    real zoom;
    /* The size of what the variables are counted from, whose rounding must not pass for a miss. */
    real origin_size;
    /* The share of its terms that a row may miss by, and the miss that a row of size 1 may have. */
    real feasibility;
    real tolerance;
    /* The least size that a residual is measured against. */
    real least_size;
    /* About how many roundings the entries have gathered. */
    real wear;
    /* It stands for a row before the first, at the worst level, which leaves all open. */
    struct tableau_row before_first;
    ARRAY(struct tableau_row, rows, ROWS);
    ARRAY(struct column, columns, COLUMNS);
    ARRAY(struct scaled_row, scaled_rows, ROWS);
    ARRAY(struct leg_input, leg_inputs, INPUTS);
    ARRAY(real, entries, ROWS *COLUMNS);
    /* The scaled matrix, column by column. */
    ARRAY(real, scaled, ROWS *INPUTS);
    ARRAY(struct term, terms, 2 * COLUMNS);
    ARRAY(struct candidate, candidates, COLUMNS);
};

/* An input in least squares. */
struct response {
    /* This tick's bounds. */
    real low;
    real high;
    /* Where it would be without them. A cost shifts that on each side of the trim. */
    real if_above;
    real if_below;
    real shift;
    real x;
    /* What holds it, which is the working set. */
    int region;
    /* 1 / w^2, or zero if it cannot move. */
    real inverse_weight;
    /* With discs, its weight in the Hessian while it is free. */
    real slope;
    /* Its column times the multipliers' direction, and how fast that moves its unconstrained value.
     */
    real price;
    real speed;
    /* That value before a step that may have to be taken back. */
    real before;
    /* Its preferred value, and what tolerances are shares of. */
    real centre;
    real extent;
    /* Its entries in the scaled rows. */
    ARRAY(real, column, ROWS);
};

/* A disc's nearest point to some unconstrained values. */
struct projection {
    struct point nearest;
    /* The share of a move that it follows, where no edge stops it: 1 inside, and less on an edge.
     */
    real followed;
    /* Unit vectors at right angles: one for each edge that it is on, and else zero. */
    struct point normal;
    struct point other_normal;
};

/* A disc in least squares. */
struct lens {
    real radius;
    real per_radius;
    /* The centre of its window and its step, in radii. */
    struct point middle;
    real stride;
    /* As the factors have it. */
    struct projection projection;
    /* For the line search. */
    real swing_starts;
    real swing_ends;
};

/* A row in least squares. Apart from the resolution, its numbers are scaled. */
struct dual_row {
    real target;
    real tolerance;
    real multiplier;
    real given;
    real direction;
    /* How far the multiplier has moved since the unconstrained values were found from it. */
    real travel;
    /* 1 / v and 1 / v^2; zero for a hard row. */
    real resolution;
    real inverse_weight;
    real scale;
    real inverse_pivot;
    /* For a hard row: what the Hessian has in place of 1 / v^2; its entry there when all inputs
     * are free; its value at the trim; and the size of those terms. */
    real diagonal;
    real square;
    real at_trim;
    real trim_terms;
    /* What it would still miss by, once those before it are met. */
    real reduced;
    /* Whether it is an inequality outside the working set. */
    int is_slack;
    /* Whether it stays in the Hessian even if it depends on others. */
    int is_forced;
};

/* The lengths of step between which an input is free, and how fast it makes the derivative fall. */
struct crossing {
    real enters;
    real leaves;
    real curvature;
};

/* The memory of least squares. */
struct newton {
    struct shape shape;
    /* Whether it has the machine's inputs, and its matrix as those scale it. */
    int has_inputs;
    int has_matrix;
    /* Whether there are multipliers to start from, and whether x still goes with them. */
    int is_warm;
    int is_current;
    /* Whether x is also the last answer. */
    int is_at_last_x;
    /* Whether the factors are those of the working set. */
    int is_factored;
    int has_forced_rows;
    int had_pins;
    /* The rounding, in units, that a multiplier of 1 can leave in an unconstrained value. */
    real rounding;
    real size;
    real cap;
    ARRAY(struct dual_row, duals, ROWS);
    ARRAY(struct response, responses, INPUTS);
    ARRAY(struct lens, lenses, DISCS);
    /* L; or with hard rows, columns that each start with their weight: the free inputs', then those
     * of L^-1. */
    ARRAY(real, factors, COLUMNS *(ROWS + 1));
    ARRAY(struct crossing, crossings, CROSSINGS);
};

/* All that one caller keeps. */
struct solver {
    /* Where the last lookup ended, counted from 1. */
    unsigned long vertex;
    /* Those of the last call. */
    int steps;
    int has_x;
    /* Whether the last demand was out of reach, and whether the rest has been found. */
    int was_saturated;
    int knows_rest;
    ARRAY(real, last_x, INPUTS);
    ARRAY(real, at_rest, ROWS);
    struct newton newton;
    /* For the least peak and the legs within the limits; and for the others. */
    struct tableau within_limits;
    struct tableau within_window;
    /* Until there is a change, a generated solver's machine is in flash. */
    int is_changed;
    struct machine own_machine;
};
