/* part: layers */
#ifdef __cplusplus
#define CV_RESTRICT __restrict
#else
#define CV_RESTRICT restrict
#endif

/* Engines are often compiled for any x86-64. GCC can then add versions with wider vectors, and choose at load time. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__INTEL_COMPILER) \
    && !defined(__NVCOMPILER) && __GNUC__ >= 8 && !defined(__AVX__)
#define CV_WIDEST __attribute__((target_clones("avx512f", "fma", "default"), flatten))
#define CV_VECTOR_BYTES 32
#elif defined(__AVX__)
#define CV_WIDEST
#define CV_VECTOR_BYTES 32
#else
#define CV_WIDEST
#define CV_VECTOR_BYTES 16
#endif

/* With plain numbers for lanes, GCC vectorises along the inputs, which is several times slower. */
#ifdef __GNUC__
#define CV_ALIGNED __attribute__((aligned(64)))
typedef double Lanes __attribute__((vector_size(CV_VECTOR_BYTES), may_alias));
#else
#define CV_ALIGNED
typedef double Lanes;
#endif

/* Every vector is padded to whole blocks, so that compilers vectorise the loops at any width and with no reordered sums. */
#define BLOCK 16
#define PARTS (int)(BLOCK * sizeof(double) / sizeof(Lanes))

/* y = start + W x. W is stored block by block, and within a block input by input. */
static inline void affine(int inputs, int blocks, const double *CV_RESTRICT weights, const double *CV_RESTRICT start,
                          const double *CV_RESTRICT x, double *CV_RESTRICT y) {
  for (int block = 0; block < blocks; block++) {
    Lanes sum[PARTS];
    if (start) memcpy(sum, start + block * BLOCK, sizeof sum);
    else memset(sum, 0, sizeof sum);
    for (int i = 0; i < inputs; i++, weights += BLOCK) {
      const Lanes *row = (const Lanes *)weights;
#if __GNUC__ >= 8
#pragma GCC unroll 4
#endif
      for (int j = 0; j < PARTS; j += 4) {
        sum[j] += x[i] * row[j];
        sum[j + 1] += x[i] * row[j + 1];
        sum[j + 2] += x[i] * row[j + 2];
        sum[j + 3] += x[i] * row[j + 3];
      }
    }
    memcpy(y + block * BLOCK, sum, sizeof sum);
  }
}

/* part: tanh */
/* libm's tanh does not vectorise. This is the [7/6] Pade form p / q at x / 16, doubled four times, which is as exact as float64. */
static inline void tanh_forward(int size, const double *CV_RESTRICT x, double *CV_RESTRICT y) {
  for (int i = 0; i < size; i++) y[i] = x[i] > 20 ? 20 : x[i];
  for (int i = 0; i < size; i++) y[i] = y[i] < -20 ? -20 : y[i];
  for (int i = 0; i < size; i++) {
    double u = y[i] / 16, s = u * u;
    double p = u * (135135 + s * (17325 + s * (378 + s))), q = 135135 + s * (62370 + s * (3150 + s * 28));
    double p2 = 2 * p * q, q2 = p * p + q * q, p4 = 2 * p2 * q2, q4 = p2 * p2 + q2 * q2, p8 = 2 * p4 * q4, q8 = p4 * p4 + q4 * q4;
    y[i] = 2 * p8 * q8 / (p8 * p8 + q8 * q8);
  }
}

static inline void tanh_backward(int size, const double *CV_RESTRICT y, const double *CV_RESTRICT dy, double *CV_RESTRICT dx) {
  for (int i = 0; i < size; i++) dx[i] = dy[i] * (1 - y[i] * y[i]);
}

/* part: power */
static void power_forward(int size, int exponent, const double *x, double *y) {
  for (int i = 0; i < size; i++) y[i] = pow(x[i], exponent);
}

static void power_backward(int size, int exponent, const double *x, const double *dy, double *dx) {
  for (int i = 0; i < size; i++) dx[i] = dy[i] * exponent * pow(x[i], exponent - 1);
}

