using System.Text.Json.Nodes;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Models;

namespace DeepCV.Export.OpenMm;

/// <summary>The Python that biases along every CV in OpenMM.</summary>
internal static class BiasScripts
{
    /// <param name="job">Receives the files.</param>
    /// <param name="source">Where the CVs come from: xml, numpy or torch.</param>
    /// <param name="hasBox">Null where they serve with a box and without.</param>
    public static void Add(ExportJob job, string source, bool? hasBox)
    {
        JsonObject Describe(BiasPlan plan, int cv) =>
            new()
            {
                ["low"] = plan.Low,
                ["high"] = plan.High,
                ["width"] = plan.Width,
                ["least_width"] = plan.LeastWidth,
                ["variables"] = source == "xml" ? OpenMmForces.Variables(job.Model, cv, hasBox == true) : 0,
                ["bond"] = source == "xml" ? AsOneBond(job, cv, hasBox == true) : null,
            };
        var settings = new JsonObject
        {
            ["source"] = source,
            ["is_linear"] = job.Model.Layers is [AffineLayer],
            ["has_box"] = hasBox,
            ["kelvin"] = job.Bias.Temperature,
            ["pace"] = BiasPlan.Pace,
            ["bins"] = BiasPlan.Bins,
            ["height"] = BiasPlan.Height,
            ["barrier"] = BiasPlan.Barrier,
            ["factor"] = BiasPlan.BiasFactor,
            ["cvs"] = new JsonArray([.. job.Biases.Select(Describe)]),
        };
        job.Add("opes.py", Code.Template("opes.py"), "OPES in OpenMM; its first lines show how to use it.");
        job.Add("metadynamics.py", Code.Template("metadynamics.py"), "Well-tempered metadynamics, used in the same way.");
        job.Add("flooding.py", Code.Template("flooding.py", EscapePlan.Settings(job)), "OPES flooding along cv1, for a rate.");
        job.Add(
            "bias.py",
            Code.Template("bias.py", ("SETTINGS", NumPyModule.Literal(settings))),
            "The forces and settings of those three."
        );
    }

    /// <summary>A linear CV as the expression of one CustomCompoundBondForce; null where that cannot hold it.</summary>
    private static JsonObject? AsOneBond(ExportJob job, int cv, bool hasBox)
    {
        // Beyond this OpenMM takes many seconds to differentiate the expression.
        const int MostTerms = 64;
        if (
            job.Model.Layers is not [AffineLayer layer]
            || !job.Model.Features.Groups.All(group => group is IDescribed and not (Coordination or Hydration))
        )
        {
            return null;
        }

        (Term Term, double Weight)[] terms =
        [
            .. job
                .Model.Features.Groups.SelectMany(group => ((IDescribed)group).Terms())
                .Zip(layer.Weights[cv])
                .Where(term => term.Second != 0),
        ];
        Measure[] measures = [.. terms.SelectMany(term => Bond.MeasuresIn(term.Term))];
        bool[] usesBox = [.. measures.Select(measure => hasBox && !measure.IsWithin(job.Whole)).Distinct()];
        if (
            measures.Length > MostTerms
            || usesBox.Length != 1
            || measures.Any(measure => measure.Points.Any(point => point.Centre is not null))
        )
        {
            return null;
        }

        List<int> slots = [.. measures.SelectMany(measure => measure.Points).Select(point => point.Slot).Distinct()];
        string Spelled(Measure measure) => Bond.Spelled(measure, "p", point => slots.IndexOf(point.Slot) + 1);
        Term sum = Term.Sum([.. terms.Select(term => term.Term)], [.. terms.Select(term => term.Weight)], layer.Bias[cv]);
        int[] atoms = job.Inputs.Indices();
        return new JsonObject
        {
            ["atoms"] = new JsonArray([.. slots.Select(slot => JsonValue.Create(atoms[slot]))]),
            ["energy"] = Lepton.Of(sum, Spelled, number => $"({Code.Number(number)})"),
            ["terms"] = measures.Length,
            ["is_periodic"] = usesBox[0],
        };
    }
}
