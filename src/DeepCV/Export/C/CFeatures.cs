using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Export.C;

/// <summary>Features as calls into Templates/runtime.c. It adds their tables, and notes the parts of the runtime that they need.</summary>
internal sealed class CFeatures(CTables tables, HashSet<string> parts, WholeMolecules whole)
{
    /// <summary>What the runtime's torsions gives in place of a sine or a cosine.</summary>
    private const int AngleItself = 2;

    /// <summary>In nm. Its square is still finite.</summary>
    private const double NoCutoff = 1e100;

    /// <summary>Statements for the group whose first feature has this position.</summary>
    public string Statements(FeatureGroup group, int start)
    {
        if (SpecialCase(group) is var (function, arguments))
        {
            parts.Add(function);
            return $"  {function}(s, {arguments}, f + {start}, w ? w + {start} : 0);\n";
        }

        return group is IDescribed described
            ? Statements(new TermPlan(described.Terms()), start)
            : throw new InputException($"The generated C cannot express {FeatureKinds.NameOf(group)} features.");
    }

    /// <summary>Statements, each on a new line, that make the long molecules of the frame s whole.</summary>
    public string MakeWhole()
    {
        if (whole.Links is [])
        {
            return "";
        }

        parts.Add("whole");
        string links = $"{whole.Links.Length}, {tables.Add(Flat(whole.Links))}";
        return $"\n  CV_SCRATCH double whole[CV_INPUTS];\n  make_whole(&s, {links}, {tables.Add(whole.OfSlot)}, whole);";
    }

    private static IEnumerable<int> Flat(AtomPair[] pairs) => pairs.SelectMany(pair => new[] { pair.A, pair.B });

    /// <summary>The kinds that come by the thousand, and those that are no terms.</summary>
    private (string Function, string Arguments)? SpecialCase(FeatureGroup group)
    {
        string Counted(IEnumerable<int> items) => $"{group.Count()}, {tables.Add(items)}";
        return group switch
        {
            Distances { Axis: null } distances => ("distances", Counted(distances.Slots())),
            Contacts contacts => ("contacts", $"{Counted(contacts.Slots())}, {Parameters(contacts.Switch)}"),
            Coordination sum => (
                "coordination",
                $"{sum.First.Length}, {sum.Second.Length}, {tables.Add(sum.Slots())}, {WithCells(sum.Switch)}"
            ),
            Hydration water => (
                "hydration",
                $"{Centres(water.Items.Select(site => site.Point))}, {water.Water.Length}, "
                    + $"{tables.Add(water.Water)}, {WithCells(water.Switch)}"
            ),
            Neighbours near => (
                "neighbours",
                $"{near.Atoms.Length}, {near.Others.Length}, {tables.Add(near.Slots())}, {WithCells(near.Switch)}, "
                    + Counted(near.Items.Select(item => item.IsMoment ? -item.Order : item.Order))
            ),
            Steinhardt order => (
                "steinhardt",
                $"{order.Atoms.Length}, {tables.Add(order.Atoms)}, {WithCells(order.Switch)}, {order.L}, "
                    + $"{tables.Add(new Harmonics(order.L).Norms)}, {Counted(order.Items.Select(item => (int)item))}"
            ),
            Angles angles => ("angles", Counted(angles.Items.SelectMany(item => new[] { item.A, item.B, item.C }))),
            Torsions torsions => ("torsions", Counted(torsions.Items.SelectMany(item => item.Slots().Append((int)item.Part)))),
            Gyration gyration => ("gyration", $"{Bodies(gyration.Body)}, {tables.Add(gyration.Weights)}"),
            Rmsd rmsd => ("rmsd", Reference(rmsd.Template)),
            Positions positions => ("positions", $"{Reference(positions.Template)}, {Counted(positions.Items)}"),
            Columns { Items: var items } => (
                "columns",
                Counted(items.SelectMany(item => new[] { item.Slot, (int?)item.Part ?? -1 }))
                    + $", {tables.Add(items.Select(item => item.Part is null ? 0 : item.Frequency()))}"
            ),
            _ => null,
        };
    }

