using DeepCV.Cli.Configuration;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

/// <summary>The settings that describe a biased run.</summary>
internal static class BiasSettings
{
    public static readonly Setting<IReadOnlyList<string>> Columns = Setting.List(
        "bias",
        "COLUMN,COLUMN",
        "The columns whose sum is the bias, in the input or in a COLVAR beside each trajectory.",
        text => text
    );

    private static readonly Setting<double> Temperature = Setting.Number("temperature", "In kelvin, for energies in kJ/mol.");
    private static readonly Setting<double> KT = Setting.Number("kt", "kT in the energies' own unit, in place of --temperature.");
    private static readonly Setting<string> Colvar = Setting.Path(
        "colvar",
        "FILE",
        "The table that holds the bias. Repeat the flag for each input."
    ) with
    {
        Shape = SettingShape.Many,
    };

    public static Setting[] All => [Columns, Temperature, KT, Colvar];

    public static double? ReadKT(Arguments arguments) =>
        (arguments.Find(Temperature), arguments.Find(KT)) switch
        {
            (not null, not null) => throw new InputException("Give --temperature or --kt, not both."),
            (<= 0, _) or (_, <= 0) => throw new InputException("--temperature or --kt must be above zero."),
            ({ } kelvin, _) => Bias.KTAt(kelvin),
            (_, var given) => given,
        };

    public static Bias? Read(Arguments arguments)
    {
        if (arguments.All(Columns) is [var columns])
        {
            return new Bias
            {
                Columns = columns,
                KT = ReadKT(arguments) ?? throw new InputException("--bias needs --temperature in kelvin, or --kt in the bias's own unit."),
                Files = arguments.All(Colvar),
            };
        }

        if (arguments.Has(Colvar))
        {
            throw new InputException("--colvar needs --bias, which names the columns to take from it.");
        }

        return null;
    }
}
