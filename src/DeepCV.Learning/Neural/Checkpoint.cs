using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>
/// Runs the stages of a search, and keeps the state that each has reached in a file. A resumed search takes the same turns as
/// before, finds each stage where it had got to, and so ends in the same model.
/// </summary>
internal sealed class Checkpoint
{
    private const string Heading = "DeepCV checkpoint 2";

    private readonly Problem _problem;
    private readonly string? _path;
    private readonly string _fingerprint = "";
    private readonly List<byte[]> _stages = [];
    private readonly List<(int Index, byte[] Progress)> _stagesOfSearch = [];
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private int _nextStage;
    private double _writtenAt;
    private bool _hasFailed;

    public Checkpoint(Problem problem, string? path)
    {
        (_problem, _path) = (problem, path);
        if (_path is not null)
        {
            _fingerprint = Fingerprint(problem);
            if (problem.Data.Values.Ranks.Any(File.Exists(_path)))
            {
                Read(_path);
            }
        }
    }

    /// <summary>Runs rounds while <paramref name="goesOn"/> holds.</summary>
    public void Run(Trial trial, Func<bool> goesOn, Action afterRound)
    {
        // A round that was cut short is not kept, nor is a stage that only an interruption led to.
        bool isKept = !_problem.Dataset.IsCancelled() && _path is not null;
        int stage = _nextStage++;
        if (isKept && stage < _stages.Count)
        {
            using var reader = new BinaryReader(new MemoryStream(_stages[stage]));
            trial.Load(reader);
        }
        else if (isKept)
        {
            _stages.Add(Bytes(trial.Save));
        }

        while (goesOn())
        {
            trial.RunRound();
            if (isKept && trial.Stop != StopReason.Interrupted)
            {
                _stages[stage] = Bytes(trial.Save);
            }

            if (IsDue())
            {
                Write();
            }

            afterRound();
        }

        if (isKept)
        {
            _stagesOfSearch.Add((stage, Bytes(trial.SaveProgress)));
        }
    }

    /// <summary>Of a search that has run to its end, only the last stage's weights are ever needed again.</summary>
    public void EndSearch()
    {
        if (!_problem.Dataset.IsCancelled())
        {
            _stagesOfSearch.SkipLast(1).ToList().ForEach(stage => _stages[stage.Index] = stage.Progress);
        }

        _stagesOfSearch.Clear();
    }

    /// <summary>Keeps what has been reached. Training goes on if that fails, since the earlier file is still whole.</summary>
    public void Write()
    {
        if (_path is null || _stages.Count == 0 || _problem.Data.Values.Ranks.Index > 0)
        {
            return;
        }

        byte[] content = Bytes(writer =>
        {
            writer.Write(Heading);
            writer.Write(_fingerprint);
            _stages.ForEach(stage => writer.Write([.. BitConverter.GetBytes(stage.Length), .. stage]));
        });
        try
        {
            using var output = new OutputFiles(overwrite: true);
            output.Write(_path, [.. content, .. SHA256.HashData(content)]);
            output.Commit();
        }
        catch (InputException e)
        {
            if (!_hasFailed)
            {
                _problem.Log.Warn($"{e.Message} Training goes on without a new checkpoint.");
            }

            _hasFailed = true;
        }

        _writtenAt = _clock.Elapsed.TotalSeconds;
    }

    private static byte[] Bytes(Action<BinaryWriter> write)
    {
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        return stream.ToArray();
    }

    /// <summary>The data and every setting that the state depends on. Means are rounded, as their last digits follow the thread count.</summary>
    private static string Fingerprint(Problem problem)
    {
        (FeatureData data, TrainingOptions options) = (problem.Data, problem.Options);
        object?[] parts =
        [
            options with
            {
                Hidden = [],
                Labels = [],
                Lag = null,
                Cvs = null,
                Epochs = null,
                Threads = 0,
                Device = "",
                Checkpoint = null,
                Method = Methods.Method.Named(options.Method).Name,
            },
            .. options.Hidden,
            .. options.Labels,
            problem.Lag.Rows,
            problem.Cvs,
            .. data.Runs,
            .. data.Names,
            data.Source.Options.LabelColumn,
            .. data.Spreads.Select(spread => (spread.Min, spread.Max, (float)spread.Deviation)),
            data.Weights is { } weights ? (float)FrameWeights.EffectiveCount(weights) : 0,
        ];
        return Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', parts))));
    }

    /// <summary>A kill loses at most a fifth of the work, or a minute of it.</summary>
    private bool IsDue() => _clock.Elapsed.TotalSeconds - _writtenAt >= Math.Clamp(_writtenAt / 4, 0.5, 60);

    private void Read(string path)
    {
        using FileStream file = InputFile.Open(path);
        var bytes = new byte[file.Length <= Array.MaxLength ? file.Length : 0];
        file.ReadExactly(bytes);
        int length = bytes.Length - SHA256.HashSizeInBytes;
        using var reader = new BinaryReader(new MemoryStream(bytes));
        string? flaw =
            length < 0 || !SHA256.HashData(bytes.AsSpan(0, length)).SequenceEqual(bytes.AsSpan(length)) ? "is damaged"
            : reader.ReadString() != Heading ? "was written by another version of DeepCV"
            : reader.ReadString() != _fingerprint ? "belongs to a training with other data or settings"
            : null;
        if (flaw is not null)
        {
            throw new InputException($"{path} {flaw}. Repeat the call that made it, or start afresh with --force in place of --resume.");
        }

        while (reader.BaseStream.Position < length)
        {
            _stages.Add(reader.ReadBytes(reader.ReadInt32()));
        }

        _problem.Log.Note($"Resuming from {path}.");
    }
}