/* part: softmax */
static void softmax_forward(int count, int size, const double *x, double *y) {
  double highest = x[0], total = 0;
  for (int i = 1; i < count; i++) highest = x[i] > highest ? x[i] : highest;
  for (int i = 0; i < size; i++) total += y[i] = i < count ? exp(x[i] - highest) : 0;
  for (int i = 0; i < size; i++) y[i] /= total;
}

static void softmax_backward(int count, int size, const double *y, const double *dy, double *dx) {
  double mean = 0;
  for (int i = 0; i < count; i++) mean += y[i] * dy[i];
  for (int i = 0; i < size; i++) dx[i] = i < count ? y[i] * (dy[i] - mean) : 0;
}

/* part: gaussian */
/* The landmarks are stored input by input, and the stiffness is the square of each input's scale. */
static inline void gaussian_forward(int inputs, int size, const double *stiffness, const double *CV_RESTRICT landmarks,
                                    const double *CV_RESTRICT x, double *CV_RESTRICT y) {
  for (int j = 0; j < size; j++) y[j] = 0;
  for (int i = 0; i < inputs; i++)
    for (int j = 0; j < size; j++) y[j] -= stiffness[i] * (x[i] - landmarks[i * size + j]) * (x[i] - landmarks[i * size + j]);
  for (int j = 0; j < size; j++) y[j] = exp(y[j]);
}

static void gaussian_backward(int inputs, int size, const double *stiffness, const double *landmarks, const double *x,
                              const double *y, const double *dy, double *dx) {
  for (int i = 0; i < inputs; i++) {
    double sum = 0;
    for (int j = 0; j < size; j++) sum += dy[j] * y[j] * (x[i] - landmarks[i * size + j]);
    dx[i] = -2 * stiffness[i] * sum;
  }
}

/* part: frame */
/* Each kind of feature is one function. It writes its values to f; or, given weights w, adds their weighted gradient to the frame's. */
typedef struct { double x, y, z; } Vec;
typedef struct { const double *input; const int *molecules; double *gradient, *virial; int periodic; Vec a, b, c; } Frame;

/* Arrays for many atoms would overflow a thread's stack. */
#if CV_USED <= 256
#define CV_SCRATCH
#elif defined(_MSC_VER)
#define CV_SCRATCH static __declspec(thread)
#else
#define CV_SCRATCH static __thread
#endif

/* part: vectors */
static inline Vec vec(double x, double y, double z) { Vec v; v.x = x; v.y = y; v.z = z; return v; }
static inline Vec at(const double *numbers, int i) { return vec(numbers[3 * i], numbers[3 * i + 1], numbers[3 * i + 2]); }
static inline Vec add(Vec u, Vec v) { return vec(u.x + v.x, u.y + v.y, u.z + v.z); }
static inline Vec sub(Vec u, Vec v) { return vec(u.x - v.x, u.y - v.y, u.z - v.z); }
static inline Vec mul(double k, Vec v) { return vec(k * v.x, k * v.y, k * v.z); }
static inline double dot(Vec u, Vec v) { return u.x * v.x + u.y * v.y + u.z * v.z; }
static inline Vec cross(Vec u, Vec v) { return vec(u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x); }
static inline double length(Vec v) { return sqrt(dot(v, v)); }
static inline Vec direction(Vec v) { return dot(v, v) > 0 ? mul(1 / length(v), v) : v; }
static inline Vec shorten(Vec v, Vec by) { return sub(v, mul(round(dot(v, by) / dot(by, by)), by)); }
static inline Vec shorter(Vec u, Vec v) { return dot(v, v) < dot(u, u) ? v : u; }

