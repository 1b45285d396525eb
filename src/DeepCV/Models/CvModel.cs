using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Models;

/// <summary>
/// Collective variables as a differentiable function of atoms, or of a table's columns: features, then layers.
/// Every method ends in one. It is immutable, safe to share among threads, and needs no libtorch.
/// </summary>
public sealed class CvModel
{
    internal CvModel(FeatureSet features, IEnumerable<Layer> layers, TrainingRecord training, ReferenceFrame reference)
    {
        Features = features;
        Layers = [.. layers];
        Training = training;
        Reference = reference;
        CvCount = Layers.Aggregate(features.Count, (width, layer) => layer.OutputWidth(width));
    }

    /// <summary>The features that the CVs are a function of.</summary>
    public FeatureSet Features { get; }

    /// <summary>The number of CVs. The slowest comes first.</summary>
    public int CvCount { get; }

    /// <summary>The length of an input: three for each atom of the topology, or one for each column of the table.</summary>
    public int InputLength => Features.Inputs.Total * Features.Inputs.ValuesPerSlot();

    /// <summary>How the model was trained, and what was found.</summary>
    public TrainingRecord Training { get; }

    internal IReadOnlyList<Layer> Layers { get; }

    internal ReferenceFrame Reference { get; }

    /// <summary>That of the file that it was read from.</summary>
    internal int Format
    {
        get => field > 0 ? field : ModelFile.FormatFor(Features);
        init;
    }

    internal IReadOnlyList<string> CvNames => [.. Enumerable.Range(1, CvCount).Select(cv => $"cv{cv}")];

    /// <summary>Reads a model.json, or the one in a folder. Nothing in the file is run.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of a newer format.</exception>
    public static CvModel Load(string path) => ModelFile.Read(Directory.Exists(path) ? Path.Combine(path, ModelFile.Name) : path);

    /// <summary>Writes the model as one self-contained JSON file, whole or not at all.</summary>
    public void Save(string path, bool overwrite = false)
    {
        using var output = new OutputFiles(overwrite);
        output.Write(path, ModelFile.ToJson(this));
        output.Commit();
    }

    /// <summary>The same model with its atoms numbered as in another topology, such as the solvated system's.</summary>
    /// <exception cref="InputException">An atom cannot be found there by its name or its bonds, or the match is ambiguous.</exception>
    public CvModel ForTopology(string path, RunLog? log = null)
    {
        if (Features.Inputs is not AtomInputs atoms)
        {
            throw new InputException("The model is a function of a table's columns, so `Topology` does not apply.");
        }

        Topology topology = FileFormats.ReadTopology(path);
        Features.RequireSameSurroundings(topology);
        AtomInputs found = atoms.FindIn(topology, log ?? new RunLog());
        return new CvModel(new FeatureSet(found, Features.Groups), Layers, Training, Reference);
    }

    /// <summary>The CVs of one frame.</summary>
    /// <param name="input">x, y and z in nm of every atom of the topology, or one whole row of the table.</param>
    /// <param name="cell">The periodic cell, if there is one.</param>
    /// <param name="gradient">
    /// Empty, or room for <see cref="CvCount"/> times <see cref="InputLength"/> numbers, which receives each CV's gradient in turn.
    /// </param>
    public double[] Evaluate(ReadOnlySpan<double> input, UnitCell? cell = null, Span<double> gradient = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(input.Length, InputLength);
        ArgumentOutOfRangeException.ThrowIfNotEqual(gradient.Length, gradient.IsEmpty ? 0 : CvCount * InputLength);
        int[] positions = Features.Inputs.ValuePositions();
        var values = new double[positions.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = input[positions[i]];
        }

        int gradientLength = gradient.IsEmpty ? 0 : CvCount * values.Length;
        var row = new double[CvCount + gradientLength];
        new ModelEvaluator(this).Evaluate(new Frame(values, Features.Inputs.UsesCell() ? cell : null), row);
        gradient.Clear();
        Projection.Scatter(row.AsSpan(CvCount), positions, gradient, InputLength);
        return row[..CvCount];
    }

    /// <summary>Streams the CVs of every frame into a .npy, .csv or PLUMED .dat file.</summary>
    /// <param name="trajectories">The frames. Their topology or column order may differ from that of training.</param>
    /// <param name="path">The table to write.</param>
    /// <param name="gradientPath">A .npy file for the gradients: (frames, cvs, atoms, 3) in 1/nm, or (frames, cvs, columns).</param>
    /// <param name="overwrite">Whether existing files may be replaced.</param>
    /// <param name="log">Receives notes and progress.</param>
    /// <param name="cancellation">Stops the work and leaves no file.</param>
    public void Project(
        TrajectorySet trajectories,
        string path,
        string? gradientPath = null,
        bool overwrite = false,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        log ??= new RunLog();
        using var output = new OutputFiles(overwrite);
        Projection.Write(FindIn(trajectories, log), trajectories, output, path, gradientPath, log, cancellation);
        output.Commit();
    }

    /// <summary>The same model, with its inputs as they lie in these files.</summary>
    internal CvModel FindIn(TrajectorySet trajectories, RunLog log) => new(Features.FindIn(trajectories, log), Layers, Training, Reference);
}
