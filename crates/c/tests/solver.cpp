// The C++ class, on a system whose answers can be worked by hand.
#undef NDEBUG
#define EIGEN_RUNTIME_NO_MALLOC
#include <cassert>

#include <minpeak.hpp>

using minpeak::Real;
using Pair = Eigen::Matrix<Real, 2, 1>;
using Triple = Eigen::Matrix<Real, 3, 1>;
// Eigen's default order, which is not that of the C.
using ByColumn = Eigen::Matrix<Real, 2, 3>;

static minpeak::Settings two_by_three()
{
    minpeak::Settings settings;
    settings.a = (ByColumn() << 1, 0, 1, 0, 1, 1).finished();
    return settings;
}

static bool is_near(const minpeak::Vector &x, Real first, Real second, Real third)
{
    return (x - Triple(first, second, third)).norm() < Real(1e-4);
}

static void a_loop_follows_its_changes_and_does_not_allocate()
{
    minpeak::Settings settings = two_by_three();
    settings.upper = 4;
    settings.lower = {-4, -4, -4};
    settings.trim = Triple::Zero();
    settings.rest = 0;
    minpeak::Solver first(settings);
    minpeak::Solver solver = std::move(first);
    assert(is_near(solver.x(), 0, 0, 0));

    Eigen::internal::set_is_malloc_allowed(false);
    assert(solver.step(Pair(4, 4)) == MINPEAK_OPTIMAL && is_near(solver.x(), 2, 2, 2));
    assert(solver.set_matrix((ByColumn() << 1, 0, 3, 0, 1, 3).finished()) == 0);
    assert(solver.step(Pair(4, 4)) == MINPEAK_OPTIMAL && is_near(solver.x(), 1, 1, 1));
    assert(solver.set_limits(Triple(0, 0, 0), Triple(2, 2, 0)) == 0);
    assert(solver.step(Pair(4, 2)) == MINPEAK_SATURATED && is_near(solver.x(), 2, 2, 0));
    assert(solver.met().isApprox(Pair(2, 2)));
    assert(solver.step(Triple(1, 1, 1)) == MINPEAK_WRONG_LENGTH && is_near(solver.x(), 2, 2, 0));
    assert(solver.set_matrix(ByColumn::Zero().transpose()) == MINPEAK_WRONG_LENGTH);
    assert(solver.set_preferred(Triple(1, 1, 1)) == MINPEAK_NO_SUCH_KEY);
    Eigen::internal::set_is_malloc_allowed(true);
}

static void an_inequality_comes_after_the_outputs()
{
    minpeak::Settings settings = two_by_three();
    settings.b = Triple(0, 0, 1).transpose();
    minpeak::Solver solver(settings);
    assert(solver.step(Triple(1, 1, 0)) == MINPEAK_OPTIMAL && is_near(solver.x(), 1, 1, 0));
}

static std::string refusal_of(const minpeak::Settings &settings)
{
    try {
        minpeak::Solver solver(settings);
    } catch (const minpeak::Error &error) {
        return error.what();
    }
    return "";
}

static void a_refusal_names_its_key()
{
    minpeak::Settings settings = two_by_three();
    settings.max_step = {1, 1};
    assert(refusal_of(settings).find("`max_step` has 2 values, not 3") != std::string::npos);
    settings.max_step = -1;
    assert(refusal_of(settings) == "minpeak: `max_step` must be positive");
    assert(refusal_of({}).find("`inputs`") != std::string::npos);
}

int main()
{
    a_loop_follows_its_changes_and_does_not_allocate();
    an_inequality_comes_after_the_outputs();
    a_refusal_names_its_key();
}
