/* What the programs that time DAQP share. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "api.h"
#include "utils.h"

static double *zeros(size_t len) { return calloc(len + 1, sizeof(double)); }

static double *read_doubles(FILE *file, size_t len) {
    double *values = zeros(len);
    if (fread(values, sizeof(double), len, file) != len) exit(1);
    return values;
}

static double dot(const double *left, const double *right, int len) {
    double sum = 0;
    for (int k = 0; k < len; k++) sum += left[k] * right[k];
    return sum;
}

/* Gram-Schmidt on the rows of A and then on unit vectors, carrying the row operations along. It fills
 * the zeroed P and N of x = P y + N s. */
static void factor(const double *matrix, int m, int n, double *inverse, double *kernel) {
    int width = n + m, found = 0;
    double *basis = zeros((size_t)(n + 1) * width);
    for (int source = 0; source < m + n && found < n; source++) {
        double *row = basis + found * width;
        memset(row, 0, width * sizeof(double));
        if (source < m) memcpy(row, matrix + source * n, n * sizeof(double));
        row[source < m ? n + source : source - m] = 1;
        for (int step = 0; step < 2 * found; step++) {
            const double *other = basis + step % found * width;
            double overlap = dot(row, other, n);
            for (int k = 0; k < width; k++) row[k] -= overlap * other[k];
        }
        double length = sqrt(dot(row, row, n));
        if (source >= m && length < 0.05) continue;
        for (int k = 0; k < width; k++) row[k] /= length;
        found++;
    }
    for (int j = 0; j < n; j++) {
        for (int k = m; k < n; k++) kernel[j * (n - m) + k - m] = basis[k * width + j];
        for (int i = 0; i < m; i++)
            for (int k = 0; k < m; k++) inverse[j * m + i] += basis[k * width + j] * basis[k * width + n + i];
    }
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static int write_doubles(const char *path, const double *values, size_t len) {
    FILE *file = fopen(path, "wb");
    return file && fwrite(values, sizeof(double), len, file) == len && fclose(file) == 0;
}
