@RUNTIME@
@TABLES@
static void features(Frame *s, double *f, const double *w) {
@FEATURE_CALLS@}

/* The outputs of every layer. The backward pass fills another with their gradients. */
typedef struct { double @LAYER_ARRAYS@; } CV_ALIGNED Layers;

CV_WIDEST static void forward(Layers *y) {
@FORWARD@}

CV_WIDEST static void backward_from_outputs(const Layers *y, Layers *d) {
  (void)y;
@BACKWARD@}

static void backward(const Layers *y, int cv, Layers *d) {
  memset(d->@LAST@, 0, sizeof d->@LAST@);
  d->@LAST@[cv] = 1;
  backward_from_outputs(y, d);
}

void cv_evaluate_used(const double *input, const double *cell, double *values, double *gradient, double *virial) {
  Layers y, d;
  Frame s;
  memset(&s, 0, sizeof s);
  s.input = input;
  @SET_CELL@
  features(&s, y.l0, 0);
  forward(&y);
  memcpy(values, y.@LAST@, CV_COUNT * sizeof(double));
  for (int cv = 0; cv < CV_COUNT && gradient; cv++) {
    s.gradient = (double *)memset(gradient + cv * CV_INPUTS, 0, CV_INPUTS * sizeof(double));
    s.virial = virial ? (double *)memset(virial + 9 * cv, 0, 9 * sizeof(double)) : 0;
    backward(&y, cv, &d);
    features(&s, y.l0, d.l0);
  }
}

#ifndef CV_EMBEDDED
const int cv_indices[CV_USED] = {@INDICES@};

void cv_evaluate(const double *input, const double *cell, double *values, double *gradient) {
  const size_t size = (size_t)CV_EACH * CV_TOTAL;
  CV_SCRATCH double used[CV_INPUTS], compact[CV_COUNT * CV_INPUTS];
  for (int i = 0; i < CV_INPUTS; i++) used[i] = input[CV_EACH * cv_indices[i / CV_EACH] + i % CV_EACH];
  cv_evaluate_used(used, cell, values, gradient ? compact : 0, 0);
  for (int cv = 0; cv < CV_COUNT && gradient; cv++, gradient += size) {
    memset(gradient, 0, size * sizeof(double));
    for (int i = 0; i < CV_INPUTS; i++) gradient[CV_EACH * cv_indices[i / CV_EACH] + i % CV_EACH] = compact[cv * CV_INPUTS + i];
  }
}

void cv_from_features(const double *input, double *values, double *gradient) {
  Layers y, d;
  memcpy(y.l0, input, CV_FEATURES * sizeof(double));
  forward(&y);
  memcpy(values, y.@LAST@, CV_COUNT * sizeof(double));
  for (int cv = 0; cv < CV_COUNT && gradient; cv++) {
    backward(&y, cv, &d);
    memcpy(gradient + cv * CV_FEATURES, d.l0, CV_FEATURES * sizeof(double));
  }
}
#endif
