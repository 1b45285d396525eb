"""Made-up data on which a fit is tempted to report noise. Each seed has data of its own."""
from typing import Callable, Iterator

import numpy as np
from scipy import signal

from trained import Result, Trainer

RUNS_PER_SEED = 10
FOUR_WELL_STEPS = np.array([6038.9, 922.4, 475.1])
METHODS = "tica,ktica,sfa,pca,kpca,hde,tae,vde,ae,vae,msm,hde-msm"


def relaxing(rng: np.random.Generator, frames: int, timescales: np.ndarray) -> np.ndarray:
    """Independent columns of unit variance, which start in equilibrium."""
    return np.column_stack([signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=frames), zi=[kept * rng.normal()])[0]
                            for kept in np.exp(-1 / timescales)])


def log_uniform(rng: np.random.Generator, low: float, high: float) -> int:
    return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))))


def runs_of(seeds: range) -> range:
    return range(RUNS_PER_SEED * seeds.start, RUNS_PER_SEED * seeds.stop)


def report_coverage(name: str, runs: Iterator[tuple[str, Result, np.ndarray]]) -> None:
    """Each run comes with its description and the true timescales, slowest first."""
    count = covered = good = wrong = 0
    for description, result, truth in runs:
        ratios = result.held_out[: len(truth)] / truth[: len(result.held_out)]
        count += 1
        covered += result.holds(truth[0])
        good += result.trust == "good"
        wrong += result.trust == "good" and not np.all(np.abs(np.log(ratios)) < np.log(1.5))
        print(f"{name} {description}: {'holds' if result.holds(truth[0]) else 'MISSES'} {truth[0]:.4g}; {result}", flush=True)
    print(f"{name}: cv1's interval holds the truth in {covered} of {count} runs; {good} are good, and {wrong} of those off by 1.5")


def columns(trainer: Trainer, seeds: range) -> None:
    def runs() -> Iterator[tuple[str, Result, np.ndarray]]:
        for seed in runs_of(seeds):
            rng = np.random.default_rng(seed)
            width, relaxations, timescale = log_uniform(rng, 10, 300), log_uniform(rng, 50, 2000), log_uniform(rng, 5, 50)
            truth = np.full(width, float(timescale))
            result = trainer.train(trainer.save(relaxing(rng, relaxations * timescale, truth)), "--seed", seed)
            yield f"seed {seed}, {width} columns, {relaxations} relaxations", result, truth

    report_coverage("columns", runs())


def four_well_in_noise(trainer: Trainer, seeds: range) -> None:
    """A frame every 100 steps."""
    def runs() -> Iterator[tuple[str, Result, np.ndarray]]:
        path = trainer.tool.folder / "walk.npy"
        for seed in runs_of(seeds):
            rng = np.random.default_rng(seed)
            width, relaxations = log_uniform(rng, 10, 100), log_uniform(rng, 50, 500)
            trainer.tool.run("simulate", "four-well", "--steps", round(relaxations * FOUR_WELL_STEPS[0]), "--seed", seed, "--out", path)
            x = np.load(path)[::100]
            result = trainer.train(trainer.save(np.hstack([rng.normal(size=(len(x), width)), x])), "--seed", seed)
            yield f"seed {seed}, {width} columns of noise, {relaxations} relaxations", result, FOUR_WELL_STEPS / 100

    report_coverage("four-well-in-noise", runs())


def white_noise(trainer: Trainer, seeds: range) -> None:
    for seed in seeds:
        data = trainer.save(np.random.default_rng(seed).normal(size=(2000, 100)))
        trainer.tool.run("compare", *data, "--methods", METHODS, "--lags", 1, "--seed", seed, "--out", trainer.tool.folder)
        summary = trainer.tool.summary()
        highest = max(fit["vamp2"]["validation"] for fit in summary["fits"])
        print(f"white-noise seed {seed}: the highest score of {len(summary['fits'])} methods is {highest:.4f}; best {summary['best']}; "
              f"trust {sorted({fit['trust'] for fit in summary['fits']})}", flush=True)


def random_walks(trainer: Trainer, seeds: range) -> None:
    for seed in seeds:
        rng = np.random.default_rng(seed)
        for runs, width in ((1, 1), (1, 30), (20, 5)):
            walks = [rng.normal(size=(6000 // runs, width)).cumsum(axis=0) for _ in range(runs)]
            data = [path for run, walk in enumerate(walks) for path in trainer.save(walk, f"run{run}")]
            print(f"random-walks seed {seed}, {runs} runs of {width} columns: {trainer.train(data, '--seed', seed)}", flush=True)


def two_states(trainer: Trainer, seeds: range) -> None:
    """Each feature follows the state with a delay of its own, under noise that is partly white and partly slow."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        width, frames, dwell = log_uniform(rng, 30, 200), log_uniform(rng, 3000, 20_000), 100
        state = np.cumsum(rng.random(2 * frames) < 1 / dwell) % 2 * 2.0 - 1
        followers = [signal.lfilter([1 - kept], [1, -kept], state) for kept in np.exp(-1 / rng.uniform(0.1, 5, width))]
        values = np.column_stack(followers) * rng.normal(0, 0.5, width)
        values += relaxing(rng, 2 * frames, rng.uniform(1, 20, width)) + rng.normal(0, 0.5, values.shape)
        seen, fresh = trainer.save(values[:frames]), trainer.save(values[frames:], "fresh")
        trainer.train(seen, "--method", "tica")
        tica = trainer.correlations(fresh, state[frames:])[0]
        result = trainer.train(seen, "--seed", seed)
        found = trainer.correlations(fresh, state[frames:])[0]
        print(f"two-states seed {seed}, {frames} x {width}: on fresh frames cv1 correlates {found:.3f} with the state, and TICA's "
              f"{tica:.3f}; {result}", flush=True)


def wide(trainer: Trainer, seeds: range) -> None:
    """Two states among 50 motions that are nearly as slow, in 160 mixed columns of only 1,500 frames."""
    for seed in runs_of(seeds):
        rng = np.random.default_rng(seed)
        seen, frames = 1500, 21_500
        state = np.cumsum(rng.random(frames) < (1 - np.exp(-1 / 12)) / 2) % 2
        hidden = np.column_stack([1.2 * state - 0.6, relaxing(rng, frames, np.full(50, 3.0)), rng.normal(size=(frames, 109))])
        mixing = rng.normal(size=(160, 160)) / np.sqrt(160)
        mixing[0] *= 2.5
        values = np.tanh((hidden + 0.15 * rng.normal(size=hidden.shape)) @ mixing)
        data, fresh = trainer.save(values[:seen]), trainer.save(values[seen:], "fresh")
        found = []
        for method in ("hde", "tica"):
            trainer.train(data, "--method", method, "--lag", 2)
            found.append(trainer.correlations(fresh, state[seen:])[0])
        print(f"wide seed {seed}: on fresh frames cv1 correlates {found[0]:.3f} with the state, and TICA's {found[1]:.3f}", flush=True)


CASES: dict[str, Callable[[Trainer, range], None]] = {
    "columns": columns,
    "four-well-in-noise": four_well_in_noise,
    "white-noise": white_noise,
    "random-walks": random_walks,
    "two-states": two_states,
    "wide": wide,
}
