
/* Receives the CVs, sets the bias's slope along each, and returns the bias. */
typedef double (*CvBias)(void *owner, const double *values, double *slopes);

/* A bias on all CVs with its gradient and virial, which cost as much as those of one CV. */
double cv_bias(const double *input, const double *cell, CvBias bias, void *owner, double *gradient, double *virial) {
  Layers y, d;
  Frame s;
  memset(&s, 0, sizeof s);
  s.input = input;
  @SET_CELL@
  features(&s, y.l0, 0);
  forward(&y);
  memset(d.@LAST@, 0, sizeof d.@LAST@);
  const double energy = bias(owner, y.@LAST@, d.@LAST@);
  s.gradient = (double *)memset(gradient, 0, CV_INPUTS * sizeof(double));
  s.virial = (double *)memset(virial, 0, 9 * sizeof(double));
  backward_from_outputs(&y, &d);
  features(&s, y.l0, d.l0);
  return energy;
}
