using System.Text.RegularExpressions;
using DeepCV.Features;
using DeepCV.Features.Kinds;

namespace DeepCV.Export;

/// <summary>Writes features as PLUMED actions.</summary>
internal sealed partial class PlumedFeatures(PlumedScript script, Inputs inputs)
{
    private readonly int[] _indices = inputs.Indices();
    private readonly string[] _labels = inputs.Labels();
    private readonly string _pbc = inputs.UsesCell() ? "" : " NOPBC";

    /// <summary>Adds the group's actions, and returns the label of each of its features.</summary>
    public IEnumerable<string> Add(FeatureGroup group) => Enumerable.Range(0, group.Count()).Select(i => group switch
    {
        Columns columns => UserLabel(_labels[columns.Items[i].Slot]),
        Distances distances => script.Add("d", $"DISTANCE ATOMS={Atoms(distances.Items[i].A, distances.Items[i].B)}{_pbc}", group.Name(i, _labels)),
        Torsions torsions => Add(torsions.Items[i]),
        _ => throw new InputException($"PLUMED input cannot express the feature {Wording.Quote(group.Name(i, _labels))}."),
    });

    private string Add(Torsion torsion)
    {
        string angle = script.Add("t", $"TORSION ATOMS={Atoms(torsion.A, torsion.B, torsion.C, torsion.D)}{_pbc}", torsion.Name);
        return script.Add("f", PlumedScript.Custom(angle, torsion.Part == CirclePart.Sin ? "sin(x)" : "cos(x)"));
    }

    /// <summary>PLUMED counts positions in the engine's atom order from 1; a PDB's own serial numbers may have gaps.</summary>
    private string Atoms(params IEnumerable<int> slots) => string.Join(',', slots.Select(slot => _indices[slot] + 1));

    private static string UserLabel(string column) => PlainLabel().IsMatch(column) && !OurLabel().IsMatch(column)
        ? column
        : throw new InputException($"The column {Wording.Quote(column)} cannot be used in PLUMED: a label takes letters, digits, _ and -, and cv1, cv2, ... name the results. " +
            "Rename the column, or its name under 'inputs' in model.json.");

    [GeneratedRegex(@"^@?[A-Za-z0-9_][A-Za-z0-9_.\-]*\z")]
    private static partial Regex PlainLabel();

    [GeneratedRegex(@"^(cv[0-9]+(\.|\z)|" + PlumedScript.Prefix + ")")]
    private static partial Regex OurLabel();
}
