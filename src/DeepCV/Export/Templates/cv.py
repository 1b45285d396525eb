"""The CVs and their gradient in NumPy alone: values, gradient = evaluate(positions, box)."""
from __future__ import annotations

import itertools
import json
import math
from typing import Callable, List, Optional, Tuple

import numpy as np

MODEL = json.loads("@MODEL@")
PLANS = json.loads("@PLANS@")
# For each input, the long molecule that it is in, or -1. Within one, vectors follow the bonds and take no minimum image.
MOLECULES = np.array("@MOLECULES@")
INPUTS = MODEL["inputs"]
INDICES = [item["index"] for item in INPUTS[INPUTS["kind"]]]
LAYERS = [{key: np.array(value) if isinstance(value, list) else value for key, value in layer.items()} for layer in MODEL["layers"]]
SHIFTS = np.array(list(itertools.product((-1, 0, 1), repeat=3)), dtype=float)

# Some features, and the function that adds their weighted gradient to the frame's.
Part = Tuple[np.ndarray, Callable[[np.ndarray], None]]
# Distances or angles, and their gradients with respect to each of their points.
Measure = Tuple[np.ndarray, List[np.ndarray]]
Backward = Callable[[np.ndarray, np.ndarray, np.ndarray], None]
POINTS_OF = {"distance": 2, "component": 2, "angle": 3, "torsion": 4}


def evaluate(inputs: np.ndarray, box: Optional[np.ndarray] = None) -> tuple[np.ndarray, np.ndarray]:
    """The CVs, and each one's gradient in the shape of the inputs.

    inputs: the positions of all atoms in nm, as (atoms, 3); or one whole row of the table.
    box: the three cell vectors as rows, if there is a periodic cell.
    """
    inputs = np.asarray(inputs, dtype=float)
    frame = Frame(inputs, box)
    parts = [frame.terms(plan) if plan else getattr(frame, group["kind"])(group) for group, plan in zip(MODEL["features"], PLANS)]
    values, jacobian = from_features(np.concatenate([features for features, _ in parts]))
    gradient = np.zeros((len(values), *inputs.shape))
    for cv, row in enumerate(jacobian):
        frame.gradient[:] = 0
        for (_, pull), weights in zip(parts, np.split(row, np.cumsum([len(features) for features, _ in parts]))):
            pull(weights)
        gradient[cv, INDICES] = frame.gradient.reshape(gradient[cv, INDICES].shape)
    return values, gradient


