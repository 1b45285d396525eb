import numpy as np
import pandas
from numpy.testing import assert_allclose

import deepcv
from common import Case, relaxing, tica


class Tables(Case):
    def test_columns_keep_their_names_and_time_is_the_clock(self):
        data = relaxing(1000)
        table = pandas.DataFrame({"time": 5.0 * np.arange(1000), "d1": data[:, 0], "p.x": data[:, 1], "a, b": data[:, 2]})
        result, plain = tica(table), tica(data)

        assert_allclose(result.timescales, 5 * plain.timescales, rtol=1e-6)
        shuffled = table.sample(frac=1, random_state=0)[["a, b", "time", "p.x", "d1"]]
        assert_allclose(result.model.transform(shuffled), plain.model.transform(data)[shuffled.index], atol=1e-6)

    def test_a_log_of_openmm_keeps_its_clock_even_as_the_index(self):
        data = relaxing(1000)
        table = pandas.DataFrame({'#"Step"': 500 * np.arange(1000), "Time (ps)": 2.0 * np.arange(1000), "a": data[:, 0], "b": data[:, 1]})
        for given in table, table.set_index("Time (ps)"):
            assert_allclose(tica(given).timescales, 2 * tica(data[:, :2]).timescales, rtol=1e-6)

    def test_an_estimator_can_answer_with_one(self):
        table = pandas.DataFrame(relaxing(300), index=range(5, 305))
        values = deepcv.Estimator(method="tica", lag=1, cvs=2).set_output(transform="pandas").fit_transform(table)
        self.assertEqual((["cv1", "cv2"], 5), (list(values.columns), values.index[0]))

    def test_names_that_are_numbers_are_no_frame(self):
        data = relaxing(500)
        expected = tica(data).timescales
        numbered = pandas.DataFrame(data, columns=["101", "102", "103"])
        result = tica(numbered)

        assert_allclose(result.timescales, expected, rtol=1e-6)
        self.assertEqual((500, 2), result.model.transform(numbered).shape)
        assert_allclose(tica(pandas.DataFrame(data).assign(time=2.0 * np.arange(500))).timescales, 2 * expected, rtol=1e-6)
