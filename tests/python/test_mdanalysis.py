import MDAnalysis
from numpy.testing import assert_allclose

import deepcv
from common import ALANINE_MODEL, RUN, TOP, Case, tica


class Universes(Case):
    def test_one_trains_as_its_file_does_and_stays_at_its_frame(self):
        universe = MDAnalysis.Universe(str(TOP), str(self.short_run()))
        universe.trajectory[7]
        result = tica(universe, lag="4ps")

        assert_allclose(result.timescales, tica(RUN, top=TOP, end=999, lag="4ps").timescales, rtol=1e-4)
        self.assertEqual(7, universe.trajectory.frame)

    def test_a_group_of_atoms_without_a_clock(self):
        universe = MDAnalysis.Universe(str(TOP), str(self.short_run("run.dcd")))
        result = tica(universe.select_atoms("not name H*"), features="torsions:phi,psi")

        self.assertEqual("frames", result.time_unit)
        assert_allclose(result.timescales * 2, tica(RUN, top=TOP, end=999, features="torsions:phi,psi").timescales, rtol=1e-4)

    def test_transform_is_in_nanometres(self):
        model = deepcv.load(ALANINE_MODEL)
        universe = MDAnalysis.Universe(str(TOP), str(self.short_run()), in_memory=True)

        assert_allclose(model.transform(universe), model.transform(RUN)[:1000], atol=1e-4)

    def test_a_made_up_clock_stays_unbelieved_when_thinned_or_chained(self):
        timed, timeless = str(self.short_run()), str(self.short_run("run.dcd"))
        thinned = {"in_memory": True, "in_memory_step": 3}
        cases = [(timeless, thinned, "frames"), ([timed, timeless], {}, "frames"), (timed, thinned, "ps"), (timeless, {"dt": 5}, "ps")]
        for files, options, unit in cases:
            self.assertEqual(unit, tica(MDAnalysis.Universe(str(TOP), files, **options)).time_unit)

    def test_what_would_be_misread_is_refused(self):
        universe = MDAnalysis.Universe(str(TOP), str(self.short_run()))
        for data in universe.trajectory, universe.trajectory[::2], [universe.trajectory.ts]:
            with self.assertRaisesRegex(deepcv.InputError, "Give the universe"):
                deepcv.load(ALANINE_MODEL).transform(data)
        with self.assertRaisesRegex(deepcv.InputError, "Only some of the runs"):
            tica([universe, RUN])

    def short_run(self, name="run.xtc"):
        """MDAnalysis leaves an index beside what it opens, so it gets a copy."""
        (self.folder / "whole.xtc").write_bytes(RUN.read_bytes())
        MDAnalysis.Universe(str(TOP), str(self.folder / "whole.xtc")).atoms.write(str(self.folder / name), frames=slice(1000))
        return self.folder / name
