using System.Text;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using DeepCV.Models;
using static DeepCV.Export.Code;

namespace DeepCV.Export.C;

/// <summary>The model as C99: tables of its numbers, and calls to those parts of Templates/runtime.c that it needs.</summary>
internal sealed class CSource
{
    private const int Block = 16;

    private readonly StringBuilder _tables = new();
    private readonly HashSet<string> _parts = ["layers", "frame"];
    private int _tableCount;

    public static void Write(ExportJob job)
    {
        job.Add("cv.h", Header(job), "The interface, with its documentation.");
        job.Add(
            "cv.c",
            $"{Comments(job.Description, "//")}#include <math.h>\n#include <string.h>\n\n#include \"cv.h\"\n{Body(job)}",
            "Values and gradient, in C99. Compile it with -O2 or higher."
        );
        ReferenceFrame frame = job.Model.Reference;
        job.Add(
            "check.c",
            Template(
                "check.c",
                ("INPUT", Lines(frame.Values)),
                ("CELL", Lines(frame.Cell.DefaultIfEmpty())),
                ("EXPECTED", Lines(job.Expected)),
                ("GRADIENT", Lines(job.ExpectedGradient))
            ),
            "A reference frame and its CVs: cc -O2 cv.c check.c -lm -o check && ./check"
        );
        job.Add(
            "metadynamics.h",
            Template("metadynamics.h", job.Bias.Settings),
            "Well-tempered metadynamics, to call from your integrator."
        );
    }

    public static string Header(ExportJob job) =>
        Comments(job.Description, "//")
        + Template(
            "cv.h",
            ("COUNT", Number(job.Model.CvCount)),
            ("FEATURES", Number(job.Model.Features.Count)),
            ("MOLECULE", job.IsMolecule ? "1" : "0"),
            ("TOTAL", Number(job.Inputs.Total)),
            ("USED", Number(job.Inputs.Indices().Length))
        );

    public static string Body(ExportJob job) => new CSource().Generate(job);

    private static string Lines(IEnumerable<double> values) => string.Join(",\n  ", values.Chunk(8).Select(line => Numbers(line, ", ")));

    private static int Padded(int width) => (width + Block - 1) / Block * Block;

    private static IEnumerable<int> Flat(Body body) => [body.Atoms.Length, body.Links.Length, .. body.Atoms, .. Flat(body.Links)];

    private static IEnumerable<int> Flat(AtomPair[] pairs) => pairs.SelectMany(pair => new[] { pair.A, pair.B });

    private string Generate(ExportJob job)
    {
        var calls = new StringBuilder();
        int start = 0;
        foreach (FeatureGroup group in job.Model.Features.Groups)
        {
            (string[] parts, string arguments) = CallOf(group);
            _parts.UnionWith(job.IsMolecule ? [.. parts, "vectors"] : parts);
            calls.Append(FormattableString.Invariant($"  {parts[0]}(s, {arguments}, f + {start}, w ? w + {start} : 0);\n"));
            start += group.Count();
        }

        List<int> widths = [start];
        List<(string Forward, string Backward)> steps = [];
        foreach ((int index, Layer layer) in job.Model.Layers.Index())
        {
            widths.Add(layer.OutputWidth(widths[^1]));
            steps.Add(StepsOf(layer, index, widths[^2], widths[^1]));
        }

        int centres = job.Model.Features.Groups.OfType<CentreDistances>().Select(group => group.Centres.Length).DefaultIfEmpty().Max();
        IEnumerable<string> runtime = Template("runtime.c")
            .Split("/* part: ")
            .Select(part => part.Split(" */\n", 2))
            .Where(part => _parts.Contains(part[0]))
            .Select(part => part[1]);
        return Template(
            "cv.c",
            ("RUNTIME", (centres > 0 ? $"\n#define CV_CENTRES {centres}\n" : "\n") + string.Concat(runtime)),
            ("TABLES", _tables.ToString()),
            ("FEATURE_CALLS", calls.ToString()),
            ("LAYER_ARRAYS", string.Join(", ", widths.Select((width, layer) => $"l{layer}[{Padded(width)}]"))),
            ("LAST", $"l{steps.Count}"),
            ("FORWARD", string.Concat(steps.Select(step => $"  {step.Forward};\n"))),
            ("BACKWARD", string.Concat(steps.Select(step => $"  {step.Backward};\n").Reverse())),
            ("SET_CELL", job.Inputs.UsesCell() ? "if (cell) set_cell(&s, cell);" : "(void)cell;"),
            ("INDICES", Lines(job.Inputs.Indices().Select(index => (double)index)))
        );
    }

