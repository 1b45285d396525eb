using DeepCV.Export.C;

namespace DeepCV.Export.Plumed;

/// <summary>The generated C, wrapped in an action for LOAD.</summary>
internal static class PlumedAction
{
    private const string Load = "LOAD FILE=cv.cpp";

    public static void Write(ExportJob job)
    {
        // A name of its own lets two models be loaded side by side.
        string core = CSource.Header(job) + CSource.Body(job);
        string name = "DEEPCV_" + Convert.ToHexString(Digest.Of(core))[..8];
        job.Add(
            "cv.cpp",
            Code.Template("action.cpp", ("CORE", core), ("NAME", name), ("QUOTED_NAME", $"\"{name}\"")),
            "The action, which PLUMED compiles at each start. "
                + "On a cluster, run 'plumed mklib cv.cpp' once, and LOAD FILE=./cv.so in its place. "
                + "For GROMACS 2025 or later, first 'export PLUMED_LOAD_NAMESPACE=GLOBAL', or it will not find PLUMED's symbols."
        );

        var script = new PlumedScript(job);
        script.Line(
            job.IsMolecule ? Load : $"# It must also start with {Load}, which PLUMED 2.8 and 2.9 take only before all other actions."
        );
        string label = script.Add(
            "model",
            job.IsMolecule
                ? $"{name} ATOMS={string.Join(',', job.Inputs.Indices().Select(index => index + 1))}"
                : $"{name} ARG={string.Join(',', job.Inputs.Labels().Select(PlumedFeatures.UserLabel))}"
        );
        PlumedExamples.Finish(
            job,
            script,
            job.Model.CvNames.Select(cv => PlumedScript.Combine([$"{label}.{cv}"], [1])),
            ShellCheck.DoublePrecision,
            Load + "\n"
        );
    }
}
