using System.Globalization;
using MathNet.Numerics.Interpolation;

namespace DeepCV.Learning.Sampling;

/// <summary>What an engine is told to do. Paths start from the leg's folder.</summary>
internal sealed record LegPlan
{
    public const string Name = "plan.json";

    /// <summary>The folder of the leg that it goes on from; null to start from the user's structure.</summary>
    public required string? Previous { get; init; }

    /// <summary>The folder of the CVs; null for no bias.</summary>
    public required string? Export { get; init; }

    public required uint[] Seeds { get; init; }

    public required double[] Kelvins { get; init; }

    public required double Barrier { get; init; }

    public required bool Explores { get; init; }

    /// <summary>What multiplies the kernels' widths.</summary>
    public required double Softness { get; init; }

    /// <summary>Each deposit's weight is multiplied by its number to this power.</summary>
    public required double Forgetting { get; init; }

    /// <summary>In nm, with a restraint. The first CV is then the ligand's way out, whose bias flattens it up to here.</summary>
    public double? Wall { get; init; }

    /// <summary>A fixed bias on each CV, on the grid of its export, in place of any that is learned.</summary>
    public BiasGrid[]? Floods { get; init; }

    public required double Step { get; init; }

    public required int Atoms { get; init; }

    /// <summary>If not, the bias and the ladder stay as they start, which gives exact weights.</summary>
    public required bool Adapts { get; init; }

    /// <summary>Whether only the positions are taken from the start, and not what was learned.</summary>
    public required bool StartsAfresh { get; init; }

    public required long Paces { get; init; }

    public required int StepsInPace { get; init; }

    public required int PacesInFrame { get; init; }

    public required bool HasBox { get; init; }
}

/// <summary>The bias on one CV, in kJ/mol at even knots.</summary>
internal sealed record BiasGrid(double Low, double High, double[] Energies)
{
    /// <summary>As the engines have it: a natural spline, which is flat beyond the knots.</summary>
    public Func<double, double> Function()
    {
        CubicSpline spline = CubicSpline.InterpolateNaturalSorted(
            MathNet.Numerics.Generate.LinearSpaced(Energies.Length, Low, High),
            Energies
        );
        return value => spline.Interpolate(Math.Clamp(value, Low, High));
    }
}

/// <summary>How a leg ended.</summary>
/// <param name="PacesKept">Those up to the last checkpoint.</param>
/// <param name="PacesRun">With those that a blow-up lost.</param>
/// <param name="BlowUp">How it showed; null if there was none.</param>
/// <param name="Levels">The logarithm of the factor that each rung's Boltzmann weight had.</param>
/// <param name="Tables">One for each CV.</param>
internal sealed record LegOutcome(long PacesKept, long PacesRun, string? BlowUp, double[] Levels, BiasGrid[] Tables)
{
    public const string Name = "outcome.json";

    /// <summary>Its mean kinetic temperature over the thermostat's; null if the engine did not say.</summary>
    public double? Warmth { get; init; }

    /// <summary>A leg that has one is never run again.</summary>
    public static LegOutcome? In(string folder) => WorkFile.Read<LegOutcome>(Path.Combine(folder, Name));
}

/// <summary>A frame's temperature, its energy without the bias but with a barostat's work, and the bias.</summary>
internal readonly record struct FrameEnergies(double Kelvin, double Energy, double Bias);

/// <summary>A finished, unbroken stretch of one walker in one round.</summary>
internal sealed record Leg(string Folder, Round Round, int Walker, LegPlan Plan, LegOutcome Outcome)
{
    public const string TrajectoryName = "frames.trr",
        RecordName = "record.dat";

    public int Frames => (int)(Outcome.PacesKept / Plan.PacesInFrame);

    public string Trajectory => Path.Combine(Folder, TrajectoryName);

    public FrameEnergies[] Energies => field ??= ReadEnergies(Path.Combine(Folder, RecordName));

    public bool Continues(Leg earlier) => Plan.Previous == Path.GetRelativePath(Folder, earlier.Folder);

    public static long BytesOfFrame(int atoms) => 120 + (3L * sizeof(float) * atoms);

    /// <summary>Those that a job has written so far, which may be more than its checkpoint covers.</summary>
    public static long FramesIn(string folder)
    {
        string path = Path.Combine(folder, RecordName);
        if (!File.Exists(path))
        {
            return 0;
        }

        using var record = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return record.ReadToEnd().AsSpan().Count('\n');
    }

    private FrameEnergies[] ReadEnergies(string path)
    {
        static double Number(string text) => double.TryParse(text, CultureInfo.InvariantCulture, out double number) ? number : double.NaN;
        FrameEnergies Parse(string line, int index) =>
            Array.ConvertAll(line.Split(' '), Number) is [> 0 and var kelvin, var energy, var bias] && double.IsFinite(energy + bias)
                ? new FrameEnergies(kelvin, energy, bias)
                : throw new InputException($"{path}, line {index + 1}: the file is damaged. {WorkFile.StartAgain}");
        FrameEnergies[] energies = File.Exists(path) ? [.. File.ReadLines(path).Select(Parse)] : [];
        return energies.Length == Frames
            ? energies
            : throw new InputException($"{path} has {energies.Length:N0} lines for {Frames:N0} frames. {WorkFile.StartAgain}");
    }
}
