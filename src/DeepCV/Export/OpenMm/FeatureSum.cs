using System.Xml.Linq;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using static DeepCV.Export.OpenMm.ForceXml;

namespace DeepCV.Export.OpenMm;

/// <summary>A weighted sum of features, as forces whose energies add up to it but for a constant.</summary>
internal sealed class FeatureSum
{
    private readonly Inputs _inputs;
    private readonly WholeMolecules _whole;
    private readonly int[] _atoms;
    private readonly bool _isPeriodic;

    public FeatureSum(FeatureSet features, double[] weights, bool isPeriodic)
    {
        _inputs = features.Inputs;
        _whole = isPeriodic ? features.Whole : new WholeMolecules([], features.Whole.OfSlot.Length);
        _atoms = _inputs.Indices();
        _isPeriodic = isPeriodic;
        bool isConstant = Array.TrueForAll(weights, weight => weight == 0);
        int start = 0;
        foreach (FeatureGroup group in features.Groups)
        {
            double[] own = weights[start..(start + group.Count())];
            int[] used = [.. Enumerable.Range(0, own.Length).Where(feature => own[feature] != 0 || isConstant)];
            Forces.AddRange(
                used.Length > 0
                    ? ForcesOf(used.Length < own.Length ? group.Keep(used) : group, Array.ConvertAll(used, feature => own[feature]))
                    : []
            );
            start += group.Count();
        }
    }

    public List<XElement> Forces { get; } = [];

    public double Constant { get; private set; }

    private static XElement ParameterNames(string term, Bond bond) =>
        new($"Per{term}Parameters", bond.Parameters.Select((_, i) => Element("Parameter", [("name", $"w{i}")])));

    /// <summary>One entry serves an angle's sine and its cosine, which halves the forces.</summary>
    private IEnumerable<Bond> Paired(Torsions torsions, double[] weights) =>
        from item in torsions.Items.Zip(weights)
        group item by item.First with
        {
            Part = default,
        } into same
        let sine = same.Where(item => item.First.Part == CirclePart.Sin).Sum(item => item.Second)
        let cosine = same.Where(item => item.First.Part == CirclePart.Cos).Sum(item => item.Second)
        select new Bond(
            "w0*sin(theta)+w1*cos(theta)",
            Shape.Torsion,
            [.. same.Key.Slots()],
            [sine, cosine],
            _whole.AreInOne(same.Key.Slots())
        );

    private IEnumerable<XElement> ForcesOf(FeatureGroup group, double[] weights) =>
        group switch
        {
            Torsions torsions => Gathered(Paired(torsions, weights)),
            Gyration gyration => [Combination($"{Code.Number(weights[0])}*sqrt(v0)", [SquaredRadius(gyration)])],
            Rmsd rmsd => [Combination($"{Code.Number(weights[0])}*v0", [Deviation(rmsd.Template)])],
            IDescribed described => Gathered(BondsOf(Term.Sum(described.Terms(), weights), 1)),
            _ => throw new InputException($"Stock OpenMM cannot express {FeatureKinds.NameOf(group)} features."),
        };

    /// <summary>The force itself adds up its entries, so the outer sums need no expression.</summary>
    private List<Bond> BondsOf(Term term, double weight)
    {
        if (term is not WeightedSum sum)
        {
            return [Bond.Of(term, weight, _whole)];
        }

        Constant += weight * sum.Constant;
        return [.. sum.Terms.SelectMany((part, i) => BondsOf(part, weight * sum.Weights[i]))];
    }

    private IEnumerable<XElement> Gathered(IEnumerable<Bond> bonds) =>
        from bond in bonds
        group bond by (bond.Energy, bond.Plain, UsesBox: _isPeriodic && !bond.IsWithin) into alike
        select alike.Key.Plain is null ? AmongCentres([.. alike], alike.Key.UsesBox) : AmongAtoms([.. alike], alike.Key.UsesBox);

    private XElement AmongAtoms(Bond[] bonds, bool usesBox)
    {
        string term = bonds[0].Plain == Shape.Distance ? "Bond" : $"{bonds[0].Plain}";
        XElement Entry(Bond bond) =>
            Element(term, [.. Numbered("p", bond.Points.Select(point => _atoms[point.Slot])), .. Numbered("param", bond.Parameters)]);
        if (bonds[0].Plain == Shape.Distance && usesBox)
        {
            // OpenMM 8 takes a CustomBondForce's pairs for bonds, and its barostat would move the molecules that they join as one.
            return Custom(
                "CustomCompoundBondForce",
                $"{bonds[0].Energy}; r=distance(p1,p2)",
                BondedVersion,
                [("particles", 2), ("usesPeriodic", 1)],
                ParameterNames(term, bonds[0]),
                new XElement("Bonds", bonds.Select(Entry)),
                new XElement("Functions")
            );
        }

        return Custom(
            $"Custom{term}Force",
            bonds[0].Energy,
            BondedVersion,
            [("usesPeriodic", usesBox ? 1 : 0)],
            ParameterNames(term, bonds[0]),
            new XElement($"{term}s", bonds.Select(Entry))
        );
    }

    private XElement AmongCentres(Bond[] bonds, bool usesBox)
    {
        Point[] points = [.. bonds.SelectMany(bond => bond.Points).Distinct()];
        Dictionary<Point, int> numbers = points.Index().ToDictionary(point => point.Item, point => point.Index);
        XElement Particle(int slot, double weight) => Element("Particle", [("p", _atoms[slot]), ("weight", weight)]);
        XElement Group(Centre centre) => new("Group", centre.Body.Atoms.Zip(centre.Weights, Particle));
        XElement Entry(Bond bond) =>
            Element("Bond", [.. Numbered("g", bond.Points.Select(point => numbers[point])), .. Numbered("param", bond.Parameters)]);
        return Custom(
            "CustomCentroidBondForce",
            bonds[0].Energy,
            BondedVersion,
            [("groups", bonds[0].Points.Length), ("usesPeriodic", usesBox ? 1 : 0)],
            ParameterNames("Bond", bonds[0]),
            new XElement("Groups", points.Select(point => Group(point.AsCentre()))),
            new XElement("Bonds", bonds.Select(Entry)),
            new XElement("Functions")
        );
    }

    /// <summary>The body is whole, and may be longer than half the box.</summary>
    private XElement SquaredRadius(Gyration gyration)
    {
        var centre = new Centre(gyration.Label, gyration.Body, gyration.Weights);
        Bond Offset(int atom, double weight) => Bond.Of(Term.Distance(centre, atom).Then(new Power(2)), weight, _whole);
        return AmongCentres([.. gyration.Body.Atoms.Zip(gyration.Weights, Offset)], usesBox: false);
    }

    /// <summary>RMSDForce wants a reference position for every particle of the system.</summary>
    private XElement Deviation(Template template)
    {
        IEnumerable<int> atoms = template.Body.Atoms.Select(slot => _atoms[slot]);
        Dictionary<int, double[]> reference = atoms.Zip(template.Reference.Chunk(3)).ToDictionary();
        XElement Position(double[] xyz) => Element("Position", [("x", xyz[0]), ("y", xyz[1]), ("z", xyz[2])]);
        IEnumerable<XElement> positions = Enumerable
            .Range(0, _inputs.Total)
            .Select(atom => Position(reference.GetValueOrDefault(atom, [0, 0, 0])));
        return Element(
            "Force",
            [("forceGroup", 0), ("type", "RMSDForce"), ("version", 0)],
            new XElement("ReferencePositions", positions),
            new XElement("Particles", atoms.Select(atom => Element("Particle", [("index", atom)])))
        );
    }
}
