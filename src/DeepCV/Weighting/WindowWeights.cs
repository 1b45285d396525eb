using DeepCV.Trajectories;

namespace DeepCV.Weighting;

/// <summary>Weighs the frames of known ensembles by MBAR, once their energies have been checked against the frames.</summary>
internal sealed class WindowWeights(TrajectorySet set, DoubtLog log, CancellationToken cancellation)
{
    private readonly Bias _bias = set.Options.Bias!;

    /// <summary>The runs are the stretches of rows that each give a share to every block of time.</summary>
    public FrameWeights Of(Umbrellas umbrellas, Range[] runs)
    {
        if (umbrellas.AreAllAlike())
        {
            log.Note("The runs are under one bias, but for a constant, so they count alike.");
            return new FrameWeights(FrameWeights.FromLogarithms(umbrellas.OwnEnergies()), Weighing.Bias, [.. set.RowsOfRuns()]);
        }

        if (Array.Find(umbrellas.Windows, window => window.Restraints.Any(restraint => restraint.Spring < 0)) is { } inverted)
        {
            throw new InputException(
                $"The bias in {inverted.Path} is highest at {inverted.Place}, where a restraint's is lowest, so its sign is wrong. "
                    + "`Bias.Columns` takes the energy that was added to the potential."
            );
        }

        string source = _bias.Windows ?? (umbrellas.Names is [] ? "`Temperatures`" : "the bias");
        log.Note($"From {source}: {umbrellas.Describe(_bias.KT)}. They are combined by MBAR.");
        umbrellas = Mended(umbrellas);
        var mbar = new Mbar(umbrellas, set.Options.Threads, cancellation);
        log.Doubt(Overlap.Weakest(umbrellas.Windows, mbar.SharedFrames).Tell(log));
        return new FrameWeights(FrameWeights.FromLogarithms(mbar.LogWeights()), Weighing.Windows, runs)
        {
            Refit = new Refit(umbrellas.OfFrame, mbar.FactorsWithout),
            Windows = [.. umbrellas.Windows.Zip(mbar.FreeEnergies, mbar.SharedFrames.RowSums() - mbar.SharedFrames.Diagonal())],
        };
    }

    /// <summary>With the energies that the frames show. Those are right in kT, whichever of unit, factor and temperature was wrong.</summary>
    private Umbrellas Mended(Umbrellas umbrellas)
    {
        EnergyFactor found = EnergyFactor.Of(umbrellas);
        if (!found.IsClearlyNotOne)
        {
            return umbrellas;
        }

        if (found.Value < 0 && umbrellas.Potential is not null)
        {
            throw new InputException(
                $"{Wording.Quote(_bias.Energy)} is lower in the hotter runs. Give `Temperatures` in the order of the inputs."
            );
        }

        if (found.Value < 0)
        {
            log.Doubt(
                $"The frames of {umbrellas.Windows[0].Path} and the other runs do not follow their windows' centres. Is each "
                    + "matched with its own?"
            );
            return umbrellas;
        }

        bool areSprings = _bias.Windows is not null && umbrellas.Potential is null;
        double factor = found.Rounded(
            areSprings ? [2, 0.5, Units.KjPerKcal, 1 / Units.KjPerKcal, 2 * Units.KjPerKcal, 100] : EnergyUnits.Ratios
        );
        string times = $"{Wording.Number(found.Value, 3)} ± {Wording.Number(found.Error, 1)} times";
        string finding = areSprings
            ? $"The windows' widths and overlaps show springs {times} as stiff as {_bias.Windows} says. A factor of 2 is a spring without the "
                + "half of ½ k (x - x0)², as in Amber and LAMMPS, and 4.18 is the energy unit kcal. Colvars divides its force constant "
                + $"by the square of its width, which would here be {Wording.Number(1 / Math.Sqrt(factor), 2)}."
            : $"The runs' histograms show energies {times} as large, in kT, as their columns say. {EnergyUnits.Explain(factor)}";
        log.Doubt(
            $"{finding} The results use {Wording.Number(factor, 3)} times the given values, and are unconverged until the input is mended."
        );
        return umbrellas.Times(factor);
    }
}
