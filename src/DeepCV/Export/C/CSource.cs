using System.Text;
using DeepCV.Features;
using DeepCV.Models;
using static DeepCV.Export.C.CTables;
using static DeepCV.Export.Code;

namespace DeepCV.Export.C;

/// <summary>The model as C99: tables of its numbers, and calls to the parts of runtime.c and surroundings.c that it needs.</summary>
internal static class CSource
{
    private const string Includes = "#include <math.h>\n#include <stdlib.h>\n#include <string.h>\n\n";

    public static void Write(ExportJob job)
    {
        job.Add("cv.h", Header(job), "The interface, with its documentation.");
        job.Add(
            "cv.c",
            $"{Comments(job.Description, "//")}{Includes}#include \"cv.h\"\n{Body(job)}",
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

    /// <summary>One C++ file with the function that a bias along all CVs calls.</summary>
    public static string Library(ExportJob job) =>
        $"{Includes}#define CV_EMBEDDED\nextern \"C\" {{\n{Header(job)}{Body(job, "bias.c")}}}\n";

    /// <summary>One C file that bias.py compiles and calls after every step of OpenMM.</summary>
    public static string ForOpenMm(ExportJob job) => $"{Includes}#define CV_EMBEDDED\n{Header(job)}{Body(job, "bias.c", "tangent.c")}";

    /// <summary>Further templates follow it, and may use its parts.</summary>
    public static string Body(ExportJob job, params string[] more)
    {
        var tables = new CTables();
        HashSet<string> parts = job.IsMolecule ? ["layers", "frame", "vectors"] : ["layers", "frame"];
        var features = new CFeatures(tables, parts, job.Whole);
        string setCell = job.Inputs.UsesCell() ? "if (cell) set_cell(&s, cell);" + features.MakeWhole() : "(void)cell;";
        var featureCalls = new StringBuilder();
        int start = 0;
        foreach (FeatureGroup group in job.Model.Features.Groups)
        {
            featureCalls.Append(features.Statements(group, start));
            start += group.Count();
        }

        var layers = new CLayers(tables, parts);
        List<int> widths = [start];
        List<(string Forward, string Backward)> steps = [];
        foreach ((int index, Layer layer) in job.Model.Layers.Index())
        {
            widths.Add(layer.OutputWidth(widths[^1]));
            steps.Add(layers.Calls(layer, index, widths[^2], widths[^1]));
        }

        (string, string)[] values =
        [
            ("RUNTIME", "\n" + Runtime(parts)),
            ("TABLES", tables.ToString()),
            ("FEATURE_CALLS", featureCalls.ToString()),
            ("LAYER_ARRAYS", string.Join(", ", widths.Select((width, layer) => $"l{layer}[{CLayers.Padded(width)}]"))),
            ("LAST", $"l{steps.Count}"),
            ("FORWARD", string.Concat(steps.Select(step => $"  {step.Forward};\n"))),
            ("BACKWARD", string.Concat(steps.Select(step => $"  {step.Backward};\n").Reverse())),
            ("SET_CELL", setCell),
            ("INDICES", Lines(job.Inputs.Indices().Select(index => (double)index))),
        ];
        return string.Concat(more.Prepend("cv.c").Select(name => Template(name, values)));
    }

    /// <summary>Only the parts in use, since compilers warn of the others.</summary>
    private static string Runtime(HashSet<string> parts) =>
        string.Concat(
            from part in (Template("runtime.c") + Template("surroundings.c")).Split("/* part: ")
            let nameAndText = part.Split(" */\n", 2)
            where parts.Contains(nameAndText[0])
            select nameAndText[1]
        );
}
