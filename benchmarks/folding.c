/* The bead model of folding.py under a bias on its fraction of native contacts. It gives the reference, far sooner than OpenMM. */
#include <math.h>
#include <string.h>

#define KNOTS 201

/* The fourth number is unused. */
typedef double Vec __attribute__((vector_size(32), aligned(8)));

typedef struct {
  int beads, contacts, others;
  double epsilon, stretch;
  /* The contacts, and then all other pairs that repel. */
  const int (*pairs)[2];
  /* In the native structure. */
  const double *bonds, *angles, *torsions, *lengths;
  /* On even knots from 0 to 1. */
  const double *bias;
} Model;

static double dot(Vec a, Vec b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
static Vec cross(Vec a, Vec b) { return (Vec){a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], 0}; }

static void add_chain(const Model *m, const Vec *x, Vec *f) {
  for (int i = 0; i + 1 < m->beads; i++) {
    Vec d = x[i + 1] - x[i];
    d *= 2e4 * m->epsilon * (1 - m->bonds[i] / sqrt(dot(d, d)));
    f[i] += d, f[i + 1] -= d;
  }
  for (int i = 0; i + 2 < m->beads; i++) {
    const Vec p = x[i] - x[i + 1], q = x[i + 2] - x[i + 1];
    const double norm = 1 / sqrt(dot(p, p) * dot(q, q)), cosine = dot(p, q) * norm;
    const double slope = 40 * m->epsilon * (acos(cosine) - m->angles[i]) / sqrt(1 - cosine * cosine);
    const Vec first = slope * (norm * q - cosine / dot(p, p) * p), last = slope * (norm * p - cosine / dot(q, q) * q);
    f[i] += first, f[i + 1] -= first + last, f[i + 2] += last;
  }
  for (int i = 0; i + 3 < m->beads; i++) {
    const Vec p = x[i + 1] - x[i], q = x[i + 2] - x[i + 1], r = x[i + 3] - x[i + 2], a = cross(p, q), b = cross(q, r);
    /* The torsions are given as a cosine and a sine each. */
    const double *native = m->torsions + 2 * i, axis = sqrt(dot(q, q));
    const double sine = (axis * dot(p, b) * native[0] - dot(a, b) * native[1]) / sqrt(dot(a, a) * dot(b, b));
    const double slope = m->epsilon * sine * (5.5 - 6 * sine * sine);
    const Vec first = slope * axis / dot(a, a) * a, last = -slope * axis / dot(b, b) * b;
    const Vec shared = (dot(r, q) * last - dot(p, q) * first) / dot(q, q);
    f[i] += first, f[i + 1] += shared - first, f[i + 2] -= shared + last, f[i + 3] += last;
  }
}

/* Returns the fraction of native contacts. */
double forces(const Model *m, const Vec *x, Vec *f) {
  double share = 0, distances[m->contacts], formed[m->contacts];
  memset(f, 0, m->beads * sizeof *f);
  add_chain(m, x, f);
  for (int k = 0; k < m->contacts; k++) {
    const Vec d = x[m->pairs[k][0]] - x[m->pairs[k][1]];
    distances[k] = sqrt(dot(d, d));
  }
  for (int k = 0; k < m->contacts; k++) {
    formed[k] = 1 / (1 + exp(fmin(30 * (distances[k] - m->stretch * m->lengths[k]), 50)));
    share += formed[k] / m->contacts;
  }
  const int knot = fmin(share * (KNOTS - 1), KNOTS - 2);
  const double slope = (m->bias[knot + 1] - m->bias[knot]) * (KNOTS - 1) * 30 / m->contacts;
  for (int k = 0; k < m->contacts + m->others; k++) {
    Vec d = x[m->pairs[k][0]] - x[m->pairs[k][1]];
    const double square = dot(d, d);
    if (k < m->contacts) {
      const double u = m->lengths[k] * m->lengths[k] / square;
      d *= 60 * m->epsilon * u * u * u * u * u * (u - 1) / square + slope * formed[k] * (1 - formed[k]) / distances[k];
    } else if (square < 1) {
      const double u = 0.4 * 0.4 / square;
      d *= 12 * m->epsilon * u * u * u * u * u * u / square;
    } else continue;
    f[m->pairs[k][0]] += d, f[m->pairs[k][1]] -= d;
  }
  return share;
}

/* Langevin steps as OpenMM's LangevinMiddleIntegrator takes them. The kicks are the thermostat's random velocities for every step. */
double advance(const Model *m, Vec *x, Vec *v, const Vec *kicks, int steps, double step, double mass, double damping) {
  Vec f[m->beads];
  for (int n = 0; n < steps; n++) {
    forces(m, x, f);
    for (int i = 0; i < m->beads; i++) {
      const Vec before = v[i] + step / mass * f[i];
      v[i] = damping * before + *kicks++;
      x[i] += step / 2 * (before + v[i]);
    }
  }
  return forces(m, x, f);
}
