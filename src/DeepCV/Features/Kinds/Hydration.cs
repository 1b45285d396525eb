using System.Text.Json.Serialization;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features.Kinds;

/// <summary>Where water is counted: at one atom, or else at a centre.</summary>
/// <param name="Marks">The slots of the atoms that define it.</param>
/// <param name="Centre">Their middle; or for a point fixed in a frame, a mean of its atoms with weights of both signs.</param>
internal sealed record Site(int[] Marks, [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Centre? Centre = null)
{
    [JsonIgnore]
    public Point Point => Centre ?? (Point)Marks[0];
}

/// <summary>The number of waters around each of some sites.</summary>
internal sealed record Hydration(RationalSwitch Switch, int[] Water, Site[] Items) : FeatureList<Site>(Items), IDescribed
{
    /// <summary>One atom of each molecule.</summary>
    public const string Oxygens = "water and heavy";

    /// <summary>The first minimum of water's radial distribution around itself and around polar atoms.</summary>
    public const double UsualRadiusNm = 0.35;

    /// <summary>What to call the atoms that are counted in place of water; null for water.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Counted { get; init; }

    public static Hydration Create(FeatureSpec spec)
    {
        int[] atoms = spec.Selections(1, 1)[0];
        spec.Topology.RequireNames("hydration");
        string? counted = spec.Option("of");
        if (counted is null && Selections.Selection.Matching(Oxygens, spec.Topology, null) is [])
        {
            throw spec.Error($"{spec.Topology.Path} has no water. To count other atoms, select them with ',of=SEL'.");
        }

        bool isCentre = (spec.Option("at") ?? "atoms").ToLowerInvariant() switch
        {
            "atoms" => false,
            "centre" or "center" => true,
            _ => throw spec.Error("at must be 'atoms' or 'centre'."),
        };
        int[][] marks = isCentre ? [atoms] : [.. atoms.Chunk(1)];
        string Label(int[] own) => isCentre ? spec.Label() : spec.Topology.Label(own[0]);
        Centre?[] centres =
            spec.Option("frame") is { } frame ? [.. FixedPoints.In(spec, spec.Select(frame), marks, Label)]
            : isCentre
                ? [new Centre($"centre-of-{Label(atoms)}", new BodyBuilder(spec).Build(atoms), [.. atoms.Select(_ => 1.0 / atoms.Length)])]
            : new Centre?[atoms.Length];
        Site[] sites = [.. marks.Zip(centres, (own, centre) => new Site(Array.ConvertAll(own, spec.Slot), centre))];
        int[] water = spec.Select(counted ?? Oxygens);
        RationalSwitch function = RationalSwitch.OfShell(spec, UsualRadiusNm);
        spec.RequireQuickSum((long)sites.Length * water.Length, function);
        return new Hydration(function, Array.ConvertAll(water, spec.Slot), sites)
        {
            Counted = counted is null ? null : spec.Topology.Label(water[0]) + (water.Length > 1 ? $"-and-{water.Length - 1}-more" : ""),
        };
    }

    public override void Evaluate(in Frame frame, Span<double> values) => ShellsIn(frame).Counts.CopyTo(values);

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Span<Vec3> atoms = Frame.AsVectors(gradient);
        var onSites = new Vec3[Items.Length];
        foreach (Shells.Pair pair in ShellsIn(frame).Pairs)
        {
            Vec3 pull = weights[pair.Place] * pair.Slope * pair.Separation.Direction;
            atoms[Water[pair.Other]] += pull;
            onSites[pair.Place] -= pull;
        }

        for (int i = 0; i < Items.Length; i++)
        {
            Items[i].Point.Spread(onSites[i], atoms);
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"{(Counted is null ? "hydration" : $"count_{Counted}")}_{Items[feature].Centre?.Label ?? labels[Items[feature].Marks[0]]}";

    public override string Arguments(int feature, Inputs inputs)
    {
        (int[] marks, Centre? centre) = Items[feature];
        string frame = centre is null || centre.Body.Atoms.SequenceEqual(marks) ? "" : $",frame={Selection(inputs, centre.Body.Atoms)}";
        string counted = Counted is null ? "" : $",of={Selection(inputs, Water)}";
        return $"{Selection(inputs, marks)}{(marks.Length > 1 ? ",at=centre" : "")}{frame}{counted},{Switch.OptionsOfShell()}";
    }

    public override IEnumerable<int> Slots() => Items.SelectMany(site => site.Marks.Concat(site.Centre?.Body.Slots() ?? [])).Concat(Water);

    /// <summary>A shell that never gains or loses a water.</summary>
    public override double StiffBelow() => 0.01;

    public override bool IsValid() =>
        Switch.IsValid()
        && Water.Length > 0
        && Water.Distinct().Count() == Water.Length
        && Array.TrueForAll(Items, site => site is { Marks.Length: > 0 } && (site.Centre is null || FixedPoints.IsValid(site.Centre)));

    public override int FirstFormat() => 3;

    /// <summary>A further water would be left out of every count in silence.</summary>
    public override void RequireSameSurroundings(Topology topology)
    {
        if (
            Counted is null
            && topology.HasNames
            && Selections.Selection.Matching(Oxygens, topology, null).Length is var count
            && count != Water.Length
        )
        {
            throw new InputException(
                $"The model counts the {Water.Length:N0} waters of its training, but {topology.Path} has {count:N0}. Use the same "
                    + "system, or train on this one; `specs` without hydration give a model that does not depend on the water."
            );
        }
    }

    /// <summary>Asked only by the targets that have no sum over two groups of their own.</summary>
    public Term[] Terms()
    {
        Limits.RequireFewPairsToList((long)Items.Length * Water.Length);
        return Array.ConvertAll(Items, site =>
            Term.Sum([.. Water.Where(water => site.Point != water).Select(water => Term.Distance(site.Point, water).Then(Switch))])
        );
    }

    private Shells ShellsIn(in Frame frame)
    {
        var places = new (Vec3, int)[Items.Length];
        for (int i = 0; i < Items.Length; i++)
        {
            places[i] = (Items[i].Point.In(frame), Items[i].Centre is null ? Items[i].Marks[0] : -1);
        }

        return new Shells(frame, places, Water, Switch);
    }
}
