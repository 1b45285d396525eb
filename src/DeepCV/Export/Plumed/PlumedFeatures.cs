using System.Text.RegularExpressions;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using static DeepCV.Export.Code;
using static DeepCV.Export.Plumed.PlumedScript;

namespace DeepCV.Export.Plumed;

/// <summary>Writes features as PLUMED actions.</summary>
internal sealed partial class PlumedFeatures(PlumedScript script, ExportJob job)
{
    private readonly int[] _indices = job.Inputs.Indices();
    private readonly string[] _labels = job.Inputs.Labels();
    private readonly string _pbc = job.Inputs.UsesCell() ? "" : " NOPBC";
    private int _references;

    /// <summary>Adds every feature's actions, and the files that they read. Returns the label of each feature.</summary>
    public static string[] AddAll(PlumedScript script, ExportJob job) =>
        [.. job.Model.Features.Groups.SelectMany(new PlumedFeatures(script, job).Add)];

    private IEnumerable<string> Add(FeatureGroup group)
    {
        IEnumerable<string> Each<T>(T[] items, string stem, Func<T, string> action) =>
            items.Select((item, i) => script.Add(stem, action(item), group.Name(i, _labels)));
        return group switch
        {
            Columns columns => columns.Items.Select(column =>
                OnCircle(UserLabel(_labels[column.Slot]), column.Part, $"{Number(column.Frequency())}*x")
            ),
            Distances distances => Each(distances.Items, "d", pair => $"DISTANCE ATOMS={Atoms(pair.A, pair.B)}{_pbc}"),
            Angles angles => Each(angles.Items, "a", angle => $"ANGLE ATOMS={Atoms(angle.A, angle.B, angle.C)}{_pbc}"),
            Torsions torsions => torsions.Items.Select(t =>
                OnCircle(script.Add("t", $"TORSION ATOMS={Atoms(t.A, t.B, t.C, t.D)}{_pbc}", t.Name), t.Part, "x")
            ),
            Contacts contacts => Each(contacts.Items, "c", pair => Coordination([pair.A], [pair.B], contacts.Switch)),
            Coordination sum => Each([sum], "c", _ => Coordination(sum.First, sum.Second, sum.Switch)),
            CentreDistances centres when Array.ConvertAll(centres.Centres, centre => Centre(centre.Body, centre.Weights)) is var labels =>
                Each(centres.Items, "d", pair => $"DISTANCE ATOMS={labels[pair.A]},{labels[pair.B]}{_pbc}"),
            Gyration gyration => Each([gyration], "rg", Radius),
            Rmsd rmsd => Each([rmsd], "rmsd", _ => $"RMSD REFERENCE={Reference(rmsd.Template)} TYPE=OPTIMAL NOPBC"),
            Positions positions => Superposed(positions),
            _ => throw new InputException($"PLUMED input cannot express the feature {Wording.Quote(group.Name(0, _labels))}."),
        };
    }

    public static string UserLabel(string column) =>
        PlainLabel().IsMatch(column) && !OurLabel().IsMatch(column)
            ? column
            : throw new InputException(
                $"The column {Wording.Quote(column)} cannot be used in PLUMED: a label takes letters, digits, _ and -, and cv1, cv2, ... name the results. "
                    + "Rename the column, or its name under 'inputs' in model.json."
            );

    [GeneratedRegex(@"^@?[A-Za-z0-9_][A-Za-z0-9_.\-]*\z")]
    private static partial Regex PlainLabel();

    [GeneratedRegex(@"^(cv[0-9]+(\.|\z)|" + Prefix + ")")]
    private static partial Regex OurLabel();

    /// <summary>PLUMED counts positions in the engine's atom order from 1; a PDB's own serial numbers may have gaps.</summary>
    private string Atoms(params IEnumerable<int> slots) => string.Join(',', slots.Select(slot => _indices[slot] + 1));

