import pickle

import numpy as np
import torch
from numpy.testing import assert_allclose

import deepcv
from common import ALANINE_MODEL, RUN, TOP, Case, relaxing, tica


class Modules(Case):
    def assert_same(self, model, data):
        tensor = torch.tensor(data, requires_grad=True)
        values = model.to_torch()(tensor)
        gradients = [torch.autograd.grad(values[:, cv].sum(), tensor, retain_graph=True)[0] for cv in range(model.cvs)]

        assert_allclose(values.detach(), model.transform(data), atol=1e-9)
        assert_allclose(torch.stack(gradients, 1), model.gradient(data), atol=1e-8)

    def test_a_table_with_an_unused_column_and_an_angle(self):
        data = relaxing(1000, (0.9, 0.5, 0.8, 0.7))
        features = ["columns:c3,period=9", "columns:c0,c2"]
        self.assert_same(tica(torch.tensor(data), method="tae", features=features, hidden=8, epochs=2).model, data[:6])

    def test_it_survives_a_change_of_type_and_a_pickle(self):
        data = relaxing(300)
        model = tica(data).model
        network = pickle.loads(pickle.dumps(torch.nn.Sequential(model.to_torch()))).float()

        assert_allclose(network(torch.tensor(data).float()), model.transform(data), atol=1e-5)

    def test_a_molecule(self):
        lines = [line for line in TOP.read_text().splitlines() if line.startswith(("ATOM", "HETATM"))]
        start = np.array([[float(line[at:at + 8]) / 10 for at in (30, 38, 46)] for line in lines])
        self.assert_same(deepcv.load(ALANINE_MODEL), start + 0.01 * np.random.default_rng(0).normal(size=(3, 22, 3)))

    def test_another_shape_is_refused(self):
        with self.assertRaisesRegex(deepcv.InputError, r"\(frames, 22, 3\)"):
            tica(RUN, top=TOP, end=300).model.to_torch()(torch.zeros(4, 30, 3))
