using System.Xml.Linq;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using DeepCV.Models;
using static DeepCV.Export.Code;

namespace DeepCV.Export.OpenMm;

/// <summary>
/// A CV as forces of stock OpenMM. Each neuron of the first layer is a bonded force with the weights as its parameters, so the features
/// may be many. The later layers are the expression of a CustomCVForce over those.
/// </summary>
internal sealed class OpenMmForces(CvModel model, bool isPeriodic)
{
    private const int MostVariables = 32;

    /// <summary>OpenMM substitutes definitions as trees, and differentiates them for each variable.</summary>
    private const int MostLeaves = 600;

    private readonly int[] _atoms = model.Features.Inputs.Indices();

    /// <summary>Why stock OpenMM cannot hold the model, with the way out; null if it can.</summary>
    public static string? Obstacle(CvModel model)
    {
        const string Small = "Fit a small network with 'deepcv distill --hidden 16,16', or with --for-biasing.";
        int[] hidden = [.. model.Layers.OfType<AffineLayer>().Select(layer => layer.Bias.Length).SkipLast(1)];
        return model.Features.Inputs is ColumnInputs
                ? "the model is a function of a table's columns, which OpenMM does not have. Train on the trajectory."
            : model.Features.Groups.Any(group => group is Positions)
                ? "stock OpenMM has no superposed positions. Use --to torchscript, or 'deepcv distill' with other --features."
            : model.Features.Groups.Count > MostVariables ? $"OpenMM sums at most {MostVariables} groups of features. Use fewer --features."
            : model.Layers[0] is not AffineLayer || model.Layers.Any(layer => layer is not (AffineLayer or TanhLayer or PowerLayer))
                ? $"stock OpenMM cannot hold a Gaussian kernel. {Small}"
            : hidden.FirstOrDefault() > MostVariables || hidden.Aggregate(1.0, (leaves, width) => leaves * width) > MostLeaves
                ? $"hidden layers of {string.Join(',', hidden)} are too large for stock OpenMM: the first may have {MostVariables} units, and their product may be {MostLeaves}. {Small}"
            : null;
    }

    public XElement Force(int cv)
    {
        List<Layer> layers = [.. model.Layers];
        var last = (AffineLayer)layers[^1];
        layers[^1] = new AffineLayer([last.Weights[cv]], [last.Bias[cv]]);
        var first = (AffineLayer)layers[0];

        // Where the variables run out, each neuron gets a CustomCVForce of its own to sum its parts.
        List<List<XElement>> neurons = [.. first.Weights.Select(WeightedSums)];
        neurons =
            neurons.Sum(parts => parts.Count) <= MostVariables
                ? neurons
                : neurons.ConvertAll(parts => new List<XElement> { Combination(Sum(0, parts.Count), parts) });
        int used = 0;
        string[] values =
        [
            .. neurons.Select((parts, unit) => $"({Sum((used += parts.Count) - parts.Count, parts.Count)}{Plus(first.Bias[unit])})"),
        ];
        List<string> definitions = [];
        foreach (Layer layer in layers.Skip(1))
        {
            string[] inputs = values;
            IEnumerable<string> expressions = layer switch
            {
                AffineLayer affine => affine.Weights.Zip(affine.Bias, (row, bias) =>
                    Number(bias) + string.Concat(row.Zip(inputs, (weight, input) => $"{Plus(weight)}*{input}"))
                ),
                PowerLayer power => inputs.Select(input => $"{input}^{power.Exponent}"),
                _ => inputs.Select(input => $"tanh({input})"),
            };
            values =
            [
                .. expressions.Select(expression =>
                {
                    definitions.Insert(0, $"h{definitions.Count}={expression}");
                    return $"h{definitions.Count - 1}";
                }),
            ];
        }

        return Combination(string.Join("; ", [values[0], .. definitions]), neurons.SelectMany(parts => parts));
    }

    private static string Sum(int first, int count) => string.Join('+', Enumerable.Range(first, count).Select(variable => $"v{variable}"));

    private static XElement Element(string name, IEnumerable<(string Key, object Value)> attributes, params object[] content) =>
        new(
            name,
            attributes.Select(attribute => new XAttribute(
                attribute.Key,
                attribute.Value is double number ? Number(number) : attribute.Value
            )),
            content
        );

    private static XElement Custom(string type, string energy, int version, (string, object)[] attributes, params object[] content) =>
        Element(
            "Force",
            [("energy", energy), ("forceGroup", 0), ("type", type), ("version", version), .. attributes],
            new XElement("GlobalParameters"),
            new XElement("EnergyParameterDerivatives"),
            content
        );

    private static XElement Combination(string energy, IEnumerable<XElement> variables) =>
        Custom(
            "CustomCVForce",
            energy,
            0,
            [],
            new XElement("CollectiveVariables", variables.Select((force, i) => Element("CollectiveVariable", [("name", $"v{i}")], force))),
            new XElement("Functions")
        );

    /// <summary>For each group of features, a force whose energy is their sum with these weights.</summary>
    private List<XElement> WeightedSums(double[] weights)
    {
        int end = 0;
        return [.. model.Features.Groups.Select(group => WeightedSum(group, weights[end..(end += group.Count())]))];
    }

