/* Well-tempered metadynamics along cv1, in kJ/mol. Start with a zeroed Bias. In every step, subtract
   bias_slope(&bias, values[0]) times the gradient of cv1 from the forces; every BIAS_PACE steps, call bias_add_hill. */
#ifndef DEEPCV_METADYNAMICS_H
#define DEEPCV_METADYNAMICS_H

#include <math.h>

enum { BIAS_PACE = @PACE@, BIAS_BINS = @BINS@ };
static const double bias_low = @LOW@, bias_high = @HIGH@, bias_width = @WIDTH@, bias_height = @HEIGHT@;
static const double bias_factor = @FACTOR@, bias_kt = 0.00831446262 * @KELVIN@;

typedef struct { double energy[BIAS_BINS + 1], slope[BIAS_BINS + 1]; } Bias;

static inline double bias_interpolate(const double *grid, double cv) {
  double place = BIAS_BINS * (cv - bias_low) / (bias_high - bias_low);
  return place >= 0 && place < BIAS_BINS ? grid[(int)place] + (place - (int)place) * (grid[(int)place + 1] - grid[(int)place]) : 0;
}

static inline double bias_slope(const Bias *bias, double cv) { return bias_interpolate(bias->slope, cv); }

static inline void bias_add_hill(Bias *bias, double cv) {
  double height = bias_height * exp(-bias_interpolate(bias->energy, cv) / (bias_kt * (bias_factor - 1)));
  for (int i = 0; i <= BIAS_BINS; i++) {
    double offset = (bias_low + i * (bias_high - bias_low) / BIAS_BINS - cv) / bias_width, hill = height * exp(-offset * offset / 2);
    bias->energy[i] += hill;
    bias->slope[i] -= hill * offset / bias_width;
  }
}

#endif
