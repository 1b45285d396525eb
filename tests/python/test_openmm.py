import numpy as np
import openmm
from openmm import app, unit

import deepcv
from common import TOP, Case, relaxing


class Sampling(Case):
    def test_openmms_own_objects_and_units(self):
        system = openmm.XmlSerializer.deserialize(TOP.with_name("system.xml").read_text())
        result = deepcv.sample(
            system, top=app.PDBFile(str(TOP)), temperature=300 * unit.kelvin, time=0.2 * unit.nanosecond,
            out=self.folder / "run", quiet=True)

        self.assertAlmostEqual(0.2, result.simulated_ns, delta=0.02)
        self.assertAlmostEqual(2.494, result.summary["kt"], places=3)
        self.assertAlmostEqual(1, np.exp(result.logweights).sum(), places=3)
        self.assertEqual((len(result.logweights), result.model.cvs), result.model.transform(self.folder / "run/samples.xtc").shape)

    def test_a_list_of_times_is_converted_and_kt_refused(self):
        data = relaxing(500)
        fits = deepcv.compare(data, methods="tica", dt=1000 * unit.femtosecond, lags=[2, 4] * unit.picosecond, quiet=True).fits

        self.assertEqual([2, 4], [fit.lag for fit in fits])
        with self.assertRaisesRegex(deepcv.InputError, "plain number"):
            deepcv.fes(data[:, 0], kt=0.6 * unit.kilocalorie_per_mole, energy_unit="kcal")
