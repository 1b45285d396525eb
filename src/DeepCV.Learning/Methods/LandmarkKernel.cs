using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>ktica</c> and <c>kpca</c>.</summary>
public sealed record KernelOptions : MethodOptions
{
    /// <summary><c>gaussian</c>, <c>polynomial</c> or <c>sigmoid</c>.</summary>
    [Option("The kernel", Choices = ["gaussian", "polynomial", "sigmoid"])]
    public string Kernel { get; init; } = "gaussian";

    /// <summary>How many landmarks the kernel has. By default up to 200 for <c>ktica</c>, and 500 for <c>kpca</c>.</summary>
    [Option("The kernel's landmarks (default: up to 200 for ktica, 500 for kpca)", Min = 2, Max = 100_000)]
    public int? Landmarks { get; init; }

    /// <summary>The kernel's width, in standard deviations of the features.</summary>
    [Option("The kernel's width in standard deviations (default for ktica: by validation score)", Min = 1e-4, Max = 1e4)]
    public double? Bandwidth { get; init; }
}

/// <summary>Coordinates in a kernel's feature space.</summary>
/// <param name="Kernel">The layers that give the kernel to each landmark.</param>
/// <param name="Coordinates">From those to the coordinates.</param>
internal sealed record KernelSpace(Layer[] Kernel, AffineLayer Coordinates)
{
    public Layer[] Layers => [.. Kernel, Coordinates];

    public KernelSpace Then(AffineLayer next) => this with { Coordinates = Coordinates.Then(next) };

    public Moments MomentsOf(FitInput input, PairList pairs)
    {
        FrameMatrix ToLandmarks(FrameMatrix rows) => LayerRows.Apply(Kernel, rows, input.Context.Threads);
        return Moments.Of(input.Features, pairs, input.Context.Cancellation, map: ToLandmarks).Through(Coordinates);
    }
}

/// <summary>
/// The Nyström approximation of a kernel's feature space. On features scaled to mean 0 and variance 1, and with γ = 1 / (2 bandwidth²),
/// the kernels are exp(-γ |x - y|²), (γ x·y + 1)³ and tanh(γ x·y + 1).
/// </summary>
internal sealed class LandmarkKernel
{
    private const int Degree = 3;

    /// <summary>Weaker directions would need weights so large that their sum is mostly rounding error.</summary>
    private const double WeakestDirection = 1e-5;

    /// <summary>Enough for k-means to spread the landmarks.</summary>
    private const int PointsPerLandmark = 100;

    /// <summary>The float64 moments and the eigensolver's work, in floats for each pair of landmarks.</summary>
    private const double FloatsPerPair = 32;

    private readonly string _name;
    private readonly double[] _centre;
    private readonly double[] _scale;

    /// <summary>In the stored features' own units.</summary>
    private readonly double[][] _landmarks;

    public LandmarkKernel(FitInput input, int usualCount)
    {
        KernelOptions options = input.Options.Get<KernelOptions>();
        Spread[] spreads = input.Set.Spreads;
        _name = options.Kernel;
        _centre = Array.ConvertAll(spreads, spread => spread.Mean);
        _scale = Array.ConvertAll(spreads, spread => spread.Deviation > 0 ? 1 / spread.Deviation : 0);

        int count = Math.Min(input.Set.Segments.RowCount(), options.Landmarks ?? Math.Max(usualCount, input.Cvs.Wanted + 1));
        double floats = count * ((PointsPerLandmark * spreads.Length) + (FloatsPerPair * count));
        Limits.RequireMemory(sizeof(float) * floats, Wording.Count(count, "landmark"), "Use fewer `Landmarks`.");

        FrameMatrix sample = input.Features.Pick(input.Set.SampleRows(PointsPerLandmark * count));
        Standardize(sample);
        FrameMatrix centres = Microstates.Centres(sample, count, input.Random, input.Context);
        double[] InOwnUnits(int row) => [.. centres[row].ToArray().Select((value, i) => (value * spreads[i].Deviation) + _centre[i])];
        _landmarks = [.. Enumerable.Range(0, centres.Rows).Select(InOwnUnits)];
    }

    public int Count => _landmarks.Length;

    /// <summary>This gives γ = 1 / features, the default of scikit-learn.</summary>
    public double UsualBandwidth => Math.Sqrt(_scale.Length / 2.0);

    public string Describe(double bandwidth) =>
        $"Kernel: {_name}, to {Wording.Count(Count, "landmark")}, with a bandwidth of {Wording.Number(bandwidth, 3)} standard deviations";

    /// <summary>Coordinates whose dot product is the kernel.</summary>
    public KernelSpace At(double bandwidth)
    {
        double gamma = 1 / (2 * bandwidth * bandwidth);
        Layer[] kernel = _name switch
        {
            "gaussian" => [new GaussianLayer(Array.ConvertAll(_scale, scale => scale * Math.Sqrt(gamma)), _landmarks)],
            "polynomial" => [DotProducts(gamma), new PowerLayer(Degree)],
            _ => [DotProducts(gamma), new TanhLayer()],
        };
        return new KernelSpace(kernel, Whitening(kernel));
    }

    private void Standardize(FrameMatrix sample)
    {
        for (int row = 0; row < sample.Rows; row++)
        {
            for (int i = 0; i < sample.Width; i++)
            {
                sample[row][i] = (float)((sample[row][i] - _centre[i]) * _scale[i]);
            }
        }
    }

    /// <summary>γ x·y + 1 for each landmark y.</summary>
    private AffineLayer DotProducts(double gamma)
    {
        double[] Weights(double[] landmark) => [.. landmark.Select((value, i) => gamma * (value - _centre[i]) * _scale[i] * _scale[i])];
        return new AffineLayer(Array.ConvertAll(_landmarks, Weights), [.. Enumerable.Repeat(1.0, Count)]).AfterSubtracting(_centre);
    }

    /// <summary>The inverse root of the kernel among the landmarks.</summary>
    private AffineLayer Whitening(Layer[] kernel)
    {
        using var scope = Tensors.Scope();
        var rows = new LayerRows(kernel, _scale.Length);
        FrameMatrix landmarks = FrameMatrix.Of(_landmarks);
        double[][] gram = [.. Enumerable.Range(0, Count).Select(row => rows.Map(landmarks[row]).ToArray())];
        (Tensor strengths, Tensor directions) = linalg.eigh(Tensors.FromRows(gram));
        double[] ascending = strengths.ToDoubles();
        int rank = ascending.Count(strength => strength > WeakestDirection * ascending[^1]);
        Tensor whitening = directions.narrow(1, Count - rank, rank) * strengths.narrow(0, Count - rank, rank).rsqrt();
        return new AffineLayer(whitening.t().ToRows(), new double[rank]);
    }
}
