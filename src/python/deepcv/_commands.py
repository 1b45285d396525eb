"""The tool's commands as functions. A keyword that is None is left to the tool."""
from __future__ import annotations

from pathlib import Path
from typing import Any, Mapping, Sequence, TypeVar, Union

import numpy as np

from ._call import Call, new_call
from ._errors import InputError
from ._inputs import Data, Inputs, PathLike
from ._model import Model
from ._results import Comparison, Distillation, Embedding, FreeEnergy, Rates, Result, Sampling, States, Training

# Such as "20ps" or "0.4ns". A bare number counts frames, except for `dt`, where it is in ps.
Time = Union[str, float]
Names = Union[str, Sequence[str]]
Numbers = Union[str, float, Sequence[Any], np.ndarray]
Source = Union[PathLike, Model, Result]

R = TypeVar("R", bound=Result)


def train(
    data: Data = None, *, top: Data = None, features: Names | None = None, method: str | None = None, lag: Time | None = None,
    cvs: int | None = None, state: Names | Mapping[str, str] | None = None, temperature: float | None = None, out: PathLike | None = None,
    force: bool = False, bandwidth: float | None = None, batch_size: int | None = None, begin: Time | None = None,
    beta: float | None = None, bias: Data = None, cache: PathLike | None = None, centres: Numbers | None = None, colvar: Data = None,
    cost: float | None = None, device: str | None = None, dt: Time | None = None, end: Time | None = None, energy_unit: str | None = None,
    epochs: int | None = None, hidden: Numbers | None = None, index: PathLike | None = None, input_noise: float | None = None,
    keep_stiff: bool = False, kernel: str | None = None, kt: float | None = None, label_column: str | None = None,
    labels: str | Sequence[str | None] | None = None, landmarks: int | None = None, learning_rate: float | None = None,
    loss: str | None = None, memory: str | int | None = None, model: Source | None = None, neighbours: int | None = None,
    no_pbc: bool = False, reconstruction: float | None = None, reference: Data = None, resume: bool = False, reweight: str | None = None,
    seed: int | None = None, stride: int | None = None, threads: int | None = None, vamp_exponent: float | None = None,
    wells: int | None = None, widths: Numbers | None = None, windows: PathLike | None = None, weight: Data = None, log_weight: Data = None,
    hills: PathLike | Sequence[PathLike] | None = None, energy: Data = None, temperatures: Numbers | None = None,
    replica_exchange: bool = False, no_replica_exchange: bool = False, cell: Numbers | None = None, config: PathLike | None = None,
    quiet: bool = False,
) -> Training:
    """Learn CVs: by default the slow modes, with their timescales and a verdict on them.

    Args:
        data: A path or a pattern, an array of (frames, features), a DataFrame, an MDTraj trajectory, an MDAnalysis universe
            or a list of ASE's Atoms. In a list of those, each is an independent run.
        top: The topology of trajectory files.
        features: Such as "torsions:phi,psi" or ["distances:name CA", "rg:protein"]. By default they are chosen for the molecule.
        method: "hde" by default; also "tica", "tae", "vae" and others.
        lag: Such as "20ps". A bare number counts frames. It is chosen from the data by default, as is the number of `cvs`.
        weight: The name of a column, or an array for each run. So are `log_weight`, `bias` and `energy`.
        out: A folder for the result's files. Without it, nothing stays on the disk.
        quiet: Show no notes and no progress.

    `deepcv train --help` describes the rest.
    """
    return _result(Training, "train", locals())


