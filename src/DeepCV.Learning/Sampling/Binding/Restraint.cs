using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;
using MathNet.Numerics.Integration;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>A cone around the site that narrows to a cylinder (Limongelli, Bonomi and Parrinello, 2013). Lengths are in nm.</summary>
/// <param name="Axis">Weights of the site's atoms, which give a point on the way out.</param>
/// <param name="Back">The height along the axis, from the site's centre, of the wall behind it.</param>
/// <param name="Mouth">The height from which it is a cylinder.</param>
/// <param name="Neck">The radius of that.</param>
/// <param name="Slope">Of the cone's radius.</param>
internal sealed record Funnel(double[] Axis, double Back, double Mouth, double Neck, double Slope);

/// <summary>
/// The two atoms of a ligand that lie furthest apart. A long ligand enters a pocket end first, but may lie across its mouth at the same
/// distance. The number of its ends near the site's centre tells those apart.
/// </summary>
/// <param name="Selection">Of the two.</param>
/// <param name="Radius">In nm, within which an end counts.</param>
internal sealed record LigandEnds(string Selection, double Radius);

/// <summary>The walls that keep a ligand in reach of its site. They act in every leg, and belong to the ensemble that is sampled.</summary>
/// <param name="Ligand">Its selection.</param>
/// <param name="Site">The selection whose centre of mass the ligand's distance is measured from.</param>
/// <param name="Shell">In nm, the distance from which the partners are taken not to interact.</param>
/// <param name="Wall">In nm, the distance at which that shell ends.</param>
/// <param name="Funnel">Null for the whole sphere.</param>
internal sealed record Restraint(string Ligand, string Site, double Shell, double Wall, Funnel? Funnel)
{
    /// <summary>In kJ/mol/nm², with no factor of a half. A ligand gets about 0.03 nm into such a wall.</summary>
    private const double Stiffness = 2000;

    /// <summary>In nm². It keeps the gradient finite on the axis.</summary>
    private const double NearAxis = 1e-6;

    /// <summary>Null without a funnel, and for a single atom.</summary>
    public LigandEnds? Ends { get; init; }

    /// <summary>Of the first features in the first CV. Each end within the site takes about the ligand's length off its distance.</summary>
    public double[] Weights() => Ends is null ? [1] : [1, -2 * Ends.Radius];

    /// <summary>Over which a bias flattens that CV, from its values. Below the bound pose it would only crush the ligand.</summary>
    public (double Low, double High) Range(double[] values) => (Ends is null ? 0 : values.Percentile(2), Wall);

    /// <summary>The distance of the ligand from the site, the number of its ends there, and then some more features.</summary>
    public FeatureSet Features(TrajectorySet frames, IEnumerable<string> more, RunLog? log = null)
    {
        string[] ofEnds = Ends is null ? [] : [$"hydration:{Site},at=centre,of={Ends.Selection},r0={Code.Number(Ends.Radius)},n=6,dmax=0"];
        FeatureSet all = FeatureSet.Create(frames, [$"com-distances:{Ligand},{Site}", .. ofEnds, .. more], log);
        var distance = (CentreDistances)all.Groups[0];
        (Centre ligand, Centre site) = (distance.Centres[0], distance.Centres[1]);

        // A list of the site's atoms would be no readable name.
        Site Named(Site own) =>
            own.Centre is { } centre && own.Marks.SequenceEqual(site.Body.Atoms)
                ? own with
                {
                    Centre = centre with { Label = "site" },
                }
                : own;
        return new FeatureSet(
            all.Inputs,
            [
                distance with
                {
                    Centres = [ligand with { Label = "ligand" }, site with { Label = "site" }],
                },
                .. all
                    .Groups.Skip(1)
                    .Select(
                        (group, index) =>
                            group is Hydration water
                                ? water with
                                {
                                    Items = [.. water.Items.Select(Named)],
                                    Counted = index < ofEnds.Length ? "ligand-ends" : water.Counted,
                                }
                                : group
                    ),
            ]
        );
    }

    /// <summary>Its CVs are what the energy depends on: the distance, and for a funnel the two others to the point on its axis.</summary>
    public CvModel Distances(TrajectorySet start)
    {
        FeatureSet features = Features(start, []);
        var group = (CentreDistances)features.Groups[0];
        if (Funnel is not null)
        {
            Centre onAxis = group.Centres[1] with { Label = "axis", Weights = Funnel.Axis };
            group = new CentreDistances([.. group.Centres, onAxis], [new AtomPair(0, 1), new AtomPair(0, 2), new AtomPair(1, 2)]);
        }

        return new CvModel(
            new FeatureSet(features.Inputs, [group]),
            [AffineLayer.Identity(group.Count())],
            Exploration.RecordOf([.. group.Items.Select(_ => (0.0, Wall))]),
            ReferenceFrame.From(start, features.Inputs)
        );
    }

    /// <summary>In kJ/mol, from the values of <see cref="Distances"/>.</summary>
    public double Energy(ReadOnlySpan<double> distances) =>
        Energy(distances[0], distances is [var r, var s, var d] ? ((r * r) + (d * d) - (s * s)) / (2 * d) : 0);

    /// <summary>The same for Lepton, from the engine's names for those.</summary>
    public string Expression(params string[] distances)
    {
        string energy = $"max(0,{distances[0]}-{Code.Number(Wall)})^2";
        if (Funnel is { } funnel && distances is [var r, var s, var d])
        {
            string z = $"(({r}^2+{d}^2-{s}^2)/(2*{d}))";
            string room = $"({Code.Number(funnel.Neck)}+{Code.Number(funnel.Slope)}*max(0,{Code.Number(funnel.Mouth)}-{z}))";
            energy += $"+max(0,({Code.Number(funnel.Back)})-{z})^2+max(0,sqrt(max(0,{r}^2-{z}^2)+{Code.Number(NearAxis)})-{room})^2";
        }

        return $"{Code.Number(Stiffness)}*({energy})";
    }

    /// <summary>In nm³, the room between two distances, with each place counted by the walls' Boltzmann factor.</summary>
    public double Volume(double inner, double outer, double kT)
    {
        const int Angles = 1000,
            Radii = 16;
        double Area(double r) =>
            Math.Tau
            * r
            * r
            * SimpsonRule.IntegrateComposite(angle => Math.Sin(angle) * Math.Exp(-Energy(r, r * Math.Cos(angle)) / kT), 0, Math.PI, Angles);
        return SimpsonRule.IntegrateComposite(Area, inner, outer, Radii);
    }

    public string Describe() =>
        Funnel is null
            ? $"a sphere of {Wording.Number(Wall, 3)} nm around its partner"
            : $"a funnel {Wording.Number(Wall, 3)} nm long, which narrows to a radius of {Wording.Number(Funnel.Neck)} nm";

    private double Energy(double r, double z)
    {
        static double Beyond(double excess) => excess > 0 ? Stiffness * excess * excess : 0;
        double fromAxis = Math.Sqrt(Math.Max(0, (r * r) - (z * z)) + NearAxis);
        return Beyond(r - Wall)
            + (Funnel is { } own ? Beyond(own.Back - z) + Beyond(fromAxis - own.Neck - (own.Slope * Math.Max(0, own.Mouth - z))) : 0);
    }
}
