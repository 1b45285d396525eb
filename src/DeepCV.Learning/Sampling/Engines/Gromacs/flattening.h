// The bias on a ligand's distance. flattening.py is the same for OpenMM, and gives the method.
#ifndef DEEPCV_FLATTENING_H
#define DEEPCV_FLATTENING_H

#include "opes.h"

namespace deepcv {

class Flattening {
  double kt, tempering, width, wall, low, spacing;
  static constexpr double firstKnown = 250;
  // The deposits that the heights stand for, and those in the histogram.
  double known = firstKnown, counted = 0;
  std::vector<double> heights, histogram;

  // Cut off, since a stream cannot read back a number that has underflowed.
  static double shape(double offset) { return std::abs(offset) < 8 ? std::exp(-offset * offset / 2) : 0; }

  double kernel(size_t knot, double value) const {
    const double place = std::min(low + knot * spacing, wall);
    return value < wall ? shape((place - value) / width) + shape((2 * wall - place - value) / width) : 0;
  }

public:
  Flattening(double kt, double barrier, double width, double wall, double low, double high, int bins)
      : kt(kt), tempering(barrier / 3), width(width), wall(wall), low(low), spacing((high - low) / bins), heights(bins + 1),
        histogram(bins + 1) {}

  void add(double value, bool adapts) {
    const double hill = kt / 2 * std::exp(-heights.back() / tempering), overMean = wall / (2.5066282746310002 * width);
    for (size_t i = 0; i < heights.size(); i++) (adapts ? heights : histogram)[i] += (adapts ? hill : overMean) * kernel(i, value);
    if (adapts) known = firstKnown;
    else counted++;
  }

  // At the start of a leg.
  void takeHistogram() {
    for (size_t i = 0; i < heights.size(); i++) heights[i] += kt * std::log((known + histogram[i]) / (known + counted)), histogram[i] = 0;
    known += counted, counted = 0;
  }

  void apply(Spline& bias) const {
    const double highest = *std::max_element(heights.begin(), heights.end());
    bias.fit([&](double value) { return heights[std::lround((value - low) / spacing)] - highest; });
  }

  void write(std::ostream& out) const {
    out << known << ' ' << counted;
    for (size_t i = 0; i < heights.size(); i++) out << ' ' << heights[i] << ' ' << histogram[i];
    out << '\n';
  }

  bool read(std::istream& in) {
    in >> known >> counted;
    for (size_t i = 0; i < heights.size(); i++) in >> heights[i] >> histogram[i];
    return !in.fail();
  }
};

}

#endif
