using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.Export;
using DeepCV.Models;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// The files of one leg in GROMACS. Only mdrun's checkpoint says how far it has come: the frames and the deposits are cut back to that
/// step, and walker.cpp builds its bias again from those deposits.
/// </summary>
internal sealed partial class GromacsLeg
{
    public const string Input = "leg.tpr",
        PlumedInput = "plumed.dat",
        RestraintInput = "restraint.dat",
        Checkpoint = "state.cpt";

    private const string Deposits = "deposits.dat",
        Floods = "floods.dat",
        Kernels = "kernels.dat",
        Tables = "tables.dat";

    /// <summary>As in walk.py.</summary>
    private const int PacesInDeposit = 2;

    private readonly string _folder;
    private readonly LegPlan _plan;

    /// <summary>The step that it takes over at, and the first multiple of a frame's steps from there.</summary>
    private readonly long _first,
        _origin;

    private readonly long? _saved;

    /// <param name="folder">Its own.</param>
    /// <param name="plan">What it is to do.</param>
    /// <param name="firstOfInput">The step that the .tpr starts at.</param>
    /// <param name="stepOf">That of a checkpoint, if there is one.</param>
    public GromacsLeg(string folder, LegPlan plan, long firstOfInput, Func<string, long?> stepOf)
    {
        (_folder, _plan) = (folder, plan);
        _first = (plan.Previous is null ? null : stepOf(In(plan.Previous, Checkpoint))) ?? firstOfInput;
        _origin = (_first + FrameSteps - 1) / FrameSteps * FrameSteps;
        _saved = stepOf(In(Checkpoint));
    }

    public long Last => _origin + (_plan.Paces * _plan.StepsInPace);

    private long FrameSteps => (long)_plan.StepsInPace * _plan.PacesInFrame;

    private long DepositSteps => (long)_plan.StepsInPace * PacesInDeposit;

    /// <summary>Returns whether there is a checkpoint to start from.</summary>
    public bool Prepare()
    {
        long from = Rewind();
        Delete("*.log", "*.pdb", "*PLUMED.OUT", "*.xvg");
        string[] lines =
        [
            "LOAD FILE=../../walker.so",
            $"DEEPCV_FRAMES ATOMS=1-{_plan.Atoms} STRIDE={FrameSteps} FROM={from} ORIGIN={_origin} "
                + $"KELVIN={Code.Number(_plan.Kelvins[0])}{(_plan.Export is null ? "" : " BIASED")}",
            .. _plan.Export is { } cvs ? Bias(cvs, from) : [],
            _plan.Wall is null ? "" : $"INCLUDE FILE=../../{RestraintInput}",
        ];
        if (_plan.Floods is { } floods)
        {
            File.WriteAllLines(In(Floods), floods.Select(table => Code.Numbers(table.Energies, " ")));
        }

        File.WriteAllLines(In(PlumedInput), lines);
        return File.Exists(In(Checkpoint));
    }

    /// <summary>Null unless it has reached its last step, or blown up.</summary>
    public LegOutcome? Finish()
    {
        string output = File.Exists(In(ILauncher.Log)) ? File.ReadAllText(In(ILauncher.Log)) : "";
        string? blowUp =
            _saved != Last && !Stopped().IsMatch(output) && Unstable().Match(output) is { Success: true } sign ? sign.Value.Trim() : null;
        if (_saved != Last && blowUp is null)
        {
            return null;
        }

        long run = Leg.FramesIn(_folder) * _plan.PacesInFrame;
        long kept = Math.Max(0, Rewind() - _origin) / _plan.StepsInPace;
        if (blowUp is null && kept != _plan.Paces)
        {
            return null;
        }

        BiasGrid[] tables = _plan.Adapts || _plan.Export is null || kept == 0 ? [] : [.. File.ReadLines(In(Tables)).Select(GridOf)];
        LegOutcome outcome = WorkFile.Write(
            In(LegOutcome.Name),
            new LegOutcome(kept, Math.Max(kept, run), blowUp, [0], tables) { Warmth = MeanKelvin() / _plan.Kelvins[0] }
        );
        Delete("*.tpr", "*.gro", "*.xtc", "*.edr", "traj*.trr", "*.pdb", "state_*.cpt", Deposits);
        return outcome;
    }

    private static BiasGrid GridOf(string line)
    {
        double[] numbers = Array.ConvertAll(line.Split(' '), word => double.Parse(word, CultureInfo.InvariantCulture));
        return new BiasGrid(numbers[0], numbers[1], numbers[2..]);
    }

    [GeneratedRegex("Received the .* signal")]
    private static partial Regex Stopped();

    [GeneratedRegex(
        "LINCS WARNING|Too many LINCS warnings|water molecules can ?not be settled|Shake did not converge|a CV is not finite"
            + @"|The total potential energy is \S+ which is (not finite|extremely high)|is (blowing up|exploding)"
    )]
    private static partial Regex Unstable();

