import numpy as np

import deepcv
from common import Case


class WeightTests(Case):
    def test_arrays_of_every_kind_give_the_same_populations(self):
        random = np.random.default_rng(0)
        side = np.cumsum(random.random(20000) < 0.02) % 2
        data = np.column_stack([2 * side + 0.2 * random.normal(size=len(side)), random.normal(size=len(side))])
        weight = np.where(side, 1.0, 4.0)
        right = weight[side == 0].sum() / weight.sum()
        for options in {"weight": weight}, {"log_weight": np.log(weight)}, {"bias": np.log(weight) * 0.02585, "energy_unit": "ev"}:
            found = deepcv.states(data, temperature=300, quiet=True, **options).summary["states"]
            self.assertEqual(2, len(found))
            self.assertAlmostEqual(right, found[0]["population"], delta=0.002)

    def test_arrays_that_do_not_fit_are_refused(self):
        with self.assertRaisesRegex(deepcv.InputError, "same numbers of frames"):
            deepcv.fes(np.ones((9, 1)), bias=np.ones(9), energy=np.ones(8), temperatures=300)
