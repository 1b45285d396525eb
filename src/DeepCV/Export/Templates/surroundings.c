/* part: cells */
/* Finds the atoms within a cutoff of any place. The bins are folded onto about as many lists as there are atoms, so empty space costs
   nothing. Each list is linked through its members, and ends in -1. */
typedef struct { int member; Vec d; } Near;
typedef struct {
  int bins[3], folds[3], is_short, last[CV_USED], before[CV_USED];
  double cutoff;
  Vec basis[3], inverse[3], places[CV_USED];
  Near near[CV_USED];
} Cells;

/* To within half a cell of 0. A conversion rounds without calling libm, and the test keeps it defined. */
static inline double wrapped(double f) { return fabs(f) < 1e9 ? f - (int)(f + copysign(0.5, f)) : f * 0; }
static inline Vec fractions(const Cells *c, Vec p) {
  return vec(wrapped(dot(p, c->inverse[0])), wrapped(dot(p, c->inverse[1])), wrapped(dot(p, c->inverse[2])));
}
static inline int fold(const Cells *c, int axis, double f) {
  const int bin = f > -0.5 ? (int)((f + 0.5) * c->bins[axis]) : 0;
  return bin < c->folds[axis] ? bin : bin % c->folds[axis];
}
/* The fold before, the fold itself, or the one after. */
static inline int beside(int own, int step, int folds) { return own + step == 0 ? folds - 1 : own + step > folds ? 0 : own + step - 1; }

static void fill_cells(Cells *c, const Frame *s, int count, const int *atoms, double cutoff) {
  Vec *v = c->basis;
  /* A few atoms share one list, since to look into 27 would take longer than to measure them all. */
  int lists = 1, most = count < 64 ? 1 : (int)cbrt(count);
  v[0] = s->periodic ? s->a : vec(1e7, 0, 0); v[1] = s->periodic ? s->b : vec(0, 1e7, 0); v[2] = s->periodic ? s->c : vec(0, 0, 1e7);
  c->cutoff = cutoff;
  /* Whether a neighbour's nearest image is within half a cell along each of its vectors. */
  c->is_short = 1;
  for (int i = 0; i < 3; i++) {
    c->inverse[i] = mul(1 / dot(v[0], cross(v[1], v[2])), cross(v[(i + 1) % 3], v[(i + 2) % 3]));
    double fit = 1 / (length(c->inverse[i]) * cutoff);
    int bins = fit > 1e9 ? 1000000000 : fit > 1 ? (int)fit : 1;
    lists *= c->folds[i] = bins < most ? bins : most;
    c->bins[i] = bins - bins % c->folds[i];
    c->is_short &= fit > 2;
  }
  memset(c->last, -1, lists * sizeof(int));
  for (int member = count - 1; member >= 0; member--) {
    Vec f = fractions(c, at(s->input, atoms[member]));
    int *last = c->last + (fold(c, 0, f.x) * c->folds[1] + fold(c, 1, f.y)) * c->folds[2] + fold(c, 2, f.z);
    c->places[member] = c->is_short ? f : at(s->input, atoms[member]);
    c->before[member] = *last;
    *last = member;
  }
}

/* Lists the members before one that are within the cutoff of a place, in near, and returns how many they are. */
static int around(Cells *c, const Frame *s, Vec place, int before) {
  Vec own = fractions(c, place);
  const int *n = c->folds, x = fold(c, 0, own.x), y = fold(c, 1, own.y), z = fold(c, 2, own.z);
  int count = 0;
  for (int i = 0; i < 3 && i < n[0]; i++)
    for (int j = 0; j < 3 && j < n[1]; j++)
      for (int k = 0; k < 3 && k < n[2]; k++)
        for (int m = c->last[(beside(x, i, n[0]) * n[1] + beside(y, j, n[1])) * n[2] + beside(z, k, n[2])]; m >= 0 && m < before;
             m = c->before[m]) {
          Vec d = sub(c->places[m], c->is_short ? own : place);
          if (!c->is_short) d = nearest(s, d);
          else d = add(mul(wrapped(d.x), c->basis[0]), add(mul(wrapped(d.y), c->basis[1]), mul(wrapped(d.z), c->basis[2])));
          c->near[count].member = m;
          c->near[count].d = d;
          count += !(dot(d, d) >= c->cutoff * c->cutoff);
        }
  return count;
}

/* part: coordination */
/* The atoms are the first group and then the second. Without a second, the pairs are those within the first. */
static void coordination(Frame *s, int first, int second, const int *atoms, const double *parameters, double *f, const double *w) {
  CV_SCRATCH Cells c;
  const int *others = second ? atoms + first : atoms;
  fill_cells(&c, s, second ? second : first, others, parameters[4]);
  *f = 0;
  for (int i = 0; i < first; i++)
    for (int k = around(&c, s, at(s->input, atoms[i]), second ? second : i) - 1; k >= 0; k--) {
      int a = atoms[i], b = others[c.near[k].member];
      if (a != b) *f += switched(s, parameters, a, b, within(s, a, b) ? separation(s, a, b) : c.near[k].d, w);
    }
}

