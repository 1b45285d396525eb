import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import deepcv
from common import Case, relaxing, tica

KT = 0.0083144626 * 300


def two_states(frames=20_000):
    """State 0 is left with a chance of 0.01 a frame, and state 1 with 0.04."""
    random = np.random.default_rng(1)
    states = np.zeros(frames, int)
    for row, chance in enumerate(random.random(frames - 1)):
        states[row + 1] = states[row] ^ (chance < (0.01, 0.04)[states[row]])
    return states, np.column_stack([states, np.zeros(frames)]) + 0.1 * random.normal(size=(frames, 2))


class Commands(Case):
    def test_states_of_a_known_chain(self):
        states, data = two_states()
        result = deepcv.states(data, state={"rare": "c0 > 0.5", "usual": "c0 < 0.5"}, temperature=300, quiet=True)

        self.assertEqual(["usual", "rare"], result.names)
        assert_array_equal(result.assignments, 1 + (data[:, 0] > 0.5))
        assert_allclose(result.populations, [1 - states.mean(), states.mean()], atol=1e-3)
        assert_allclose(result.free_energies, -KT * np.log(result.populations / result.populations[0]), rtol=1e-4)
        assert_allclose(result.mfpt, [[np.nan, 100], [25, np.nan]], rtol=0.25)
        self.assertTrue(result.mfpt_low[0, 1] < 100 < result.mfpt_high[0, 1])

    def test_rates_of_arrays_count_an_unfinished_run(self):
        runs = [np.column_stack([np.arange(rows) == arrival, np.full(rows, KT)]) for rows, arrival in [(11, 10), (40, 20), (31, -1)]]
        result = deepcv.rates(runs, bias="c1", temperature=300, arrived="c0 > 0.5", dt=2, quiet=True)

        assert_allclose(result.mfpt, 2 * 60 * np.e / 2, rtol=1e-3)
        self.assertEqual(("ps", "doubtful"), (result.time_unit, result.trust))
        self.assertTrue(result.low < result.mfpt < result.high)

    def test_fes_is_the_logarithm_of_a_histogram(self):
        data = relaxing(20_000, (0.5, 0.5)) * [1, 2] + [0.3, 0]
        ranges = [(-1, 2), (-3, 1)]
        result = deepcv.fes(data, bins=[3, 4], range=ranges, temperature=300, quiet=True)

        counts = np.histogram2d(*data.T, bins=[3, 4], range=ranges)[0]
        assert_allclose(result.free_energies, -KT * np.log(counts / counts.max()), atol=1e-3)
        assert_allclose(np.concatenate(result.centres), [-0.5, 0.5, 1.5, -2.5, -1.5, -0.5, 0.5])

    def test_a_bias_as_an_array_is_undone(self):
        states, data = two_states(5000)
        bias = KT * np.log(3) * states
        result = deepcv.states(data, state={"a": "c0 < 0.5", "b": "c0 > 0.5"}, bias=bias, temperature=300, quiet=True)

        share = 3 * states.sum() / (len(states) + 2 * states.sum())
        self.assertAlmostEqual(share, result.populations[result.names.index("b")], places=3)

    def test_compare_gives_each_fit_as_train_does(self):
        data = relaxing(4000)
        result = deepcv.compare(data, methods=["tica", "msm"], lags=[1, 2], cvs=2, quiet=True)

        fits = {(fit.method, fit.lag): fit for fit in result.fits}
        self.assertEqual({("tica", 1), ("tica", 2), ("msm", 1), ("msm", 2)}, set(fits))
        assert_allclose(fits["tica", 2].timescales, tica(data).timescales, rtol=1e-5)
        self.assertEqual(result.summary["best"]["method"], result.best.method)

    def test_a_map_parts_the_states_and_places_its_frames_again(self):
        states, data = two_states(600)
        result = deepcv.embed(data, method="mds", lag=1, quiet=True)

        self.assertGreater(abs(np.corrcoef(result.coordinates[:, 0], states)[0, 1]), 0.9)
        assert_allclose(result.transform(data), result.coordinates, atol=1e-4)

    def test_a_result_stands_for_its_model(self):
        data = relaxing(2000)
        result = tica(data, cvs=1)
        small = deepcv.distill(result, data, hidden=[], quiet=True)
        folder = deepcv.export(small.model, "c", self.folder / "c", quiet=True)

        self.assertGreater(np.corrcoef(small.model.transform(data).T, result.model.transform(data).T)[0, 1], 0.99)
        self.assertTrue((folder / "cv.c").is_file())
        self.assertEqual("c0", deepcv.explain(result, data, quiet=True).summary["cvs"][0]["best_feature"])

    def test_labels_may_leave_a_run_out(self):
        runs = [relaxing(300, (0, 0), seed) + shift for seed, shift in enumerate([0, 3, 6])]
        result = deepcv.train(runs, method="lda", labels=["a", None, "b"], quiet=True)

        self.assertEqual(["a", "b"], result.summary["classification"]["states"])

    def test_featurize_gives_the_values(self):
        data = relaxing(10)
        assert_allclose(deepcv.featurize(data, features=["columns:c2", "columns:c0"], quiet=True), data[:, [2, 0]])
