/* A MEX gateway for a solver generated with `--name drive --float f64`:
 *
 *     mex -output drive_mex mex.c drive.c
 *     [x, peak, code] = drive_mex(demands)      % a demand in each column
 */
#include "drive.h"
#include "mex.h"

void mexFunction(int outputs, mxArray *output[], int inputs, const mxArray *input[])
{
    drive_state state = {0};
    mxArray *results[3];
    size_t count, k;
    if (inputs != 1 || outputs > 3 || !mxIsDouble(input[0]) || mxIsComplex(input[0]) || mxIsSparse(input[0])
        || mxGetM(input[0]) != DRIVE_DEMANDS) {
        mexErrMsgIdAndTxt("drive:demands", "give one real matrix with %d rows, a demand in each column", DRIVE_DEMANDS);
    }
    count = mxGetN(input[0]);
    for (k = 0; k < 3; ++k) results[k] = mxCreateDoubleMatrix(k == 0 ? DRIVE_INPUTS : 1, count, mxREAL);
    for (k = 0; k < count; ++k) {
        const double *demand = mxGetPr(input[0]) + k * DRIVE_DEMANDS;
        double *x = mxGetPr(results[0]) + k * DRIVE_INPUTS;
        mxGetPr(results[2])[k] = drive_solve_warm(&state, demand, x, mxGetPr(results[1]) + k);
    }
    for (k = 0; k < 3; ++k) {
        if (k == 0 || (int)k < outputs) output[k] = results[k];
        else mxDestroyArray(results[k]);
    }
}
