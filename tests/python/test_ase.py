import ase
import numpy as np

import deepcv
from common import Case


class AseTests(Case):
    def test_a_list_of_atoms_is_one_run_with_its_cell(self):
        random = np.random.default_rng(0)
        cell = [[9, 0, 0], [2, 8, 0], [1, -1, 10]]
        frames = [ase.Atoms("NaCl", positions=random.uniform(0, 9, (2, 3)), cell=cell, pbc=True) for _ in range(30)]
        right = [frame.get_distance(0, 1, mic=True) / 10 for frame in frames]
        for data, expected in (frames, right), (frames[0], right[:1]), ([frames[:10], frames[10:]], right):
            np.testing.assert_allclose(deepcv.featurize(data, features="distances:all", quiet=True)[:, 0], expected, atol=1e-7)

    def test_a_cell_that_is_not_periodic_is_ignored(self):
        atoms = ase.Atoms("NaCl", positions=[[0, 0, 0], [8, 0, 0]], cell=[9, 9, 9], pbc=False)
        self.assertAlmostEqual(0.8, deepcv.featurize(atoms, features="distances:all", quiet=True)[0, 0])
