using System.Numerics.Tensors;
using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Trajectories;
using DeepCV.Weighting;

namespace DeepCV.Learning.Sampling;

/// <summary>Legs under fixed biases and ladders. Each samples an ensemble that is known exactly, so MBAR can weigh their frames.</summary>
internal sealed class FrozenLegs
{
    private readonly RunContext _context;
    private readonly TabulatedEnsembles _ensembles;

    public FrozenLegs(List<Leg> legs, Workspace work, RunContext context)
    {
        (Legs, _context) = (legs, context);
        Source = work.Open(legs, context.Cancellation);
        Range[] rows = [.. Source.RowsOfRuns()];
        if (legs.Where((leg, index) => index >= rows.Length || rows[index].Length() != leg.Frames).FirstOrDefault() is { } cut)
        {
            throw new InputException($"{cut.Trajectory} no longer has its {cut.Frames:N0} frames. {WorkFile.StartAgain}");
        }

        Energies = [.. legs.SelectMany(leg => leg.Energies).Select(frame => frame.Energy)];
        Dictionary<int, FeatureData> cvs = legs.Select(leg => leg.Round.CvRound!.Value)
            .Distinct()
            .ToDictionary(round => round, round => FeatureData.Compute(Source, work.ModelOf(round), null, context.Cancellation));
        double[][] reduced = [.. legs.Zip(rows, (leg, own) => ReducedEnergies(leg, own, Biases(leg, own, cvs[leg.Round.CvRound!.Value])))];
        _ensembles = new TabulatedEnsembles(
            [.. rows.SelectMany((own, leg) => Enumerable.Repeat(leg, own.Length()))],
            reduced,
            "The legs have too little in common to be joined."
        );
        LogWeights = Solve(_ensembles);
    }

    public List<Leg> Legs { get; }

    public TrajectorySet Source { get; }

    /// <summary>Of each frame in kJ/mol, without the bias.</summary>
    public double[] Energies { get; }

    /// <summary>At the temperature wanted, up to a constant.</summary>
    public double[] LogWeights { get; }

    /// <summary>A leg's bias in all frames. In its own it must be what the engine applied, or every weight would be wrong.</summary>
    public static double[] Biases(Leg leg, Range own, FeatureData cvs)
    {
        // In kJ/mol. Positions are stored in single precision, and some platforms compute in it.
        const double Tolerance = 0.05;
        var biases = new double[cvs.FrameCount];
        foreach ((int cv, Func<double, double> bias) in leg.Outcome.Tables.Select(table => table.Function()).Index())
        {
            TensorPrimitives.Add(biases, Array.ConvertAll(cvs.Values.Column(cv), value => bias(value + cvs.Origin[cv])), biases);
        }

        double error = biases[own].Zip(leg.Energies, (bias, frame) => Math.Abs(bias - frame.Bias)).Average();
        return error < Tolerance
            ? biases
            : throw new InputException(
                $"In {leg.Folder} the engine's bias differs from that of the CVs by {Wording.Number(error, 2)} kJ/mol, "
                    + "so the frames cannot be weighed. Start from a structure whose molecules are whole."
            );
    }

    /// <summary>Null unless the legs ran hotter than their thermostat, as when a bias changes too fast for the time step.</summary>
    public static string? Overheating(List<Leg> legs, Recipe recipe)
    {
        // An integrator's own error is within the first. The second is in ps, about how long a thermostat remembers.
        const double Usual = 0.05,
            Memory = 2;
        List<Leg> known = legs.FindAll(leg => leg.Outcome.Warmth is not null);
        double frames = known.Sum(leg => leg.Frames);
        double excess = (known.Sum(leg => leg.Frames * leg.Outcome.Warmth!.Value) / frames) - 1;

        // GROMACS does not count the motion of the centre of mass, though Langevin's thermostat stirs it between removals.
        return excess > Usual + (3.0 / recipe.Freedom) + (4 * Math.Sqrt(2 * Memory / (recipe.Freedom * frames * recipe.FrameTime)))
            ? $"the walkers ran {100 * excess:F0}% hotter than their thermostat, so the weights are wrong; start again with a time step "
                + $"below {Wording.Number(recipe.Step / Units.PsPerFs)} fs"
            : null;
    }

    /// <summary>With a mean of 1 over some of the frames, as if there were no others; those get 0.</summary>
    public double[] WeightsOf(Func<Leg, int, bool> isKept)
    {
        int[] frames = [.. Enumerable.Range(0, Energies.Length).Where(row => isKept(Legs[_ensembles.OfFrame[row]], row))];
        var weights = new double[Energies.Length];
        foreach (
            (int row, double weight) in frames.Zip(
                frames is [] ? [] : FrameWeights.FromLogarithms(Solve((TabulatedEnsembles)_ensembles.Pick(frames)))
            )
        )
        {
            weights[row] = weight;
        }

        return weights;
    }

    /// <summary>
    /// Errors solve MBAR anew without each block. Else they would count as noise how the legs' biases differ, which it allows for.
    /// </summary>
    public FrameWeights Weighting()
    {
        double[] all = FrameWeights.FromLogarithms([.. LogWeights]);
        double[] FactorsWithout(IReadOnlyList<Range> rows)
        {
            var isLeftOut = new bool[all.Length];
            rows.ToList().ForEach(range => isLeftOut.AsSpan(range).Fill(true));
            return [.. WeightsOf((_, row) => !isLeftOut[row]).Zip(all, (without, with) => with > 1e-200 ? without / with : 0)];
        }

        return new FrameWeights(all, Weighing.Bias, [.. Source.RowsOfRuns()])
        {
            Refit = new Refit([.. Enumerable.Range(0, all.Length)], FactorsWithout),
        };
    }

    /// <summary>Short legs may share too little for MBAR. Each is then weighed by its own bias, which is right but less precise.</summary>
    private double[] Solve(TabulatedEnsembles ensembles)
    {
        try
        {
            return new Mbar(ensembles, _context.Threads, _context.Cancellation).LogWeights();
        }
        catch (InputException)
        {
            return [.. ensembles.OfFrame.Select((leg, frame) => ensembles.Energies[leg][frame])];
        }
    }

    /// <summary>In kT above the ensemble wanted. The constant gives each leg a free energy near 0, where MBAR starts.</summary>
    private double[] ReducedEnergies(Leg leg, Range own, double[] biases)
    {
        double[] betas = Array.ConvertAll(leg.Plan.Kelvins, kelvin => 1 / (Units.KjPerMolKelvin * kelvin));
        var exponents = new double[betas.Length];
        var reduced = new double[biases.Length];
        for (int row = 0; row < reduced.Length; row++)
        {
            TensorPrimitives.MultiplyAdd(betas, -(Energies[row] + biases[row]), leg.Outcome.Levels, exponents);
            reduced[row] = -LogSumExp(exponents) - (betas[0] * Energies[row]);
        }

        TensorPrimitives.Subtract(reduced, LogSumExp(reduced.AsSpan(own)) - Math.Log(own.Length()), reduced);
        return reduced;
    }

    private static double LogSumExp(ReadOnlySpan<double> exponents)
    {
        (double highest, double sum) = (TensorPrimitives.Max(exponents), 0);
        foreach (double exponent in exponents)
        {
            sum += Math.Exp(exponent - highest);
        }

        return highest + Math.Log(sum);
    }
}
