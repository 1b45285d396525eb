using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Training;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>One view of the shown frames: of every so-manyth of them, in two dimensions.</summary>
internal sealed record Panel(string Title, int Every, FrameMatrix Places);

/// <summary>A quantity to colour a map by.</summary>
/// <param name="Name">With its unit.</param>
/// <param name="Values">In the shown frames.</param>
/// <param name="IsAngle">Whether it is in degrees, and periodic.</param>
internal sealed record Colouring(string Name, double[] Values, bool IsAngle = false);

/// <summary>
/// A map with what helps to read it: its long-lived regions, other views of the same frames, and quantities to colour by.
/// </summary>
internal sealed class MapAnalysis(Embedding embedding, FitInput input, EmbeddingOptions options)
{
    /// <summary>The other kind of t-SNE is only a companion, and must cost little beside the map.</summary>
    private const int FramesInCompanion = 5001,
        IterationsOfCompanion = 500;

    /// <summary>Each colouring adds a byte for each shown frame to the report.</summary>
    private const int MostColouredFeatures = 100,
        MostColouredResidues = 50;

    public Embedding Embedding => embedding;

    public TrainingSet Set => input.Set;

    /// <summary>The rows that a report shows.</summary>
    public int[] Shown { get; } = FrameStream.Evenly(embedding.Map.Rows, Backdrop.MostRows);

    public Regions FindRegions()
    {
        using TorchThreads threads = TorchRuntime.Enter(options.Threads);
        return Regions.Find(new SlowSpace(Set, input.Context));
    }

    /// <summary>TICA and the map. A t-SNE also gets the other kind, with the plain one first.</summary>
    public List<Panel> Panels()
    {
        using TorchThreads threads = TorchRuntime.Enter(options.Threads);
        FrameMatrix tics = Tics(2);
        var tica = new Panel("TICA", 1, tics.Keep([0, tics.Width - 1]));
        var map = new Panel(MapJob.Methods[options.Method].Title, 1, embedding.Map.Pick(Shown));
        if (!options.IsTsne || !(input.Tica.Eigenvalues[0] > 0))
        {
            return [tica, map];
        }

        return options.IsLagged ? [tica, Companion("tsne"), map] : [tica, map, Companion("tltsne")];
    }

    public IEnumerable<Colouring> Colourings()
    {
        FeatureData data = Set.Data;
        FrameMatrix tics = Tics(options.Components);
        for (int tic = 0; tic < tics.Width; tic++)
        {
            yield return new Colouring($"TIC {tic + 1}", tics.Column(tic));
        }

        static Colouring Of(string angle, double[] radians) =>
            new($"{angle} (degrees)", Array.ConvertAll(radians, double.RadiansToDegrees), IsAngle: true);
        foreach (BackboneAngles angles in BackboneAngles.Sample(data.Source, Shown).Take(MostColouredResidues))
        {
            yield return Of($"φ of {angles.Residue}", angles.Phi);
            yield return Of($"ψ of {angles.Residue}", angles.Psi);
        }

        if (Rmsd() is { } rmsd)
        {
            yield return new Colouring("RMSD (nm)", rmsd);
        }

        FrameMatrix values = data.Values.Pick(Shown);
        foreach (int feature in Linear.Slowness.SlowestFeatures(data, Set.Pairs, MostColouredFeatures).Order())
        {
            yield return new Colouring(
                data.Names[feature],
                Array.ConvertAll(values.Column(feature), value => value + data.Origin[feature])
            );
        }
    }

    private Panel Companion(string method)
    {
        int every = (Shown.Length + FramesInCompanion - 1) / FramesInCompanion;
        FrameMatrix features = input.Features.Pick([.. Shown.Where((_, i) => i % every == 0)]);
        EmbeddingOptions own = options with
        {
            Method = method,
            Iterations = Math.Min(IterationsOfCompanion, options.Iterations ?? IterationsOfCompanion),
            Perplexity = Math.Min(options.Perplexity, (double)features.Rows / Tsne.NeighboursPerPerplexity),
        };
        FrameMatrix coordinates = Embedder.Projection(input, own).Apply(features, options.Threads);
        FrameMatrix places = new MapJob(own, input.Context.Log, input.Context.Cancellation).Run(coordinates);
        return new Panel(MapJob.Methods[method].Title, every, places);
    }

    private FrameMatrix Tics(int most) => input.TicaWith(most).Modes.First(most).Apply(input.Features.Pick(Shown), options.Threads);

    /// <summary>Of the atoms in use; null for a table, or for atoms that cannot be superposed.</summary>
    private double[]? Rmsd()
    {
        FeatureData data = Set.Data;
        try
        {
            FeatureSet rmsd = FeatureSet.Create(data.Source, [$"rmsd:index {string.Join(' ', data.Features.Inputs.Indices())}"]);
            return Array.ConvertAll(FrameStream.Sample(data.Source, rmsd.Inputs, Shown, 1, rmsd.Evaluate), row => row[0]);
        }
        catch (InputException)
        {
            return null;
        }
    }
}
