/* Compares cv.c with DeepCV on a frame of the training data: cc -O2 cv.c check.c -lm -o check && ./check */
#include <math.h>
#include <stdio.h>

#include "cv.h"

static const double input[] = {@INPUT@};
static const double cell[9] = {@CELL@};
static const double expected[] = {@EXPECTED@};
static const double expected_gradient[] = {@GRADIENT@};

static int agree(int count, const double *wanted, const double *found) {
  double largest = 1e-3;
  int agreed = 0;
  for (int i = 0; i < count; i++) largest = fmax(largest, fabs(wanted[i]));
  for (int i = 0; i < count; i++) agreed += fabs(wanted[i] - found[i]) <= 1e-6 * largest;
  return agreed == count;
}

int main(void) {
  static double values[CV_COUNT], gradient[CV_COUNT * CV_INPUTS];
  cv_evaluate_used(input, cell, values, gradient, NULL);
  for (int cv = 0; cv < CV_COUNT; cv++) printf("cv%d: expected %.9g, found %.9g\n", cv + 1, expected[cv], values[cv]);
  int passed = agree(CV_COUNT, expected, values) && agree(CV_COUNT * CV_INPUTS, expected_gradient, gradient);
  puts(passed ? "OK" : "MISMATCH");
  return !passed;
}