    private string OnCircle(string label, CirclePart? part, string angle) =>
        part is null ? label : script.Add("f", Custom(label, $"{(part == CirclePart.Sin ? "sin" : "cos")}({angle})"));

    /// <summary>The short form, R_0=... without SWITCH, would hide a cutoff and a stretch.</summary>
    private string Coordination(int[] first, int[] second, RationalSwitch function) =>
        $"COORDINATION GROUPA={Atoms(first)}{(second.Length > 0 ? $" GROUPB={Atoms(second)}" : "")} "
        + $"SWITCH={{RATIONAL R_0={Number(function.R0)} D_0={Number(function.D0)} NN={function.N} MM={function.M}}}{_pbc}";

    /// <summary>PLUMED's actions chain along their own atom list, so the body's links are spelled out and the actions told NOPBC.</summary>
    private void MakeWhole(Body body)
    {
        if (job.Inputs.UsesCell() && body.Links.Length > 0)
        {
            script.MoveAtoms($"WHOLEMOLECULES {string.Join(' ', body.Links.Select((link, i) => $"ENTITY{i}={Atoms(link.A, link.B)}"))}");
        }
    }

    /// <summary>With our own weights, since the engine's masses may be repartitioned.</summary>
    private string Centre(Body body, double[] weights)
    {
        MakeWhole(body);
        return script.Add("com", $"CENTER ATOMS={Atoms(body.Atoms)} WEIGHTS={string.Join(',', weights.Select(Number))} NOPBC");
    }

    private string Radius(Gyration gyration)
    {
        if (gyration.Weights.Distinct().Count() == 1)
        {
            MakeWhole(gyration.Body);
            return $"GYRATION ATOMS={Atoms(gyration.Body.Atoms)} TYPE=RADIUS NOPBC";
        }

        string centre = Centre(gyration.Body, gyration.Weights);
        string[] offsets = Array.ConvertAll(gyration.Body.Atoms, atom => script.Add("d", $"DISTANCE ATOMS={centre},{Atoms(atom)} NOPBC"));
        return Custom(
            script.Add("f", $"{Combine(offsets, gyration.Weights)} POWERS={string.Join(',', offsets.Select(_ => 2))}"),
            "sqrt(x)"
        );
    }

    private IEnumerable<string> Superposed(Positions positions)
    {
        script.MoveAtoms($"FIT_TO_TEMPLATE REFERENCE={Reference(positions.Template)} TYPE=OPTIMAL NOPBC");
        return positions.Items.Select(item =>
            $"{script.Add("p", $"POSITION ATOM={Atoms(positions.Template.Body.Atoms[item / 3])} NOPBC")}.{"xyz"[item % 3]}"
        );
    }

    /// <summary>Makes the template's atoms whole, and returns the name of its PDB file.</summary>
    private string Reference(Template template)
    {
        const int LargestSerial = 99_999;
        MakeWhole(template.Body);
        IEnumerable<(int Serial, double[] Position)> atoms = template
            .Body.Atoms.Select(slot => _indices[slot] + 1)
            .Zip(template.Reference.Select(nm => nm / Units.NmPerAngstrom).Chunk(3))
            .OrderBy(atom => atom.First);
        job.Add(
            $"reference{++_references}.pdb",
            string.Concat(
                atoms.Select(atom =>
                    atom.Serial <= LargestSerial && Array.TrueForAll(atom.Position, value => Math.Abs(value) < 999)
                        ? FormattableString.Invariant(
                            $"ATOM  {atom.Serial, 5}  X   RES     1    {atom.Position[0], 8:F3}{atom.Position[1], 8:F3}{atom.Position[2], 8:F3}  1.00  1.00\n"
                        )
                        : throw new InputException(
                            $"Atom {atom.Serial} does not fit the columns of a reference PDB for PLUMED. Put the solute first in the topology, or use --to plumed-cpp."
                        )
                )
            ) + "END\n"
        );
        return job.Files[^1].Name;
    }
}