/* part: hydration */
/* Each site is the centre of a body. The bodies lie end to end, and so do their weights. */
static void hydration(Frame *s, int count, const int *body, const double *weights, int waters, const int *water,
                      const double *parameters, double *f, const double *w) {
  CV_SCRATCH Cells c;
  CV_SCRATCH Vec offsets[CV_USED];
  fill_cells(&c, s, waters, water, parameters[4]);
  for (int i = 0; i < count; i++, weights += body[0], body += 2 + body[0] + 2 * body[1]) {
    Vec on_site = vec(0, 0, 0);
    if (w && w[i] == 0) continue;
    f[i] = 0;
    for (int k = around(&c, s, centred(s, body, weights, offsets), waters) - 1; k >= 0; k--) {
      double slope = 0;
      if (body[0] == 1 && body[2] == water[c.near[k].member]) continue;
      f[i] += switch_at(parameters, length(c.near[k].d), w ? &slope : 0);
      if (!w) continue;
      Vec g = mul(w[i] * slope, direction(c.near[k].d));
      push(s, water[c.near[k].member], c.near[k].d, g);
      on_site = sub(on_site, g);
    }
    for (int k = 0; k < body[0] && w; k++) push(s, body[2 + k], vec(0, 0, 0), mul(weights[k], on_site));
  }
}

/* part: neighbours */
typedef struct { double count; int atom; } Ranked;

static int by_count(const void *first, const void *second) {
  const Ranked *a = (const Ranked *)first, *b = (const Ranked *)second;
  return a->count > b->count ? -1 : a->count < b->count ? 1 : a->atom - b->atom;
}

/* The atoms are the first group and then its neighbours. An item is a rank from 1, or minus the order of a moment. */
static void neighbours(Frame *s, int first, int second, const int *atoms, const double *parameters, int count, const int *items,
                       double *f, const double *w) {
  CV_SCRATCH Cells c;
  CV_SCRATCH Ranked ranked[CV_USED];
  CV_SCRATCH double slopes[CV_USED];
  double moments[4] = {0, 0, 0, 0}, of_moments[4] = {0, 0, 0, 0};
  const int *others = atoms + first;
  fill_cells(&c, s, second, others, parameters[4]);
  for (int i = 0; i < first; i++) {
    ranked[i].atom = i;
    ranked[i].count = slopes[i] = 0;
    for (int k = around(&c, s, at(s->input, atoms[i]), second) - 1; k >= 0; k--)
      if (atoms[i] != others[c.near[k].member]) ranked[i].count += switch_at(parameters, length(c.near[k].d), 0);
    moments[1] += ranked[i].count / first;
  }
  qsort(ranked, first, sizeof *ranked, by_count);
  for (int i = 0; i < first; i++) {
    double x = ranked[i].count - moments[1];
    moments[2] += x * x / first;
    moments[3] += x * x * x / first;
  }
  for (int i = 0; i < count; i++) {
    f[i] = items[i] > 0 ? ranked[items[i] - 1].count : moments[-items[i]];
    if (w) *(items[i] > 0 ? slopes + items[i] - 1 : of_moments - items[i]) += w[i];
  }
  for (int i = 0; i < first && w; i++) {
    const int atom = atoms[ranked[i].atom];
    double x = ranked[i].count - moments[1];
    double slope = slopes[i] + (of_moments[1] + 2 * x * of_moments[2] + 3 * (x * x - moments[2]) * of_moments[3]) / first;
    for (int k = slope != 0 ? around(&c, s, at(s->input, atom), second) - 1 : -1; k >= 0; k--)
      if (atom != others[c.near[k].member]) switched(s, parameters, atom, others[c.near[k].member], c.near[k].d, &slope);
  }
}

/* part: steinhardt */
typedef struct { double of[25]; } Orders;

/* Writes the real spherical harmonics of a unit vector, and returns the gradient of their weighted sum on the unit sphere.
   For the order m they are the m-th derivative of Legendre's polynomial at z, times the two parts of (x + iy)^m. */
static Vec harmonics(int l, const double *norms, Vec u, Orders *y, const Orders *weights) {
  double p[14] = {0}, re = 1, im = 0;
  p[l] = 1;
  for (int m = l - 1; m >= 0; m--) p[m] = (2 * (m + 1) * u.z * p[m + 1] - (1 - u.z * u.z) * p[m + 2]) / ((l - m) * (l + m + 1));
  y->of[0] = norms[0] * p[0];
  Vec g = vec(0, 0, weights ? weights->of[0] * norms[0] * p[1] : 0);
  for (int m = 1; m <= l; m++) {
    double lower_re = re, lower_im = im, size = norms[m] * p[m];
    re = lower_re * u.x - lower_im * u.y; im = lower_re * u.y + lower_im * u.x;
    y->of[2 * m - 1] = size * re; y->of[2 * m] = size * im;
    if (!weights) continue;
    double a = weights->of[2 * m - 1], b = weights->of[2 * m];
    g = add(g, vec(m * size * (a * lower_re + b * lower_im), m * size * (b * lower_re - a * lower_im),
                   norms[m] * p[m + 1] * (a * re + b * im)));
  }
  return sub(g, mul(dot(g, u), u));
}

