using DeepCV.Weighting;
using static DeepCV.Export.Code;

namespace DeepCV.Export.Plumed;

/// <summary>What every export for PLUMED ends with: the named CVs, a check, and inputs that bias along them.</summary>
internal static class PlumedExamples
{
    /// <summary>The actions are those that give each CV. An input that defines a table's columns must start with the first line.</summary>
    public static void Finish(ExportJob job, PlumedScript script, IEnumerable<string> actions, double tolerance, string firstLine = "")
    {
        script.Line();
        job.Model.CvNames.Zip(actions).ToList().ForEach(cv => script.Line($"{cv.First}: {cv.Second}"));
        script.Line();
        script.Line($"PRINT ARG={string.Join(',', job.Model.CvNames)} STRIDE=500 FILE=COLVAR.cvs");
        job.Add("plumed.dat", script.ToString(), "Defines cv1, cv2, ... Add a bias below it, or INCLUDE it.");
        AddCheck(job, tolerance, firstLine);

        BiasPlan plan = job.Bias;
        string Reweight(string column, string example) =>
            $"Reweight with --bias {column} --colvar COLVAR.{example} --temperature {Number(plan.Temperature)}";
        job.Add(
            "metadynamics.dat",
            Biasing(
                job,
                "metadynamics",
                "metad",
                "rbias",
                "Well-tempered metadynamics along each CV. The widths and grids come from the training data."
            ),
            $"Well-tempered metadynamics. {Reweight("metad.rbias", "metadynamics")}"
        );
        job.Add(
            "opes.dat",
            Biasing(
                job,
                "opes",
                "opes",
                "bias",
                "OPES along each CV, for a PLUMED with its opes module. Set BARRIER to the highest to cross, in kJ/mol."
            ),
            $"OPES, which needs PLUMED's opes module. {Reweight("opes.bias", "opes")}"
        );

        job.Add(
            "flooding.dat",
            Template("flooding.dat", EscapePlan.Settings(job)),
            "OPES flooding along cv1, for a rate. Its first lines say how."
        );
        job.Add("infrequent.dat", Template("infrequent.dat", EscapePlan.Settings(job)), "The same by infrequent metadynamics.");

        // Each window's thermal width is half the spacing, so that neighbours overlap.
        double spacing = (plan.Max - plan.Min) / (BiasPlan.Windows - 1);
        double stiffness = 4 * plan.KT / (spacing * spacing);
        for (int window = 1; window <= BiasPlan.Windows; window++)
        {
            job.Add(
                $"umbrella-{window:D2}.dat",
                Template(
                    "umbrella.dat",
                    ("AT", Number(plan.Rounded(plan.Min + ((window - 1) * spacing)))),
                    ("KAPPA", Wording.Number(stiffness)),
                    ("WINDOW", $"{window:D2}")
                ),
                window == 1 ? $"The first of {BiasPlan.Windows} umbrella windows over the training range of cv1." : null
            );
        }
    }

    private static string Biasing(ExportJob job, string example, string label, string component, string comment)
    {
        IEnumerable<string> columns = job.Model.CvNames.Select((name, cv) => $"{name},{label}{BiasColumns.Suffix(cv)}.{component}");
        return $"# {comment}\nINCLUDE FILE=plumed.dat\n{job.ForEachCv($"{example}.dat")}"
            + $"PRINT ARG={string.Join(',', columns)} STRIDE={BiasPlan.Pace} FILE=COLVAR.{example}\n";
    }

    private static void AddCheck(ExportJob job, double tolerance, string firstLine)
    {
        const string Purpose = "A frame of the training data.";
        string reading = "";
        if (job.IsMolecule)
        {
            job.Add("reference.xyz", job.Xyz(job.Model.Reference, 1), Purpose);
        }
        else
        {
            string[] labels = job.Inputs.Labels();
            job.Add("reference.dat", $"#! FIELDS time {string.Join(' ', labels)}\n0 {Numbers(job.Model.Reference.Values, " ")}\n", Purpose);
            IEnumerable<string> actions =
                from label in labels
                group label by label.Split('.')[0] into action
                select $"{action.Key}: READ FILE=reference.dat VALUES={string.Join(',', action)} IGNORE_TIME IGNORE_FORCES\n";
            reading = firstLine + string.Concat(actions);
        }

        job.Add("check.dat", $"{reading}INCLUDE FILE=plumed.dat\nPRINT ARG={string.Join(',', job.Model.CvNames)} FILE=found FMT=%.12g\n");
        ShellCheck.Add(
            job,
            $"plumed driver --plumed check.dat {(job.IsMolecule ? "--ixyz reference.xyz" : "--noatoms")}",
            "found",
            job.Expected,
            tolerance
        );
    }
}
