using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Molecules;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>Finds a ligand's partner, its site and the way out of that. Lengths are in nm, between heavy atoms.</summary>
internal sealed class BindingSite
{
    /// <summary>Atoms so near to the ligand line its site.</summary>
    private const double Lining = 0.6;

    /// <summary>Fewer would not hold an axis steady.</summary>
    private const int FewestAtomsOfFunnel = 20;

    /// <summary>The gaps at which atoms touch, and at which the dispersion between them has fallen to about a hundredth.</summary>
    private const double Touching = 0.35,
        Apart = 1.0;

    private const double ShellThickness = 0.4;

    /// <summary>Of a funnel: the cylinder's radius, and how far the bound ligand's centre can move before it meets a wall.</summary>
    private const double Neck = 0.2,
        Play = 0.5;

    /// <summary>Its play away from the way out. With more, a bias on the distance would press it into a back door as often.</summary>
    private const double PlayBehind = Play / 2;

    private readonly TrajectorySet _start;
    private readonly Molecule _molecule;
    private readonly string _selection;
    private readonly int[] _ligand;

    public BindingSite(TrajectorySet start, string selection)
    {
        Topology topology = start.First.TopologyOrStandIn();
        topology.RequireNames("`Bind`");
        (_start, _molecule, _selection) = (start, Molecule.Of(topology), selection);
        int[] chosen = Selection.Select(selection, topology);
        _ligand = Solute
            .HeavyAtoms(_molecule)
            .Where(atoms => atoms.Any(atom => _molecule.MoleculeOf(atom) == _molecule.MoleculeOf(chosen[0])))
            .FirstOrDefault([]);
        int molecules = chosen.DistinctBy(_molecule.MoleculeOf).Count();
        if (molecules > 1)
        {
            throw Refusal($"matches atoms of {molecules:N0} molecules. Select one ligand, as with 'resname LIG and resid 1'.");
        }

        if (_ligand is [] || !chosen.Intersect(_ligand).Any())
        {
            throw Refusal("matches no heavy atom of a molecule other than water.");
        }

        int others = _ligand.Select(_molecule.ResidueOf).Except(chosen.Select(_molecule.ResidueOf)).Count();
        if (others > 0)
        {
            throw Refusal($"is bonded to {Wording.Count(others, "residue")} outside it, so it cannot leave. Select a whole molecule.");
        }
    }

    private Structure Structure => _molecule.Structure!;

    /// <summary>Null unless the solute has molecules that only their attraction keeps together. Identical ones are a cluster.</summary>
    public static string? DriftWarning(TrajectorySet start) =>
        start.Topology is { HasNames: true } topology
        && Molecule.Of(topology) is var molecule
        && Solute.Of(molecule) is { Count: > 1 } parts
        && !Solute.AreIdenticalParticles(molecule, parts)
            ? $"The solute has {parts.Count:N0} molecules, and nothing keeps them in reach of each other. Once they part they may not meet "
                + "again, and the free energy of a state in which they are apart depends on the size of the box. For a binding free "
                + "energy, name the ligand with `Bind`."
            : null;

    /// <summary>A funnel where the ligand lies in a site with a way out, and else a sphere.</summary>
    public Restraint Plan(RunLog log)
    {
        int[] partner = Partner();
        int[] lining = Array.FindAll(partner, atom => Gap([atom]) < Lining);
        var shape = new Shape(this, partner, lining.Length >= FewestAtomsOfFunnel ? lining : partner);
        (Restraint restraint, double needed) = (lining.Length >= FewestAtomsOfFunnel ? FunnelIn(shape) : null)
            ?? SphereAround(shape = new Shape(this, partner, partner));
        if (shape.Ligand.Length > restraint.Wall)
        {
            throw Refusal(
                $"lies {Wording.Number(shape.Ligand.Length, 3)} nm from its partner's centre, outside the wall at "
                    + $"{Wording.Number(restraint.Wall, 3)} nm. Start from the bound structure, in a box that lets them part."
            );
        }

        string name = Wording.OneLine(Wording.List(partner.DistinctBy(_molecule.MoleculeOf).Select(_molecule.Topology.Label), 3));
        log.Note($"The ligand's partner is the molecule of {name}. The ligand is kept in {restraint.Describe()}.");
        if (restraint.Wall < needed)
        {
            log.Warn(
                $"The box lets the ligand go only {Wording.Number(restraint.Wall, 3)} nm from its site, where "
                    + $"{Wording.Number(needed, 3)} nm would part them well. The binding free energy may then depend on the box."
            );
        }

        return restraint;
    }

    /// <summary>Evenly spread over the sphere, on a Fibonacci spiral.</summary>
    private static IEnumerable<Vec3> Directions(int count) =>
        from i in Enumerable.Range(0, count)
        let z = 1 - ((2 * i + 1.0) / count)
        let turn = i * Math.PI * (3 - Math.Sqrt(5))
        select new Vec3(Math.Sqrt(1 - (z * z)) * Math.Cos(turn), Math.Sqrt(1 - (z * z)) * Math.Sin(turn), z);

    private InputException Refusal(string cause) => new($"`Bind` {Wording.Quote(_selection)} in {_molecule.Topology.Path} {cause}");

    private double Gap(int[] atoms) => atoms.Min(atom => _ligand.Min(own => Structure.Distance(own, atom)));

