using DeepCV.Cli.Configuration;
using DeepCV.IO;
using DeepCV.Learning.Data;
using DeepCV.Trajectories;
using DeepCV.Weighting;
using DeepCV.Weighting.Metadynamics;

namespace DeepCV.Cli.Commands;

/// <summary>The settings that give the frames their weights.</summary>
internal static class BiasSettings
{
    public static readonly Setting<string> Reweight = Setting.Name(
        "reweight",
        "NAME",
        "koopman, for short unbiased runs that start out of equilibrium. "
            + "Under a bias, pairs (the default) weights each pair by its first frame, and time pairs frames in rescaled time."
    );

    private static readonly Setting<IReadOnlyList<string>> Columns = Setting.List(
        "bias",
        "COLUMN,COLUMN",
        "The columns whose sum is the bias, in the input or in a COLVAR beside each trajectory.",
        text => text
    );
    private static readonly Setting<string> Windows = Setting.Path(
        "windows",
        "FILE",
        "Umbrella windows as for WHAM: a line for each with its table, centre and spring (default: inferred from --bias)."
    );
    private static readonly Setting<string> Colvar = Setting.Path(
        "colvar",
        "FILE",
        "The table that holds the bias, the weights or the energies. Repeat the flag for each input."
    ) with
    {
        Shape = SettingShape.Many,
    };

    private static readonly Setting<string> Weight = Setting.Text(
        "weight",
        "COLUMN",
        "In place of a bias, the column of each frame's weight."
    );
    private static readonly Setting<string> LogWeight = Setting.Text("log-weight", "COLUMN", "Or that of its natural logarithm.");
    private static readonly Setting<string> Hills = Setting.Path(
        "hills",
        "FILE",
        "PLUMED's HILLS, to rebuild the bias of metadynamics from. Repeat the flag for each walker or input."
    ) with
    {
        Shape = SettingShape.Many,
    };

    private static readonly Setting<string> Energy = Setting.Text(
        "energy",
        "COLUMN",
        "For runs at several temperatures, the column of the potential energy without any bias."
    );
    private static readonly Setting<IReadOnlyList<string>> Temperatures = Setting.List(
        "temperatures",
        "K,K",
        "With --energy, each input's temperature in kelvin, or the column of each frame's. Results are for --temperature, or the lowest.",
        text => text
    );

    public static readonly Setting<bool> ReplicaExchange = Setting.Switch(
        "replica-exchange",
        "The runs swap frames with other replicas, so they give no rates."
    );
    private static readonly Setting<bool> NoReplicaExchange = Setting.Switch(
        "no-replica-exchange",
        "They do not, even if their jumps look like swaps."
    );

    public static Setting[] All =>
        [
            Columns,
            .. EnergySettings.All,
            Colvar,
            Windows,
            Weight,
            LogWeight,
            Hills,
            Energy,
            Temperatures,
            ReplicaExchange,
            NoReplicaExchange,
        ];

    /// <summary>The flags that give energies, which need a temperature.</summary>
    private static Setting[] Energies => [Columns, Windows, Hills, Energy];

    public static bool IsBiased(Arguments arguments) => Energies.Append(Weight).Append(LogWeight).Any(arguments.Has);

    /// <summary>Null where the frames must tell.</summary>
    public static bool? ReadReplicaExchange(Arguments arguments) =>
        (arguments.Find(ReplicaExchange), arguments.Find(NoReplicaExchange)) switch
        {
            (true, true) => throw new InputException("Give --replica-exchange or --no-replica-exchange, not both."),
            (_, true) => false,
            (var given, _) => given,
        };

    /// <summary>It is recorded only where it has a meaning.</summary>
    public static string ReadReweight(Arguments arguments, string usual) =>
        IsBiased(arguments) || arguments.Has(Reweight) ? arguments.Get(Reweight, usual) : usual;

    /// <summary>
    /// Fills in what follows from the other flags. Without input files, the windows' tables or the hills are the input. An input that
    /// lists hills is biased by them.
    /// </summary>
    public static void Complete(Arguments arguments)
    {
        if (!arguments.Has(Common.Files) && arguments.Find(Windows) is { } path)
        {
            arguments.Assume(Common.Files, new WindowsFile(path).Tables);
        }
        else if (!arguments.Has(Common.Files) && arguments.Has(Hills))
        {
            arguments.Assume(Common.Files, arguments.All(Hills));
        }
        else if (!IsBiased(arguments) && arguments.All(Common.Files) is [_, ..] files && files.All(HillsFile.IsAt))
        {
            arguments.Assume(Hills, files);
        }

        if (Kelvins(arguments) is [_, ..] kelvins)
        {
            EnergySettings.AssumeKelvin(arguments, kelvins.Min());
        }
    }

    public static Bias? Read(Arguments arguments)
    {
        if (arguments.Has(Temperatures) && !arguments.Has(Energy))
        {
            throw new InputException("--temperatures needs --energy, which names the column of the potential energy.");
        }

        if (!IsBiased(arguments))
        {
            return arguments.Has(Colvar)
                ? throw new InputException("--colvar needs --bias, which names the columns to take from it.")
                : null;
        }

        Setting? energies = Energies.FirstOrDefault(arguments.Has);
        double[] kelvins = Kelvins(arguments);
        return new Bias
        {
            Columns = arguments.All(Columns) is [var columns] ? columns : [],
            KT = energies is null
                ? 1
                : EnergySettings.OwnKT(arguments)
                    ?? throw new InputException($"{energies.Flag} needs --temperature in kelvin, or --kt in the bias's own unit."),
            Files = arguments.All(Colvar),
            Windows = arguments.Find(Windows),
            Inputs = InputsOfNoState(arguments),
            Weight = arguments.Find(Weight),
            LogWeight = arguments.Find(LogWeight),
            Hills = arguments.All(Hills),
            Energy = arguments.Find(Energy),
            Temperatures = kelvins,
            TemperatureColumn = kelvins is [] && arguments.All(Temperatures) is [[var column]] ? column : null,
            Kelvin = arguments.Has(Energy) ? EnergySettings.RequireKelvin(arguments, Energy) : 0,
        };
    }

    /// <summary>None where a column is named.</summary>
    private static double[] Kelvins(Arguments arguments)
    {
        if (arguments.All(Temperatures) is not [var texts] || (texts is [var only] && !Cells.TryNumber(only, out _)))
        {
            return [];
        }

        return
        [
            .. texts.Select(text =>
                Cells.TryNumber(text, out double kelvin) && kelvin is > 0 and <= double.MaxValue
                    ? kelvin
                    : throw new InputException($"--temperatures: {Wording.Quote(text)} is not a temperature in kelvin.")
            ),
        ];
    }

    /// <summary>Beside files of no state, the runs within the states are taken as unbiased, unless each was given a table.</summary>
    private static int[]? InputsOfNoState(Arguments arguments)
    {
        int files = arguments.All(Common.Files).Count;
        if (
            arguments.Used.FirstOrDefault(used => used.Setting == FitSettings.Labels).Value is not IReadOnlyList<string> labels
            || labels.Count != files
            || arguments.All(Colvar).Count == files
        )
        {
            return null;
        }

        int[] inputs = [.. Enumerable.Range(0, files).Where(input => labels[input] == StateLabels.NoState)];
        return inputs.Length > 0 ? inputs : null;
    }
}
