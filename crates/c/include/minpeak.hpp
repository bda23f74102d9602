// minpeak for C++14 and later, with Eigen's types. minpeak.h says what each key and each code
// means.
//
//     minpeak::Settings settings;
//     settings.a = matrix;
//     settings.soft = true;
//
//     minpeak::Solver solver(settings);
//     solver.step(demand);
//     send(solver.x());
#ifndef MINPEAK_HPP
#define MINPEAK_HPP

#include <Eigen/Core>
#include <deque>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "minpeak.h"

namespace minpeak
{

using Real = minpeak_real;
using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
// Any column vector. One that is an expression, or has gaps, is first copied to the heap.
using VectorView = Eigen::Ref<const Vector>;

// A key with a number for each input or output, or one number for them all. It is empty at first.
class Values
{
  public:
    Values() = default;
    Values(Real for_all) : values_(1, for_all)
    {
    }
    Values(std::initializer_list<Real> values) : values_(values)
    {
    }
    Values(std::vector<Real> values) : values_(std::move(values))
    {
    }
    template <typename Derived> Values(const Eigen::DenseBase<Derived> &values)
    {
        const Matrix plain = values;
        values_.assign(plain.data(), plain.data() + plain.size());
    }

  private:
    friend class Solver;
    std::vector<Real> values_;
};

// As minpeak_settings. An empty or zero member is its key's default.
struct Settings {
    Matrix a;
    Matrix b;
    Values lower;
    Values upper;
    Values trim;
    std::vector<int> neutrals;
    std::vector<int> priority_of;
    Values rest;
    Values max_step;
    Real margin = 0;
    Real free_peak = 0;
    bool soft = false;
    Values output_weights;
    Values input_weights;
    Values prefer;
    Values cost;
    int step_limit = 0;
    std::vector<int> discs;
};

// Settings that were refused.
class Error : public std::invalid_argument
{
  public:
    explicit Error(int code, const std::string &detail = "")
        : std::invalid_argument("minpeak: " + (minpeak_message(code) + detail)), code_(code)
    {
    }

    int code() const noexcept
    {
        return code_;
    }

  private:
    int code_;
};

// A solver that owns its memory. Only the constructor allocates or throws; the other calls return
// the codes of minpeak.h. It can be moved, and one that was moved from can only be assigned to.
class Solver
{
  public:
    explicit Solver(const Settings &settings) : rows_(stacked(settings.a, settings.b))
    {
        const Eigen::Index outputs = settings.a.rows();
        const Eigen::Index inputs = rows_.cols();
        std::deque<std::vector<Real>> lists;
        const auto list = [&](const char *key, const Values &given, Eigen::Index length) {
            const std::vector<Real> &values = given.values_;
            lists.push_back(values.size() == 1 ? std::vector<Real>(size_t(length), values[0])
                                               : values);
            return checked(key, lists.back(), length);
        };
        minpeak_settings plain = {};
        plain.outputs = int(outputs);
        plain.inputs = int(inputs);
        plain.a = rows_.data();
        plain.inequalities = int(settings.b.rows());
        plain.b = plain.inequalities > 0 ? rows_.row(outputs).data() : nullptr;
        plain.lower = list("lower", settings.lower, inputs);
        plain.upper = list("upper", settings.upper, inputs);
        plain.trim = list("trim", settings.trim, inputs);
        plain.neutrals = checked("neutrals", settings.neutrals, inputs);
        plain.priority_of = checked("priority_of", settings.priority_of, outputs);
        plain.rest = list("rest", settings.rest, outputs);
        plain.max_step = list("max_step", settings.max_step, inputs);
        plain.margin = settings.margin;
        plain.free_peak = settings.free_peak;
        plain.soft = settings.soft;
        plain.output_weights = list("output_weights", settings.output_weights, outputs);
        plain.input_weights = list("input_weights", settings.input_weights, inputs);
        plain.prefer = list("prefer", settings.prefer, inputs);
        plain.cost = list("cost", settings.cost, inputs);
        plain.step_limit = settings.step_limit;
        plain.discs = checked("discs", settings.discs, inputs);

        const size_t size = minpeak_size(&plain);
        memory_.reset(new unsigned char[size]);
        if (const int code = minpeak_init(&solver_, memory_.get(), size, &plain)) {
            throw Error(code);
        }
        // A demand that is refused leaves the last answer, which is at first the trim.
        x_.resize(inputs);
        met_.resize(outputs);
        step(Vector::Constant(rows_.rows(), std::numeric_limits<Real>::max()));
    }