def compare(
    data: Data = None, *, top: Data = None, features: Names | None = None, methods: Names | None = None, lag: Time | None = None,
    lags: Time | Sequence[Time] | None = None, cvs: int | None = None, states: int | None = None, temperature: float | None = None,
    out: PathLike | None = None, force: bool = False, bandwidth: float | None = None, batch_size: int | None = None,
    begin: Time | None = None, beta: float | None = None, bias: Data = None, cache: PathLike | None = None, colvar: Data = None,
    device: str | None = None, dt: Time | None = None, end: Time | None = None, energy_unit: str | None = None, epochs: int | None = None,
    hidden: Numbers | None = None, index: PathLike | None = None, input_noise: float | None = None, keep_stiff: bool = False,
    kernel: str | None = None, kt: float | None = None, landmarks: int | None = None, learning_rate: float | None = None,
    loss: str | None = None, memory: str | int | None = None, model: Source | None = None, neighbours: int | None = None,
    no_pbc: bool = False, reference: Data = None, reweight: str | None = None, seed: int | None = None, seeds: int | None = None,
    stride: int | None = None, threads: int | None = None, vamp_exponent: float | None = None, wells: int | None = None,
    windows: PathLike | None = None, weight: Data = None, log_weight: Data = None, hills: PathLike | Sequence[PathLike] | None = None,
    energy: Data = None, temperatures: Numbers | None = None, replica_exchange: bool = False, no_replica_exchange: bool = False,
    cell: Numbers | None = None, config: PathLike | None = None, quiet: bool = False,
) -> Comparison:
    """Fit several `methods` at several `lags`, and say which to trust. The other arguments are those of `train`."""
    return _result(Comparison, "compare", locals())


def states(
    data: Data = None, *, top: Data = None, features: Names | None = None, lag: Time | None = None, states: int | None = None,
    state: Names | Mapping[str, str] | None = None, temperature: float | None = None, out: PathLike | None = None, force: bool = False,
    begin: Time | None = None, bias: Data = None, cache: PathLike | None = None, colvar: Data = None, dt: Time | None = None,
    end: Time | None = None, energy_unit: str | None = None, index: PathLike | None = None, kt: float | None = None,
    memory: str | int | None = None, model: Source | None = None, no_pbc: bool = False, reference: Data = None, reweight: str | None = None,
    seed: int | None = None, stride: int | None = None, threads: int | None = None, windows: PathLike | None = None, weight: Data = None,
    log_weight: Data = None, hills: PathLike | Sequence[PathLike] | None = None, energy: Data = None, temperatures: Numbers | None = None,
    replica_exchange: bool = False, no_replica_exchange: bool = False, cell: Numbers | None = None, config: PathLike | None = None,
    quiet: bool = False,
) -> States:
    """Find the long-lived states, their free energies and the times to pass between them.

    `states` sets their number, and `state` names your own, as in {"bound": "d < 0.5"}. With `model` they are found in its CVs.
    """
    return _result(States, "states", locals())


def fes(
    data: Data = None, *, top: Data = None, features: Names | None = None, lag: Time | None = None, cvs: int | None = None,
    temperature: float | None = None, out: PathLike | None = None, force: bool = False, begin: Time | None = None, bias: Data = None,
    bins: Numbers | None = None, blocks: int | None = None, cache: PathLike | None = None, colvar: Data = None, dt: Time | None = None,
    end: Time | None = None, energy_unit: str | None = None, index: PathLike | None = None, kt: float | None = None,
    memory: str | int | None = None, model: Source | None = None, no_pbc: bool = False, range: Numbers | None = None,
    reference: Data = None, reweight: str | None = None, stride: int | None = None, threads: int | None = None,
    windows: PathLike | None = None, weight: Data = None, log_weight: Data = None, hills: PathLike | Sequence[PathLike] | None = None,
    energy: Data = None, temperatures: Numbers | None = None, replica_exchange: bool = False, no_replica_exchange: bool = False,
    cell: Numbers | None = None, config: PathLike | None = None, quiet: bool = False,
) -> FreeEnergy:
    """The free energy along one or two `features`, or along the CVs of a `model`. A `range` is (min, max) for each axis."""
    return _result(FreeEnergy, "fes", locals())


