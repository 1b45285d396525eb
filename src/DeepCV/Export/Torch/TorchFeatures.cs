using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.Models;

namespace DeepCV.Export.Torch;

/// <summary>A module from a molecule's positions to one CV, in the methods of Templates/positions.txt, for autograd.</summary>
internal sealed class TorchFeatures(WholeMolecules whole)
{
    /// <summary>Horn's 4 x 4 matrix as a linear map of the 3 x 3 covariance. Its transpose turns q qᵀ into the rotation.</summary>
    private const string Horn = """
        +xx+yy+zz  +yz-zy     +zx-xz     +xy-yx
        +yz-zy     +xx-yy-zz  +xy+yx     +zx+xz
        +zx-xz     +xy+yx     +yy-xx-zz  +yz+zy
        +xy-yx     +zx+xz     +yz+zy     +zz-xx-yy
        """;

    private readonly TorchArchive _archive = new();

    public static byte[] Module(CvModel model, int cv)
    {
        var features = new TorchFeatures(model.Features.Whole);
        TorchArchive archive = features._archive;
        return archive.ToBytes(
            Code.Template(
                "positions.txt",
                ("ATOMS", archive.Indices(model.Features.Inputs.Indices())),
                ("USES_CELL", model.Features.Inputs.UsesCell() ? "True" : "False"),
                ("SHIFTS", archive.Buffer(NeighbouringCells(), 27, 3)),
                ("HORN", archive.Buffer(HornMatrix(), 16, 9)),
                ("MAKE_WHOLE", features.MakeWhole()),
                ("FEATURES", string.Concat(model.Features.Groups.SelectMany(features.Statements).Select(line => $"    {line}\n"))),
                ("LAYERS", TorchScript.Layers(model, archive)),
                ("CV", Code.Number(cv))
            )
        );
    }

    private static IEnumerable<double> NeighbouringCells()
    {
        double[] shifts = [-1, 0, 1];
        return from a in shifts from b in shifts from c in shifts from shift in new[] { a, b, c } select shift;
    }

    private static IEnumerable<double> HornMatrix() =>
        from entry in Horn.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
        from row in "xyz"
        from column in "xyz"
        select (entry.Contains($"+{row}{column}") ? 1.0 : 0) - (entry.Contains($"-{row}{column}") ? 1 : 0);

    private string MakeWhole()
    {
        Body[] molecules = [.. whole.Bodies];
        return molecules is []
            ? ""
            : $"    atoms = atoms.index_copy(0, {_archive.Indices(molecules.SelectMany(body => body.Atoms))}, {Walked(molecules)})\n";
    }

    /// <summary>They end by appending the group's values to the list parts.</summary>
    private IEnumerable<string> Statements(FeatureGroup group) =>
        group switch
        {
            Gyration gyration =>
            [
                $"x = {Whole(gyration.Body)}",
                $"weights = {_archive.Buffer(gyration.Weights)}",
                "parts.append(weights.dot((x - weights.matmul(x)).square().sum([1])).sqrt().reshape([1]))",
            ],
            Rmsd rmsd => [.. Superposed(rmsd.Template), "parts.append((x - reference).square().sum([1]).mean().sqrt().reshape([1]))"],
            Positions positions => [.. Superposed(positions.Template), $"parts.append({Picked("x.reshape([-1])", positions.Items)})"],
            Neighbours near => [.. Counts(near.Atoms, near.Others, near.Switch), .. Statistics(near)],
            Steinhardt order => [.. Counts(order.Atoms, order.Atoms, order.Switch), .. BondOrders(order)],
            IDescribed described => Statements(new TermPlan(described.Terms())),
            _ => throw new InputException($"TorchScript cannot express {FeatureKinds.NameOf(group)} features."),
        };

    /// <summary>Sets the pairs' places in the lists (a, b), their vectors (d), their function (v), and the counts.</summary>
    private string[] Counts(int[] atoms, int[] others, RationalSwitch function)
    {
        Limits.RequireFewPairsToList((long)atoms.Length * others.Length);
        (int A, int B)[] pairs = [.. from a in atoms.Index() from b in others.Index() where a.Item != b.Item select (a.Index, b.Index)];
        return
        [
            $"a = {_archive.Indices(pairs.Select(pair => pair.A))}",
            $"b = {_archive.Indices(pairs.Select(pair => pair.B))}",
            $"d = self.separations(atoms, {_archive.Indices(atoms)}.index_select(0, a), "
                + $"{_archive.Indices(others)}.index_select(0, b), box)",
            $"v = {Values(function, "self.lengths(d)")}",
            $"counts = v.new_zeros([{atoms.Length}]).index_add(0, a, v)",
        ];
    }

    private static IEnumerable<string> Statistics(Neighbours near) =>
        near
            .Items.Select(item =>
                !item.IsMoment ? $"counts.index_select(0, order).select(0, {item.Order - 1})"
                : item.Order == 1 ? "counts.mean()"
                : $"(counts - counts.mean()).pow({item.Order}).mean()"
            )
            .Select(value => $"parts.append({value}.reshape([1]))")
            .Prepend("order = counts.argsort(0, True)");

    private IEnumerable<string> BondOrders(Steinhardt order) =>
        [
            $"y = self.harmonics(d * self.lengths(d).reciprocal().unsqueeze(1), {_archive.Buffer(new Harmonics(order.L).Norms)})",
            "y = y.new_zeros([counts.size(0), y.size(1)]).index_add(0, a, y * v.unsqueeze(1))",
            "y = y * counts.clamp_min(1e-100).reciprocal().unsqueeze(1)",
            .. order
                .Items.Select(item =>
                    item switch
                    {
                        BondOrder.Mean => "y",
                        BondOrder.Averaged =>
                            "y.index_add(0, a, y.index_select(0, b) * v.unsqueeze(1)) * counts.add(1.0).reciprocal().unsqueeze(1)",
                        _ => "y.mean([0], True)",
                    }
                )
                .Select(vectors => $"parts.append(({vectors}).square().sum([1]).clamp_min(1e-200).sqrt().mean().reshape([1]))"),
        ];

