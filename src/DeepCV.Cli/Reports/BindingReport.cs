using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Sampling;

namespace DeepCV.Cli.Reports;

/// <summary>What sample shows of a ligand.</summary>
internal sealed class BindingReport(SamplingResult result)
{
    private readonly BindingFrames _frames = result.States.Binding!;
    private readonly BindingEstimate _estimate = result.States.Estimate.Binding!;
    private readonly Restraint _restraint = result.Recipe.Restraint!;

    private string FreeEnergy => $"{_estimate.FreeEnergy:F2} ± {(double.IsFinite(_estimate.Error) ? $"{_estimate.Error:F2}" : "unknown")}";

    public string Finding() =>
        (_frames.Unbound is { } state ? $"The ligand is free in state {state + 1}. " : "")
        + (
            double.IsFinite(_estimate.FreeEnergy)
                ? $"The binding free energy at 1 mol/l is {FreeEnergy} kJ/mol, of which {_estimate.Correction:F2} corrects for the "
                    + $"restraint. The ligand rebound {Wording.Count(_estimate.Rebindings, "time")}."
                : "The binding free energy is unknown."
        );

    public void AddTo(Page page)
    {
        page.Section(
            "Binding",
            $"The ligand was kept in {_restraint.Describe()}. The populations of the states below hold within that restraint. The binding "
                + $"free energy compares the bound states with the shell from {Wording.Number(_restraint.Shell, 3)} to "
                + $"{Wording.Number(_restraint.Wall, 3)} nm, where the potential of mean force should be flat."
        );
        if (!double.IsFinite(_estimate.FreeEnergy))
        {
            return;
        }

        page.Table([
            ["term", "kJ/mol"],
            ["Bound states against the shell", $"{_estimate.FreeEnergy - _estimate.Correction:F2}"],
            [
                $"From the shell's {Wording.Number(_estimate.Volume, 3)} nm³ to the {BindingFrames.StandardVolume:F2} nm³ of 1 mol/l",
                $"{_estimate.Correction:F2}",
            ],
            ["Binding free energy at 1 mol/l ± s.e.", FreeEnergy],
            [
                "The same by each walker alone",
                string.Join(", ", _estimate.OfWalkers.Select(own => double.IsFinite(own) ? $"{own:F1}" : "unknown")),
            ],
        ]);
        var figure = new Figure("Potential of mean force", "distance of the ligand from its site (nm)", "kJ/mol");
        figure.Points(
            "above the shell",
            0,
            [
                .. _frames
                    .MeanForce.Where(bin => double.IsFinite(bin.Energy))
                    .Select(bin => new PlotPoint(bin.Distance, bin.Energy, double.NaN, double.NaN)),
            ]
        );
        page.Figures([figure]);
    }
}
