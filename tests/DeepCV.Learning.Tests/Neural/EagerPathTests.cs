using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;

namespace DeepCV.Learning.Tests;

/// <summary>The path that a GPU takes, run without one.</summary>
public class EagerPathTests : LearningTest
{
    public static TheoryData<string> Networks => [.. MethodCatalog.All.Where(method => method.HasNetwork).Select(method => method.Name)];

    /// <summary>Both start from the same weights and see the same batches, so over a few steps they differ by rounding alone.</summary>
    [Theory]
    [MemberData(nameof(Networks))]
    public void Fit_InLibtorchsOwnOperations_EqualsTheFusedKernel(string name)
    {
        // No linear CV can take the sine out of the slow column, so even a network that starts from the best one has a gain to make.
        double[][] rows = [.. Numbers.Relaxing(3000, 1, 0.95, 0.8, 0.2).Select(x => new[] { x[0] + (2 * Math.Sin(2 * x[2])), x[1], x[2] })];
        FeatureData data = Table(rows);
        Method method = MethodCatalog.Named(name);
        StateLabels labels =
            method.Kind == MethodKind.Classifier ? StateLabels.Of(data, [], ["low: c0 < -0.5", "high: c0 > 0.5"], name, default) : null;
        labels = labels is null ? null : labels with { KeepsUnlabelled = method.ReadsUnlabelled(labels) };
        var options = new TrainingOptions
        {
            Lag = Duration.FromFrames(2),
            Cvs = 1,
            Hidden = [8, 6],
            Epochs = 15,
            InputNoise = 0.1,
        };

        // SPIB's prior picks frames by their values, so rounding could change which.
        options = name == "spib" ? options with { Beta = 0 } : options;
        Fit fused = method.Fit(InputOf(data, options, labels));
        Fit eager = method.Fit(InputOf(data, options with { ForcesEager = true }, labels));

        Assert.True(eager.Network.Curve[^1].Validation < eager.Network.Curve[0].Validation, "Nothing was learned.");
        Assert.NotEqual(fused.Outputs.Column(0), eager.Outputs.Column(0));
        Numbers.AssertClose(Centred(fused), Centred(eager), 1e-3);
    }

    /// <summary>A loss that ignores the outputs' mean leaves that to rounding, which Adam magnifies.</summary>
    private static IEnumerable<double> Centred(Fit fit)
    {
        double[] values = fit.Outputs.Column(0);
        double mean = values.Average();
        return values.Select(value => value - mean);
    }
}