    // Answers one tick. A demand is y followed by z.
    int step(const VectorView &demand) noexcept
    {
        if (demand.size() != rows_.rows()) {
            return MINPEAK_WRONG_LENGTH;
        }
        return minpeak_step(solver_, demand.data(), x_.data(), &peak_, met_.data());
    }

    // The last step's x, its peak, the outputs that it gives, and the steps that it took.
    const Vector &x() const noexcept
    {
        return x_;
    }
    Real peak() const noexcept
    {
        return peak_;
    }
    const Vector &met() const noexcept
    {
        return met_;
    }
    int steps() const noexcept
    {
        return minpeak_steps(solver_);
    }

    int reset_to(const VectorView &x) noexcept
    {
        return fits(x, x_) ? minpeak_reset_to(solver_, x.data()) : MINPEAK_WRONG_LENGTH;
    }

    int set_limits(const VectorView &lower, const VectorView &upper) noexcept
    {
        if (!fits(lower, x_) || !fits(upper, x_)) {
            return MINPEAK_WRONG_LENGTH;
        }
        return minpeak_set_limits(solver_, lower.data(), upper.data());
    }

    // The rows of A and then those of B, stored in either order.
    template <typename Derived> int set_matrix(const Eigen::MatrixBase<Derived> &rows)
    {
        if (rows.rows() != rows_.rows() || rows.cols() != rows_.cols()) {
            return MINPEAK_WRONG_LENGTH;
        }
        rows_.noalias() = rows;
        return minpeak_set_matrix(solver_, rows_.data());
    }

    int set_preferred(const VectorView &point) noexcept
    {
        return fits(point, x_) ? minpeak_set_preferred(solver_, point.data())
                               : MINPEAK_WRONG_LENGTH;
    }

    int set_output_weights(const VectorView &weights) noexcept
    {
        if (!fits(weights, met_)) {
            return MINPEAK_WRONG_LENGTH;
        }
        return minpeak_set_weights(solver_, weights.data(), nullptr);
    }

    int set_input_weights(const VectorView &weights) noexcept
    {
        if (!fits(weights, x_)) {
            return MINPEAK_WRONG_LENGTH;
        }
        return minpeak_set_weights(solver_, nullptr, weights.data());
    }

    int set_rest(const VectorView &outputs) noexcept
    {
        return fits(outputs, met_) ? minpeak_set_rest(solver_, outputs.data())
                                   : MINPEAK_WRONG_LENGTH;
    }

  private:
    static bool fits(const VectorView &given, const Vector &own)
    {
        return given.size() == own.size();
    }

    static Matrix stacked(const Matrix &a, const Matrix &b)
    {
        if (a.size() == 0 || a.cols() > MINPEAK_MOST_INPUTS
            || a.rows() + b.rows() > MINPEAK_MOST_ROWS) {
            throw Error(MINPEAK_BAD_SIZES);
        }
        if (b.rows() > 0 && b.cols() != a.cols()) {
            throw Error(MINPEAK_WRONG_LENGTH, ": `b` must have as many columns as `a`");
        }
        Matrix rows(a.rows() + b.rows(), a.cols());
        rows.topRows(a.rows()) = a;
        if (b.rows() > 0) {
            rows.bottomRows(b.rows()) = b;
        }
        return rows;
    }

    // A key as the C takes it: null if it is empty.
    template <typename T>
    static const T *checked(const char *key, const std::vector<T> &values, Eigen::Index length)
    {
        if (!values.empty() && Eigen::Index(values.size()) != length) {
            throw Error(MINPEAK_WRONG_LENGTH, ": `" + std::string(key) + "` has "
                                                  + std::to_string(values.size()) + " values, not "
                                                  + std::to_string(length));
        }
        return values.empty() ? nullptr : values.data();
    }

    Matrix rows_;
    std::unique_ptr<unsigned char[]> memory_;
    minpeak_solver *solver_ = nullptr;
    Vector x_;
    Vector met_;
    Real peak_ = 0;
};

} // namespace minpeak

#endif
