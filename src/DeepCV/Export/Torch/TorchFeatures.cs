using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using DeepCV.Models;

namespace DeepCV.Export.Torch;

/// <summary>A module from a molecule's positions to one CV, in the methods of Templates/positions.txt. Autograd gives its gradient.</summary>
internal sealed class TorchFeatures
{
    /// <summary>Horn's 4 x 4 matrix as a linear map of the 3 x 3 covariance. Its transpose turns q qᵀ into the rotation.</summary>
    private static readonly string[] Horn =
    [
        "+xx+yy+zz",
        "+yz-zy",
        "+zx-xz",
        "+xy-yx",
        "+yz-zy",
        "+xx-yy-zz",
        "+xy+yx",
        "+zx+xz",
        "+zx-xz",
        "+xy+yx",
        "+yy-xx-zz",
        "+yz+zy",
        "+xy-yx",
        "+zx+xz",
        "+yz+zy",
        "+zz-xx-yy",
    ];

    private readonly TorchArchive _archive = new();

    public static byte[] Module(CvModel model, int cv)
    {
        var features = new TorchFeatures();
        TorchArchive archive = features._archive;
        int[] shifts = [-1, 0, 1];
        return archive.ToBytes(
            Code.Template(
                "positions.txt",
                ("ATOMS", archive.Indices(model.Features.Inputs.Indices())),
                ("USES_CELL", model.Features.Inputs.UsesCell() ? "True" : "False"),
                (
                    "SHIFTS",
                    archive.Buffer(
                        from a in shifts
                        from b in shifts
                        from c in shifts
                        from shift in new double[] { a, b, c }
                        select shift,
                        27,
                        3
                    )
                ),
                (
                    "HORN",
                    archive.Buffer(
                        from entry in Horn
                        from row in "xyz"
                        from column in "xyz"
                        select entry.Contains($"+{row}{column}") ? 1.0
                        : entry.Contains($"-{row}{column}") ? -1
                        : 0,
                        16,
                        9
                    )
                ),
                ("FEATURES", string.Concat(model.Features.Groups.Select(features.Statements))),
                ("LAYERS", TorchScript.Layers(model, archive)),
                ("CV", Code.Number(cv))
            )
        );
    }

    /// <summary>
    /// The links as one walk that returns along each, so that a running sum of the steps places every atom.
    /// The method is given the slots visited, and for each member the place in the walk at which it is reached.
    /// </summary>
    private string Whole(params IEnumerable<Body> bodies)
    {
        (List<int> walk, List<int> members) = ([], []);
        foreach (Body body in bodies)
        {
            ILookup<int, int> children = body.Links.ToLookup(link => link.A, link => link.B);
            Dictionary<int, int> reached = [];
            for (var open = new Stack<int>([body.Atoms[0]]); open.TryPop(out int atom); walk.Add(atom))
            {
                if (reached.TryAdd(atom, walk.Count))
                {
                    children[atom].SelectMany(child => new[] { atom, child }).ToList().ForEach(open.Push);
                }
            }

            members.AddRange(body.Atoms.Select(atom => reached[atom]));
        }

        return $"self.whole(atoms, {_archive.Indices(walk)}, {_archive.Indices(members)}, box)";
    }

    private string Statements(FeatureGroup group)
    {
        string Bond<T>(IEnumerable<T> items, Func<T, int> from, Func<T, int> to, string of = "atoms") =>
            $"self.separations({of}, {_archive.Indices(items.Select(from))}, {_archive.Indices(items.Select(to))}, box)";
        string Lengths(IEnumerable<AtomPair> pairs, string of = "atoms") =>
            $"self.lengths({Bond(pairs, pair => pair.A, pair => pair.B, of)})";

        // Dividing out 1 - x leaves two geometric sums, and no 0 / 0 at x = 1.
        string Series(int terms) => $"x.pow({_archive.Buffer(Enumerable.Range(0, terms).Select(power => (double)power))}).sum([1])";
        string[] Switched(IEnumerable<AtomPair> pairs, RationalSwitch function, string then) =>
            [
                $"x = {Lengths(pairs)}.sub({Code.Number(function.D0)}).mul({Code.Number(1 / function.R0)}).clamp_min(0.0).unsqueeze(1)",
                $"{Series(function.N)}.mul({Series(function.M)}.reciprocal()){then}",
            ];
        string[] Superposed(Template template, string then) =>
            [
                $"reference = {_archive.Buffer(template.Reference, template.Body.Atoms.Length, 3)}",
                $"x = self.superposed({Whole(template.Body)}, reference)",
                then,
            ];
        string[] lines = group switch
        {
            Distances distances => [Lengths(distances.Items)],
            Contacts contacts => Switched(contacts.Items, contacts.Switch, ""),
            Coordination sum => Switched(sum.Pairs("TorchScript"), sum.Switch, ".sum().reshape([1])"),
            Angles { Items: var items } => [$"self.angles({Bond(items, a => a.B, a => a.A)}, {Bond(items, a => a.B, a => a.C)})"],
            Torsions { Items: var items } =>
            [
                $"torch.sin(self.torsions({Bond(items, t => t.A, t => t.B)}, {Bond(items, t => t.B, t => t.C)}, {Bond(items, t => t.C, t => t.D)}) + "
                    + $"{_archive.Buffer(items.Select(item => item.Part == CirclePart.Cos ? Math.PI / 2 : 0))})",
            ],
            Gyration gyration =>
            [
                $"x = {Whole(gyration.Body)}",
                $"weights = {_archive.Buffer(gyration.Weights)}",
                "weights.dot((x - weights.matmul(x)).square().sum([1])).sqrt().reshape([1])",
            ],
            CentreDistances { Centres: var centres } distances =>
            [
                $"x = {Whole(centres.Select(centre => centre.Body))} * {_archive.Buffer(centres.SelectMany(centre => centre.Weights))}.unsqueeze(1)",
                $"x = x.new_zeros([{centres.Length}, 3]).index_add(0, {_archive.Indices(centres.SelectMany((centre, i) => centre.Weights.Select(_ => i)))}, x)",
                Lengths(distances.Items, "x"),
            ],
            Rmsd rmsd => Superposed(rmsd.Template, "(x - reference).square().sum([1]).mean().sqrt().reshape([1])"),
            Positions positions => Superposed(positions.Template, $"x.reshape([-1]).index_select(0, {_archive.Indices(positions.Items)})"),
            _ => throw new InputException($"TorchScript cannot express {FeatureKinds.NameOf(group)} features."),
        };
        return string.Concat(lines.Select((line, i) => i < lines.Length - 1 ? $"    {line}\n" : $"    parts.append({line})\n"));
    }
}
