using DeepCV.Features.Kinds;

namespace DeepCV.Export.OpenMm;

/// <summary>For OpenMM: a NumPy module always, and a serialised force for each CV where stock OpenMM can hold the model.</summary>
internal static class OpenMmExport
{
    public static void Write(ExportJob job)
    {
        job.ExtensionOfEachCv = "xml";
        string? obstacle = OpenMmForces.Obstacle(job.Model, HasBox(job));
        if (obstacle is null)
        {
            AddForces(job);
        }
        else
        {
            string instead = job.IsMolecule
                ? "opes.py and metadynamics.py call it as compiled C after every step"
                : "cv.py has it as it is";
            job.Log.Warn($"No cv1.xml was written, because {obstacle} The model is still usable: {instead}.");
        }

        job.Add("cv.py", NumPyModule.Of(job.Model), "Values and gradient in NumPy.");
        job.AddReferenceJson();
        job.Add("check.py", Code.Template("check_openmm.py"), "'python3 check.py' compares them with reference.json.");
        if (job.IsMolecule)
        {
            job.Add("bias.c", C.CSource.ForOpenMm(job), "The model in C, which bias.py compiles where OpenMM cannot hold it.");
            BiasScripts.Add(job, obstacle is null ? "xml" : "numpy", job.Inputs.UsesCell() ? HasBox(job) : null);
        }
    }

    private static void AddForces(ExportJob job)
    {
        bool hasBox = HasBox(job);
        for (int cv = 0; cv < job.Model.CvCount; cv++)
        {
            string? purpose = cv == 0 ? "A Force whose energy is cv1, for XmlSerializer.deserialize." : null;
            job.Add($"cv{cv + 1}.xml", $"{OpenMmForces.Force(job.Model, cv, hasBox)}\n", purpose);
        }

        if (job.Inputs.UsesCell())
        {
            job.Log.Note(
                hasBox
                    ? "The forces use the periodic box; for a system without one, add `HasBox = false`."
                    : "The forces use no periodic box; for a system with one, add `HasBox = true`."
            );
        }

        if (hasBox && (job.Whole.Links.Length > 0 || job.UsesCentres || job.Model.Features.Groups.Any(group => group is Gyration or Rmsd)))
        {
            job.Log.Warn(
                "OpenMM does not make molecules whole for distances across one, centres of mass, rg or rmsd. "
                    + "It keeps them whole, so start from whole ones; made_whole in cv.py gives them."
            );
        }
    }

    private static bool HasBox(ExportJob job) => job.Inputs.UsesCell() && (job.Options.HasBox ?? job.Model.Reference.Cell.Length > 0);
}
