import numpy as np
import pandas
from numpy.testing import assert_allclose

from common import Case, relaxing, tica


class Tables(Case):
    def test_columns_keep_their_names_and_time_is_the_clock(self):
        data = relaxing(1000)
        table = pandas.DataFrame({"time": 5.0 * np.arange(1000), "d1": data[:, 0], "p.x": data[:, 1], "a, b": data[:, 2]})
        result, plain = tica(table), tica(data)

        assert_allclose(result.timescales, 5 * plain.timescales, rtol=1e-6)
        shuffled = table.sample(frac=1, random_state=0)[["a, b", "time", "p.x", "d1"]]
        assert_allclose(result.model.transform(shuffled), plain.model.transform(data)[shuffled.index], atol=1e-6)