def embed(
    data: Data = None, *, top: Data = None, features: Names | None = None, method: str | None = None, lag: Time | None = None,
    temperature: float | None = None, out: PathLike | None = None, force: bool = False, begin: Time | None = None, bias: Data = None,
    cache: PathLike | None = None, colvar: Data = None, components: int | None = None, dt: Time | None = None, end: Time | None = None,
    energy_unit: str | None = None, index: PathLike | None = None, iterations: int | None = None, kt: float | None = None,
    landmarks: int | None = None, memory: str | int | None = None, model: Source | None = None, neighbours: int | None = None,
    no_pbc: bool = False, perplexity: float | None = None, reference: Data = None, reweight: str | None = None, scaling: str | None = None,
    seed: int | None = None, stride: int | None = None, threads: int | None = None, windows: PathLike | None = None, weight: Data = None,
    log_weight: Data = None, hills: PathLike | Sequence[PathLike] | None = None, energy: Data = None, temperatures: Numbers | None = None,
    replica_exchange: bool = False, no_replica_exchange: bool = False, cell: Numbers | None = None, config: PathLike | None = None,
    quiet: bool = False,
) -> Embedding:
    """Draw the frames on a plane, by default with time-lagged t-SNE."""
    return _result(Embedding, "embed", locals())


def explain(
    model: Source, data: Data = None, *, top: Data = None, temperature: float | None = None, out: PathLike | None = None,
    force: bool = False, begin: Time | None = None, bias: Data = None, colvar: Data = None, dt: Time | None = None, end: Time | None = None,
    energy_unit: str | None = None, kt: float | None = None, reweight: str | None = None, stride: int | None = None,
    threads: int | None = None, windows: PathLike | None = None, weight: Data = None, log_weight: Data = None,
    hills: PathLike | Sequence[PathLike] | None = None, energy: Data = None, temperatures: Numbers | None = None,
    replica_exchange: bool = False, no_replica_exchange: bool = False, cell: Numbers | None = None, config: PathLike | None = None,
    quiet: bool = False,
) -> Result:
    """Say what a model's CVs depend on, and whether something simpler would do."""
    return _result(Result, "explain", locals())


def distill(
    model: Source, data: Data = None, *, top: Data = None, features: Names | None = None, for_biasing: bool = False,
    out: PathLike | None = None, force: bool = False, batch_size: int | None = None, begin: Time | None = None,
    cache: PathLike | None = None, device: str | None = None, dt: Time | None = None, end: Time | None = None, epochs: int | None = None,
    hidden: Numbers | None = None, index: PathLike | None = None, input_noise: float | None = None, keep_stiff: bool = False,
    learning_rate: float | None = None, memory: str | int | None = None, no_pbc: bool = False, reference: Data = None,
    seed: int | None = None, stride: int | None = None, threads: int | None = None, bias: Data = None, colvar: Data = None,
    temperature: float | None = None, kt: float | None = None, energy_unit: str | None = None, windows: PathLike | None = None,
    weight: Data = None, log_weight: Data = None, hills: PathLike | Sequence[PathLike] | None = None, energy: Data = None,
    temperatures: Numbers | None = None, replica_exchange: bool = False, no_replica_exchange: bool = False, cell: Numbers | None = None,
    config: PathLike | None = None, quiet: bool = False,
) -> Distillation:
    """Fit a small network to a model or a map. With `for_biasing`, make a coordinate that a bias can push along."""
    return _result(Distillation, "distill", locals())


def rates(
    data: Data = None, *, bias: Names | None = None, temperature: float | None = None, arrived: str | None = None,
    out: PathLike | None = None, force: bool = False, barrier: Numbers | None = None, dt: Time | None = None,
    energy_unit: str | None = None, kt: float | None = None, seed: int | None = None, threads: int | None = None,
    config: PathLike | None = None, quiet: bool = False,
) -> Rates:
    """The mean time of a rare event, from runs of infrequent metadynamics, OPES flooding or no bias.

    Each table in `data` is a run that ends on arrival, unless `arrived` says when, as in "0.5 < phi < 1.5". `bias` names its column.
    """
    if bias is not None and not all(isinstance(name, str) for name in bias):
        raise InputError("`bias` must name a column. Put the values into each run's table: a DataFrame, or an array with columns c0, c1...")
    return _result(Rates, "rates", locals())