    /// <summary>The bytes of a text's first lines; null if it has fewer.</summary>
    private static long? LengthOf(string path, long lines)
    {
        using var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Read);
        for (int next = 0; lines > 0 && next >= 0; lines -= next == '\n' ? 1 : 0)
        {
            next = file.ReadByte();
        }

        return lines == 0 ? file.Position : null;
    }

    private string In(params string[] names) => Path.Combine([_folder, .. names]);

    /// <summary>From the averages at the end of mdrun's log, whose columns are 15 characters wide.</summary>
    private double? MeanKelvin()
    {
        const int Column = 15;
        string[] lines =
        [
            .. Directory
                .GetFiles(_folder, "md*.log")
                .SelectMany(File.ReadLines)
                .SkipWhile(line => !line.Contains("A V E R A G E S", StringComparison.Ordinal)),
        ];
        IEnumerable<(char[] Name, char[] Value)> cells = lines
            .Zip(lines.Skip(1))
            .SelectMany(pair => pair.First.Chunk(Column).Zip(pair.Second.Chunk(Column)));
        char[]? found = cells.FirstOrDefault(cell => cell.Name.AsSpan().Trim() is "Temperature").Value;
        return double.TryParse(found, CultureInfo.InvariantCulture, out double kelvin) && double.IsFinite(kelvin) ? kelvin : null;
    }

    private void Delete(params string[] patterns) =>
        patterns.SelectMany(pattern => Directory.GetFiles(_folder, pattern)).ToList().ForEach(File.Delete);

    /// <summary>Cuts the files to the checkpoint, and returns its step. If a crash left them shorter, the leg starts over.</summary>
    private long Rewind()
    {
        long steps = Math.Max(0, (_saved ?? _first) - _origin);
        (string Name, long? Length)[] files =
        [
            (Leg.RecordName, LengthOf(In(Leg.RecordName), steps / FrameSteps)),
            (Deposits, LengthOf(In(Deposits), _plan.Export is null ? 0 : steps / DepositSteps)),
            (Leg.TrajectoryName, LengthOfFrames(steps / FrameSteps)),
        ];
        bool isWhole = _saved is not null && files.All(file => file.Length is not null);
        foreach ((string name, long? length) in files)
        {
            using var file = new FileStream(In(name), FileMode.OpenOrCreate, FileAccess.Write);
            file.SetLength(isWhole ? length!.Value : 0);
        }

        if (!isWhole)
        {
            File.Delete(In(Checkpoint));
            if (_plan.Previous is { } previous && File.Exists(In(previous, Checkpoint)))
            {
                File.Copy(In(previous, Checkpoint), In(Checkpoint + ".part"), overwrite: true);
                File.Move(In(Checkpoint + ".part"), In(Checkpoint));
            }
        }

        return isWhole ? _saved!.Value : _first;
    }

    private long? LengthOfFrames(long frames)
    {
        long length = frames * Leg.BytesOfFrame(_plan.Atoms);
        return length == 0 || (File.Exists(In(Leg.TrajectoryName)) && new FileInfo(In(Leg.TrajectoryName)).Length >= length)
            ? length
            : null;
    }

    private string[] Bias(string cvs, long from)
    {
        CvModel model = CvModel.Load(In(cvs));
        double kelvin = _plan.Kelvins[0];
        BiasPlan[] grids = [.. model.Training.Minima.Zip(model.Training.Maxima, (min, max) => new BiasPlan(min, max, kelvin))];
        string List(Func<BiasPlan, double> value) => Code.Numbers(grids.Select(value));
        return
        [
            "walker: DEEPCV_BIAS ...",
            $"  LIBRARY={cvs}/cv.so ATOMS={string.Join(',', model.Features.Inputs.Indices().Select(index => index + 1))}",
            $"  LOW={List(grid => grid.Low)} HIGH={List(grid => grid.High)} BINS={BiasPlan.Bins}",
            $"  WIDTH={List(grid => _plan.Softness * grid.Width)} LEAST_WIDTH={List(grid => _plan.Softness * grid.LeastWidth)}",
            $"  KELVIN={Code.Number(kelvin)} KT={Code.Number(grids[0].KT)} BARRIER={Code.Number(_plan.Barrier)} "
                + $"FACTOR={Code.Number(_plan.Explores ? _plan.Barrier / grids[0].KT : BiasPlan.BiasFactor)}",
            $"  FROM={from} ORIGIN={_origin} LAST={Last} FORGETTING={Code.Number(_plan.Forgetting)} PACE={DepositSteps} FRAME={FrameSteps}",
            $"  {(_plan.Explores ? "EXPLORE " : "")}{(_plan.Adapts ? "ADAPT" : "")}",
            _plan.Wall is { } wall ? $"  WALL={Code.Number(wall)}" : "",
            _plan.Floods is null ? "" : $"  FLOODS={Floods}",
            _plan.StartsAfresh ? "" : $"  KERNELS={_plan.Previous}/{Kernels}",
            "...",
            "BIASVALUE ARG=walker.bias",
        ];
    }
}