    private XElement WeightedSum(FeatureGroup group, double[] weights)
    {
        XElement Bonds(string energy, IEnumerable<AtomPair> pairs, IEnumerable<double> factors) =>
            Bonded("Bond", energy, ["w"], pairs.Zip(factors, (pair, factor) => (new[] { pair.A, pair.B }, new[] { factor })));

        // Dividing out 1 - x leaves two geometric sums, and no 0 / 0 at x = 1.
        static string Series(int terms) => string.Concat(Enumerable.Repeat("(1+x*", terms - 1)) + "1" + new string(')', terms - 1);
        static string Switched(RationalSwitch function) =>
            (function.M == 2 * function.N ? $"w/(1+x^{function.N})" : $"w*{Series(function.N)}/{Series(function.M)}")
            + $"; x=max(0,(r-{Number(function.D0)})/{Number(function.R0)})";
        return group switch
        {
            Distances distances => Bonds("w*r", distances.Items, weights),
            Contacts contacts => Bonds(Switched(contacts.Switch), contacts.Items, weights),
            Coordination sum => Bonds(Switched(sum.Switch), sum.Pairs("OpenMM"), Enumerable.Repeat(weights[0], int.MaxValue)),
            Angles angles => Bonded(
                "Angle",
                "w*theta",
                ["w"],
                angles.Items.Zip(weights, (angle, weight) => (new[] { angle.A, angle.B, angle.C }, new[] { weight }))
            ),
            Torsions torsions => Bonded(
                "Torsion",
                "s*sin(theta)+c*cos(theta)",
                ["s", "c"],
                torsions
                    .Items.Zip(weights)
                    .GroupBy(item => item.First with { Part = default })
                    .Select(same =>
                        (
                            new[] { same.Key.A, same.Key.B, same.Key.C, same.Key.D },
                            Array.ConvertAll(Enum.GetValues<CirclePart>(), part =>
                                same.Where(item => item.First.Part == part).Sum(item => item.Second)
                            )
                        )
                    )
            ),
            CentreDistances distances => BetweenCentres(
                "w*distance(g1,g2)",
                distances.Centres.Select(centre => (centre.Body.Atoms, centre.Weights)),
                distances.Items.Zip(weights),
                isPeriodic
            ),
            Gyration { Body.Atoms: var atoms } gyration => Combination(
                $"{Number(weights[0])}*sqrt(v0)",
                [
                    BetweenCentres(
                        "w*distance(g1,g2)^2",
                        [(atoms, gyration.Weights), .. atoms.Select(atom => ((int[])[atom], (double[])[1]))],
                        gyration.Weights.Select((weight, i) => (new AtomPair(0, i + 1), weight)),
                        false
                    ),
                ]
            ),
            Rmsd rmsd => Combination($"{Number(weights[0])}*v0", [Deviation(rmsd.Template)]),
            _ => throw new InputException($"Stock OpenMM cannot express {FeatureKinds.NameOf(group)} features."),
        };
    }

    private XElement Bonded(string term, string energy, string[] parameters, IEnumerable<(int[] Slots, double[] Values)> terms) =>
        Custom(
            $"Custom{term}Force",
            energy,
            3,
            [("usesPeriodic", isPeriodic ? 1 : 0)],
            new XElement($"Per{term}Parameters", parameters.Select(name => Element("Parameter", [("name", name)]))),
            new XElement(
                $"{term}s",
                terms.Select(entry =>
                    Element(
                        term,
                        [
                            .. entry.Slots.Select((slot, i) => ($"p{i + 1}", (object)_atoms[slot])),
                            .. entry.Values.Select((value, i) => ($"param{i + 1}", (object)value)),
                        ]
                    )
                )
            )
        );

    private XElement BetweenCentres(
        string energy,
        IEnumerable<(int[] Slots, double[] Weights)> centres,
        IEnumerable<(AtomPair Pair, double Weight)> bonds,
        bool usesBox
    ) =>
        Custom(
            "CustomCentroidBondForce",
            energy,
            3,
            [("groups", 2), ("usesPeriodic", usesBox ? 1 : 0)],
            new XElement("PerBondParameters", Element("Parameter", [("name", "w")])),
            new XElement(
                "Groups",
                centres.Select(centre => new XElement(
                    "Group",
                    centre.Slots.Zip(centre.Weights, (slot, weight) => Element("Particle", [("p", _atoms[slot]), ("weight", weight)]))
                ))
            ),
            new XElement(
                "Bonds",
                bonds.Select(bond => Element("Bond", [("g1", bond.Pair.A), ("g2", bond.Pair.B), ("param1", bond.Weight)]))
            ),
            new XElement("Functions")
        );

    /// <summary>RMSDForce wants a reference position for every particle of the system.</summary>
    private XElement Deviation(Template template)
    {
        Dictionary<int, double[]> reference = template
            .Body.Atoms.Select(slot => _atoms[slot])
            .Zip(template.Reference.Chunk(3))
            .ToDictionary();
        return Element(
            "Force",
            [("forceGroup", 0), ("type", "RMSDForce"), ("version", 0)],
            new XElement(
                "ReferencePositions",
                Enumerable
                    .Range(0, model.Features.Inputs.Total)
                    .Select(atom =>
                        Element(
                            "Position",
                            reference.GetValueOrDefault(atom, new double[3]).Select((value, axis) => ($"{"xyz"[axis]}", (object)value))
                        )
                    )
            ),
            new XElement("Particles", reference.Keys.Select(atom => Element("Particle", [("index", atom)])))
        );
    }
}
