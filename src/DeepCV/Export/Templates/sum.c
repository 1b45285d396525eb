
/* The gradient and the virial of a weighted sum of the CVs, which costs as much as those of one. */
void cv_differentiate_sum(const double *input, const double *cell, const double *weights, double *gradient, double *virial) {
  Layers y, d;
  Frame s;
  memset(&s, 0, sizeof s);
  s.input = input;
  @SET_CELL@
  features(&s, y.l0, 0);
  forward(&y);
  s.gradient = (double *)memset(gradient, 0, CV_INPUTS * sizeof(double));
  s.virial = (double *)memset(virial, 0, 9 * sizeof(double));
  memset(d.@LAST@, 0, sizeof d.@LAST@);
  memcpy(d.@LAST@, weights, CV_COUNT * sizeof(double));
  backward_from_outputs(&y, &d);
  features(&s, y.l0, d.l0);
}
