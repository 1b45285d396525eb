import contextlib
import io
import json
import pickle
import tracemalloc
import warnings

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import deepcv
from common import ALANINE_MODEL, RUN, TOP, Case, relaxing, tica


def tica_eigenvalues(runs, lag):
    first, second = (np.concatenate([run[part] for run in runs]) for part in (slice(-lag), slice(lag, None)))
    mean = (first.mean(0) + second.mean(0)) / 2
    first, second = first - mean, second - mean
    ratio = np.linalg.solve(first.T @ first + second.T @ second, first.T @ second + second.T @ first)
    return np.sort(np.linalg.eigvals(ratio).real)[::-1]


class Training(Case):
    def test_a_list_is_separate_runs(self):
        runs = [relaxing(3000), relaxing(1200, seed=1) + 0.1]
        result = tica(runs, dt="2ps")

        expected = tica_eigenvalues(runs, 2)[:2]
        assert_allclose(result.eigenvalues, expected, rtol=1e-5)
        assert_allclose(result.timescales, -4 / np.log(expected), rtol=1e-4)
        self.assertEqual((4, "ps"), (result.lag, result.time_unit))
        self.assertTrue(result.held_out.low[0] < -2 / np.log(0.95) < result.held_out.high[0])
        values = result.model.transform(runs)
        self.assertEqual([(3000, 2), (1200, 2)], [part.shape for part in values])
        assert_allclose(tica_eigenvalues(values, 2), expected, rtol=1e-5)

    def test_any_layout_gives_the_same_values(self):
        data = np.round(relaxing(600) * 100)
        model = tica(data).model
        padded = np.zeros((1200, 6))
        padded[::2, ::2] = data
        forms = [data, np.asfortranarray(data), data.astype(">f4"), data.astype(np.int16), padded[::2, ::2]]

        expected, *others = model.transform(forms)
        for values in [*others, model.transform(data.tolist())]:
            assert_array_equal(expected, values)

    def test_a_mapped_file_is_read_where_it_lies_unless_the_array_differs(self):
        from deepcv._arrays import file_behind

        path = self.folder / "features.npy"
        np.save(path, relaxing(500))
        whole = np.load(path, mmap_mode="r")
        self.assertEqual(path, file_behind(whole))
        for other in whole[10:], whole[::-1], whole.view(np.int64), whole.copy(), np.load(path, mmap_mode="c"):
            self.assertIsNone(file_behind(other))
        np.save(self.folder / "new.npy", relaxing(500, seed=1))
        (self.folder / "new.npy").replace(path)
        self.assertIsNone(file_behind(whole))

    def test_a_large_array_is_not_copied_in_memory(self):
        data = np.asfortranarray(np.tile(relaxing(4000, np.linspace(0, 0.9, 40)), (50, 1)))
        tracemalloc.start()
        result = tica(data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()

        assert_allclose(result.eigenvalues, tica_eigenvalues([data], 2)[:2], rtol=1e-5)
        self.assertLess(peak, data.nbytes / 2)


class Models(Case):
    def test_gradient_matches_finite_differences(self):
        data = relaxing(1000)
        model = tica(np.exp(data / 2), method="hde", features="columns:c0,c2,period=20", hidden=[8], epochs=3).model
        steps = 1e-5 * np.eye(3)
        ahead, behind = (np.stack(model.transform([data[:5] + sign * step for step in steps]), axis=-1) for sign in (1, -1))

        assert_allclose(model.gradient(data[:5]), (ahead - behind) / 2e-5, atol=1e-7)

    def test_paths_and_patterns_give_the_stored_values(self):
        model = deepcv.load(ALANINE_MODEL)
        stored = np.loadtxt(ALANINE_MODEL.with_suffix(".csv"), delimiter=",", skiprows=1)
        first, second = model.transform(str(RUN.with_name("run?.xtc")), top=TOP)

        assert_allclose(first[np.round((stored[:, 1] - stored[0, 1]) / 2).astype(int)], stored[:, 2:], atol=1e-6)
        self.assertEqual(first.shape, second.shape)

    def test_positions_in_angstrom_get_a_warning(self):
        lines = [line for line in TOP.read_text().splitlines() if line.startswith(("ATOM", "HETATM"))]
        angstrom = np.array([[[float(line[at:at + 8]) for at in (30, 38, 46)] for line in lines]])
        model = deepcv.load(ALANINE_MODEL)
        warnings.simplefilter("error", deepcv.DataWarning)

        assert_allclose(model.transform(angstrom / 10), model.transform(TOP), atol=1e-6)
        with self.assertRaisesRegex(deepcv.DataWarning, "must be in nm"):
            model.transform(angstrom)

    def test_saved_and_pickled_results_come_back(self):
        data = relaxing(500)
        result = tica(data)
        file = result.model.save(self.folder / "kept.json")
        folder = result.save(self.folder / "run")

        self.assertEqual(file.read_bytes(), (folder / "model.json").read_bytes())
        assert_array_equal(deepcv.load(folder).transform(data), pickle.loads(pickle.dumps(result)).model.transform(data))
        other = tica(data, cvs=1).model
        with self.assertRaisesRegex(deepcv.InputError, "force=True"):
            other.save(file)
        self.assertEqual(1, deepcv.load(other.save(file, force=True)).cvs)

    def test_a_damaged_model_is_refused_by_name(self):
        (self.folder / "cut.json").write_text(ALANINE_MODEL.read_text()[:500])
        with self.assertRaisesRegex(deepcv.InputError, "cut.json"):
            deepcv.load(self.folder / "cut.json")


class Messages(Case):
    def test_refusals_are_spelled_for_python(self):
        good, bad = relaxing(300), relaxing(300)
        bad[41, 1] = np.nan
        cases = [
            (good, {"lag": "5ps"}, r"^`lag` 5ps is a time, but data\.npy gives no times\..* `dt`\.$"),
            ([good, bad], {}, r"^data\[1\]\.npy.*41"),
            (good, {"method": "hde", "batch_size": 0}, "`batch_size`"),
            (np.ma.masked_greater(good, 2), {}, "^data.npy"),
            (good * 1j, {}, "not an array of real numbers"),
            ([], {}, "`data` is empty"),
            (good, {"force": "no"}, "`force` must be True or False"),
            ("--lag.xtc", {}, r"--lag\.xtc"),
        ]
        for data, options, message in cases:
            with self.subTest(message), self.assertRaisesRegex(deepcv.InputError, message):
                tica(data, **options)

    def test_doubts_are_warnings_at_the_callers_line_and_notes_show(self):
        noise = relaxing(400, (0, 0))
        with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stderr(io.StringIO()) as shown:
            warnings.simplefilter("always")
            result = deepcv.train(noise, method="tica", lag=1, cvs=1)

        self.assertEqual("unusable", result.trust)
        self.assertEqual(result.warnings, [str(warning.message) for warning in caught])
        self.assertEqual({(deepcv.DataWarning, __file__)}, {(warning.category, warning.filename) for warning in caught})
        self.assertIn("400 frames", shown.getvalue())
        self.assertNotIn(str(self.temporary), shown.getvalue() + result.report)

    def test_out_keeps_the_files_and_is_not_replaced_unasked(self):
        (self.folder / "notes.txt").write_text("mine")
        result = tica(relaxing(300), out=self.folder)

        self.assertEqual(result.summary["timescales"], json.loads((self.folder / "summary.json").read_text())["timescales"])
        self.assertIn('srcdoc="&lt;!DOCTYPE html&gt;', result._repr_html_())
        self.assertFalse((result.save(self.folder / "copy") / "notes.txt").exists())
        with self.assertRaisesRegex(deepcv.InputError, "add `force=True`"):
            tica(relaxing(300), out=self.folder)
