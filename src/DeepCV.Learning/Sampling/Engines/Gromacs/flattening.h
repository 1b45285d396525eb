// The biases of a run with a ligand. flattening.py is the same for OpenMM, and gives the method.
#ifndef DEEPCV_FLATTENING_H
#define DEEPCV_FLATTENING_H

#include "opes.h"

namespace deepcv {

class Flattening {
  double kt, tempering, width, wall, low, spacing, floor;
  static constexpr double recency = 4;
  // The deposits that the heights stand for, those in the histogram, and the hills so far.
  double known = 1, counted = 0, grown = 0;
  std::vector<double> heights, histogram, mean;

  // Cut off, since a stream cannot read back a number that has underflowed.
  static double shape(double offset) { return std::abs(offset) < 8 ? std::exp(-offset * offset / 2) : 0; }

  double kernel(size_t knot, double value) const {
    const double place = std::min(std::max(low + knot * spacing, floor), wall);
    const double mirrored = std::isinf(wall) ? 0 : shape((2 * wall - place - value) / width) + shape((2 * floor - place - value) / width);
    return value > floor && value < wall ? shape((place - value) / width) + mirrored : 0;
  }

public:
  Flattening(double kt, double barrier, double width, double wall, double low, double high, int bins)
      : kt(kt), tempering(barrier / 3), width(width), wall(wall), low(low), spacing((high - low) / bins),
        floor(std::isinf(wall) ? -wall : low + (high - low) / 3), heights(bins + 1), histogram(bins + 1), mean(bins + 1) {}

  void add(double value, bool adapts) {
    if (!adapts && (std::isinf(wall) || value <= floor)) return;
    const double knot = std::min<double>(std::max((value - low) / spacing, 0.0), heights.size() - 1);
    const double filled = std::isinf(wall) ? heights[std::lround(knot)] : heights.back();
    const double hill = kt / 2 * std::exp(-filled / tempering), overMean = (wall - floor) / (2.5066282746310002 * width);
    for (size_t i = 0; i < heights.size(); i++) (adapts ? heights : histogram)[i] += (adapts ? hill : overMean) * kernel(i, value);
    if (adapts) known = ++grown;
    else counted++;
    for (size_t i = 0; adapts && i < heights.size(); i++) mean[i] += (heights[i] - mean[i]) * recency / (recency - 1 + grown);
  }

  // At the start of a leg.
  void takeHistogram() {
    for (size_t i = 0; i < heights.size(); i++) {
      heights[i] = mean[i] += kt * std::log((known + histogram[i]) / (known + counted));
      histogram[i] = 0;
    }
    known += counted, counted = 0;
  }

  void apply(Spline& bias) const {
    const double highest = *std::max_element(heights.begin(), heights.end());
    bias.fit([&](double value) { return heights[std::lround((value - low) / spacing)] - highest; });
  }

  void write(std::ostream& out) const {
    out << known << ' ' << counted << ' ' << grown;
    for (size_t i = 0; i < heights.size(); i++) out << ' ' << mean[i] << ' ' << histogram[i];
    out << '\n';
  }

  bool read(std::istream& in) {
    in >> known >> counted >> grown;
    for (size_t i = 0; i < heights.size(); i++) in >> mean[i] >> histogram[i];
    return !in.fail();
  }
};

}

#endif