    /// <summary>The function, and the parts that it needs in turn; then its tables.</summary>
    private (string[] Parts, string Arguments) CallOf(FeatureGroup group)
    {
        string Counted(IEnumerable<int> items) => $"{group.Count()}, {Table(items)}";
        string Parameters(RationalSwitch function) => Table([function.R0, function.D0, function.N, function.M]);
        return group switch
        {
            Distances distances => (["distances"], Counted(Flat(distances.Items))),
            Contacts contacts => (["contacts", "switch"], $"{Counted(Flat(contacts.Items))}, {Parameters(contacts.Switch)}"),
            Coordination sum => (
                ["coordination", "switch"],
                $"{sum.First.Length}, {sum.Second.Length}, {Table(sum.Slots())}, {Parameters(sum.Switch)}"
            ),
            Angles angles => (["angles"], Counted(angles.Slots())),
            Torsions torsions => (
                ["torsions"],
                Counted(torsions.Items.SelectMany(item => new[] { item.A, item.B, item.C, item.D, (int)item.Part }))
            ),
            Gyration gyration => (["gyration", "body"], $"{Table(Flat(gyration.Body))}, {Table(gyration.Weights)}"),
            CentreDistances { Centres: var centres } distances => (
                ["centre_distances", "body"],
                $"{centres.Length}, {Table(centres.SelectMany(centre => Flat(centre.Body)))}, {Table(centres.SelectMany(centre => centre.Weights))}, {Counted(Flat(distances.Items))}"
            ),
            Rmsd rmsd => (["rmsd", "superposition", "body"], $"{Table(Flat(rmsd.Template.Body))}, {Table(rmsd.Template.Reference)}"),
            Positions positions => (
                ["positions", "superposition", "body"],
                $"{Table(Flat(positions.Template.Body))}, {Table(positions.Template.Reference)}, {Counted(positions.Items)}"
            ),
            Columns columns => (
                ["columns"],
                $"{Counted(columns.Items.SelectMany(item => new[] { item.Slot, (int?)item.Part ?? -1 }))}, {Table(columns.Items.Select(item => item.Part is null ? 0 : item.Frequency()))}"
            ),
            _ => throw new InputException($"The generated C cannot express {FeatureKinds.NameOf(group)} features."),
        };
    }

    private (string Forward, string Backward) StepsOf(Layer layer, int index, int inputs, int outputs)
    {
        (string x, string y, string dx, string dy, int size) = (
            $"y->l{index}",
            $"y->l{index + 1}",
            $"d->l{index}",
            $"d->l{index + 1}",
            Padded(outputs)
        );
        string Blocked(int rows, int columns, Func<int, int, double> weight) =>
            Table(
                from block in Enumerable.Range(0, Padded(rows) / Block)
                from column in Enumerable.Range(0, columns)
                from row in Enumerable.Range(block * Block, Block)
                select row < rows ? weight(row, column) : 0
            );
        IEnumerable<double> Filled(IEnumerable<double> values) => values.Concat(new double[size - outputs]);
        switch (layer)
        {
            case AffineLayer affine:
                return (
                    $"affine({inputs}, {size / Block}, {Blocked(outputs, inputs, (row, column) => affine.Weights[row][column])}, {Table(Filled(affine.Bias))}, {x}, {y})",
                    $"affine({outputs}, {Padded(inputs) / Block}, {Blocked(inputs, outputs, (row, column) => affine.Weights[column][row])}, 0, {dy}, {dx})"
                );
            case TanhLayer:
                _parts.Add("tanh");
                return ($"tanh_forward({size}, {x}, {y})", $"tanh_backward({size}, {y}, {dy}, {dx})");
            case PowerLayer power:
                _parts.Add("power");
                return ($"power_forward({size}, {power.Exponent}, {x}, {y})", $"power_backward({size}, {power.Exponent}, {x}, {dy}, {dx})");
            case GaussianLayer kernel:
                _parts.Add("gaussian");
                string tables =
                    $"{inputs}, {size}, {Table(kernel.Scale.Select(scale => scale * scale))}, "
                    + Table(Enumerable.Range(0, inputs).SelectMany(input => Filled(kernel.Landmarks.Select(landmark => landmark[input]))));
                return (
                    $"gaussian_forward({tables}, {x}, {y})",
                    $"memset({dx}, 0, sizeof {dx});\n  gaussian_backward({tables}, {x}, {y}, {dy}, {dx})"
                );
            default:
                throw new InputException($"The generated C cannot express layers[{index}] of the model. {ExportJob.Distill}");
        }
    }

    private string Table(IEnumerable<int> values) => Table("int", values.Select(value => (double)value));

    private string Table(IEnumerable<double> values) => Table("double", values);

    private string Table(string type, IEnumerable<double> values)
    {
        string name = $"table{++_tableCount}";
        _tables
            .Append("static const ")
            .Append(type)
            .Append(' ')
            .Append(name)
            .Append("[] CV_ALIGNED = {\n  ")
            .Append(Lines(values))
            .Append("};\n");
        return name;
    }
}
