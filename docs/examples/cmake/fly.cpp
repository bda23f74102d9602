// A hexacopter takes on a load beside its centre, and then loses a rotor.
#include <Eigen/Core>
#include <cstdio>

#include "rotors.h"

using Demand = Eigen::Matrix<float, ROTORS_DEMANDS, 1>;
using Thrusts = Eigen::Matrix<float, ROTORS_INPUTS, 1>;
// The solver reads a matrix row by row. Eigen's default is column by column.
using Allocation = Eigen::Matrix<float, ROTORS_DEMANDS, ROTORS_INPUTS, Eigen::RowMajor>;

// Roll, pitch, yaw and thrust, about a centre of mass that lies this far forward.
static Allocation allocation(float forward)
{
    Allocation a;
    a << 0.15f, 0.3f, 0.15f, -0.15f, -0.3f, -0.15f,
        -0.26f, 0.0f, 0.26f, 0.26f, 0.0f, -0.26f,
        0.05f, -0.05f, 0.05f, -0.05f, 0.05f, -0.05f,
        1.0f, 1.0f, 1.0f, 1.0f, 1.0f, 1.0f;
    a.row(1).array() += forward;
    return a;
}

// Takes a step, and returns whether `met` is what the thrusts give.
static bool tick(const char *name, rotors_state &state, const Allocation &a)
{
    const Demand demand(0.5f, 0.2f, 0.3f, 30.0f);
    Thrusts x;
    Demand met;
    float peak;
    const int code = rotors_step(&state, demand.data(), x.data(), &peak, met.data());
    std::printf("%-9s code %d, peak %.2f, met %.2f %.2f %.2f %.2f\n", name, code, peak, met[0], met[1], met[2], met[3]);
    return met.isApprox(a * x, 1e-4f);
}

int main()
{
    rotors_state state = {};
    const Allocation loaded = allocation(0.02f);
    if (rotors_set_matrix(&state, loaded.data()) != 0 || !tick("loaded", state, loaded)) {
        return 1;
    }

    const Thrusts lower = Thrusts::Zero();
    Thrusts upper = Thrusts::Constant(8.0f);
    upper[0] = 0.0f;
    if (rotors_set_limits(&state, lower.data(), upper.data()) != 0 || !tick("rotor out", state, loaded)) {
        return 1;
    }
    return 0;
}
