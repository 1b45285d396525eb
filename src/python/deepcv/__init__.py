"""Learn slow collective variables (CVs) from molecular-dynamics trajectories, judge them, and export them for biasing.

    result = deepcv.train("run*.xtc", top="protein.pdb")
    result.trust, result.held_out.timescales
    deepcv.export(result.model, to="plumed", out="plumed")

Each function runs the command of the same name, with its flags as keywords. `deepcv COMMAND --help` describes them.
"""
from ._commands import compare, distill, embed, explain, export, featurize, fes, rates, sample, states, train
from ._errors import DataWarning, Error, InputError
from ._estimator import Estimator
from ._model import Model, load
from ._results import Comparison, Distillation, Embedding, Fit, FreeEnergy, HeldOut, Rates, Result, Sampling, States, Training

__all__ = [
    "train", "compare", "states", "fes", "embed", "explain", "rates", "sample", "distill", "export", "featurize", "load",
    "Model", "Estimator",
    "Result", "Training", "Comparison", "Fit", "HeldOut", "States", "Rates", "Sampling", "FreeEnergy", "Embedding", "Distillation",
    "Error", "InputError", "DataWarning",
]

# Tracebacks and pickles then name what is public, and not the file that happens to hold it.
for _kind in (Model, Estimator, Error, InputError, DataWarning):
    _kind.__module__ = __name__