/* Keeps the lattice as its three shortest vectors. A zero vector marks a direction that is not periodic. */
static inline void set_cell(Frame *s, const double *cell) {
  Vec v[3];
  for (int i = 0; i < 3; i++) v[i] = at(cell, i);
  s->periodic = dot(v[0], v[0]) + dot(v[1], v[1]) + dot(v[2], v[2]) > 0;
  for (int i = 0; i < 3 && s->periodic; i++) {
    Vec p = v[(i + 1) % 3], q = v[(i + 2) % 3], only = add(p, q), normal = cross(p, q);
    if (dot(normal, normal) == 0) normal = cross(only, fabs(only.x) < fabs(only.y) ? vec(1, 0, 0) : vec(0, 1, 0));
    if (dot(v[i], v[i]) == 0) v[i] = mul(1e7, direction(normal));
  }
  for (int pass = 0, changed = s->periodic; changed && pass < 1000; pass++) {
    for (int k = 0; k < 3; k++) {
      Vec first = v[k % 2];
      if (dot(v[k % 2 + 1], v[k % 2 + 1]) < dot(first, first)) { v[k % 2] = v[k % 2 + 1]; v[k % 2 + 1] = first; }
    }
    Vec b = shorten(v[1], v[0]);
    Vec by_edge = shorter(shorten(v[2], v[0]), shorten(v[2], v[1]));
    Vec c = shorter(by_edge, shorter(shorten(v[2], add(v[0], v[1])), shorten(v[2], sub(v[0], v[1]))));
    changed = dot(b, b) < (1 - 1e-12) * dot(v[1], v[1]) || dot(c, c) < (1 - 1e-12) * dot(v[2], v[2]);
    v[1] = b; v[2] = c;
  }
  s->a = v[0]; s->b = v[1]; s->c = v[2];
}

/* Rounding alone is not enough in a skewed cell. In a reduced basis, an image with no nearer neighbour is the nearest. */
static Vec search_images(const Frame *s, Vec d) {
  Vec bc = cross(s->b, s->c), ca = cross(s->c, s->a), ab = cross(s->a, s->b);
  double volume = dot(s->a, bc), before;
  Vec cells = vec(round(dot(d, bc) / volume), round(dot(d, ca) / volume), round(dot(d, ab) / volume));
  d = sub(d, add(mul(cells.x, s->a), add(mul(cells.y, s->b), mul(cells.z, s->c))));
  do {
    Vec start = d;
    before = dot(d, d);
    for (int k = 0; k < 9 && 4 * dot(d, d) > dot(s->a, s->a); k++)
      d = shorter(d, shorten(add(start, add(mul(k / 3 - 1, s->a), mul(k % 3 - 1, s->b))), s->c));
  } while (dot(d, d) < before);
  return d;
}

static inline Vec nearest(const Frame *s, Vec d) { return s->periodic && 4 * dot(d, d) > dot(s->a, s->a) ? search_images(s, d) : d; }

/* Within a molecule that was made whole, vectors follow the bonds. All others take the minimum image. */
static inline int within(const Frame *s, int i, int j) {
  return s->molecules && s->molecules[i] >= 0 && s->molecules[i] == s->molecules[j];
}
static inline Vec side(const Frame *s, int is_within, int from, int to) {
  Vec d = sub(at(s->input, to), at(s->input, from));
  return is_within ? d : nearest(s, d);
}
static inline Vec separation(const Frame *s, int from, int to) { return side(s, within(s, from, to), from, to); }

/* Adds g to an atom's gradient. r is its place relative to the rest of the feature. */
static inline void push(Frame *s, int atom, Vec r, Vec g) {
  const double place[3] = {r.x, r.y, r.z}, pull[3] = {g.x, g.y, g.z};
  for (int i = 0; i < 3; i++) s->gradient[3 * atom + i] += pull[i];
  for (int i = 0; i < 9 && s->virial; i++) s->virial[i] -= place[i / 3] * pull[i % 3];
}

/* For a function of the separation d of two atoms, with the gradient g, or with this slope along d. */
static inline void pull_pair(Frame *s, int from, int to, Vec d, Vec g) {
  push(s, from, vec(0, 0, 0), mul(-1, g));
  push(s, to, d, g);
}
static inline void push_pair(Frame *s, int from, int to, Vec d, double slope) { pull_pair(s, from, to, d, mul(slope, direction(d))); }

