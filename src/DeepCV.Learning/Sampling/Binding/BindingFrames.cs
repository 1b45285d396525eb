using DeepCV.Features;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Validation;
using DeepCV.Storage;

namespace DeepCV.Learning.Sampling;

/// <summary>Tells the bound frames from the free ones, and takes the free ligand's room to 1 mol/l.</summary>
internal sealed class BindingFrames
{
    /// <summary>In nm³, the room of one molecule at 1 mol/l.</summary>
    public const double StandardVolume = 1.66054;

    private const int Bins = 60;

    private readonly Restraint _restraint;
    private readonly FeatureData _data;
    private readonly double _kT;
    private readonly double[] _distances;
    private readonly double[] _walls;

    /// <summary>Of the shell.</summary>
    private readonly double _volume;

    /// <summary>The distance beyond which the attraction stays under kT; 0 if it does everywhere.</summary>
    private readonly double _border;

    /// <param name="restraint">That acted on the frames.</param>
    /// <param name="distances">Those of the restraint, in each frame.</param>
    /// <param name="data">For the runs and the weights.</param>
    /// <param name="found">The states in the slow CVs.</param>
    /// <param name="kT">In kJ/mol.</param>
    public BindingFrames(Restraint restraint, FrameMatrix distances, FeatureData data, StateSequence found, double kT)
    {
        (_restraint, _data, _kT, _distances) = (restraint, data, kT, distances.Column(0));
        double[][] columns = [.. Enumerable.Range(0, distances.Width).Select(distances.Column)];
        _walls = [.. _distances.Select((_, row) => restraint.Energy(Array.ConvertAll(columns, column => column[row])))];
        _volume = restraint.Volume(restraint.Shell, restraint.Wall, kT);

        double width = restraint.Wall / Bins;
        double[] weights = Tally.ByCell([.. _distances.Select(r => r < restraint.Wall ? (int)(r / width) : -1)], Bins, WeightOf);
        double density = Rows.Where(IsInShell).Sum(WeightOf) / _volume;
        MeanForce =
        [
            .. weights.Select(
                (weight, bin) =>
                    ((bin + 0.5) * width, -kT * Math.Log(weight / restraint.Volume(bin * width, (bin + 1) * width, kT) / density))
            ),
        ];
        _border = MeanForce
            .Where(bin => bin.Distance < restraint.Shell && bin.Energy < -kT)
            .Select(bin => bin.Distance + (width / 2))
            .LastOrDefault();
        (States, Unbound) = WithUnbound(found);
    }

    /// <summary>The potential of mean force in kJ/mol above the shell. It is not finite where there are no frames.</summary>
    public (double Distance, double Energy)[] MeanForce { get; }

    public StateSequence States { get; }

    /// <summary>From 0; null if the ligand never left.</summary>
    public int? Unbound { get; }

    private IEnumerable<int> Rows => Enumerable.Range(0, _distances.Length);

    /// <param name="blocks">For the errors.</param>
    /// <param name="ofWalkers">The weights of all frames, by each walker alone.</param>
    /// <param name="continued">For each run, the earlier one that it continues, or -1.</param>
    public BindingEstimate Estimate(ErrorBlocks blocks, double[][] ofWalkers, int[] continued)
    {
        // The cells are the bound states, and the inner and outer halves of the shell.
        double middle = (_restraint.Shell + _restraint.Wall) / 2;
        int[] cellOf =
        [
            .. Rows.Select(row =>
                IsInShell(row)
                    ? _distances[row] < middle
                        ? 1
                        : 2
                    : IsBound(row)
                        ? 0
                        : -1
            ),
        ];
        double innerShare = _restraint.Volume(_restraint.Shell, middle, _kT) / _volume;
        double correction = -_kT * Math.Log(_volume / StandardVolume);
        double[] Energies(double[] weights) =>
            [
                correction - (_kT * Math.Log(weights[0] / (weights[1] + weights[2]))),
                _kT * Math.Log(weights[1] / innerShare / (weights[2] / (1 - innerShare))),
            ];
        var tally = new Tally(blocks, cellOf, 3);
        Estimate[] estimates = tally.Estimates(Energies);

        // Returns are the independent events, however many blocks there are.
        int returns = Returns(continued);
        double reach =
            returns < Thresholds.FewestEntries
                ? double.PositiveInfinity
                : (estimates[0] with { Freedom = Math.Min(estimates[0].Freedom, returns - 1) }).Reach;
        return new BindingEstimate(
            estimates[0].Value,
            reach / Validation.Estimate.Gaussian,
            [.. ofWalkers.Select(weights => Energies(Tally.ByCell(cellOf, 3, row => weights[row]))[0])],
            _volume,
            correction,
            returns,
            estimates[1].Value,
            estimates[1].Error,
            Rows.Where(row => cellOf[row] == 0 && _walls[row] > 0).Sum(WeightOf) / tally.Weights[0],
            Energies([Rows.Where(row => _distances[row] < _restraint.Shell).Sum(WeightOf), .. tally.Weights[1..]])[0]
        );
    }

    private double WeightOf(int row) => _data.Weights![row];

    private bool IsInShell(int row) => _distances[row] >= _restraint.Shell && _distances[row] < _restraint.Wall;

    private bool IsBound(int row) => States.StateOf[row] != Unbound;

    /// <summary>
    /// A free ligand needs no barrier to be a state, and its conformers are one. So each state that reaches the shell loses its frames
    /// beyond the border, and all of them if those hold most of its weight.
    /// </summary>
    private (StateSequence, int?) WithUnbound(StateSequence found)
    {
        double[] Sum(Func<int, double> valueOf) => Tally.ByCell(found.StateOf, found.Count, valueOf);
        double[] inShell = Sum(row => _distances[row] >= _restraint.Shell ? 1 : 0);
        double[] excessWithin = Sum(row => _distances[row] < _border ? WeightOf(row) : -WeightOf(row));
        bool IsFree(int row, int state) => inShell[state] > 0 && (_distances[row] >= _border || excessWithin[state] < 0);
        int[] placeOf = [.. found.StateOf.Select((state, row) => IsFree(row, state) ? found.Count : state)];
        int CoreOf(int row, int from) =>
            _distances[row] >= _restraint.Shell || found.VisitOf[row] == placeOf[row] ? placeOf[row] : StateSequence.None;
        StateSequence states = StateSequence.Of(placeOf, CoreOf, _data, ofLostRuns: placeOf[0]);
        return (states, states.Origins.IndexOf(found.Count) is >= 0 and var unbound ? unbound : null);
    }

    /// <summary>How often the ligand came from the shell to within the distance that holds nine tenths of the bound weight.</summary>
    private int Returns(int[] continued)
    {
        int[] bound = [.. Rows.Where(IsBound).OrderBy(row => _distances[row])];
        double left = 0.9 * bound.Sum(WeightOf);
        double near = bound.SkipWhile(row => (left -= WeightOf(row)) > 0).Select(row => _distances[row]).FirstOrDefault();
        int returns = 0;
        var endsAway = new List<bool>();
        foreach ((Range run, int earlier) in _data.Runs.Zip(continued))
        {
            bool isAway = earlier >= 0 && endsAway[earlier];
            for (int row = run.Start.Value; row < run.End.Value; row++)
            {
                bool isBack = IsBound(row) && _distances[row] <= near;
                returns += isAway && isBack ? 1 : 0;
                isAway = !isBack && (isAway || _distances[row] >= _restraint.Shell);
            }

            endsAway.Add(isAway);
        }

        return returns;
    }
}
