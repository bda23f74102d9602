// A thruster allocator with the life cycle of a ros2_control controller, but with no need of ROS. It
// reads its matrix when it is configured, and its update neither allocates nor throws.
#include <cstdio>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <minpeak.hpp>

// What a node would declare as its parameters. Thrusts are in newtons.
struct Parameters {
    std::string matrix_file;
    minpeak::Real most_thrust = 40;
    minpeak::Real newtons_per_second = 400;
    minpeak::Real update_rate = 100;
};

// A row on each line: the forces forward and sideways, and then the torque.
static minpeak::Matrix read_matrix(const std::string &path)
{
    std::ifstream file(path);
    std::vector<minpeak::Real> entries;
    size_t rows = 0;
    size_t columns = 0;
    for (std::string line; std::getline(file >> std::ws, line);) {
        std::istringstream numbers(line);
        for (minpeak::Real entry; numbers >> entry;) {
            entries.push_back(entry);
        }
        columns = rows == 0 ? entries.size() : columns;
        if (!numbers.eof() || entries.size() != ++rows * columns) {
            throw std::runtime_error(path + " is not a matrix of numbers, with a row on each line");
        }
    }
    if (rows != 3) {
        throw std::runtime_error(path + " cannot be read, or does not have three rows");
    }
    return minpeak::Matrix::Map(entries.data(), Eigen::Index(rows), Eigen::Index(columns));
}

class ThrusterController
{
  public:
    using Wrench = Eigen::Matrix<minpeak::Real, 3, 1>;

    bool on_configure(const Parameters &parameters)
    {
        try {
            minpeak::Settings settings;
            settings.a = read_matrix(parameters.matrix_file);
            upper_.setConstant(settings.a.cols(), parameters.most_thrust);
            lower_ = -upper_;
            settings.lower = lower_;
            settings.upper = upper_;
            settings.max_step = parameters.newtons_per_second / parameters.update_rate;
            settings.soft = true;
            settings.priority_of = {1, 1, 0}; // The heading comes first.
            solver_.emplace(settings);
            commands_ = solver_->x();
            return true;
        } catch (const std::exception &error) {
            std::fprintf(stderr, "%s\n", error.what());
            return false;
        }
    }

    // The rate limit starts from the thrusts as they are.
    bool on_activate() { return solver_->reset_to(commands_) == 0; }

    // Whatever the code, the commands are within the limits.
    int update(const Wrench &reference)
    {
        const int code = solver_->step(reference);
        commands_ = solver_->x();
        return code;
    }

    bool on_thruster_failure(Eigen::Index thruster)
    {
        lower_[thruster] = 0;
        upper_[thruster] = 0;
        return solver_->set_limits(lower_, upper_) == 0;
    }

    // What the commands give, for the anti-windup of the loop above.
    const minpeak::Vector &wrench() const { return solver_->met(); }

  private:
    std::optional<minpeak::Solver> solver_;
    minpeak::Vector lower_;
    minpeak::Vector upper_;
    minpeak::Vector commands_;
};

// Stands in for the controller manager, for one second.
static void spin(const char *title, ThrusterController &controller)
{
    int code = 0;
    for (int tick = 0; tick < 100; ++tick) {
        code = controller.update({90, 10, 5});
    }
    const Eigen::Vector3d wrench = controller.wrench().cast<double>();
    std::printf("%s: code %d, wrench %.0f %.0f %.0f\n", title, code, wrench[0], wrench[1], wrench[2]);
}

int main(int argc, char **argv)
{
    ThrusterController controller;
    if (argc != 2) {
        std::fprintf(stderr, "usage: controller MATRIX_FILE\n");
        return 2;
    }
    if (!controller.on_configure({argv[1]}) || !controller.on_activate()) {
        return 1;
    }
    spin("all thrusters", controller);
    if (!controller.on_thruster_failure(0)) {
        return 1;
    }
    spin("the first has failed", controller);
}
