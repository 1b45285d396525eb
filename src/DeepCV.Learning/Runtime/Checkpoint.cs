using System.Diagnostics;
using DeepCV.IO;

namespace DeepCV.Learning.Runtime;

/// <summary>
/// Keeps the <see cref="SearchStages"/> of every fit in a file. A later rank that has fits to itself keeps those in a file beside it.
/// </summary>
internal sealed class Checkpoint
{
    private const string Heading = "DeepCV checkpoint 6";
    private const string OfRank = ".rank";

    /// <summary>Writing after this share of the time so far, a kill loses at most a fifth of the work.</summary>
    private const double ShareBetweenWrites = 0.25;

    /// <summary>A write is not worth less work than the first, and no kill should lose more than the second.</summary>
    private const double FewestSeconds = 0.5,
        MostSeconds = 60;

    private readonly string _path;
    private readonly string _fingerprint;
    private readonly RunContext _context;
    private readonly Dictionary<int, SearchStages> _ofFit = [];
    private readonly Lock _gate = new();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private double _writtenAt;
    private bool _hasFailed;

    /// <summary>Goes on from the file if there is one. Its fingerprint, of the data and the settings, must then be the same.</summary>
    public Checkpoint(string path, string fingerprint, RunContext context)
    {
        _path = path;
        _fingerprint = fingerprint;
        _context = context;
        string[] files = FilesOf(path);
        if (context.Ranks.Any(files.Length > 0))
        {
            Array.ForEach(files.Length > 0 ? files : [path], Read);
            context.Log.Note($"Resuming from {path}.");
        }
    }

    /// <summary>Those that exist.</summary>
    public static string[] FilesOf(string path)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        bool IsOfRank(string file) => uint.TryParse(Path.GetExtension(file).AsSpan(OfRank.Length), out _);
        IEnumerable<string> ofRanks = Directory.Exists(folder)
            ? Directory
                .GetFiles(folder, $"{Path.GetFileName(path)}{OfRank}*")
                .Where(file => Path.GetExtension(file).StartsWith(OfRank, StringComparison.Ordinal))
                .Where(IsOfRank)
            : [];
        return [.. ofRanks.Order(StringComparer.Ordinal).Prepend(path).Where(File.Exists)];
    }

    /// <summary>The final fit is 0.</summary>
    public SearchStages Of(int fit)
    {
        lock (_gate)
        {
            return _ofFit.TryGetValue(fit, out SearchStages? known) ? known : _ofFit[fit] = new SearchStages([], _gate, WriteIfDue);
        }
    }

    /// <summary>Keeps what has been reached. Training goes on if that fails, since the earlier file is still whole.</summary>
    public void Write()
    {
        lock (_gate)
        {
            int rank = _context.Ranks.Index;
            KeyValuePair<int, SearchStages>[] fits = [.. _ofFit.Where(fit => fit.Value.States.Count > 0 && (rank == 0 || fit.Value.IsOwn))];
            if (fits.Length > 0)
            {
                TryWrite(rank == 0 ? _path : $"{_path}{OfRank}{rank}", Bytes.Of(writer => WriteContent(writer, fits)));
            }

            _writtenAt = _clock.Elapsed.TotalSeconds;
        }
    }

    private void WriteIfDue()
    {
        lock (_gate)
        {
            if (_clock.Elapsed.TotalSeconds - _writtenAt >= Math.Clamp(ShareBetweenWrites * _writtenAt, FewestSeconds, MostSeconds))
            {
                Write();
            }
        }
    }

    private void TryWrite(string path, byte[] content)
    {
        try
        {
            using var output = new OutputFiles(overwrite: true);
            output.Write(path, [.. content, .. Digest.Of(content)]);
            output.Commit();
        }
        catch (InputException e)
        {
            if (!_hasFailed)
            {
                _context.Log.Warn($"{e.Message} Training goes on without a new checkpoint.");
            }

            _hasFailed = true;
        }
    }

    private void WriteContent(BinaryWriter writer, KeyValuePair<int, SearchStages>[] fits)
    {
        writer.Write(Heading);
        writer.Write(_fingerprint);
        foreach ((int fit, SearchStages stages) in fits)
        {
            writer.Write(fit);
            writer.Write(stages.Changes);
            writer.Write(stages.States.Count);
            foreach (byte[] state in stages.States)
            {
                writer.Write(state.Length);
                writer.Write(state);
            }
        }
    }

    private void Read(string path)
    {
        using FileStream file = InputFile.Open(path);
        var bytes = new byte[file.Length <= Array.MaxLength ? file.Length : 0];
        file.ReadExactly(bytes);
        int length = bytes.Length - Digest.Length;
        Require(
            length >= 0 && Digest.Of(bytes.AsSpan(0, length)).SequenceEqual(bytes.AsSpan(length)),
            path,
            "is damaged, or was written by another version of DeepCV"
        );

        using var reader = new BinaryReader(new MemoryStream(bytes));
        Require(reader.ReadString() == Heading, path, "was written by another version of DeepCV");
        Require(reader.ReadString() == _fingerprint, path, "belongs to a training with other data or settings");
        while (reader.BaseStream.Position < length)
        {
            // A fit that changed ranks is in two files. Either state leads to the same model, and the later one sooner.
            (int fit, long changes) = (reader.ReadInt32(), reader.ReadInt64());
            List<byte[]> states = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => reader.ReadBytes(reader.ReadInt32()))];
            if (changes > Of(fit).Changes)
            {
                _ofFit[fit] = new SearchStages(states, _gate, WriteIfDue) { Changes = changes };
            }
        }
    }

    private static void Require(bool holds, string path, string flaw)
    {
        if (!holds)
        {
            throw new InputException($"{path} {flaw}. Repeat the call that made it, or delete it to start afresh.");
        }
    }
}
