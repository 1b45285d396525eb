using System.Xml.Linq;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Models;
using static DeepCV.Export.Code;

namespace DeepCV.Export.OpenMm;

/// <summary>
/// A CV as forces of stock OpenMM. Each neuron of the first layer is a bonded force with the weights as its parameters, so the features
/// may be many. The later layers are the expression of a CustomCVForce over those.
/// </summary>
internal static class OpenMmForces
{
    /// <summary>What a CustomCVForce takes.</summary>
    private const int MostVariables = 32;

    /// <summary>OpenMM substitutes definitions as trees, and differentiates them for each variable.</summary>
    private const int MostLeaves = 600;

    /// <summary>Why stock OpenMM cannot hold the model, with the way out; null if it can.</summary>
    public static string? Obstacle(CvModel model, bool isPeriodic) => ObstacleIn(model.Features, isPeriodic) ?? ObstacleIn(model.Layers);

    public static XElement Force(CvModel model, int cv, bool isPeriodic)
    {
        List<Layer> layers = [.. model.Layers];
        var last = (AffineLayer)layers[^1];
        layers[^1] = new AffineLayer([last.Weights[cv]], [last.Bias[cv]]);
        var first = (AffineLayer)layers[0];
        FeatureSum[] neurons = Array.ConvertAll(first.Weights, weights => new FeatureSum(model.Features, weights, isPeriodic));

        // Where the variables run out, each neuron gets a CustomCVForce of its own to sum its parts.
        bool isNested = neurons.Sum(neuron => neuron.Forces.Count) > MostVariables;
        List<XElement> variables = [];
        List<string> values = [];
        foreach ((FeatureSum neuron, double bias) in neurons.Zip(first.Bias))
        {
            List<XElement> parts = isNested ? [ForceXml.Combination(Sum(0, neuron.Forces.Count), neuron.Forces)] : neuron.Forces;
            values.Add($"({Sum(variables.Count, parts.Count)}{Plus(bias + neuron.Constant)})");
            variables.AddRange(parts);
        }

        return ForceXml.Combination(Expression(layers.Skip(1), values), variables);
    }

    /// <summary>How many times the force copies all particles in a step.</summary>
    public static int Variables(CvModel model, int cv, bool isPeriodic) =>
        Force(model, cv, isPeriodic).Descendants("CollectiveVariable").Count();

    private static string? ObstacleIn(FeatureSet features, bool isPeriodic)
    {
        if (features.Inputs is ColumnInputs)
        {
            return "the model is a function of a table's columns, which OpenMM does not have. Train on the trajectory.";
        }

        if (features.Groups.FirstOrDefault(group => group is Positions or Neighbours or Steinhardt) is { } lacking)
        {
            string what = lacking is Positions ? "superposed positions" : $"{FeatureKinds.NameOf(lacking)} features";
            return $"stock OpenMM has no {what}. Use `target` torchscript, or `Distiller.Distill` with other `specs`.";
        }

        if (features.Groups.OfType<Hydration>().Any(group => (long)group.Count() * group.Water.Length > Limits.Features))
        {
            return $"stock OpenMM would have to list over {Limits.Features:N0} pairs of a site and a water.";
        }

        return new FeatureSum(features, new double[features.Count], isPeriodic).Forces.Count > MostVariables
            ? $"OpenMM sums at most {MostVariables} groups of features. Use fewer `specs`."
            : null;
    }

    private static string? ObstacleIn(IReadOnlyList<Layer> layers)
    {
        const string Small = "Fit a small network with `Distiller.Distill`, with `Hidden` 16,16 or `ForBiasing`.";
        if (layers[0] is not AffineLayer || layers.Any(layer => layer is GaussianLayer))
        {
            return $"stock OpenMM cannot hold a Gaussian kernel. {Small}";
        }

        int[] hidden = [.. layers.OfType<AffineLayer>().Select(layer => layer.Bias.Length).SkipLast(1)];

        // Each output of a softmax reads all of its inputs again.
        double leaves = hidden.Aggregate(1.0, (product, width) => product * width) * (layers is [.., SoftmaxLayer, _] ? hidden[^1] : 1);
        return hidden.FirstOrDefault() > MostVariables || leaves > MostLeaves
            ? $"hidden layers of {string.Join(',', hidden)} are too large for stock OpenMM: "
                + $"the first may have {MostVariables} units, and their product may be {MostLeaves}. {Small}"
            : null;
    }

    /// <summary>The result comes first, and each definition before those that it uses.</summary>
    private static string Expression(IEnumerable<Layer> layers, List<string> values)
    {
        List<string> definitions = [];
        string Define(string expression)
        {
            string name = $"h{definitions.Count}";
            definitions.Insert(0, $"{name}={expression}");
            return name;
        }

        foreach (Layer layer in layers)
        {
            values = [.. Outputs(layer, values).Select(Define)];
        }

        return string.Join("; ", [values[0], .. definitions]);
    }

    private static IEnumerable<string> Outputs(Layer layer, List<string> inputs)
    {
        string Neuron(double[] row, double bias) => Number(bias) + string.Concat(row.Zip(inputs, (weight, x) => $"{Plus(weight)}*{x}"));
        return layer switch
        {
            AffineLayer affine => affine.Weights.Zip(affine.Bias, Neuron),
            PowerLayer power => inputs.Select(input => $"{input}^{power.Exponent}"),
            SoftmaxLayer => inputs.Select(input => Lepton.Softmax(input, inputs)),
            _ => inputs.Select(input => $"tanh({input})"),
        };
    }

    private static string Sum(int first, int count) => string.Join('+', Enumerable.Range(first, count).Select(variable => $"v{variable}"));
}
