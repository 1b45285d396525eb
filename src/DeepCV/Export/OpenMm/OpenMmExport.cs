using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.Features.Kinds;
using DeepCV.Models;

namespace DeepCV.Export.OpenMm;

/// <summary>For OpenMM: a NumPy module always, and a serialised force for each CV where stock OpenMM can hold the model.</summary>
internal static class OpenMmExport
{
    public static void Write(ExportJob job)
    {
        job.ExtensionOfEachCv = "xml";
        string? obstacle = OpenMmForces.Obstacle(job.Model);
        for (int cv = 0; cv < job.Model.CvCount && obstacle is null; cv++)
        {
            job.Add(
                $"cv{cv + 1}.xml",
                new OpenMmForces(job.Model, HasBox(job)).Force(cv).ToString() + "\n",
                cv == 0 ? "A Force whose energy is cv1, for XmlSerializer.deserialize." : null
            );
        }

        if (obstacle is not null)
        {
            job.Log.Warn($"No cv1.xml was written, because {obstacle} cv.py has the model as it is, but is slow to bias along.");
        }
        else if (job.Inputs.UsesCell())
        {
            job.Log.Note(
                HasBox(job)
                    ? "The forces use the periodic box; for a system without one, add --no-box."
                    : "The forces use no periodic box; for a system with one, add --box."
            );
        }

        if (obstacle is null && HasBox(job) && job.Model.Features.Groups.Any(group => group is Gyration or Rmsd or CentreDistances))
        {
            job.Log.Warn(
                "OpenMM does not make molecules whole for centres of mass, rg or rmsd. It keeps them whole, so start from whole ones; made_whole in cv.py gives them."
            );
        }

        // JSON in a JSON string is also a Python string, and a user's names stay inside it.
        job.Add(
            "cv.py",
            Code.Template("cv.py", ("MODEL", JsonSerializer.Serialize(JsonNode.Parse(ModelFile.ToJson(job.Model))!.ToJsonString()))),
            "Values and gradient in NumPy."
        );
        job.AddReferenceJson();
        job.Add("check.py", Code.Template("check_openmm.py"), "'python3 check.py' compares them with reference.json.");
        if (job.IsMolecule)
        {
            AddMetadynamics(job, obstacle is null ? "cv1.xml" : "cv.py");
        }
    }

    public static void AddMetadynamics(ExportJob job, string source)
    {
        bool isFixed = job.Inputs.UsesCell() && !source.EndsWith(".pt", StringComparison.Ordinal);
        job.Add(
            "metadynamics.py",
            Code.Template(
                "metadynamics.py",
                [
                    .. job.Bias.Settings,
                    ("SOURCE", $"\"{source}\""),
                    (
                        "HAS_BOX",
                        !isFixed ? "None"
                        : HasBox(job) ? "True"
                        : "False"
                    ),
                ]
            ),
            "Well-tempered metadynamics in OpenMM; its first lines show how to use it."
        );
    }

    private static bool HasBox(ExportJob job) => job.Inputs.UsesCell() && (job.Options.HasBox ?? job.Model.Reference.Cell.Length > 0);
}
