using DeepCV.Features;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The Nyström approximation of a kernel's feature space. On features scaled to mean 0 and variance 1, and with γ = 1 / (2 bandwidth²),
/// the kernels are exp(-γ |x - y|²), (γ x·y + 1)³ and tanh(γ x·y + 1).
/// </summary>
internal sealed class LandmarkKernel
{
    public static readonly string[] Names = ["gaussian", "polynomial", "sigmoid"];

    private const int Degree = 3;

    /// <summary>Weaker directions would need weights so large that their sum is mostly rounding error.</summary>
    private const double WeakestDirection = 1e-5;

    private readonly string _name;
    private readonly double[] _centre,
        _scale;

    /// <summary>In the stored features' own units.</summary>
    private readonly double[][] _landmarks;

    public LandmarkKernel(Problem problem, int usualCount)
    {
        const int PointsPerLandmark = 100;
        FeatureData data = problem.Data;
        _name = problem.Options.Kernel;
        _centre = Array.ConvertAll(problem.Spreads, spread => spread.Mean);
        _scale = Array.ConvertAll(problem.Spreads, spread => spread.Deviation > 0 ? 1 / spread.Deviation : 0);
        int count = Math.Min(problem.Segments.RowCount(), problem.Options.Landmarks ?? Math.Max(usualCount, problem.Cvs + 1));
        Limits.RequireMemory(
            4.0 * count * ((PointsPerLandmark * data.Width) + (32.0 * count)),
            Wording.Count(count, "landmark"),
            "Use fewer --landmarks."
        );
        FrameMatrix sample = data.Values.Pick(problem.SampleRows(PointsPerLandmark * count));
        for (int row = 0; row < sample.Rows; row++)
        {
            for (int i = 0; i < sample.Width; i++)
            {
                sample[row][i] = (float)((sample[row][i] - _centre[i]) * _scale[i]);
            }
        }

        FrameMatrix centres = KMeans.Cover(sample, count, problem.Random, problem.Options.Threads, problem.Cancellation);
        _landmarks =
        [
            .. Enumerable
                .Range(0, centres.Rows)
                .Select(row => centres[row].ToArray().Select((value, i) => (value * problem.Spreads[i].Deviation) + _centre[i]).ToArray()),
        ];
    }

    public int Count => _landmarks.Length;

    /// <summary>This gives γ = 1 / features, the default of scikit-learn.</summary>
    public double UsualBandwidth => Math.Sqrt(_scale.Length / 2.0);

    public string Describe(double bandwidth) =>
        $"Kernel: {_name}, to {Wording.Count(Count, "landmark")}, with a bandwidth of {Wording.Number(bandwidth, 3)} standard deviations";

    /// <summary>The layers that give the kernel to each landmark, and the one that turns those into coordinates whose dot product is the kernel.</summary>
    public (Layer[] Kernel, AffineLayer Whitening) At(double bandwidth)
    {
        double gamma = 1 / (2 * bandwidth * bandwidth);
        AffineLayer Products() =>
            new AffineLayer(
                [.. _landmarks.Select(row => row.Select((value, i) => gamma * (value - _centre[i]) * _scale[i] * _scale[i]).ToArray())],
                [.. _landmarks.Select(_ => 1.0)]
            ).AfterSubtracting(_centre);
        Layer[] kernel = _name switch
        {
            "gaussian" => [new GaussianLayer(Array.ConvertAll(_scale, scale => scale * Math.Sqrt(gamma)), _landmarks)],
            "polynomial" => [Products(), new PowerLayer(Degree)],
            _ => [Products(), new TanhLayer()],
        };

        using var scope = NewDisposeScope();
        var rows = new LayerRows(kernel, _scale.Length);
        FrameMatrix landmarks = FrameMatrix.Of(_landmarks);
        (Tensor strengths, Tensor directions) = linalg.eigh(
            Tensors.FromRows([.. Enumerable.Range(0, Count).Select(row => rows.Map(landmarks[row]).ToArray())])
        );
        double[] ascending = strengths.ToDoubles();
        int rank = ascending.Count(strength => strength > WeakestDirection * ascending[^1]);
        Tensor whitening = directions.narrow(1, Count - rank, rank) * strengths.narrow(0, Count - rank, rank).rsqrt();
        return (kernel, new AffineLayer(whitening.t().ToRows(), new double[rank]));
    }
}
