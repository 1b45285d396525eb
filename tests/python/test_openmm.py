import numpy as np
import openmm
from openmm import app, unit

import deepcv
from common import TOP, Case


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