    /// <summary>With the points as x, and the values of the stages so far as v.</summary>
    private IEnumerable<string> Statements(TermPlan plan) =>
        [
            .. Locate(plan),
            .. plan.Stages.Select(stage => stage.Start == 0 ? $"v = {Values(stage, plan)}" : $"v = torch.cat([v, {Values(stage, plan)}])"),
            $"parts.append({Picked("v", plan.Outputs)})",
        ];

    private string[] Locate(TermPlan plan)
    {
        if (!plan.Centres.Any())
        {
            return [$"x = {Picked("atoms", plan.Points.Select(point => point.Slot))}"];
        }

        Centre[] centres = Array.ConvertAll(plan.Points, point => point.AsCentre());
        string weights = _archive.Buffer(centres.SelectMany(centre => centre.Weights));
        string owners = _archive.Indices(centres.SelectMany((centre, i) => centre.Weights.Select(_ => i)));
        return
        [
            $"x = {Whole(centres.Select(centre => centre.Body))} * {weights}.unsqueeze(1)",
            $"x = x.new_zeros([{centres.Length}, 3]).index_add(0, {owners}, x)",
        ];
    }

    private string Values(Stage stage, TermPlan plan) =>
        stage switch
        {
            MeasureStage measures => Values(measures, plan.AreWithin(measures, whole)),
            FunctionStage applied => Values(applied.Function, Picked("v", applied.Arguments)),
            _ => Values((SumStage)stage),
        };

    private string Values(MeasureStage stage, bool[] areWithin)
    {
        string Bond(int from, int to)
        {
            string ends = $"x, {_archive.Indices(stage.Column(from))}, {_archive.Indices(stage.Column(to))}";
            return areWithin.Contains(true)
                ? $"self.sides({ends}, {_archive.Buffer(areWithin.Select(isWithin => isWithin ? 1.0 : 0))}, box)"
                : $"self.separations({ends}, box)";
        }

        return stage.Shape switch
        {
            _ when stage.Axis is { } axis => $"{Bond(0, 1)}.select(1, {(int)axis})",
            Shape.Distance => $"self.lengths({Bond(0, 1)})",
            Shape.Angle => $"self.angles({Bond(1, 0)}, {Bond(1, 2)})",
            _ => $"self.torsions({Bond(0, 1)}, {Bond(1, 2)}, {Bond(2, 3)})",
        };
    }

    private string Values(SumStage stage)
    {
        string entries = $"{Picked("v", stage.Arguments)} * {_archive.Buffer(stage.Weights)}";
        return $"{_archive.Buffer(stage.Constants)}.index_add(0, {_archive.Indices(stage.Rows)}, {entries})";
    }

    private string Values(Function function, string x)
    {
        string Powers(int count) => _archive.Buffer(Enumerable.Range(0, count).Select(power => (double)power));
        string Reduced(RationalSwitch by) => $"{x}.sub({Code.Number(by.D0)}).mul({Code.Number(1 / by.R0)})";
        return function switch
        {
            Power power => $"{x}.pow({Code.Number(power.Exponent)})",
            RationalSwitch rational => $"self.switched({Reduced(rational)}, {Powers(rational.N)}, {Powers(rational.M)})"
                + (
                    rational.Dmax is null
                        ? ""
                        : $".sub({Code.Number(rational.Shift)}).mul({Code.Number(1 / (1 - rational.Shift))}).clamp_min(0.0)"
                ),
            _ => $"torch.{((Elementary)function).Name}({x})",
        };
    }

    private string Picked(string tensor, IEnumerable<int> positions) => $"{tensor}.index_select(0, {_archive.Indices(positions)})";

    private string[] Superposed(Template template) =>
        [
            $"reference = {_archive.Buffer(template.Reference, template.Body.Atoms.Length, 3)}",
            $"x = self.superposed({Whole(template.Body)}, reference)",
        ];

    /// <summary>The places of the bodies' atoms, end to end. One that lies in a whole molecule is in place already.</summary>
    private string Whole(params IEnumerable<Body> bodies)
    {
        if (!bodies.Any(body => whole.AreInOne(body.Atoms)))
        {
            return Walked(bodies);
        }

        IEnumerable<string> each = bodies.Select(body => whole.AreInOne(body.Atoms) ? Picked("atoms", body.Atoms) : Walked([body]));
        return $"torch.cat([{string.Join(", ", each)}])";
    }

    /// <summary>
    /// The links as one walk that returns along each, so that a running sum of the steps places every atom.
    /// The method is given the slots visited, and for each member the place in the walk at which it is reached.
    /// </summary>
    private string Walked(IEnumerable<Body> bodies)
    {
        List<int> walk = [];
        List<int> members = [];
        foreach (Body body in bodies)
        {
            ILookup<int, int> children = body.Links.ToLookup(link => link.A, link => link.B);
            Dictionary<int, int> reached = [];
            var open = new Stack<int>([body.Atoms[0]]);
            while (open.TryPop(out int atom))
            {
                bool isFirstVisit = reached.TryAdd(atom, walk.Count);
                walk.Add(atom);
                foreach (int child in isFirstVisit ? children[atom] : [])
                {
                    open.Push(atom);
                    open.Push(child);
                }
            }

            members.AddRange(body.Atoms.Select(atom => reached[atom]));
        }

        return $"self.whole(atoms, {_archive.Indices(walk)}, {_archive.Indices(members)}, box)";
    }
}