/* part: whole */
/* In order, the second atom of each link goes to its image nearest to the first. That adds lattice vectors only, so gradients stay. */
static void make_whole(Frame *s, int count, const int *links, const int *molecules, double *room) {
  if (!s->periodic) return;
  s->input = (const double *)memcpy(room, s->input, CV_INPUTS * sizeof(double));
  for (int i = 0; i < count; i++, links += 2) {
    Vec place = add(at(room, links[0]), side(s, 0, links[0], links[1]));
    room[3 * links[1]] = place.x; room[3 * links[1] + 1] = place.y; room[3 * links[1] + 2] = place.z;
  }
  s->molecules = molecules;
}

/* part: distances */
static void distances(Frame *s, int count, const int *atoms, double *f, const double *w) {
  for (int i = 0; i < count; i++, atoms += 2) {
    Vec d = separation(s, atoms[0], atoms[1]);
    if (w) push_pair(s, atoms[0], atoms[1], d, w[i]); else f[i] = length(d);
  }
}

/* part: components */
static void components(Frame *s, int count, const int *atoms, int axis, double *f, const double *w) {
  Vec along = vec(axis == 0, axis == 1, axis == 2);
  for (int i = 0; i < count; i++, atoms += 2) {
    Vec d = separation(s, atoms[0], atoms[1]);
    if (w) pull_pair(s, atoms[0], atoms[1], d, mul(w[i], along)); else f[i] = dot(d, along);
  }
}

/* part: switch */
/* The rational switching function. Its parameters are r0, d0, n, m, the cutoff and the value that is lowered to 0 there.
   Dividing out 1 - x leaves no 0 / 0 at x = 1. */
static inline double switch_at(const double *parameters, double r, double *slope) {
  int n = (int)parameters[2], m = (int)parameters[3];
  double x = (r - parameters[1]) / parameters[0];
  double top = 0, top_slope = 0, bottom = 0, bottom_slope = 0, factor = 1, lower = 1, square = x;
  if (slope) *slope = 0;
  if (x <= 0 || r >= parameters[4]) return x <= 0;
  /* The usual m = 2n leaves 1 / (1 + x^n). */
  for (int bits = n - 1; bits; bits >>= 1, square *= square) lower *= bits & 1 ? square : 1;
  if (m == 2 * n && lower < 1e100) {
    double share = 1 / (1 + lower * x);
    if (slope) *slope = -n * lower * share * share / (parameters[0] * (1 - parameters[5]));
    return (share - parameters[5]) / (1 - parameters[5]);
  }
  double y = x > 1 ? 1 / x : x;
  for (int power = 1; power <= m; power++) {
    bottom_slope = bottom_slope * y + bottom;
    bottom = bottom * y + 1;
    if (power == n) { top = bottom; top_slope = bottom_slope; }
    if (power > n && x > 1) factor *= y;
  }
  double value = top / bottom;
  if (slope) {
    double in_y = (top_slope - value * bottom_slope) / bottom;
    *slope = (x > 1 ? -factor * y * ((m - n) * value + y * in_y) : in_y) / (parameters[0] * (1 - parameters[5]));
  }
  return (factor * value - parameters[5]) / (1 - parameters[5]);
}

static inline double switched(Frame *s, const double *parameters, int from, int to, Vec d, const double *w) {
  double slope = 0, value = switch_at(parameters, length(d), w ? &slope : 0);
  if (w) push_pair(s, from, to, d, *w * slope);
  return value;
}

/* part: contacts */
static void contacts(Frame *s, int count, const int *atoms, const double *parameters, double *f, const double *w) {
  for (int i = 0; i < count; i++, atoms += 2) {
    f[i] = switched(s, parameters, atoms[0], atoms[1], separation(s, atoms[0], atoms[1]), w ? w + i : 0);
  }
}

/* part: angles */
static void angles(Frame *s, int count, const int *atoms, double *f, const double *w) {
  for (int i = 0; i < count; i++, atoms += 3) {
    int in_one = within(s, atoms[0], atoms[1]) && within(s, atoms[1], atoms[2]);
    Vec u = side(s, in_one, atoms[1], atoms[0]), v = side(s, in_one, atoms[1], atoms[2]), normal = cross(u, v);
    if (!w) f[i] = atan2(length(normal), dot(u, v));
    if (!w || dot(normal, normal) == 0) continue;
    Vec first = mul(w[i] / dot(u, u), cross(u, direction(normal))), last = mul(w[i] / dot(v, v), cross(direction(normal), v));
    push(s, atoms[0], u, first);
    push(s, atoms[1], vec(0, 0, 0), mul(-1, add(first, last)));
    push(s, atoms[2], v, last);
  }
}

