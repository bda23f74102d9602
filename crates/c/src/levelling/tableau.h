/* ---- The tableau: equations between all the variables, each solved for its basic one ----
 *
 * A row's terms sum to zero. Its basic variable has the entry -1 there, and zero in the others. */

/* The tableau is built again once it has gathered this many roundings. */
#define MOST_WEAR BY_PRECISION(16, 200)
/* An old basic variable is left out of a new basis if its pivot is smaller than this. */
#define LEAST_RESTORED_PIVOT BY_PRECISION(1e-6, 1e-10)

static inline real *entries_at(Tableau *tableau, int place)
{
    return &tableau->entries[tableau->rows[place].first_entry];
}

static inline void set_size(const Tableau *tableau, TableauRow *row, real size)
{
    row->size = size;
    row->tie = smaller(tableau->validity.tie_share * size, LARGEST_TIE);
}

SELDOM_RUN static void set_tie_share(Tableau *tableau, real share)
{
    tableau->validity.tie_share = share;
    tableau->validity.terms = 0;
    if (tableau->validity.is_current) {
        for (int place = 0; place < tableau->shape.rows; ++place) {
            set_size(tableau, &tableau->rows[place], tableau->rows[place].size);
        }
    }
}

/* Of the rows from the `first` on. */
OUT_OF_LINE static real largest_size(const Tableau *tableau, int first)
{
    real largest = tableau->rows[first].size;
    for (int place = first + 1; place < tableau->shape.rows; ++place) {
        largest = larger(tableau->rows[place].size, largest);
    }
    return largest;
}

OUT_OF_LINE static void measure_row(Tableau *tableau, TableauRow *row, const real *entries)
{
    const real one = ONE;
    Bits largest = magnitude_bits(&one);
    EACH_COLUMN
    for (int k = 0; k < tableau->shape.columns; ++k) {
        if (SELDOM(magnitude_bits(&entries[k]) > largest)) {
            largest = magnitude_bits(&entries[k]);
        }
    }
    set_size(tableau, row, of_magnitude_bits(largest));
}

/* Adds a multiple of one row to each other, so that its basic variable drops out of them. */
static IN_LINE void clear_column(Tableau *tableau, const TableauRow *own_row,
                                 const real *restrict own, real *restrict all, int measures)
{
    const int column = own_row->basic;
    for (TableauRow *row = tableau->rows; row != &tableau->rows[tableau->shape.rows]; ++row) {
        real *entries = &all[row->first_entry];
        if (row == own_row || is_zero(entries[column])) {
            continue;
        }
        const real factor = entries[column];
        EACH_COLUMN
        for (int k = 0; k < tableau->shape.columns; ++k) {
            entries[k] += own[k] * factor;
        }
        if (measures) {
            measure_row(tableau, row, entries);
        }
    }
}

/* Makes a column's variable the basic one at this place. */
OUT_OF_LINE static void eliminate(Tableau *tableau, int place, int column, int measures)
{
    TableauRow *own_row = &tableau->rows[place];
    real *own = entries_at(tableau, place);
    const real scale = -ONE / own[column];
    EACH_OF_FEW_COLUMNS
    for (int k = 0; k < tableau->shape.columns; ++k) {
        own[k] *= scale;
    }
    own[column] = -ONE;
    own_row->basic = column;
    if (measures) {
        set_size(tableau, own_row, larger(MAGNITUDE(own_row->size * scale), ONE));
    }
    clear_column(tableau, own_row, own, tableau->entries, measures);
}

/* The same in a repair. Returns the first place whose row has changed by more than rounding. */
static int pivot(Tableau *tableau, int place, int column)
{
    const real growth = tableau->rows[place].size / MAGNITUDE(entries_at(tableau, place)[column]);
    const real rounding = tableau->feasibility / growth;
    int first = 0;
    while (first < place && MAGNITUDE(entries_at(tableau, first)[column]) <= rounding) {
        ++first;
    }
    eliminate(tableau, place, column, 1);
    const real largest = largest_size(tableau, first);
    tableau->is_fresh = 0;
    tableau->wear += largest;
    tableau->validity.is_current = tableau->wear <= MOST_WEAR * largest;
    return first;
}

static void exchange_entries(Tableau *tableau, int place, int other)
{
    const int first_entry = tableau->rows[place].first_entry;
    tableau->rows[place].first_entry = tableau->rows[other].first_entry;
    tableau->rows[other].first_entry = first_entry;
}

/* Makes the input at this place basic again, in the spare row where it has the largest entry. */
static void restore(Tableau *tableau, int place)
{
    TableauRow *row = &tableau->rows[place];
    const int input = row->basic;
    int best = place;
    real largest = MAGNITUDE(entries_at(tableau, place)[input]);
    for (int other = place + 1; other < tableau->shape.rows; ++other) {
        const real size = MAGNITUDE(entries_at(tableau, other)[input]);
        if (tableau->rows[other].basic < tableau->shape.inputs && size > largest) {
            best = other;
            largest = size;
        }
    }
    exchange_entries(tableau, place, best);
    row->basic = tableau->shape.inputs + row->first_entry / tableau->shape.columns;
    if (largest > LEAST_RESTORED_PIVOT) {
        eliminate(tableau, place, input, 0);
    }
}

/* Builds the tableau from the matrix: for the same basis in the same order if there is one, as far
 * as its pivots allow, and otherwise with the machine's rows basic. */
SELDOM_RUN static void rebuild(Tableau *tableau)
{
    const int inputs = tableau->shape.inputs;
    const int columns = tableau->shape.columns;
    for (int i = 0; i < tableau->shape.rows; ++i) {
        real *entries = &tableau->entries[i * columns];
        for (int j = 0; j < inputs; ++j) {
            entries[j] = tableau->scaled[j * tableau->shape.rows + i];
        }
        for (int k = inputs; k < columns; ++k) {
            entries[k] = ZERO;
        }
        entries[inputs + i] = -ONE;
        if (!tableau->validity.is_warm) {
            TableauRow *row = &tableau->rows[i];
            row->basic = inputs + i;
            row->first_entry = i * columns;
            row->sign = ONE;
            row->level.tier = HARD_TIER;
            row->level.height = ZERO;
        }
    }
    /* A machine's row that is basic has its own entries. The others are spare, for the inputs. */
    for (int place = 0; place < tableau->shape.rows; ++place) {
        const int own_entry = (tableau->rows[place].basic - inputs) * columns;
        for (int holder = 0; holder < tableau->shape.rows; ++holder) {
            if (tableau->rows[holder].first_entry == own_entry) {
                exchange_entries(tableau, place, holder);
                break;
            }
        }
    }
    for (int place = 0; place < tableau->shape.rows; ++place) {
        if (tableau->rows[place].basic < inputs) {
            restore(tableau, place);
        }
    }
    for (int place = 0; place < tableau->shape.rows; ++place) {
        measure_row(tableau, &tableau->rows[place], entries_at(tableau, place));
    }
    tableau->validity.is_warm = 1;
    tableau->validity.is_current = 1;
    tableau->validity.terms = 0;
    tableau->is_fresh = 1;
    /* Large entries have large roundings, which remain when a pivot makes the entries small. */
    tableau->wear = largest_size(tableau, 0);
}

static void move_up(Tableau *tableau, int place, int new_place)
{
    const TableauRow moved = tableau->rows[place];
    /* With the row stored at each place, the compiler does not call memmove, which is slow. */
    for (; place > new_place; --place) {
        tableau->rows[place] = tableau->rows[place - 1];
        tableau->rows[place - 1] = moved;
    }
}