static inline double ratio_of(double top, double bottom) { return bottom == 0 ? 0 : top / bottom; }
static inline void add_orders(int l, Orders *sum, double k, const Orders *v) {
  for (int m = 0; m <= 2 * l; m++) sum->of[m] += k * v->of[m];
}
static inline void scale_orders(int l, Orders *v, double k) { for (int m = 0; m <= 2 * l; m++) v->of[m] *= k; }
static inline double dot_orders(int l, const Orders *u, const Orders *v) {
  double sum = 0;
  for (int m = 0; m <= 2 * l; m++) sum += u->of[m] * v->of[m];
  return sum;
}
static inline double norm_orders(int l, const Orders *v) { return sqrt(dot_orders(l, v, v)); }

/* An item is 0 for the mean of the atoms' norms, 1 for that after local averaging, or 2 for the norm of their mean. */
static void steinhardt(Frame *s, int size, const int *atoms, const double *parameters, int l, const double *norms, int count,
                       const int *items, double *f, const double *w) {
  CV_SCRATCH Cells c;
  CV_SCRATCH Orders own[CV_USED], averaged[CV_USED];
  CV_SCRATCH double counts[CV_USED], of_counts[CV_USED];
  double results[3] = {0, 0, 0}, shares[3] = {0, 0, 0};
  Orders y, mean = {{0}};
  fill_cells(&c, s, size, atoms, parameters[4]);
  memset(own, 0, size * sizeof *own);
  for (int i = 0; i < size; i++) {
    counts[i] = 0;
    for (int k = around(&c, s, at(s->input, atoms[i]), size) - 1; k >= 0; k--) {
      double value = c.near[k].member == i ? 0 : switch_at(parameters, length(c.near[k].d), 0);
      harmonics(l, norms, direction(c.near[k].d), &y, 0);
      add_orders(l, own + i, value, &y);
      counts[i] += value;
    }
    scale_orders(l, own + i, ratio_of(1, counts[i]));
    add_orders(l, &mean, 1.0 / size, own + i);
    results[0] += norm_orders(l, own + i) / size;
  }
  /* An atom is its own neighbour at distance 0, where the function is 1. */
  memset(averaged, 0, size * sizeof *averaged);
  for (int i = 0; i < size; i++) {
    for (int k = around(&c, s, at(s->input, atoms[i]), size) - 1; k >= 0; k--)
      add_orders(l, averaged + i, switch_at(parameters, length(c.near[k].d), 0) / (1 + counts[i]), own + c.near[k].member);
    results[1] += norm_orders(l, averaged + i) / size;
  }
  results[2] = norm_orders(l, &mean);
  for (int i = 0; i < count; i++) {
    f[i] = results[items[i]];
    if (w) shares[items[i]] += w[i] / size;
  }
  /* From here averaged holds the slopes with respect to each atom's sum over its neighbours' vectors. */
  for (int i = 0; i < size && w; i++) {
    of_counts[i] = -shares[1] * norm_orders(l, averaged + i) / (1 + counts[i]);
    scale_orders(l, averaged + i, ratio_of(shares[1], norm_orders(l, averaged + i) * (1 + counts[i])));
  }
  for (int i = 0; i < size && w; i++) {
    const int found = around(&c, s, at(s->input, atoms[i]), size);
    Orders of_sum = {{0}};
    add_orders(l, &of_sum, ratio_of(shares[0], norm_orders(l, own + i)), own + i);
    add_orders(l, &of_sum, ratio_of(shares[2], results[2]), &mean);
    for (int k = 0; k < found; k++) add_orders(l, &of_sum, switch_at(parameters, length(c.near[k].d), 0), averaged + c.near[k].member);
    scale_orders(l, &of_sum, ratio_of(1, counts[i]));
    const double of_count = of_counts[i] - dot_orders(l, &of_sum, own + i);
    for (int k = 0; k < found; k++) {
      const int j = c.near[k].member;
      const Vec d = c.near[k].d, turned = harmonics(l, norms, direction(d), &y, &of_sum);
      double slope, value = switch_at(parameters, length(d), &slope);
      slope *= of_count + dot_orders(l, averaged + i, own + j) + dot_orders(l, &of_sum, &y);
      if (j != i) pull_pair(s, atoms[i], atoms[j], d, add(mul(slope, direction(d)), mul(ratio_of(value, length(d)), turned)));
    }
  }
}

