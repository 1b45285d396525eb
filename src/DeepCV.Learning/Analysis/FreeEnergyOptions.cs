using DeepCV.Features;
using DeepCV.Learning.Fitting;

namespace DeepCV.Learning;

/// <summary>How to make a free-energy surface.</summary>
public sealed record FreeEnergyOptions
{
    /// <summary>Each block sweeps every cell, so more of either would take minutes.</summary>
    private const int MostBins = 2000,
        MostBlocks = 1000;

    /// <summary>kT in kJ/mol; see <see cref="Trajectories.Bias.KTAt"/>.</summary>
    public required double KT { get; init; }

    /// <summary>Along each axis, or one number for both. By default it follows the amount of data.</summary>
    public IReadOnlyList<int> Bins { get; init; } = [];

    /// <summary>The ends of each axis. By default those of the data, or one period.</summary>
    public IReadOnlyList<(double Min, double Max)> Ranges { get; init; } = [];

    /// <summary>How many blocks of time the errors come from. At 0 the correlation time decides.</summary>
    public int Blocks { get; init; }

    /// <summary>For data that is a model's CVs: how many of them, 1 or 2.</summary>
    public int Cvs { get; init; } = 2;

    /// <summary><c>koopman</c> for unbiased runs that start out of equilibrium.</summary>
    public string Reweight { get; init; } = "pairs";

    /// <summary>For Koopman weights. By default it is chosen from the data.</summary>
    public Duration? Lag { get; init; }

    internal TrainingOptions Training =>
        new()
        {
            Reweight = Reweight,
            Lag = Lag,
            KeepStiff = true,
        };

    internal void Validate(List<Coordinate> coordinates, int frames)
    {
        if (!(KT > 0 && double.IsFinite(KT)))
        {
            throw new InputException("`KT` must be above zero.");
        }

        if (Cvs is not (1 or 2))
        {
            throw new InputException($"`Cvs` must be 1 or 2, not {Cvs}.");
        }

        if (coordinates.Count > 2)
        {
            string names = Wording.OneLine(Wording.List(coordinates.Select(coordinate => coordinate.Name), 4));
            throw new InputException(
                $"A free-energy surface takes one or two coordinates, but the features give {coordinates.Count:N0} ({names}). "
                    + "Choose two with `specs`, or give a `model`."
            );
        }

        if (Bins.Count > coordinates.Count || Bins.Any(bins => bins is < 2 or > MostBins))
        {
            throw new InputException($"`Bins` takes a number from 2 to {MostBins}, or one for each axis.");
        }

        if ((Ranges.Count > 0 && Ranges.Count != coordinates.Count) || Ranges.Any(range => !(range.Min < range.Max)))
        {
            throw new InputException("`Ranges` takes a rising MIN:MAX for each axis.");
        }

        Option.RequireWithin(nameof(Blocks), Blocks == 0 ? null : Blocks, 2, Math.Min(MostBlocks, frames));
        Training.Validate();
    }
}
