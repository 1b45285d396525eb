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
        double[][] rows = Numbers.Relaxing(3000, 1, 0.95, 0.8, 0.5);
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

        // A network that starts from the best linear CV has nothing to gain on this data, but its steps must still show.
        double gain = eager.Network.Curve[0].Validation - eager.Network.Curve[^1].Validation;
        Assert.True(method.StartsFromLinear ? gain != 0 : gain > 0, "Nothing was learned.");
        Assert.Equal(fused.Network.Curve[0].Validation - fused.Network.Curve[^1].Validation, gain, 0.1 * Math.Abs(gain));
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
