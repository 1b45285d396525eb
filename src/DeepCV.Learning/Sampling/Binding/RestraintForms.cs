using System.Xml.Linq;
using DeepCV.Export;
using DeepCV.Export.OpenMm;
using DeepCV.Export.Plumed;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>A restraint as the engines read it.</summary>
internal static class RestraintForms
{
    public static string ForOpenMm(Restraint restraint, TrajectorySet start, bool hasBox)
    {
        CvModel model = restraint.Distances(start);
        var group = (CentreDistances)model.Features.Groups[0];
        int[] atoms = model.Features.Inputs.Indices();
        XElement Particle(int slot, double weight) => ForceXml.Element("Particle", [("p", atoms[slot]), ("weight", weight)]);
        XElement Group(Centre centre) => new("Group", centre.Body.Atoms.Zip(centre.Weights, Particle));
        return ForceXml
            .Custom(
                "CustomCentroidBondForce",
                restraint.Expression([.. group.Items.Select(pair => $"distance(g{pair.A + 1},g{pair.B + 1})")]),
                ForceXml.BondedVersion,
                [("groups", group.Centres.Length), ("usesPeriodic", hasBox ? 1 : 0)],
                new XElement("PerBondParameters"),
                new XElement("Groups", group.Centres.Select(Group)),
                new XElement("Bonds", ForceXml.Element("Bond", ForceXml.Numbered("g", Enumerable.Range(0, group.Centres.Length)))),
                new XElement("Functions")
            )
            .ToString();
    }

    /// <summary>It moves atoms to make molecules whole, so it must follow the actions that record them.</summary>
    public static string ForPlumed(Restraint restraint, TrajectorySet start)
    {
        var job = new ExportJob(restraint.Distances(start), new ExportOptions(), new RunLog());
        var script = new PlumedScript(job);
        string[] distances = PlumedFeatures.AddAll(script, job);
        string[] names = ["x", "y", "z"];
        script.Line($"restraint: {PlumedScript.Custom(string.Join(',', distances), restraint.Expression(names[..distances.Length]))}");
        script.Line("BIASVALUE ARG=restraint");
        return script.ToString();
    }
}
