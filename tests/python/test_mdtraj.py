import mdtraj
import numpy as np
from numpy.testing import assert_allclose

import deepcv
from common import ALANINE_MODEL, ROOT, RUN, TOP, Case, tica


class Trajectories(Case):
    def test_they_train_as_their_files_do(self):
        files = [RUN, RUN.with_name("run2.xtc")]
        result = tica([mdtraj.load(str(file), top=str(TOP))[:2000] for file in files], lag="4ps")

        assert_allclose(result.timescales, tica(files, top=TOP, end=1999, lag="4ps").timescales, rtol=1e-4)

    def test_a_clock_that_mdtraj_made_up_is_not_believed(self):
        frames = mdtraj.load(str(RUN), top=str(TOP))[:500]
        frames.save(str(self.folder / "run.dcd"))

        for timeless in mdtraj.load(str(self.folder / "run.dcd"), top=str(TOP), stride=2), mdtraj.Trajectory(frames.xyz, frames.topology):
            self.assertEqual("frames", tica(timeless[10:]).time_unit)

    def test_every_frame_gets_a_row_though_times_repeat(self):
        frames = mdtraj.load(str(RUN), top=str(TOP))[:50]
        model = deepcv.load(ALANINE_MODEL)
        joined = frames.join(frames[45:])

        assert_allclose(model.transform(joined), model.transform(joined.xyz), atol=1e-4)
        self.assertEqual((55, model.cvs, 22, 3), model.gradient(joined).shape)

    def test_the_cell_is_kept(self):
        frames = mdtraj.load(str(ROOT / "tests/cases/mixed-waters/w1.xtc"), top=str(ROOT / "tests/cases/mixed-waters/w1.gro"))[:5]
        frames.unitcell_vectors = np.tile(np.array([[3, 0, 0], [0, 3, 0], [1, 1, 3]], np.float32), (5, 1, 1))
        last = frames.n_atoms - 1
        frames.xyz[:, frames.topology.select(f"resid {frames.n_residues - 1}")] += [1, 1, 3]
        values = deepcv.featurize(frames, features=f"distances:index 0,index {last}", quiet=True)

        assert_allclose(values, mdtraj.compute_distances(frames, [[0, last]]), atol=1e-5)

    def test_features_of_shuffled_frames_keep_their_order(self):
        frames = mdtraj.load(str(RUN), top=str(TOP))[np.random.default_rng(0).permutation(40)]
        phi = mdtraj.compute_phi(frames)[1]

        assert_allclose(deepcv.featurize(frames, features="torsions:phi", quiet=True), np.hstack([np.sin(phi), np.cos(phi)]), atol=1e-4)

    def test_neighbours_of_one_name_and_number_stay_apart(self):
        frames = mdtraj.load(str(ROOT / "tests/cases/half-box/helix.gro"))
        count = deepcv.featurize(frames, features="com-distances:all", quiet=True).size
        for residue in frames.topology.residues:
            residue.name, residue.resSeq = "HISE", 60

        self.assertEqual(count, deepcv.featurize(frames, features="com-distances:resname HISE", quiet=True).size)
