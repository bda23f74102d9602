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

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static int write_doubles(const char *path, const double *values, size_t len) {
    FILE *file = fopen(path, "wb");
    return file && fwrite(values, sizeof(double), len, file) == len && fclose(file) == 0;
}
