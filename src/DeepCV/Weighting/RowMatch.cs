using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Weighting;

/// <summary>Quantities that are computed from a frame, such as its features.</summary>
internal sealed record FrameSignals(Inputs Inputs, int Width, Func<FrameFunction> CreateFunction);

/// <summary>Finds each frame's row in a COLVAR. The clocks propose it, and the table's own values check it.</summary>
internal sealed class RowMatch(BiasTable source, ClockPair clocks)
{
    /// <summary>As a share of the smaller step. It allows for rounded times, and is far from the next row.</summary>
    private const double Tolerance = 0.05;

    /// <summary>As a share of a time. An XTC rounds it to single precision, and PLUMED multiplies a step that was.</summary>
    private const double SinglePrecision = 1.2e-7;

    private readonly double _rowStep = clocks.OfRows.Zip(clocks.OfRows.Skip(1), (a, b) => b - a).DefaultIfEmpty(1).Min();

    private string FramesPath => source.Frames.First.Path;

    /// <summary>The source with its rows.</summary>
    public static BiasTable Find(BiasTable source, FrameSignals signals, RunLog log, CancellationToken cancellation)
    {
        ClockPair clocks = ClockPair.Of(source.Frames, source.Table, cancellation);
        var match = new RowMatch(source, clocks);
        if (match._rowStep <= 0)
        {
            throw new InputException(
                $"{source.Path} holds several runs, so a time does not tell which row is meant. Give each trajectory a COLVAR of its own."
            );
        }

        if (clocks.OfFrames.Zip(clocks.OfFrames.Skip(1)).Any(step => step.Second <= step.First))
        {
            throw new InputException(
                $"The clock of {match.FramesPath} starts over, so a time does not tell which row of {source.Path} is meant. "
                    + "Give each run a file of its own, or leave out a false start with `Begin`."
            );
        }

        double? offset = match.CheckedOffset(signals, log, cancellation);
        if (offset is null)
        {
            match.RefuseIfInDoubt();
            string alone =
                $"{match.FramesPath} is matched to {source.Path} by the clocks alone, since no column there follows its features.";
            Action<string> tell = clocks.SpansAgree ? log.Note : log.Warn;
            tell(
                clocks.SpansAgree ? alone : $"{alone} The two do not span the same time. If the frames' times are wrong, give `TimeStepPs`."
            );
        }

        return source with
        {
            Rows = Array.ConvertAll(clocks.OfFrames, time => match.RowAt(time + (offset ?? 0))),
            IsConfirmed = offset is not null,
        };
    }

    /// <summary>What to add to the frames' clock; null if the values do not tell.</summary>
    private double? CheckedOffset(FrameSignals signals, RunLog log, CancellationToken cancellation)
    {
        (Range rows, (_, Run run)) = source.Frames.RowsOfRuns().Zip(source.Frames.Runs).MaxBy(entry => entry.Second.Run.Count);
        int rowsInFrame = (int)Math.Round(run.Interval * clocks.PerTime / _rowStep);
        if (rowsInFrame < 1 || Alignment.Of(source, signals, rows, rowsInFrame, cancellation) is not { } alignment)
        {
            return null;
        }

        double time = clocks.OfFrames[alignment.FirstFrame];
        int byClock = Nearest(time);
        double sinceStart = (run.TimeAt(alignment.FirstFrame - rows.Start.Value) - source.Frames.First.Span.Start) * clocks.PerTime;
        if (alignment.BestRow(byClock, clocks.SpansAgree ? null : Nearest(clocks.OfRows[0] + sinceStart)) is not (int row, string column))
        {
            return null;
        }

        double offset = clocks.OfRows[row] - time;
        if (Math.Abs(offset) <= Slack(time))
        {
            log.Note($"{FramesPath} is matched to {source.Path}, and {Wording.Quote(column)} confirms it.");
        }
        else
        {
            log.Warn(
                $"The clocks of {FramesPath} and {source.Path} differ: {Wording.Quote(column)} shows that each frame belongs to the row "
                    + $"{Wording.Number(Math.Abs(offset), 7)} {clocks.Unit} {(offset > 0 ? "later" : "earlier")}, so that row is used. "
                    + "`Begin` and `End` still count on the frames' own clock."
            );
        }

        return offset;
    }

    private void RefuseIfInDoubt()
    {
        bool isTooCoarse = Slack(clocks.OfFrames[^1]) > _rowStep / 2;
        if ((clocks.Doubt ?? (isTooCoarse ? "single precision cannot tell such late times apart" : null)) is { } doubt)
        {
            throw new InputException(
                $"The frames of {FramesPath} cannot be matched to the bias in {source.Path} for certain: {doubt}, and no column follows "
                    + "the features. Add the biased coordinate to `specs` or to the table, or cut both files to the same frames."
            );
        }
    }

    private double Slack(double time)
    {
        double frameStep = source.Frames.Runs[0].Run.TimeStep * clocks.PerTime;
        return (Tolerance * Math.Min(_rowStep, frameStep)) + (clocks.Unit == "ps" ? SinglePrecision * Math.Abs(time) : 0);
    }

    private int Nearest(double time)
    {
        int found = Array.BinarySearch(clocks.OfRows, time);
        int next = Math.Min(found < 0 ? ~found : found, clocks.OfRows.Length - 1);
        return next > 0 && time - clocks.OfRows[next - 1] < clocks.OfRows[next] - time ? next - 1 : next;
    }

    private int RowAt(double time)
    {
        int row = Nearest(time);
        return Math.Abs(clocks.OfRows[row] - time) <= Slack(time)
            ? row
            : throw new InputException(
                $"{source.Path} has no row at {clocks.Describe(time)}, where {FramesPath} has a frame. Its rows go from "
                    + $"{clocks.Describe(clocks.OfRows[0])} to {clocks.Describe(clocks.OfRows[^1])}, {Wording.Number(_rowStep, 7)} apart. "
                    + (
                        (time < clocks.OfRows[0] ? JoiningAdvice() : null)
                        ?? "Use `Begin`, `End` or `Stride` to keep the frames that have one."
                    )
            );
    }

    /// <summary>When GROMACS goes on from a checkpoint, it appends to the frames but moves the table of Colvars aside.</summary>
    private string? JoiningAdvice()
    {
        string Backup(int number) => Path.Combine(Path.GetDirectoryName(source.Path) ?? "", $"#{Path.GetFileName(source.Path)}.{number}#");
        return Enumerable.Range(1, int.MaxValue - 1).Select(Backup).TakeWhile(File.Exists).ToArray() is [_, ..] backups
            ? $"GROMACS has moved earlier rows aside, to {Wording.List(backups)}. Join those of this run and then {source.Path} "
                + "in that order, as with cat, and give that file."
            : null;
    }
}