    /// <summary>A block with the points as the frame p, the values of all stages as v, and their slopes as dv.</summary>
    private string Statements(TermPlan plan, int start)
    {
        parts.Add("terms");
        string points = Centres(plan.Points);
        string outputs = tables.Add(plan.Outputs);
        (string Forward, string Backward)[] calls = Array.ConvertAll(plan.Stages, CallsOf);
        string[] lines =
        [
            $"double places[{3 * plan.Points.Length}], pulls[{3 * plan.Points.Length}] = {{0}};",
            $"double v[{plan.ValueCount}], dv[{plan.ValueCount}] = {{0}};",
            $"Frame p = locate(s, {points}, places, pulls);",
            .. whole.Links is [] ? [] : new[] { $"p.molecules = {tables.Add(plan.MoleculesOfPoints(whole.OfSlot))};" },
            .. calls.Select(call => call.Forward),
            $"for (int i = 0; i < {plan.Outputs.Length}; i++) f[{start} + i] = v[{outputs}[i]];",
            "if (w) {",
            $"  for (int i = 0; i < {plan.Outputs.Length}; i++) dv[{outputs}[i]] += w[{start} + i];",
            .. calls.Select(call => $"  {call.Backward}").Reverse(),
            $"  spread(s, {points}, pulls);",
            "}",
        ];
        return $"  {{\n{string.Concat(lines.Select(line => $"    {line}\n"))}  }}\n";
    }

    private (string Forward, string Backward) CallsOf(Stage stage)
    {
        (string function, string arguments) = stage switch
        {
            MeasureStage { Axis: { } axis } measures => ("components", $"{tables.Add(measures.Points)}, {(int)axis}"),
            MeasureStage { Shape: Shape.Distance } measures => ("distances", tables.Add(measures.Points)),
            MeasureStage { Shape: Shape.Angle } measures => ("angles", tables.Add(measures.Points)),
            MeasureStage measures => ("torsions", tables.Add(measures.Points.Chunk(4).SelectMany(points => points.Append(AngleItself)))),
            SumStage sums => ("sums", Entries(sums)),
            _ => ("functions", Entries((FunctionStage)stage)),
        };
        parts.Add(function);
        if (stage is MeasureStage)
        {
            string measure = $"{function}(&p, {stage.Count}, {arguments}, v + {stage.Start}";
            return ($"{measure}, 0);", $"{measure}, dv + {stage.Start});");
        }

        string call = $"{function}({stage.Start}, {stage.Count}, {arguments}, v";
        return ($"{call}, 0);", $"{call}, dv);");
    }

    private string Entries(SumStage sums) =>
        $"{tables.Add(sums.Constants)}, {sums.Rows.Length}, "
        + $"{tables.Add(sums.Rows)}, {tables.Add(sums.Arguments)}, {tables.Add(sums.Weights)}";

    private string Entries(FunctionStage stage)
    {
        (string name, string parameters) = stage.Function switch
        {
            Elementary elementary => (elementary.Name, "0"),
            Power power => ("pow", tables.Add([power.Exponent])),
            _ => ("switch", Parameters((RationalSwitch)stage.Function)),
        };
        return $"{name}_at, {parameters}, {tables.Add(stage.Arguments)}";
    }

    private string Parameters(RationalSwitch function)
    {
        parts.Add("switch");
        return tables.Add([function.R0, function.D0, function.N, function.M, function.Dmax ?? NoCutoff, function.Shift]);
    }

    private string WithCells(RationalSwitch function)
    {
        parts.Add("cells");
        return Parameters(function);
    }

    private string Centres(IEnumerable<Point> points)
    {
        Centre[] centres = [.. points.Select(point => point.AsCentre())];
        string bodies = Bodies(centres.Select(centre => centre.Body));
        return $"{centres.Length}, {bodies}, {tables.Add(centres.SelectMany(centre => centre.Weights))}";
    }

    private string Bodies(params IEnumerable<Body> bodies)
    {
        parts.Add("body");
        return tables.Add(
            bodies.SelectMany(IEnumerable<int> (body) => [body.Atoms.Length, body.Links.Length, .. body.Atoms, .. Flat(body.Links)])
        );
    }

    private string Reference(Template template)
    {
        parts.Add("superposition");
        return $"{Bodies(template.Body)}, {tables.Add(template.Reference)}";
    }
}