/* part: torsions */
/* Four atoms, and then 0 for the sine, 1 for the cosine or 2 for the angle. */
static void torsions(Frame *s, int count, const int *atoms, double *f, const double *w) {
  for (int i = 0; i < count; i++, atoms += 5) {
    int in_one = within(s, atoms[0], atoms[1]) && within(s, atoms[1], atoms[2]) && within(s, atoms[2], atoms[3]);
    Vec b1 = side(s, in_one, atoms[0], atoms[1]), b2 = side(s, in_one, atoms[1], atoms[2]), b3 = side(s, in_one, atoms[2], atoms[3]);
    Vec n1 = cross(b1, b2), n2 = cross(b2, b3);
    double y = length(b2) * dot(b1, n2), x = dot(n1, n2), radius = sqrt(x * x + y * y);
    if (!w) f[i] = atoms[4] == 2 ? atan2(y, x) : radius == 0 ? atoms[4] : (atoms[4] ? x : y) / radius;
    if (!w || radius == 0) continue;
    double weight = w[i] * (atoms[4] == 2 ? radius : atoms[4] ? -y : x) / radius * length(b2);
    Vec first = mul(-weight / dot(n1, n1), n1), last = mul(weight / dot(n2, n2), n2);
    Vec lever = mul(1 / dot(b2, b2), sub(mul(dot(b3, b2), last), mul(dot(b1, b2), first)));
    push(s, atoms[0], mul(-1, b1), first);
    push(s, atoms[1], vec(0, 0, 0), sub(lever, first));
    push(s, atoms[2], b2, mul(-1, add(lever, last)));
    push(s, atoms[3], add(b2, b3), last);
  }
}

/* part: body */
/* A body is its count of atoms, its count of links, the atoms, and the links that make it whole.
   This gives the atoms' places measured from their centre, and returns that. Without weights they count equally. */
static Vec centred(const Frame *s, const int *body, const double *weights, Vec *places) {
  const int *atoms = body + 2, *links = atoms + body[0];
  CV_SCRATCH Vec placed[CV_USED];
  Vec centre = vec(0, 0, 0);
  placed[atoms[0]] = at(s->input, atoms[0]);
  for (int i = 0; i < body[1]; i++, links += 2) placed[links[1]] = add(placed[links[0]], separation(s, links[0], links[1]));
  for (int i = 0; i < body[0]; i++) centre = add(centre, mul(weights ? weights[i] : 1.0 / body[0], placed[atoms[i]]));
  for (int i = 0; i < body[0]; i++) places[i] = sub(placed[atoms[i]], centre);
  return centre;
}

/* part: gyration */
static void gyration(Frame *s, const int *body, const double *weights, double *f, const double *w) {
  CV_SCRATCH Vec places[CV_USED];
  double sum = 0;
  centred(s, body, weights, places);
  for (int i = 0; i < body[0]; i++) sum += weights[i] * dot(places[i], places[i]);
  *f = sqrt(sum);
  for (int i = 0; i < body[0] && w && sum > 0; i++) push(s, body[2 + i], places[i], mul(*w * weights[i] / *f, places[i]));
}

/* part: terms */
/* The centres of some bodies as the atoms of a frame of their own. The bodies lie end to end, and so do their weights. */
static Frame locate(const Frame *s, int count, const int *body, const double *weights, double *places, double *pulls) {
  Frame points = *s;
  CV_SCRATCH Vec offsets[CV_USED];
  for (int i = 0; i < count; i++, weights += body[0], body += 2 + body[0] + 2 * body[1]) {
    Vec centre = centred(s, body, weights, offsets);
    places[3 * i] = centre.x; places[3 * i + 1] = centre.y; places[3 * i + 2] = centre.z;
  }
  points.input = places;
  points.molecules = 0;
  points.gradient = pulls;
  return points;
}