    /// <summary>The molecules that touch the ligand, or else the nearest. An ion counts only where there is nothing else.</summary>
    private int[] Partner()
    {
        List<(int[] Atoms, double Gap)> others = Solute.Of(_molecule, except: _ligand[0]).ConvertAll(atoms => (atoms, Gap(atoms)));
        if (others is [])
        {
            throw Refusal("has no other molecule to bind to, apart from water.");
        }

        int[] nearest = others.MinBy(other => other.Gap).Atoms;
        return
        [
            .. others.Where(other => other.Gap < Lining && other.Atoms.Length > 1).SelectMany(other => other.Atoms).Union(nearest).Order(),
        ];
    }

    private (Restraint, double Needed) SphereAround(Shape shape) => Walled(shape, shape.Reach, shape.Reach + shape.LigandRadius + Apart);

    /// <summary>Along the ray from the site's centre that passes the fewest atoms. Null if the site is too flat to hold it.</summary>
    private (Restraint, double Needed)? FunnelIn(Shape shape)
    {
        static double SquaredOffRay(Vec3 atom, Vec3 way) => atom.LengthSquared - Math.Pow(Math.Max(0, atom.Dot(way)), 2);
        Vec3 way = Directions(2000).MinBy(way => shape.Partner.Sum(atom => Math.Exp(-SquaredOffRay(atom, way) / (Touching * Touching))));

        // The height from which the ligand's centre is this far from every atom.
        double Clear(double gap) =>
            shape
                .Partner.Where(atom => atom.Cross(way).Length < gap)
                .Select(atom => atom.Dot(way) + Math.Sqrt((gap * gap) - atom.Cross(way).LengthSquared))
                .Append(0)
                .Max();
        double height = shape.Ligand.Dot(way);
        double mouth = Math.Max(Clear(shape.LigandRadius + Touching), height + Play);
        double shell = Math.Max(Clear(shape.LigandRadius + Apart), mouth);
        (Restraint restraint, double needed) = Walled(shape, shell - shape.LigandRadius - Apart, shell);
        double[] axis = FixedPoints.Weights(shape.Site, restraint.Wall * way);
        double slope = (shape.Ligand.Cross(way).Length + Play - Neck) / (mouth - height);
        return FixedPoints.AreSteady(axis)
            ? (restraint with { Funnel = new Funnel(axis, height - PlayBehind, mouth, Neck, slope), Ends = Ends() }, needed)
            : null;
    }

    /// <summary>They count a little further from the site's centre than they lie from the ligand's middle.</summary>
    private LigandEnds? Ends()
    {
        const double Further = 1.25;
        int Furthest(int from) => _ligand.MaxBy(atom => Structure.Distance(from, atom));
        int first = Furthest(_ligand[0]);
        int second = Furthest(first);
        double radius = Math.Max(Touching, Math.Round(Further * Structure.Distance(first, second) / 2, 2));
        return first == second ? null : new LigandEnds(Selection.Listing(new[] { first, second }.Order()), radius);
    }

    /// <summary>In a box the ligand must stay nearer to its partner than to any image of that.</summary>
    private (Restraint, double Needed) Walled(Shape shape, double reachAlongWay, double shell)
    {
        // A barostat may shrink the box by this share.
        const double Breathing = 0.04;
        double period = shape.Cell is { } cell ? (1 - Breathing) * cell.ShortestPeriod : double.PositiveInfinity;
        double wall = Math.Min(shell + ShellThickness, (period - Math.Max(0, shape.Reach - reachAlongWay)) / 2);
        double inner = wall - Math.Min(ShellThickness, Math.Max(wall - shell, wall / 4));
        return (new Restraint(Selection.Listing(_ligand), shape.SiteSelection, inner, wall, null), shell + ShellThickness);
    }

    /// <summary>The molecules made whole, and measured from the centre of a site.</summary>
    private sealed class Shape
    {
        public Shape(BindingSite owner, int[] partner, int[] site)
        {
            SiteSelection = Selection.Listing(site);
            string spec = $"com-distances:{Selection.Listing(owner._ligand)},{Selection.Listing(partner)},{SiteSelection}";
            FeatureSet features = FeatureSet.Create(owner._start, [spec]);
            Features.Terms.Centre[] centres = ((CentreDistances)features.Groups[0]).Centres;
            Frame frame = ReferenceFrame.From(owner._start, features.Inputs).ToFrame();
            (Vec3[] ligand, Vec3 ofLigand) = centres[0].Body.Centred(frame, centres[0].Weights);
            (Site, Vec3 origin) = centres[2].Body.Centred(frame, centres[2].Weights);
            Vec3[] whole = centres[1].Body.Whole(frame);
            Vec3 shift = Site[0] - whole[partner.IndexOf(site[0])];
            Partner = Array.ConvertAll(whole, atom => atom + shift);
            Cell = frame.Cell;
            Ligand = Cell?.MinimumImage(ofLigand - origin) ?? ofLigand - origin;
            LigandRadius = ligand.Max(atom => atom.Length);
        }

        public string SiteSelection { get; }

        public Vec3[] Site { get; }

        public Vec3[] Partner { get; }

        /// <summary>Its centre.</summary>
        public Vec3 Ligand { get; }

        public double LigandRadius { get; }

        public UnitCell? Cell { get; }

        /// <summary>Of the partner's furthest atom.</summary>
        public double Reach => Partner.Max(atom => atom.Length);
    }
}
