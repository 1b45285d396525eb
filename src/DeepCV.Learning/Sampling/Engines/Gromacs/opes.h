// OPES (Invernizzi and Parrinello, 2020 and 2022) along one CV, and its bias as a spline. It is the bias of the OpenMM export's opes.py.
#ifndef DEEPCV_OPES_H
#define DEEPCV_OPES_H

#include <algorithm>
#include <cmath>
#include <istream>
#include <ostream>
#include <vector>

namespace deepcv {

// A natural cubic spline on even knots, which is flat beyond them.
class Spline {
  double low, high;
  // The second are a sixth of the second derivatives, in units of the spacing.
  std::vector<double> heights, curvatures;

public:
  Spline(double low, double high, int bins) : low(low), high(high), heights(bins + 1), curvatures(bins + 1) {}

  template <class Function> void fit(Function function) {
    const int last = heights.size() - 1;
    for (int i = 0; i <= last; i++) heights[i] = function(low + i * (high - low) / last);
    std::vector<double> factors(last);
    for (int i = 1; i < last; i++) {
      factors[i] = 1 / (4 - factors[i - 1]);
      curvatures[i] = (heights[i - 1] - 2 * heights[i] + heights[i + 1] - curvatures[i - 1]) * factors[i];
    }
    for (int i = last - 1; i > 0; i--) curvatures[i] -= factors[i] * curvatures[i + 1];
  }

  double at(double value, double& slope) const {
    const int last = heights.size() - 1;
    const double spacing = (high - low) / last, place = std::min<double>(std::max((value - low) / spacing, 0.0), last);
    const int i = std::min<int>(place, last - 1);
    const double b = place - i, a = 1 - b, left = curvatures[i], right = curvatures[i + 1];
    slope = (value > low && value < high) * (heights[i + 1] - heights[i] + (1 - 3 * a * a) * left + (3 * b * b - 1) * right) / spacing;
    return a * heights[i] + b * heights[i + 1] + (a * a * a - a) * left + (b * b * b - b) * right;
  }

  void write(std::ostream& out) const {
    out << low << ' ' << high;
    for (double height : heights) out << ' ' << height;
    out << '\n';
  }
};

// The estimate of the CV's distribution, and the bias that follows from it.
class Kernels {
  struct Kernel { double height, centre, width; };

  double kt, prefactor, epsilon, atCutoff, reach, width, leastWidth;
  bool explores;
  // Of the weights and of their squares, and the count of deposits. Each starts from one imagined kernel.
  double sum, squares, count = 1;
  std::vector<Kernel> kernels;

  double density(double value) const {
    double total = 0;
    for (const Kernel& kernel : kernels) {
      const double offset = (value - kernel.centre) / kernel.width;
      if (std::abs(offset) < reach) total += kernel.height * std::max(std::exp(-offset * offset / 2) - atCutoff, 0.0);
    }
    return total;
  }

  // One kernel with the height, mean and variance of two.
  static Kernel merged(const Kernel& a, const Kernel& b) {
    const double height = a.height + b.height, centre = (a.height * a.centre + b.height * b.centre) / height;
    auto moment = [centre](const Kernel& k) { return k.height * (k.width * k.width + (k.centre - centre) * (k.centre - centre)); };
    return {height, centre, std::sqrt((moment(a) + moment(b)) / height)};
  }

public:
  Kernels(double kt, double barrier, double factor, double width, double leastWidth, bool explores)
      : kt(kt), prefactor(explores ? factor - 1 : 1 - 1 / factor), epsilon(std::exp(-barrier / kt / prefactor)),
        atCutoff(explores ? std::exp(-barrier / kt) : epsilon), reach(std::sqrt(-2 * std::log(atCutoff))),
        width(explores ? width * std::sqrt(factor) : width), leastWidth(leastWidth), explores(explores),
        sum(std::exp(-barrier / kt)), squares(sum * sum) {}

  // The number of the next deposit, from 1.
  double next() const { return count; }

  // The weight is exp(V / kT) for the bias V that acted.
  void add(double value, double weight) {
    sum += weight, squares += weight * weight, count++;
    const double size = explores ? count : (1 + sum) * (1 + sum) / (1 + squares);
    const double own = std::max(width * std::pow(0.75 * size, -0.2), leastWidth);
    Kernel kernel = {(explores ? 1 : weight) * width / own, value, own};
    auto distance = [&kernel](const Kernel& other) { return std::abs(kernel.centre - other.centre) / other.width; };
    auto isNearer = [&](const Kernel& a, const Kernel& b) { return distance(a) < distance(b); };
    while (kernel.height > 0 && !kernels.empty()) {
      auto nearest = std::min_element(kernels.begin(), kernels.end(), isNearer);
      if (distance(*nearest) >= 1) break;
      kernel = merged(kernel, *nearest);
      kernels.erase(nearest);
    }
    if (kernel.height > 0) kernels.push_back(kernel);
  }

  void apply(Spline& bias) const {
    double mean = 0;
    for (const Kernel& kernel : kernels) mean += density(kernel.centre) / kernels.size();
    bias.fit([&](double value) { return prefactor * kt * std::log((kernels.empty() ? 0 : density(value) / mean) + epsilon); });
  }

  void write(std::ostream& out) const {
    out << sum << ' ' << squares << ' ' << count << ' ' << kernels.size();
    for (const Kernel& kernel : kernels) out << ' ' << kernel.height << ' ' << kernel.centre << ' ' << kernel.width;
    out << '\n';
  }

  bool read(std::istream& in) {
    size_t size = 0;
    in >> sum >> squares >> count >> size;
    kernels.clear();
    for (Kernel kernel; kernels.size() < size && in >> kernel.height >> kernel.centre >> kernel.width;) kernels.push_back(kernel);
    return !in.fail();
  }
};

}

#endif
