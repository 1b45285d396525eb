using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Sampling;

/// <summary>The frames that were sampled, as points in the slow CVs.</summary>
/// <param name="Places">Of each frame.</param>
/// <param name="StateOf">Each frame's state.</param>
/// <param name="Weights">In equilibrium.</param>
/// <param name="WarmWeights">With more on the basins' flanks.</param>
internal sealed record Landscape(Vector<double>[] Places, int[] StateOf, double[] Weights, double[] WarmWeights)
{
    public int[][] RowsOf { get; } =
    [.. Enumerable.Range(0, Places.Length).GroupBy(row => StateOf[row]).OrderBy(rows => rows.Key).Select(rows => rows.ToArray())];

    public Vector<double>[] Centres =>
        field ??= Array.ConvertAll(RowsOf, rows => Mean(rows, Weights, place => place.ToColumnMatrix()).Column(0));

    /// <summary>Of each state about its centre, at the warm weights.</summary>
    public Matrix<double>[] Spreads =>
        field ??= [
            .. RowsOf.Zip(Centres, (rows, centre) => Mean(rows, WarmWeights, place => (place - centre).OuterProduct(place - centre))),
        ];

    /// <summary>
    /// A user's condition may leave out the flanks of its state. So each frame that meets none goes to the nearest of the states given,
    /// and all are numbered by their position among those.
    /// </summary>
    public Landscape WithRestDealt(int rest, int[] states)
    {
        int Dealt(int state, int row) => state != rest ? state : states.MinBy(other => (Places[row] - Centres[other]).L2Norm());
        return new Landscape(Places, [.. StateOf.Select((state, row) => states.IndexOf(Dealt(state, row)))], Weights, WarmWeights);
    }

    private Matrix<double> Mean(int[] rows, double[] weights, Func<Vector<double>, Matrix<double>> of) =>
        rows.Select(row => weights[row] * of(Places[row])).Aggregate((sum, one) => sum + one) / rows.Sum(row => weights[row]);
}
