
/* ThroughC in bias.py owns these arrays, and ThroughNumPy there explains the rows. */
typedef struct {
  int knots;
  double reach;
  const int *indices;
  /* For each CV: the ends of its grid, the spline's heights, and a sixth of its second derivatives. */
  const double *ends, *heights, *curvatures;
  double *values, *rows;
  int *changed;
} Tangent;

static double splines(void *owner, const double *values, double *slopes) {
  const Tangent *t = (const Tangent *)owner;
  const int bins = t->knots - 1;
  double energy = 0;
  for (int cv = 0; cv < CV_COUNT; cv++) {
    const double low = t->ends[2 * cv], high = t->ends[2 * cv + 1], spacing = (high - low) / bins;
    const double place = fmin(fmax((values[cv] - low) / spacing, 1e-6 * bins), (1 - 1e-6) * bins), b = place - floor(place), a = 1 - b;
    const double *h = t->heights + cv * t->knots + (int)place, *c = t->curvatures + cv * t->knots + (int)place;
    energy += a * h[0] + b * h[1] + (a * a * a - a) * c[0] + (b * b * b - b) * c[1];
    slopes[cv] = (values[cv] > low && values[cv] < high) * (h[1] - h[0] + (1 - 3 * a * a) * c[0] + (3 * b * b - 1) * c[1]) / spacing;
    t->values[cv] = values[cv];
  }
  return energy;
}

/* Fills the rows from the positions of all atoms, and returns how many have changed. Most water feels no force, and keeps its row. */
int cv_tangent(Tangent *t, const double *positions, const double *cell) {
  static __thread double input[CV_INPUTS], gradient[CV_INPUTS];
  double virial[9];
  int changed = 0;
  for (int i = 0; i < CV_INPUTS; i++) input[i] = positions[3 * t->indices[i / 3] + i % 3];
  const double energy = cv_bias(input, cell, splines, t, gradient, virial);
  for (int atom = 0; atom < CV_USED; atom++) {
    const double *g = gradient + 3 * atom, size = sqrt(g[0] * g[0] + g[1] * g[1] + g[2] * g[2]);
    double *row = t->rows + 8 * atom;
    if (atom > 0 && size == 0 && row[6] == 0) continue;
    for (int k = 0; k < 3; k++) row[k] = input[3 * atom + k], row[3 + k] = t->reach * (size > 0 ? g[k] / size : k == 0);
    row[6] = size / t->reach, row[7] = atom == 0 ? energy : 0;
    t->changed[changed++] = atom;
  }
  return changed;
}