def from_features(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The CVs, and their gradient as (cvs, features)."""
    x, slopes = features, []
    for layer in LAYERS:
        if layer["kind"] == "affine":
            x, slope = layer["weights"] @ x + layer["bias"], layer["weights"]
        elif layer["kind"] == "tanh":
            x, slope = np.tanh(x), 1 - np.tanh(x) ** 2
        elif layer["kind"] == "power":
            x, slope = x ** layer["exponent"], layer["exponent"] * x ** (layer["exponent"] - 1)
        elif layer["kind"] == "softmax":
            x = np.exp(x - np.logaddexp.reduce(x))
            slope = np.diag(x) - np.outer(x, x)
        elif layer["kind"] == "gaussian":
            offsets = (x - layer["landmarks"]) * layer["scale"]
            x = np.exp(-(offsets**2).sum(axis=1))
            slope = -2 * x[:, None] * offsets * layer["scale"]
        else:
            raise ValueError(f"a layer of the kind {layer['kind']} is not known")
        slopes.append(slope)
    jacobian = np.eye(len(x))
    for slope in reversed(slopes):
        jacobian = jacobian * slope if slope.ndim == 1 else jacobian @ slope
    return x, jacobian


def made_whole(positions: np.ndarray, box: Optional[np.ndarray]) -> np.ndarray:
    """The positions with each molecule or group that the CVs measure across in one piece, as OpenMM's own forces need them."""
    frame = Frame(positions, box)
    for group, plan in zip(MODEL["features"], PLANS):
        points = plan["points"] if plan else group["items"] if group["kind"] == "hydration" else []
        for holder in [group.get("template", group), *(point.get("centre") for point in points)]:
            if holder and "body" in holder:
                frame.move(holder["body"]["atoms"], frame.whole(holder["body"]))
    whole = np.array(positions, dtype=float)
    whole[INDICES] = frame.x
    return whole


def dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return (u * v).sum(axis=-1, keepdims=True)


def direction(v: np.ndarray) -> np.ndarray:
    return v / np.maximum(np.sqrt(dot(v, v)), 1e-300)


def switch(r: np.ndarray, r0: float, d0: float, n: int, m: int, dmax: Optional[float] = None) -> tuple[np.ndarray, np.ndarray]:
    """The value and the slope. Dividing out 1 - x leaves no 0 / 0 at x = 1."""
    if dmax:
        (value, slope), shift = switch(r, r0, d0, n, m), switch(np.array(dmax), r0, d0, n, m)[0]
        return (r < dmax) * (value - shift) / (1 - shift), (r < dmax) * slope / (1 - shift)
    x, top, bottom = np.maximum((r - d0) / r0, 0), np.poly1d(np.ones(n)), np.poly1d(np.ones(m))
    value = top(x) / bottom(x)
    return value, (x > 0) * (top.deriv()(x) - value * bottom.deriv()(x)) / bottom(x) / r0


def harmonics(degree: int, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The real spherical harmonics as (vectors, orders), and their gradients on the unit sphere as (vectors, orders, 3)."""
    (x, y, z), legendre, values, gradients = units.T, np.polynomial.Legendre.basis(degree), [], []
    for m in range(degree + 1):
        norm = math.sqrt((2 if m else 1) * (2 * degree + 1) / (4 * math.pi) * math.factorial(degree - m) / math.factorial(degree + m))
        size, turn, lower = norm * legendre.deriv(m)(z), (x + 1j * y) ** m, m * (x + 1j * y) ** max(m - 1, 0)
        gradient = np.stack([size * lower, 1j * size * lower, norm * legendre.deriv(m + 1)(z) * turn], axis=1)
        for part in [np.real, np.imag] if m else [np.real]:
            values.append(part(size * turn))
            gradients.append(part(gradient) - dot(part(gradient), units) * units)
    return np.stack(values, axis=1), np.stack(gradients, axis=1)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where the bottom is."""
    return np.asarray((bottom != 0) * top / np.where(bottom != 0, bottom, 1))


def summed(rows: np.ndarray, entries: np.ndarray, count: int) -> np.ndarray:
    sums = np.zeros((count, *entries.shape[1:]))
    np.add.at(sums, rows, entries)
    return sums


FUNCTIONS: dict[str, Callable[..., tuple[np.ndarray, np.ndarray]]] = {
    "sin": lambda x, name: (np.sin(x), np.cos(x)),
    "cos": lambda x, name: (np.cos(x), -np.sin(x)),
    "exp": lambda x, name: (np.exp(x), np.exp(x)),
    "log": lambda x, name: (np.log(x), 1 / x),
    "Power": lambda x, exponent: (x**exponent, exponent * x ** (exponent - 1.0)),
    "RationalSwitch": switch,
}


class Frame:
    """The inputs that the model reads, with a method for each primitive of a feature."""

    def __init__(self, inputs: np.ndarray, box: Optional[np.ndarray]) -> None:
        if len(inputs) != INPUTS["total"]:
            raise ValueError(f"expected {INPUTS['total']} {INPUTS['kind']}, but got {len(inputs)}")
        self.x = np.array(inputs, dtype=float)[INDICES].reshape(len(INDICES), -1)
        self.box = np.asarray(box, dtype=float) if box is not None and INPUTS.get("periodic") else None
        self.gradient = np.zeros_like(self.x)
        self.x = self.linked(INPUTS.get("links", []), np.full_like(MOLECULES, -1))

    def nearest(self, d: np.ndarray) -> np.ndarray:
        """Rounding alone is not enough in a skewed cell, so this goes on while a neighbouring image is nearer."""
        if self.box is None or len(d) == 0:
            return d
        d = d - np.round(d @ np.linalg.inv(self.box)) @ self.box
        while True:
            images = d[:, None] + SHIFTS @ self.box
            best = images[np.arange(len(d)), dot(images, images)[..., 0].argmin(axis=1)]
            if not (dot(best, best) < dot(d, d)).any():
                return d
            d = best

    def push(self, *pulls: tuple[np.ndarray, np.ndarray]) -> None:
        for atoms, gradient in pulls:
            np.add.at(self.gradient, atoms, gradient)

    def sides(self, x: np.ndarray, molecules: np.ndarray, points: np.ndarray) -> list[np.ndarray]:
        """The vectors from each row of points to the next. A column that leaves its molecule takes the minimum image on all."""
        between = (molecules[points] != molecules[points[0]]).any(axis=0) | (molecules[points[0]] < 0)
        sides = list(np.diff(x[points], axis=0))
        for side in sides:
            side[between] = self.nearest(side[between])
        return sides

    def linked(self, links: list[dict], molecules: np.ndarray) -> np.ndarray:
        placed, ends = self.x.copy(), np.array([[link[end] for link in links] for end in "ab"], dtype=int)
        for a, b, step in zip(ends[0], ends[1], self.sides(self.x, molecules, ends)[0]):
            placed[b] = placed[a] + step
        return placed

    def whole(self, body: dict) -> np.ndarray:
        return self.linked(body["links"], MOLECULES)[body["atoms"]]

    def move(self, atoms: list[int], places: np.ndarray) -> None:
        """Each atom takes the rest of its long molecule along."""
        for atom, place in zip(atoms, places):
            self.x[MOLECULES == MOLECULES[atom] if MOLECULES[atom] >= 0 else atom] += place - self.x[atom]

    def distance(self, d: np.ndarray) -> Measure:
        return np.sqrt(dot(d, d))[:, 0], [-direction(d), direction(d)]

    def component(self, d: np.ndarray, axis: int) -> Measure:
        along = np.broadcast_to(np.eye(3)[axis], d.shape)
        return d[:, axis], [-along, along]

    def angle(self, to_vertex: np.ndarray, v: np.ndarray) -> Measure:
        u = -to_vertex
        normal = np.cross(u, v)
        first, last = np.cross(u, direction(normal)) / dot(u, u), np.cross(direction(normal), v) / dot(v, v)
        return np.arctan2(np.sqrt(dot(normal, normal)), dot(u, v))[:, 0], [first, -first - last, last]

    def torsion(self, b1: np.ndarray, b2: np.ndarray, b3: np.ndarray) -> Measure:
        n1, n2, length = np.cross(b1, b2), np.cross(b2, b3), np.sqrt(dot(b2, b2))
        first, last = -length * n1 / dot(n1, n1), length * n2 / dot(n2, n2)
        lever = (dot(b3, b2) * last - dot(b1, b2) * first) / dot(b2, b2)
        return np.arctan2(length * dot(b1, n2), dot(n1, n2))[:, 0], [first, lever - first, -lever - last, last]

    def stage(self, stage: dict, points: np.ndarray, molecules: np.ndarray, earlier: np.ndarray) -> tuple[np.ndarray, Backward]:
        """A stage's values, and the function that passes their slopes on to earlier values or to the points."""
        if stage["kind"] == "function":
            values, slope = FUNCTIONS[stage["name"]](earlier[stage["arguments"]], **stage["parameters"])
            return values, lambda w, slopes, _: np.add.at(slopes, stage["arguments"], w * slope)
        if stage["kind"] == "sum":
            rows, arguments, weights, constants = (np.array(stage["sum"][key]) for key in ("rows", "arguments", "weights", "constants"))
            values = constants + np.bincount(rows, weights * earlier[arguments])
            return values, lambda w, slopes, _: np.add.at(slopes, arguments, weights * w[rows])
        columns = np.reshape(stage["points"], (-1, POINTS_OF[stage["kind"]])).T
        sides = self.sides(points, molecules, columns)
        values, gradients = self.component(sides[0], stage["axis"]) if "axis" in stage else getattr(self, stage["kind"])(*sides)
        return values, lambda w, _, pulls: np.add.at(pulls, columns, w[:, None] * np.array(gradients))

    def terms(self, plan: dict) -> Part:
        points = self.x[[point["slot"] for point in plan["points"]]]
        centres = [(index, point["centre"]) for index, point in enumerate(plan["points"]) if point["centre"]]
        for index, centre in centres:
            points[index] = centre["weights"] @ self.whole(centre["body"])
        values, steps = np.zeros(0), []
        for stage in plan["stages"]:
            more, backward = self.stage(stage, points, np.array(plan["molecules"]), values)
            steps.append((slice(len(values), len(values) + len(more)), backward))
            values = np.concatenate([values, more])

        def pull(w: np.ndarray) -> None:
            slopes, pulls = np.bincount(plan["outputs"], w, len(values)), np.zeros_like(points)
            for place, backward in reversed(steps):
                backward(slopes[place], slopes, pulls)
            for index, centre in centres:
                self.push((centre["body"]["atoms"], np.outer(centre["weights"], pulls[index])))
                pulls[index] = 0
            self.push((np.array([point["slot"] for point in plan["points"]]), pulls))
        return values[plan["outputs"]], pull

    def coordination(self, group: dict) -> Part:
        first, second = np.array(group["first"]), np.array(group["second"] or group["first"])
        a, b = np.nonzero(first[:, None] != second) if group["second"] else np.triu_indices(len(first), 1)
        r, (on_a, on_b) = self.distance(*self.sides(self.x, MOLECULES, np.array([first[a], second[b]])))
        values, slopes = switch(r, **group["switch"])
        slopes = slopes[:, None]
        return values.sum(keepdims=True), lambda w: self.push((first[a], w * slopes * on_a), (second[b], w * slopes * on_b))

    def shells(self, places: np.ndarray, slots: list[int], others: list[int], function: dict) -> tuple[np.ndarray, ...]:
        """For the pairs within the cutoff: the place, the other atom's position in its list, the vector, the function and its slope."""
        found = []
        for place, slot in zip(places, slots):
            d = self.nearest(self.x[others] - place)
            near = np.flatnonzero((dot(d, d)[:, 0] < function.get("dmax", np.inf) ** 2) & (np.array(others) != slot))
            found.append((np.full_like(near, len(found)), near, d[near]))
        a, b, d = map(np.concatenate, zip(*found))
        return (a, b, d, *switch(np.sqrt(dot(d, d)), **function))

    def hydration(self, group: dict) -> Part:
        sites = [site.get("centre", dict(body=dict(atoms=site["marks"], links=[]), weights=[1.0])) for site in group["items"]]
        places = np.array([site["weights"] @ self.whole(site["body"]) for site in sites])
        slots = [-1 if "centre" in site else site["marks"][0] for site in group["items"]]
        a, b, d, values, slopes = self.shells(places, slots, group["water"], group["switch"])

        def pull(w: np.ndarray) -> None:
            on_water = w[a, None] * slopes * direction(d)
            self.push((np.array(group["water"])[b], on_water))
            for site, on_site in zip(sites, summed(a, -on_water, len(sites))):
                self.push((site["body"]["atoms"], np.outer(site["weights"], on_site)))
        return summed(a, values[:, 0], len(sites)), pull

    def neighbours(self, group: dict) -> Part:
        atoms, others = np.array(group["atoms"]), np.array(group["others"])
        a, b, d, values, slopes = self.shells(self.x[atoms], group["atoms"], group["others"], group["switch"])
        counts = summed(a, values[:, 0], len(atoms))
        order, x = np.argsort(-counts, kind="stable"), counts - counts.mean()

        def statistic(is_moment: bool, k: int) -> tuple[float, np.ndarray]:
            if not is_moment:
                return counts[order[k - 1]], 1.0 * (np.arange(len(x)) == order[k - 1])
            slope = np.ones_like(x) if k == 1 else k * (x ** (k - 1) - np.mean(x ** (k - 1)))
            return float(counts.mean() if k == 1 else np.mean(x**k)), slope / len(x)
        features, jacobian = map(np.array, zip(*(statistic(item["is_moment"], item["order"]) for item in group["items"])))

        def pull(w: np.ndarray) -> None:
            g = (w @ jacobian)[a, None] * slopes * direction(d)
            self.push((atoms[a], -g), (others[b], g))
        return features, pull

    def steinhardt(self, group: dict) -> Part:
        atoms, size = np.array(group["atoms"]), len(group["atoms"])
        a, b, d, values, slopes = self.shells(self.x[atoms], group["atoms"], group["atoms"], group["switch"])
        (y, turns), counts = harmonics(group["l"], direction(d)), summed(a, values, size)
        own = ratio(summed(a, values * y, size), counts)
        averaged = (own + summed(a, values * own[b], size)) / (1 + counts)
        vectors = {"mean": own, "averaged": averaged, "global": own.mean(axis=0, keepdims=True)}

        def pull(w: np.ndarray) -> None:
            of = {name: w[np.array(group["items"]) == name].sum() / size * direction(vector) for name, vector in vectors.items()}
            of_around = of["averaged"] / (1 + counts)
            of_sum = ratio(of["mean"] + of["global"] + of_around + summed(b, values * of_around[a], size), counts)
            of_value = dot(of_around[a], own[b] - averaged[a]) + dot(of_sum[a], y - own[a])
            g = of_value * slopes * direction(d) + ratio(values, np.sqrt(dot(d, d))) * (of_sum[a, :, None] * turns).sum(axis=1)
            self.push((atoms[a], -g), (atoms[b], g))
        return np.array([np.linalg.norm(vectors[name], axis=1).mean() for name in group["items"]]), pull

    def rg(self, group: dict) -> Part:
        weights, x = np.array(group["weights"]), self.whole(group["body"])
        x -= weights @ x
        radius = np.sqrt(weights @ dot(x, x))
        return radius, lambda w: self.push((group["body"]["atoms"], w * weights[:, None] * x / radius))

    def superposed(self, template: dict) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The atoms laid on the reference, the reference, and the rotation, which multiplies from the right."""
        x, reference = self.whole(template["body"]), np.reshape(template["reference"], (-1, 3))
        x -= x.mean(axis=0)
        u, _, v = np.linalg.svd(x.T @ reference)
        rotation = u * [1, 1, np.sign(np.linalg.det(u @ v))] @ v
        return x @ rotation + reference.mean(axis=0), reference, rotation

    def rmsd(self, group: dict) -> Part:
        x, reference, rotation = self.superposed(group["template"])
        deviation = np.sqrt(dot(x - reference, x - reference).mean(axis=0))
        slope = (x - reference) @ rotation.T / np.maximum(len(x) * deviation, 1e-300)
        return deviation, lambda w: self.push((group["template"]["body"]["atoms"], w * slope))

    def positions(self, group: dict) -> Part:
        x, reference, rotation = self.superposed(group["template"])
        y, r = x - reference.mean(axis=0), reference - reference.mean(axis=0)

        def pull(w: np.ndarray) -> None:
            """The last term is how the fit itself turns when an atom moves."""
            g = np.bincount(group["items"], w, x.size).reshape(x.shape)
            spin = np.linalg.solve((y * r).sum() * np.eye(3) - y.T @ r, np.cross(y, g).sum(axis=0))
            self.push((group["template"]["body"]["atoms"], (g - g.mean(axis=0) + np.cross(r, spin)) @ rotation.T))
        return x.ravel()[group["items"]], pull

    def columns(self, group: dict) -> Part:
        used, is_plain = [item["slot"] for item in group["items"]], np.array(["part" not in item for item in group["items"]])
        frequency = np.array([2 * np.pi / item.get("period", np.inf) for item in group["items"]])
        phase = frequency * self.x[used, 0] + [np.pi / 2 * (item.get("part") == "cos") for item in group["items"]]
        slopes = np.where(is_plain, 1, frequency * np.cos(phase))
        return np.where(is_plain, self.x[used, 0], np.sin(phase)), lambda w: self.push((used, (w * slopes)[:, None]))
