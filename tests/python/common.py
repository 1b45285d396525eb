"""Made-up data with known answers, and a test case that has a folder of its own and checks that a call leaves nothing else behind."""
import os
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import deepcv

ROOT = Path(__file__).resolve().parents[2]
RUN, TOP = ROOT / "examples/alanine/run1.xtc", ROOT / "examples/alanine/ala2.pdb"
ALANINE_MODEL = ROOT / "models/alanine.json"


def relaxing(frames, autocorrelations=(0.95, 0.7, 0.2), seed=0):
    """Independent columns of unit variance."""
    keep = np.array(autocorrelations)
    values = np.random.default_rng(seed).normal(size=(frames, len(keep)))
    for row in range(1, frames):
        values[row] = keep * values[row - 1] + np.sqrt(1 - keep ** 2) * values[row]
    return values


def tica(data, **options):
    return deepcv.train(data, **{"method": "tica", "lag": 2, "cvs": 2, "quiet": True, **options})


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.temporary = self.folder / "temporary"
        self.temporary.mkdir()
        for context in mock.patch.dict(os.environ, TMPDIR=str(self.temporary)), warnings.catch_warnings():
            context.__enter__()
            self.addCleanup(context.__exit__, None, None, None)
        warnings.simplefilter("ignore")

    def tearDown(self):
        self.assertEqual([], list(self.temporary.iterdir()))
