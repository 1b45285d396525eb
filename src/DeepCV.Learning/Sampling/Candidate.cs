using DeepCV.Models;

namespace DeepCV.Learning.Sampling;

/// <summary>A CV of the features, its value in every frame, and about how many frames it would take to relax under heat alone.</summary>
internal sealed record Candidate(AffineLayer Function, double[] Values, Profile Profile, double Relaxation)
{
    /// <summary>Beside a network, a linear CV passes through one unit, scaled so far down that tanh is straight.</summary>
    private const double Straight = 0.01;

    /// <summary>Null for a linear CV. In a network it follows the tanh of the function.</summary>
    public AffineLayer? Output { get; init; }

    public bool Uses(int feature) => Array.Exists(Function.Weights, row => row[feature] != 0);

    /// <summary>The layers that give these CVs from some of the features, which must include all that they use.</summary>
    public static Layer[] LayersOf(Candidate[] cvs, int[] features)
    {
        AffineLayer Narrowed(AffineLayer layer) =>
            layer with
            {
                Weights = Array.ConvertAll(layer.Weights, row => Array.ConvertAll(features, feature => row[feature])),
            };
        if (Array.TrueForAll(cvs, cv => cv.Output is null))
        {
            return [Narrowed(AffineLayer.Stacked(Array.ConvertAll(cvs, cv => cv.Function)))];
        }

        AffineLayer[] hidden = Array.ConvertAll(cvs, cv =>
            cv.Output is null ? cv.Function.Then(AffineLayer.Scaling([Straight])) : cv.Function
        );
        int[] owners = [.. hidden.SelectMany((layer, cv) => Enumerable.Repeat(cv, layer.Bias.Length))];
        AffineLayer Output(Candidate cv, int index) =>
            AffineLayer
                .Picking([.. Enumerable.Range(0, owners.Length).Where(unit => owners[unit] == index)], owners.Length)
                .Then(cv.Output ?? AffineLayer.Scaling([1 / Straight]));
        return [Narrowed(AffineLayer.Stacked(hidden)), new TanhLayer(), AffineLayer.Stacked([.. cvs.Select(Output)])];
    }

    /// <summary>The two layers of one CV of a model with a hidden layer; null if that CV is linear.</summary>
    public static (AffineLayer Hidden, AffineLayer Output)? NetworkIn(CvModel model, int cv)
    {
        static AffineLayer Merged(IEnumerable<Layer> layers) => layers.Cast<AffineLayer>().Aggregate((first, next) => first.Then(next));
        int tanh = model.Layers.TakeWhile(layer => layer is AffineLayer).Count();
        if (tanh == model.Layers.Count)
        {
            return null;
        }

        (AffineLayer hidden, AffineLayer output) = (Merged(model.Layers.Take(tanh)), Merged(model.Layers.Skip(tanh + 1)));
        double[] weights = output.Weights[cv];
        int[] units = [.. Enumerable.Range(0, weights.Length).Where(unit => weights[unit] != 0)];
        return units.Length > 1
            ? (
                hidden.Then(AffineLayer.Picking(units, weights.Length)),
                new AffineLayer([Array.ConvertAll(units, unit => weights[unit])], [output.Bias[cv]])
            )
            : null;
    }
}
