using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Models;
using DeepCV.Weighting;

namespace DeepCV.Export;

/// <summary>One export: the files so far, and what all targets share, such as reference values and the settings of the examples.</summary>
internal sealed class ExportJob
{
    public const string Distill = "`Distiller.Distill` fits a small plain network to it.";

    private readonly List<string> _readme = [];

    public ExportJob(CvModel model, ExportOptions options, RunLog log)
    {
        Model = model;
        Options = options;
        Log = log;
        Biases = options.Temperature is > 0 and < 1e6
            ? [.. model.Training.Minima.Zip(model.Training.Maxima, (min, max) => new BiasPlan(min, max, options.Temperature))]
            : throw new InputException("`Temperature` must be above zero.");
        var row = new double[model.CvCount * (1 + model.Reference.Values.Length)];
        new ModelEvaluator(model).Evaluate(model.Reference.ToFrame(), row);
        (Expected, ExpectedGradient) = (row[..model.CvCount], row[model.CvCount..]);
    }

    public CvModel Model { get; }

    public ExportOptions Options { get; }

    public RunLog Log { get; }

    /// <summary>One for each CV.</summary>
    public BiasPlan[] Biases { get; }

    /// <summary>That of cv1.</summary>
    public BiasPlan Bias => Biases[0];

    /// <summary>The CVs of the reference frame.</summary>
    public double[] Expected { get; }

    /// <summary>Each one's gradient in turn, over the input slots.</summary>
    public double[] ExpectedGradient { get; }

    public List<(string Name, byte[] Content)> Files { get; } = [];

    /// <summary>That of the files written for each CV. One left from an earlier model would pass for this model's.</summary>
    public string? ExtensionOfEachCv { get; set; }

    public Inputs Inputs => Model.Features.Inputs;

    public WholeMolecules Whole => Model.Features.Whole;

    public bool IsMolecule => Inputs is AtomInputs;

    /// <summary>Whether a feature takes a centre. A sum is not asked for its terms, as it would list all its pairs.</summary>
    public bool UsesCentres =>
        Model.Features.Groups.Any(group =>
            group is Hydration water
                ? water.Items.Any(site => site.Centre is not null)
                : group is IDescribed described and not Coordination && new TermPlan(described.Terms()).Centres.Any()
        );

    /// <summary>What the model is, for the head of a generated file.</summary>
    public IEnumerable<string> Description
    {
        get
        {
            TrainingRecord training = Model.Training;
            string lag = training.Lag > 0 ? $", lag {Wording.Number(training.Lag, 9)} {training.TimeUnit}" : "";
            yield return $"Collective variables from DeepCV ({training.Method}{lag}).";
            foreach ((int cv, string name) in Model.CvNames.Index())
            {
                string range = $"from {Wording.Number(training.Minima[cv])} to {Wording.Number(training.Maxima[cv])}";
                string timescale = training.Timescales[cv] is { } time
                    ? $", fitted timescale {Wording.Number(time)} {training.TimeUnit}"
                    : "";
                yield return $"{name}: {range} in the training data{timescale}.";
            }

            yield return IsMolecule
                ? $"Atoms are numbered by position among the {Wording.Count(Inputs.Total, "atom")} of the topology. "
                    + "If the simulation orders them otherwise, export with its topology as --top."
                : $"The inputs are the columns {Wording.List(Inputs.Labels(), 40)}.";
        }
    }

    /// <summary>A file with a purpose is listed in the README.</summary>
    public void Add(string name, string text, string? purpose = null) => Add(name, Encoding.UTF8.GetBytes(text), purpose);

    public void Add(string name, byte[] content, string? purpose = null)
    {
        Files.Add((name, content));
        if (purpose is not null)
        {
            _readme.Add($"{name, -22}{purpose}");
        }
    }

    /// <summary>A template filled in for each CV in turn. Its labels end as <see cref="BiasColumns"/> expects.</summary>
    public string ForEachCv(string template, params (string Key, string Value)[] more) =>
        string.Concat(
            Biases.Select(
                (plan, cv) =>
                    Code.Template(template, [.. plan.Settings, ("CV", Model.CvNames[cv]), ("SUFFIX", BiasColumns.Suffix(cv)), .. more])
            )
        );

    /// <summary>The reference frame for a check in Python.</summary>
    public void AddReferenceJson()
    {
        var features = new double[Model.Features.Count];
        Model.Features.Evaluate(Model.Reference.ToFrame(), features);
        static JsonArray List<T>(IEnumerable<T> values) => [.. values.Select(value => JsonValue.Create(value))];
        var reference = new JsonObject
        {
            ["total"] = Inputs.Total,
            ["indices"] = List(Inputs.Indices()),
            ["inputs"] = List(Model.Reference.Values),
            ["cell"] = List(Model.Reference.Cell),
            ["feature_names"] = List(Model.Features.Names),
            ["features"] = List(features),
            ["values"] = List(Expected),
            ["gradient"] = List(ExpectedGradient),
        };
        string text = Json.Format(JsonSerializer.SerializeToElement(reference));
        Add("reference.json", text, "A frame's inputs, its features in order, and its CVs with their gradient.");
    }

    /// <summary>A frame as XYZ, with the cell on its second line. Atoms that the model does not read lie at the origin.</summary>
    public string Xyz(ReferenceFrame frame, double perNm)
    {
        Dictionary<int, double[]> positions = Inputs.Indices().Zip(frame.Values.Chunk(3)).ToDictionary();
        int count = positions.Keys.Max() + 1;
        string Line(double[] numbers) => Code.Numbers(numbers.Select(number => number * perNm), " ");
        return string.Create(CultureInfo.InvariantCulture, $"{count}\n{Line(frame.Cell is [] ? new double[3] : frame.Cell)}\n")
            + string.Concat(Enumerable.Range(0, count).Select(atom => $"X {Line(positions.GetValueOrDefault(atom, new double[3]))}\n"));
    }

    public void Finish()
    {
        if (Model.Training.Interrupted)
        {
            Log.Warn("This model's training was interrupted, so it may not have converged.");
        }

        Log.Note(Wording.OneLine(Description.Last()));
        if (Model.Training.Method is not TrainingRecord.ForBiasing && Model.Layers.Count > 1)
        {
            Log.Note(
                "A nonlinear CV is often flat within each state, where a bias along it exerts no force. "
                    + "`Distiller.Distill` with `ForBiasing` makes one that is not."
            );
        }

        Add("README.txt", string.Join('\n', [.. Description.Select(Wording.OneLine), "", .. _readme, "", .. Bias.Description, ""]));
    }
}
