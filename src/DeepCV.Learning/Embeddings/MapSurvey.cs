using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>One view of the shown frames: of every so-manyth of them, in two dimensions.</summary>
internal sealed record Panel(string Title, int Every, FrameMatrix Places);

/// <summary>A map with what helps to read it: its long-lived regions, other views of the same frames, and quantities to colour them by.</summary>
internal sealed class MapSurvey
{
    private const int MostInCompanion = 5001,
        MostColouredFeatures = 100,
        MostColouredResidues = 50;

    private readonly EmbeddingOptions _options;

    public MapSurvey(Embedding embedding, Problem problem, EmbeddingOptions options)
    {
        (Embedding, Problem, _options) = (embedding, problem, options);
        Shown = FrameStream.Evenly(embedding.Map.Rows, Backdrop.MostRows);
    }

    public Embedding Embedding { get; }

    public Problem Problem { get; }

    /// <summary>The rows that a report shows.</summary>
    public int[] Shown { get; }

    public Regions FindRegions()
    {
        using TorchThreads threads = TorchRuntime.Enter(_options.Threads);
        return Regions.Find(Problem, Embedding.Coordinates);
    }

    /// <summary>TICA, the other kind of t-SNE on fewer frames, and the map.</summary>
    public List<Panel> Panels()
    {
        using TorchThreads threads = TorchRuntime.Enter(_options.Threads);
        FrameMatrix tics = Tics(2);
        List<Panel> panels =
        [
            new("TICA", 1, tics.Keep([0, tics.Width - 1])),
            new(MapJob.Methods[_options.Method].Title, 1, Embedding.Map.Pick(Shown)),
        ];
        if (_options.Method is "tsne" or "tltsne" && Problem.Tica.Eigenvalues[0] > 0)
        {
            (bool isLagged, int every) = (_options.Method == "tsne", (Shown.Length + MostInCompanion - 1) / MostInCompanion);
            FrameMatrix rows = Problem.Data.Values.Pick([.. Shown.Where((_, i) => i % every == 0)]);
            EmbeddingOptions other = _options with
            {
                Method = isLagged ? "tltsne" : "tsne",
                Iterations = Math.Min(500, _options.Iterations ?? 500),
                Perplexity = Math.Min(_options.Perplexity, rows.Rows / 3.0),
            };
            FrameMatrix places = new MapJob(other, Problem.Log, Problem.Cancellation).Run(
                Embedder.Projection(Problem, other, isLagged).Apply(rows, other.Threads)
            );
            panels.Insert(isLagged ? 2 : 1, new Panel(MapJob.Methods[other.Method].Title, every, places));
        }

        return panels;
    }

    /// <summary>Each quantity's name with its unit, whether it is an angle, and its values in the shown frames.</summary>
    public IEnumerable<(string Name, bool IsAngle, double[] Values)> Colourings()
    {
        FeatureData data = Problem.Data;
        FrameMatrix tics = Tics(_options.Components),
            values = data.Values.Pick(Shown);
        double[] slowness =
            data.Width > MostColouredFeatures ? Slowness.OfFeatures(data.Values, data.Spreads, Problem.Pairs) : new double[data.Width];
        return
        [
            .. Enumerable.Range(0, tics.Width).Select(tic => ($"TIC {tic + 1}", false, tics.Column(tic))),
            .. BackboneAngles
                .Sample(data.Source, Shown)
                .Take(MostColouredResidues)
                .SelectMany(residue =>
                    new[]
                    {
                        ($"φ of {residue.Residue} (degrees)", true, Array.ConvertAll(residue.Phi, double.RadiansToDegrees)),
                        ($"ψ of {residue.Residue} (degrees)", true, Array.ConvertAll(residue.Psi, double.RadiansToDegrees)),
                    }
                ),
            .. Deviations().Select(rmsd => ("RMSD (nm)", false, rmsd)),
            .. Enumerable
                .Range(0, data.Width)
                .OrderByDescending(feature => slowness[feature])
                .Take(MostColouredFeatures)
                .Order()
                .Select(feature =>
                    (data.Names[feature], false, Array.ConvertAll(values.Column(feature), value => value + data.Origin[feature]))
                ),
        ];
    }

    private FrameMatrix Tics(int most) => Problem.Tica.Modes.First(most).Apply(Problem.Data.Values.Pick(Shown), _options.Threads);

    /// <summary>The RMSD of the atoms in use; none for a table, or for atoms that cannot be superposed.</summary>
    private double[][] Deviations()
    {
        try
        {
            FeatureSet rmsd = FeatureSet.Create(
                Problem.Data.Source,
                [$"rmsd:index {string.Join(' ', Problem.Data.Features.Inputs.Indices())}"]
            );
            return
            [
                [.. FrameStream.Sample(Problem.Data.Source, rmsd.Inputs, Shown, 1, rmsd.Evaluate).Select(row => row[0])],
            ];
        }
        catch (InputException)
        {
            return [];
        }
    }
}
