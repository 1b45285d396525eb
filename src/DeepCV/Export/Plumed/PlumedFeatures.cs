using System.Text.RegularExpressions;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using static DeepCV.Export.Code;
using static DeepCV.Export.Plumed.PlumedScript;

namespace DeepCV.Export.Plumed;

/// <summary>Writes features as PLUMED actions.</summary>
internal sealed partial class PlumedFeatures(PlumedScript script, ExportJob job)
{
    private readonly int[] _indices = job.Inputs.Indices();
    private readonly string[] _labels = job.Inputs.Labels();
    private readonly Dictionary<Centre, string> _centres = [];
    private int _references;
    private bool _areMoleculesWhole;

    /// <summary>Adds every feature's actions, and the files that they read. Returns the label of each feature.</summary>
    public static string[] AddAll(PlumedScript script, ExportJob job) =>
        [.. job.Model.Features.Groups.SelectMany(new PlumedFeatures(script, job).Add)];

    public static string UserLabel(string column) =>
        PlainLabel().IsMatch(column) && !OurLabel().IsMatch(column)
            ? column
            : throw new InputException(
                $"The column {Wording.Quote(column)} cannot be used in PLUMED: "
                    + "a label takes letters, digits, _ and -, and cv1, cv2, ... name the results. "
                    + "Rename the column, or its name under 'inputs' in model.json."
            );

    [GeneratedRegex(@"^@?[A-Za-z0-9_][A-Za-z0-9_.\-]*\z")]
    private static partial Regex PlainLabel();

    [GeneratedRegex(@"^(cv[0-9]+(\.|\z)|" + Prefix + ")")]
    private static partial Regex OurLabel();

    private static string PdbLine(int serial, double[] xyz)
    {
        const int LargestSerial = 99_999;
        const double LargestAngstrom = 999;
        if (serial > LargestSerial || !Array.TrueForAll(xyz, value => Math.Abs(value) < LargestAngstrom))
        {
            throw new InputException(
                $"Atom {serial} does not fit the columns of a reference PDB for PLUMED. "
                    + "Put the solute first in the topology, or use `target` plumed-cpp."
            );
        }

        return FormattableString.Invariant($"ATOM  {serial, 5}  X   RES     1    {xyz[0], 8:F3}{xyz[1], 8:F3}{xyz[2], 8:F3}  1.00  1.00\n");
    }

    /// <summary>PLUMED counts positions in the engine's atom order from 1; a PDB's own serial numbers may have gaps.</summary>
    private string Atoms(params IEnumerable<int> slots) => string.Join(',', slots.Select(slot => _indices[slot] + 1));

    private IEnumerable<string> Add(FeatureGroup group)
    {
        string Name(int feature) => group.Name(feature, _labels);
        _centres.Clear();
        return group switch
        {
            Columns columns => columns.Items.Select(Add),
            Coordination sum => [Add(sum, Name(0))],
            Hydration water => water.Items.Select((site, i) => Count(site.Point, water.Water, water.Switch, Name(i))),
            Neighbours near => Statistics(near, Name),
            Steinhardt => throw new InputException(
                "PLUMED's own Steinhardt parameters are in a module that few builds have, and differ between its versions. "
                    + "Use `target` plumed-cpp, which runs in any."
            ),
            Gyration gyration => [script.Add("rg", Radius(gyration), Name(0))],
            Rmsd rmsd => [script.Add("rmsd", $"RMSD REFERENCE={Reference(rmsd.Template)} TYPE=OPTIMAL NOPBC", Name(0))],
            Positions positions => Superposed(positions),
            IDescribed described => described.Terms().Select((term, feature) => Add(term, Name(feature))),
            _ => throw new InputException($"PLUMED input cannot express the feature {Wording.Quote(Name(0))}."),
        };
    }

    private string Add(Column column)
    {
        string label = UserLabel(_labels[column.Slot]);
        string function = column.Part == CirclePart.Sin ? "sin" : "cos";
        return column.Part is null ? label : script.Add("f", Custom(label, $"{function}({Number(column.Frequency())}*x)"));
    }

    private string Add(Coordination sum, string comment)
    {
        string Part((Coordination Sum, bool IsWithin) part) =>
            script.Add("c", Coordination(Atoms(part.Sum.First), Atoms(part.Sum.Second), sum.Switch) + Images(part.IsWithin), comment);
        string[] parts = [.. sum.Split(job.Whole).Select(Part)];
        return parts is [var only] ? only : script.Add("f", Combine(parts, parts.Select(_ => 1.0)), comment);
    }

    private string Count(Point point, int[] others, RationalSwitch function, string? comment = null) =>
        script.Add("c", Coordination(Label(point), Atoms(others), function) + Images(isWithinMolecule: false), comment);

    private IEnumerable<string> Statistics(Neighbours near, Func<int, string> name)
    {
        string[] counts = Array.ConvertAll(near.Atoms, atom => Count(atom, near.Others, near.Switch));
        string Mean(string[] labels, string? comment = null) =>
            script.Add("f", Combine(labels, labels.Select(_ => 1.0 / labels.Length)), comment);
        string Power(string count, int order) => script.Add("f", $"CUSTOM ARG={count},{Mean(counts)} FUNC=(x-y)^{order} PERIODIC=NO");
        string Ranked(int rank) =>
            counts is [var only] ? only : $"{script.Add("sort", $"SORT ARG={string.Join(',', counts)}")}.{counts.Length + 1 - rank}";
        return near.Items.Select(
            (item, i) =>
                !item.IsMoment
                    ? Ranked(item.Order)
                    : Mean(item.Order == 1 ? counts : [.. counts.Select(count => Power(count, item.Order))], name(i))
        );
    }

