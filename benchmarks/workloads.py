"""Writes the benchmarks' input files."""
import struct
from pathlib import Path

import mdtraj
import numpy as np
from scipy import signal

ALANINE = Path(__file__).resolve().parent.parent / "examples" / "alanine"
SLOWEST = 200


def slow_signals(path: Path, frames: int, columns: int) -> Path:
    """A float32 table of rotated signals. Signal i relaxes in SLOWEST / (i + 1) frames."""
    rng = np.random.default_rng(0)
    rotation = np.linalg.qr(rng.normal(size=(columns, columns)))[0].astype(np.float32)
    memory, state = np.exp(-np.arange(1, columns + 1) / SLOWEST), rng.normal(size=columns)
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (frames, columns)})
        for start in range(0, frames, 100_000):
            block = rng.standard_normal((columns, min(100_000, frames - start)), dtype=np.float32)
            for i, kept in enumerate(memory):
                block[i] = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], block[i], zi=[kept * state[i]])[0]
            state = block[:, -1].copy()
            file.write((block.T @ rotation).tobytes())
    return path


def repeated(source: Path, path: Path, frames: int) -> Path:
    """An XTC file's frames over and over, 1 ps apart."""
    data, starts = bytearray(source.read_bytes()), [0]
    while starts[-1] < len(data):
        starts.append(starts[-1] + 92 + (struct.unpack_from(">i", data, starts[-1] + 88)[0] + 3) // 4 * 4)
    with path.open("wb") as file:
        for first in range(0, frames, len(starts) - 1):
            count = min(len(starts) - 1, frames - first)
            for i in range(count):
                struct.pack_into(">if", data, starts[i] + 8, first + i, first + i)
            file.write(data[: starts[count]])
    return path


def alanine(path: Path, frames: int) -> tuple[Path, Path]:
    return repeated(ALANINE / "run1.xtc", path, frames), ALANINE / "ala2.pdb"


def alanine_in_water(path: Path, frames: int, waters: int = 3333) -> tuple[Path, Path]:
    """The peptide, then waters at random places, in a cubic cell whose size wavers."""
    rng, distinct, side = np.random.default_rng(0), 200, 4.65
    peptide = mdtraj.load(str(ALANINE / "run1.xtc"), top=str(ALANINE / "ala2.pdb"))[:distinct].center_coordinates()
    topology = peptide.topology.copy()
    chain = topology.add_chain()
    for _ in range(waters):
        residue = topology.add_residue("HOH", chain)
        for name in ("O", "H1", "H2"):
            topology.add_atom(name, mdtraj.element.get_by_symbol(name[0]), residue)
    bonds = rng.normal(size=(distinct, waters, 3, 3))
    bonds *= np.array([0, 0.096, 0.096])[:, None] / np.linalg.norm(bonds, axis=3, keepdims=True)
    water = (rng.uniform(0, side, (distinct, waters, 1, 3)) + bonds).reshape(distinct, -1, 3)
    lengths = np.repeat(side + rng.normal(0, 0.01, (distinct, 1)), 3, axis=1)
    system = mdtraj.Trajectory(np.hstack([peptide.xyz + side / 2, water]), topology, None, lengths, np.full((distinct, 3), 90))
    system[0].save(str(path.with_suffix(".pdb")))
    system.save(str(path))
    return repeated(path, path, frames), path.with_suffix(".pdb")