/* Shares the pull on each centre among its atoms. The centres have given the virial already. */
static void spread(Frame *s, int count, const int *body, const double *weights, const double *pulls) {
  for (int i = 0; i < count; i++, weights += body[0], body += 2 + body[0] + 2 * body[1])
    for (int k = 0; k < body[0]; k++) push(s, body[2 + k], vec(0, 0, 0), mul(weights[k], at(pulls, i)));
}

/* part: sums */
/* This and functions fill the values v from start on; or, given the slopes dv, pass those back to their arguments. */
static void sums(int start, int count, const double *constants, int entries, const int *rows, const int *arguments,
                 const double *weights, double *v, double *dv) {
  if (!dv) memcpy(v + start, constants, count * sizeof(double));
  for (int k = 0; k < entries; k++) {
    if (dv) dv[arguments[k]] += weights[k] * dv[start + rows[k]];
    else v[start + rows[k]] += weights[k] * v[arguments[k]];
  }
}

/* part: functions */
static inline double sin_at(const double *none, double x, double *slope) { (void)none; *slope = cos(x); return sin(x); }
static inline double cos_at(const double *none, double x, double *slope) { (void)none; *slope = -sin(x); return cos(x); }
static inline double exp_at(const double *none, double x, double *slope) { (void)none; return *slope = exp(x); }
static inline double log_at(const double *none, double x, double *slope) { (void)none; *slope = 1 / x; return log(x); }
static inline double pow_at(const double *power, double x, double *slope) { *slope = *power * pow(x, *power - 1); return pow(x, *power); }

static void functions(int start, int count, double (*function)(const double *, double, double *), const double *parameters,
                      const int *arguments, double *v, double *dv) {
  for (int i = 0; i < count; i++) {
    double slope;
    v[start + i] = function(parameters, v[arguments[i]], &slope);
    if (dv) dv[arguments[i]] += dv[start + i] * slope;
  }
}

/* part: superposition */
typedef struct { double scalar; Vec vector, centre; } Fit;

/* A sense of 1 turns the atoms onto the reference, and -1 turns them back. */
static inline Vec turn(const Fit *fit, double sense, Vec v) {
  return add(v, mul(2, cross(fit->vector, add(cross(fit->vector, v), mul(sense * fit->scalar, v)))));
}

static void mix(double *matrix, int first, int second, int step, double cosine, double sine) {
  for (int i = 0; i < 4; i++, first += step, second += step) {
    double old = matrix[first];
    matrix[first] = cosine * old - sine * matrix[second];
    matrix[second] = sine * old + cosine * matrix[second];
  }
}

/* Horn's quaternion method, by Jacobi rotations. */
static Fit superpose(const Frame *s, const int *body, const double *reference, Vec *places) {
  Fit fit;
  Vec x = vec(0, 0, 0), y = x, z = x;
  centred(s, body, 0, places);
  fit.centre = x;
  for (int i = 0; i < body[0]; i++) {
    Vec r = at(reference, i);
    x = add(x, mul(places[i].x, r)); y = add(y, mul(places[i].y, r)); z = add(z, mul(places[i].z, r));
    fit.centre = add(fit.centre, mul(1.0 / body[0], r));
  }
  double key[16] = {x.x + y.y + z.z, y.z - z.y, z.x - x.z, x.y - y.x, y.z - z.y, x.x - y.y - z.z, x.y + y.x, z.x + x.z,
                    z.x - x.z, x.y + y.x, y.y - x.x - z.z, y.z + z.y, x.y - y.x, z.x + x.z, y.z + z.y, z.z - x.x - y.y};
  double vectors[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  for (int sweep = 0, rotated = 1; rotated && sweep < 30; sweep++) {
    rotated = 0;
    for (int p = 0; p < 3; p++)
      for (int q = p + 1; q < 4; q++) {
        if (!(fabs(key[4 * p + q]) > 1e-16 * (fabs(key[5 * p]) + fabs(key[5 * q])))) continue;
        double ratio = (key[5 * q] - key[5 * p]) / (2 * key[4 * p + q]);
        double tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1));
        double cosine = 1 / sqrt(tangent * tangent + 1);
        mix(key, p, q, 4, cosine, tangent * cosine);
        mix(key, 4 * p, 4 * q, 1, cosine, tangent * cosine);
        mix(vectors, p, q, 4, cosine, tangent * cosine);
        key[4 * p + q] = key[4 * q + p] = 0;
        rotated = 1;
      }
  }
  int largest = 0;
  for (int i = 1; i < 4; i++) largest = key[5 * i] > key[5 * largest] ? i : largest;
  fit.scalar = vectors[largest];
  fit.vector = vec(vectors[4 + largest], vectors[8 + largest], vectors[12 + largest]);
  return fit;
}