    private string Contact(Measure pair, RationalSwitch function)
    {
        string images = Images(pair.IsWithin(job.Whole));
        return Coordination(Label(pair.A), Label(pair.B), function) + images;
    }

    private string Add(Term term, string? comment = null)
    {
        (string stem, string action) = term switch
        {
            Applied { Function: RationalSwitch function, Argument: Measure { Shape: Shape.Distance, Axis: null } pair } => (
                "c",
                Contact(pair, function)
            ),
            Applied applied => ("f", Custom(Add(applied.Argument), Lepton.Of(applied.Function, "x"))),
            WeightedSum { Constant: 0 } sum => ("f", Combine([.. sum.Terms.Select(part => Add(part))], sum.Weights)),
            WeightedSum sum => ("f", Custom(Add(sum with { Constant = 0 }), $"x{Plus(sum.Constant)}")),
            _ => ActionOf((Measure)term),
        };
        return script.Add(stem, action, comment) + (term is Measure { Axis: { } axis } ? $".{Distances.Letter(axis)}" : "");
    }

    private (string Stem, string Action) ActionOf(Measure measure)
    {
        string images = Images(measure.IsWithin(job.Whole));
        string points = $"ATOMS={string.Join(',', measure.Points.Select(Label))}{images}";
        return measure.Shape switch
        {
            Shape.Distance => ("d", $"DISTANCE {points}{(measure.Axis is null ? "" : " COMPONENTS")}"),
            Shape.Angle => ("a", $"ANGLE {points}"),
            _ => ("t", $"TORSION {points}"),
        };
    }

    private string Label(Point point)
    {
        if (point.Centre is not { } centre)
        {
            return Atoms(point.Slot);
        }

        if (!_centres.TryGetValue(centre, out string? label))
        {
            _centres[centre] = label = Centre(centre.Body, centre.Weights);
        }

        return label;
    }

    /// <summary>The short form, R_0=... without SWITCH, would hide a cutoff and a stretch.</summary>
    private static string Coordination(string first, string second, RationalSwitch function) =>
        $"COORDINATION GROUPA={first}{(second.Length > 0 ? $" GROUPB={second}" : "")} "
        + $"SWITCH={{RATIONAL R_0={Number(function.R0)} D_0={Number(function.D0)} NN={function.N} MM={function.M}"
        + (function.Dmax is { } cutoff ? $" D_MAX={Number(cutoff)}}}" : "}");

    /// <summary>An action's flag for periodic images. Ask before naming its centres, since this may first move their atoms.</summary>
    private string Images(bool isWithinMolecule)
    {
        if (isWithinMolecule && !_areMoleculesWhole)
        {
            script.MoveAtoms(Linking(job.Whole.Links));
            _centres.Clear();
            _areMoleculesWhole = true;
        }

        return isWithinMolecule || !job.Inputs.UsesCell() ? " NOPBC" : "";
    }

    /// <summary>PLUMED's actions chain along their own atom list, so the body's links are spelled out and the actions told NOPBC.</summary>
    private void MakeWhole(Body body)
    {
        if (job.Whole.AreInOne(body.Atoms))
        {
            _ = Images(isWithinMolecule: true);
        }
        else if (job.Inputs.UsesCell() && body.Links.Length > 0)
        {
            script.MoveAtoms(Linking(body.Links));
            _areMoleculesWhole &= Array.TrueForAll(body.Links, link => job.Whole.OfSlot[link.B] == WholeMolecules.None);
        }
    }

    /// <summary>Links that run on from each other share an entity.</summary>
    private string Linking(AtomPair[] links)
    {
        List<List<int>> chains = [];
        foreach ((int from, int to) in links)
        {
            if (chains is [] || chains[^1][^1] != from)
            {
                chains.Add([from]);
            }

            chains[^1].Add(to);
        }

        return $"WHOLEMOLECULES {string.Join(' ', chains.Select((chain, i) => $"ENTITY{i}={Atoms(chain)}"))}";
    }

    /// <summary>With our own weights, since the engine's masses may be repartitioned.</summary>
    private string Centre(Body body, double[] weights)
    {
        // PLUMED 2.10 takes a single weight for the label of an action.
        if (body.Atoms is [var only])
        {
            return Atoms(only);
        }

        MakeWhole(body);
        return script.Add("com", $"CENTER ATOMS={Atoms(body.Atoms)} WEIGHTS={string.Join(',', weights.Select(Number))} NOPBC");
    }

    private string Radius(Gyration gyration)
    {
        if (gyration.HasEqualWeights())
        {
            MakeWhole(gyration.Body);
            return $"GYRATION ATOMS={Atoms(gyration.Body.Atoms)} TYPE=RADIUS NOPBC";
        }

        string centre = Centre(gyration.Body, gyration.Weights);
        string[] offsets = Array.ConvertAll(gyration.Body.Atoms, atom => script.Add("d", $"DISTANCE ATOMS={centre},{Atoms(atom)} NOPBC"));
        string squared = script.Add("f", $"{Combine(offsets, gyration.Weights)} POWERS={Numbers(offsets.Select(_ => 2.0))}");
        return Custom(squared, "sqrt(x)");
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
        MakeWhole(template.Body);
        IEnumerable<int> serials = template.Body.Atoms.Select(slot => _indices[slot] + 1);
        IEnumerable<double[]> positions = template.Reference.Select(nm => nm / Units.NmPerAngstrom).Chunk(3);
        IEnumerable<string> lines = serials.Zip(positions).OrderBy(atom => atom.First).Select(atom => PdbLine(atom.First, atom.Second));
        string name = $"reference{++_references}.pdb";
        job.Add(name, string.Concat(lines) + "END\n");
        return name;
    }
}