def sample(
    system: Any, *, top: Data = None, temperature: float | None = None, time: Time, out: PathLike, features: Names | None = None,
    force: bool = False, gmx: PathLike | None = None, launcher: str | None = None, sbatch: str | None = None,
    barrier: float | None = None, hottest: float | None = None, model: Source | None = None, platform: str | None = None,
    python: PathLike | None = None, resume: bool = False, seed: int | None = None, step: Time | None = None, threads: int | None = None,
    walkers: int | None = None, bind: str | None = None, state: Names | Mapping[str, str] | None = None, rates: bool = False,
    config: PathLike | None = None, quiet: bool = False,
) -> Sampling:
    """Go from one structure to free energies, in at most `time` of simulation, such as "60ns".

    `system` is a GROMACS .tpr, which needs no `top` or `temperature`. Or it runs in OpenMM from the structure `top`, and is a System,
    its XML file, an Amber topology or a GROMACS .top. `out` keeps the frames, and what `resume` needs.
    `bind` selects a ligand, whose binding free energy is then in `summary["binding"]`. `state` names your own states, as for `states`.
    `rates` adds the states' lifetimes and the passage times between them.
    """
    return _result(Sampling, "sample", locals())


def export(
    model: Source, to: str, out: PathLike, *, top: Data = None, temperature: float | None = None, force: bool = False, box: bool = False,
    engine: str | None = None, no_box: bool = False, config: PathLike | None = None, quiet: bool = False,
) -> Path:
    """Write a model for an engine, and return the folder.

    `to` is "plumed", "plumed-cpp", "openmm", "colvars", "torchscript", "onnx" or "c".
    """
    arguments = dict(locals())
    with new_call() as call:
        _run(call, "export", arguments)
    return Path(Inputs.path(out, "out"))


def featurize(
    data: Data = None, *, top: Data = None, features: Names | None = None, begin: Time | None = None, dt: Time | None = None,
    end: Time | None = None, index: PathLike | None = None, no_pbc: bool = False, reference: Data = None, stride: int | None = None,
    threads: int | None = None, cell: Numbers | None = None, config: PathLike | None = None, quiet: bool = False,
) -> np.ndarray:
    """The features of every frame as (frames, features), with the runs end to end."""
    arguments = dict(locals())
    with new_call() as call:
        _run(call, "featurize", {**arguments, "out": call.scratch / "features.npy"}, keeps_clock=begin is not None or end is not None)
        values: np.ndarray = np.load(call.scratch / "features.npy")
    return values


def _result(kind: type[R], command: str, arguments: dict[str, Any]) -> R:
    with new_call() as call:
        out = call.scratch / "result" if arguments["out"] is None else Path(Inputs.path(arguments["out"], "out"))
        printed = _run(call, command, {**arguments, "out": out})
        return kind(call.written(), printed)


def _run(call: Call, command: str, arguments: dict[str, Any], keeps_clock: bool = True) -> str:
    options = dict(arguments)
    data, quiet = options.pop("data", None), options.pop("quiet")
    if options.get("model") is not None:
        options["model"] = _file_of(options["model"], call.inputs)
    operands = [options.pop("model")] if command in ("explain", "distill", "export") else []
    if "system" in options:
        operands.append(call.inputs.system(options.pop("system")))
    return call.run(command, [*operands, *call.stage(data, options, keeps_clock)], options, quiet)


def _file_of(source: Any, inputs: Inputs) -> PathLike:
    source = getattr(source, "model", source)
    return source._stage(inputs) if isinstance(source, (Model, Embedding)) else inputs.path(source, "model")
