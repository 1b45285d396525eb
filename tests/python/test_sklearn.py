import pickle

from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import deepcv
from common import Case, relaxing


class Pipelines(Case):
    def test_a_cloned_pipeline_finds_the_slow_source(self):
        sources = relaxing(3000)
        mixed = sources @ [[1, 1, 0], [1, -1, 2], [0, 1, 3]]
        pipeline = clone(make_pipeline(StandardScaler(), deepcv.Estimator(method="tica", lag=2), LinearRegression()))
        pipeline.set_params(estimator__cvs=1).fit(mixed, sources[:, 0])

        self.assertGreater(pickle.loads(pickle.dumps(pipeline)).score(mixed, sources[:, 0]), 0.98)
        self.assertEqual(["cv1"], list(pipeline[:2].get_feature_names_out()))

    def test_runs_from_a_generator(self):
        values = deepcv.Estimator(method="tica", lag=1, cvs=1).fit_transform(relaxing(frames) for frames in (300, 200))
        self.assertEqual([(300, 1), (200, 1)], [part.shape for part in values])

    def test_mistakes_are_named(self):
        with self.assertRaisesRegex(ValueError, "`lagtime` is not an option"):
            deepcv.Estimator(lagtime=2)
        with self.assertRaisesRegex(ValueError, "not fitted"):
            deepcv.Estimator().transform(relaxing(10))
