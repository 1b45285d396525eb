using DeepCV.Cli.Configuration;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

/// <summary>The settings that say which frames and features a command works on, and the reading of those.</summary>
internal static class InputSettings
{
    public static readonly Setting<string> LabelColumn = Setting.Text(
        "label-column",
        "COLUMN",
        "For a classifier on tables: the column that numbers each row's state."
    );
    public static readonly Setting<string> Top = Setting.Path(
        "top",
        "FILE",
        "The topology, which names the atoms. If the runs differ, repeat the flag, once for each file in order."
    ) with
    {
        Shape = SettingShape.Many,
    };

    public static readonly Setting<string> Features = new(
        "features",
        "SPEC",
        "Features, such as distances:heavy, torsions:phi,psi or columns:p.x,p.y. "
            + "Repeat the flag for more (default: chosen for the molecule).",
        text => text
    )
    {
        Shape = SettingShape.Many,
    };

    private static readonly Setting<string> Index = Setting.Path(
        "index",
        "FILE.ndx",
        "A GROMACS index file, for selections such as 'group Protein'."
    );
    private static readonly Setting<string> Reference = Setting.Path(
        "reference",
        "FILE",
        "The structure for positions and rmsd (default: the topology's, or the first frame)."
    );
    private static readonly Setting<bool> NoPbc = Setting.Switch("no-pbc", "Ignore periodic cells, here and in every export.");
    public static readonly Setting<long> Memory = new(
        "memory",
        "SIZE",
        "Memory for the features, such as 8GB; beyond it they are read from disk (default 2GB; 64MB to train without a network).",
        Setting.ParseSize
    );
    private static readonly Setting<string> Cache = Setting.Path(
        "cache",
        "FOLDER",
        "Keep the features here, and use them again in later commands."
    );
    private static readonly Setting<int> Stride = Setting.Integer("stride", "Use every Nth frame (default 1).");
    public static readonly Setting<Duration> Begin = Setting.Time("begin", "The first time (1ns) or frame (from 0) to use in each file.");
    public static readonly Setting<Duration> End = Setting.Time("end", "The last time or frame to use in each file.");

    public static readonly Setting<Duration> Dt = new(
        "dt",
        "TIME",
        "The time between frames of the files, in place of theirs. A bare number is in ps.",
        ParseTimeStep
    );

    private static readonly Setting<IReadOnlyList<double>> Cell = Setting.List(
        "cell",
        "A,B,C[,α,β,γ]",
        "The periodic cell of every frame, in nm and degrees (default: the frames' own, or else the topology's).",
        Setting.ParseNumber
    );

    /// <summary>The flags that <see cref="OpenFiles"/> reads.</summary>
    public static Setting[] Reading => [Top, Cell, Stride, Dt, Begin, End, Common.Threads];

    /// <summary>The flags that say where the features of all frames are held.</summary>
    public static Setting[] Storing => [Memory, Cache];

    /// <summary>The flags that define new features.</summary>
    public static Setting[] Featurizing => [Features, .. Geometry];

    /// <summary>The flags that say how features are measured on the atoms.</summary>
    public static Setting[] Geometry => [Index, Reference, NoPbc];

    /// <summary>The flags that <see cref="Load"/> reads.</summary>
    public static Setting[] Loading =>
        [.. Featurizing, Common.Model with { Description = "Work on this model's CVs in place of features." }, .. Reading, .. Storing];

    /// <summary>The features of every frame, or the CVs of --model. Features that were chosen for the user are recorded.</summary>
    public static FeatureData Load(Call call, long? usualMemory = null, Action<int, long>? checkWidthAndMemory = null)
    {
        Arguments arguments = call.Arguments;
        CvModel? model = arguments.Find(Common.Model) is { } path ? CvModel.Load(path) : null;
        if (model is not null && arguments.Has(Features))
        {
            throw new InputException("Give --features or --model, not both: a model brings its own features.");
        }

        TrajectorySet trajectories = OpenFiles(call, usualMemory);
        if (model is not null)
        {
            return Checked(call, FeatureData.Compute(trajectories, model, call.Log, call.Cancellation));
        }

        FeatureSet features = FeatureSet.Create(trajectories, arguments.All(Features), call.Log);
        arguments.RecordAll(Features, features.Specs);
        checkWidthAndMemory?.Invoke(features.Count, trajectories.Options.Memory);
        return Checked(call, FeatureData.Compute(trajectories, features, call.Log, call.Cancellation));
    }

    /// <summary>The same data, once the unit of its bias is known to be right.</summary>
    public static FeatureData Checked(Call call, FeatureData data)
    {
        EnergySettings.CheckUnitOfBias(call, data);
        return data;
    }

    public static TrajectorySet OpenFiles(Call call, long? usualMemory = null)
    {
        ReadOptions options = ReadOptions(call.Arguments);
        options = options with
        {
            Memory = call.Arguments.Find(Memory) ?? usualMemory ?? options.Memory,
            Cache = call.Arguments.Find(Cache),
            Ranks = call.Ranks ?? Ranks.Alone,
        };
        return TrajectorySet.Open(call.Arguments.RequireAll(Common.Files), options, call.Log, call.Cancellation);
    }

    public static ReadOptions ReadOptions(Arguments arguments) =>
        new()
        {
            Topologies = ReadTopologies(arguments),
            Index = arguments.Find(Index),
            Reference = arguments.Find(Reference),
            Stride = arguments.Get(Stride, 1),
            TimeStepPs = arguments.Find(Dt)?.Value,
            Begin = arguments.Find(Begin),
            End = arguments.Find(End),
            Bias = BiasSettings.Read(arguments),
            Cell = arguments.All(Cell) is [var numbers] ? CellOf(numbers) : null,
            ReplicaExchange = BiasSettings.ReadReplicaExchange(arguments),
            LabelColumn = arguments.Find(LabelColumn),
            Periodic = arguments.Find(NoPbc) != true,
            Threads = arguments.Get(Common.Threads, Environment.ProcessorCount),
        };

    private static UnitCell CellOf(IReadOnlyList<double> numbers)
    {
        if (numbers.Count is not (3 or 6) || numbers.Any(number => number <= 0) || numbers.Skip(3).Any(angle => angle >= 180))
        {
            throw new InputException(
                "--cell takes three lengths in nm, and then three angles in degrees if they are not 90, such as 3,3,4.5."
            );
        }

        try
        {
            Vec3 degrees = numbers.Count == 6 ? new Vec3(numbers[3], numbers[4], numbers[5]) : new Vec3(90, 90, 90);
            (Vec3 a, Vec3 b, Vec3 c) = UnitCell.VectorsOf(new Vec3(numbers[0], numbers[1], numbers[2]), degrees);
            return new UnitCell(a, b, c);
        }
        catch (InputException e)
        {
            throw new InputException($"--cell: {e.Message}.", e);
        }
    }

    /// <summary>A saved config holds a single one as a plain path.</summary>
    private static IReadOnlyList<string> ReadTopologies(Arguments arguments)
    {
        IReadOnlyList<string> paths = arguments.All(Top);
        if (paths is [var only])
        {
            arguments.Record(Top, only);
        }

        return paths;
    }

    /// <summary>A bare number is in ps here, though in other times it counts frames.</summary>
    private static Duration ParseTimeStep(string text)
    {
        bool isBareNumber = text.TrimEnd() is [.., >= '0' and <= '9' or '.'];
        if (isBareNumber)
        {
            return Duration.FromPs(Setting.ParseNumber(text));
        }

        Duration time = Duration.Parse(text);
        return time.IsFrames ? throw new InputException("give a time, such as 2ps.") : time;
    }
}
