using DeepCV.Export.OpenMm;
using DeepCV.Export.Plumed;
using DeepCV.Features.Kinds;
using DeepCV.Models;

namespace DeepCV.Export.Torch;

/// <summary>For PLUMED's PYTORCH_MODEL and for openmm-torch. Both compute in float64, and answer in the type given.</summary>
internal static class TorchScript
{
    public static void Write(ExportJob job)
    {
        job.ExtensionOfEachCv = "pt";
        var archive = new TorchArchive();
        job.Add(
            "cv.ptc",
            archive.ToBytes(
                $"""
                  def forward(self: __torch__.Cv, features: Tensor) -> Tensor:
                    x = features.double()
                {Layers(job.Model, archive)}    return x.type_as(features)

                """
            ),
            "From features, of shape (n, features), to CVs. "
                + "plumed.dat loads it, in PLUMED 2.9 or later with libtorch and the pytorch module."
        );

        if (job.Model.Features.Groups.Any(group => group is Steinhardt))
        {
            job.Log.Warn(
                "No plumed.dat was written, since few builds of PLUMED have Steinhardt parameters. `target` plumed-cpp runs in any."
            );
        }
        else
        {
            AddPlumedInput(job);
        }

        for (int cv = 0; cv < job.Model.CvCount && job.IsMolecule; cv++)
        {
            job.Add(
                $"cv{cv + 1}.pt",
                TorchFeatures.Module(job.Model, cv),
                cv == 0 ? "For openmm-torch, with OpenMM 8 or later: from positions, and box vectors if there are any, to cv1." : null
            );
        }

        if (!job.IsMolecule)
        {
            job.Add("table.pt", OfTable(job.Model), "From rows with all the columns of the training table, of shape (n, columns), to CVs.");
        }

        job.AddReferenceJson();
        job.Add("check.py", Code.Template("check_torch.py"), "'python3 check.py' compares the modules with reference.json in PyTorch.");
        if (job.IsMolecule)
        {
            BiasScripts.Add(job, "torch", hasBox: null);
        }
    }

    /// <summary>Statements that take x from features to CVs.</summary>
    public static string Layers(CvModel model, TorchArchive archive) =>
        string.Concat(model.Layers.Select((layer, index) => $"    x = {Output(layer, index, archive)}\n"));

    private static void AddPlumedInput(ExportJob job)
    {
        var script = new PlumedScript(job);
        string[] features = PlumedFeatures.AddAll(script, job);
        string label = script.Add("model", $"PYTORCH_MODEL FILE=cv.ptc ARG={string.Join(',', features)}");
        PlumedExamples.Finish(
            job,
            script,
            job.Model.CvNames.Select((_, cv) => PlumedScript.Combine([$"{label}.node-{cv}"], [1])),
            ShellCheck.SinglePrecision
        );
    }

    private static byte[] OfTable(CvModel model)
    {
        var archive = new TorchArchive();
        int[] columnOfSlot = model.Features.Inputs.Indices();
        Column[] items = [.. model.Features.Groups.Cast<Columns>().SelectMany(group => group.Items)];
        string Is(CirclePart? part) => archive.Buffer(items.Select(item => item.Part == part ? 1.0 : 0));
        return archive.ToBytes(
            $"""
              def forward(self: __torch__.Cv, rows: Tensor) -> Tensor:
                x = rows.index_select(-1, {archive.Indices(items.Select(item => columnOfSlot[item.Slot]))}).double()
                angles = x * {archive.Buffer(items.Select(item => item.Part is null ? 0 : item.Frequency()))}
                x = x * {Is(null)} + angles.sin() * {Is(CirclePart.Sin)} + angles.cos() * {Is(CirclePart.Cos)}
            {Layers(model, archive)}    return x.type_as(rows)

            """
        );
    }

    private static string Output(Layer layer, int index, TorchArchive archive)
    {
        string Offsets(GaussianLayer kernel) => $"(x.unsqueeze(-2) - {Matrix(kernel.Landmarks, archive)}) * {archive.Buffer(kernel.Scale)}";
        return layer switch
        {
            AffineLayer affine => $"torch.linear(x, {Matrix(affine.Weights, archive)}, {archive.Buffer(affine.Bias)})",
            TanhLayer => "torch.tanh(x)",
            SoftmaxLayer => "torch.softmax(x, -1)",
            PowerLayer power => $"torch.pow(x, {power.Exponent})",
            GaussianLayer kernel => $"torch.exp(-({Offsets(kernel)}).square().sum([-1]))",
            _ => throw new InputException($"TorchScript cannot express layers[{index}] of the model. {ExportJob.Distill}"),
        };
    }

    private static string Matrix(double[][] rows, TorchArchive archive) =>
        archive.Buffer(rows.SelectMany(row => row), rows.Length, rows[0].Length);
}