/* part: rmsd */
static void rmsd(Frame *s, const int *body, const double *reference, double *f, const double *w) {
  CV_SCRATCH Vec places[CV_USED], offsets[CV_USED];
  Fit fit = superpose(s, body, reference, places);
  double sum = 0;
  for (int i = 0; i < body[0]; i++) {
    offsets[i] = sub(add(turn(&fit, 1, places[i]), fit.centre), at(reference, i));
    sum += dot(offsets[i], offsets[i]);
  }
  *f = sqrt(sum / body[0]);
  for (int i = 0; i < body[0] && w && sum > 0; i++) push(s, body[2 + i], places[i], mul(*w / (body[0] * *f), turn(&fit, -1, offsets[i])));
}

/* part: positions */
/* The gradient includes how the fit itself turns when an atom moves. */
static void positions(Frame *s, const int *body, const double *reference, int count, const int *items, double *f, const double *w) {
  CV_SCRATCH Vec places[CV_USED];
  Vec mean = vec(0, 0, 0), torque = mean, kx = mean, ky = mean, kz = mean;
  Fit fit = superpose(s, body, reference, places);
  CV_SCRATCH double pulls[CV_INPUTS];
  memset(pulls, 0, 3 * body[0] * sizeof(double));
  for (int i = 0; i < count; i++) {
    Vec p = add(turn(&fit, 1, places[items[i] / 3]), fit.centre);
    f[i] = items[i] % 3 == 0 ? p.x : items[i] % 3 == 1 ? p.y : p.z;
    if (w) pulls[items[i]] += w[i];
  }
  if (!w) return;
  for (int i = 0; i < body[0]; i++) {
    Vec y = turn(&fit, 1, places[i]), r = sub(at(reference, i), fit.centre);
    mean = add(mean, mul(1.0 / body[0], at(pulls, i)));
    torque = add(torque, cross(y, at(pulls, i)));
    kx = add(kx, sub(vec(dot(y, r), 0, 0), mul(y.x, r)));
    ky = add(ky, sub(vec(0, dot(y, r), 0), mul(y.y, r)));
    kz = add(kz, sub(vec(0, 0, dot(y, r)), mul(y.z, r)));
  }
  double determinant = dot(kx, cross(ky, kz));
  Vec scaled = add(mul(torque.x, cross(ky, kz)), add(mul(torque.y, cross(kz, kx)), mul(torque.z, cross(kx, ky))));
  Vec spin = mul(determinant != 0 ? 1 / determinant : 0, scaled);
  for (int i = 0; i < body[0]; i++)
    push(s, body[2 + i], places[i], turn(&fit, -1, add(sub(at(pulls, i), mean), cross(sub(at(reference, i), fit.centre), spin))));
}

/* part: columns */
/* A slot, and then -1 for the column itself, 0 for its sine or 1 for its cosine. */
static void columns(Frame *s, int count, const int *items, const double *frequencies, double *f, const double *w) {
  for (int i = 0; i < count; i++, items += 2) {
    double x = s->input[items[0]], k = frequencies[i];
    if (w) s->gradient[items[0]] += w[i] * (items[1] < 0 ? 1 : items[1] ? -k * sin(k * x) : k * cos(k * x));
    else f[i] = items[1] < 0 ? x : items[1] ? cos(k * x) : sin(k * x);
  }
}
