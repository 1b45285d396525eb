using DeepCV.Features;
using DeepCV.Features.Terms;

namespace DeepCV.Tests.Toy;

/// <summary>
/// A whole kind of feature, written as docs/architecture.md says. It means nothing, but takes every primitive.
/// An item is an atom, and its feature is a function of that atom and three centres.
/// </summary>
internal sealed record Hinges(Centre[] Centres, int[] Items) : DescribedList<int>(Items)
{
    public static Hinges Create(FeatureSpec spec)
    {
        int[][] selections = spec.Selections(4, 4);
        Centre[] centres = spec.Centres([.. Enumerable.Range(1, 3).Select(i => (spec.Label(i), selections[i]))]);
        return new Hinges(centres, [.. selections[0].Select(spec.Slot)]);
    }

    public override string Name(int feature, string[] labels) => $"hinge_{labels[Items[feature]]}";

    public override string Arguments(int feature, Inputs inputs) =>
        string.Join(',', [Selection(inputs, Items[feature]), .. Centres.Select(centre => Selection(inputs, centre.Body.Atoms))]);

    public override double StiffBelow() => 0;

    public override bool IsValid() => Centres.Length == 3 && Centres.All(centre => centre?.IsValid() == true);

    protected override Term Describe(int item)
    {
        Term distance = Term.Distance(item, Centres[0]);
        Term angle = Term.Angle(item, Centres[0], Centres[1]);
        Term torsion = Term.Torsion(item, Centres[0], Centres[1], Centres[2]);
        Term inner = Term.Sum([torsion.Then(Function.Cos), distance.Then(new RationalSwitch(0.2, 0.05, 3, 8))], [-0.5, 2], constant: 1);
        Term decay = Term.Sum([distance, angle], [-3, -0.5]).Then(Function.Exp);
        Term[] parts = [inner.Then(Function.Log), inner.Then(new Power(-1.5)), decay, angle.Then(Function.Sin), torsion];
        return Term.Sum(parts, [1, 0.7, 2, -1, 0.1], constant: -0.25);
    }
}
