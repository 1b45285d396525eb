using System.Globalization;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Features;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Cli.Commands;

/// <summary>The temperature, and the unit of the energies that are read. Results are in kJ/mol wherever that unit is known.</summary>
internal static class EnergySettings
{
    /// <summary>Room temperature, at which most simulations run.</summary>
    private const double UsualKelvin = 300;

    /// <summary>In kJ/mol a kT in this range is below 120 K, and in kcal/mol it is 225 to 500 K. Reduced units have 1.</summary>
    private const double LeastKcal = 0.45;
    private const double MostKcal = 0.99;

    /// <summary>180 K in kJ/mol. A smaller kT is probably in another unit.</summary>
    private const double LeastKj = 1.5;

    private static readonly Setting<double> Temperature = Setting.Number("temperature", "In kelvin.");
    private static readonly Setting<double> KT = Setting.Number("kt", "kT in the energies' own unit, in place of --temperature.");
    private static readonly Setting<string> Unit = Setting.Name(
        "energy-unit",
        "UNIT",
        "Of the bias, the springs and --kt: kj (the default) or kcal, per mole, or ev or hartree."
    );

    public static Setting[] All => [Temperature, KT, Unit];

    /// <summary>In the unit of the bias; null if none was given.</summary>
    public static double? OwnKT(Arguments arguments) =>
        (arguments.Find(Temperature), arguments.Find(KT), KjInUnit(arguments)) switch
        {
            (not null, not null, _) => throw new InputException("Give --temperature or --kt, not both."),
            (<= 0, _, _) or (_, <= 0, _) => throw new InputException("--temperature or --kt must be above zero."),
            ({ } kelvin, _, var inUnit) => Bias.KTAt(kelvin) / (inUnit ?? 1),
            (_, var given, _) => given,
        };

    public static void AssumeKelvin(Arguments arguments, double kelvin)
    {
        if (!arguments.Has(KT))
        {
            arguments.Assume(Temperature, kelvin.ToString(CultureInfo.InvariantCulture));
        }
    }

    public static double RequireKelvin(Arguments arguments, Setting user) =>
        arguments.Find(Temperature) ?? throw new InputException($"{user.Flag} needs --temperature in kelvin, and not --kt.");

    /// <summary>For free energies. What had to be assumed is told.</summary>
    public static EnergyScale ScaleOfResults(Call call, FeatureData data)
    {
        Arguments arguments = call.Arguments;
        if (OwnKT(arguments) is not { } kT)
        {
            call.Log.Warn(
                $"No --temperature was given, so the free energy is for {UsualKelvin} K. At another it is larger or smaller in proportion."
            );
            return new EnergyScale(Bias.KTAt(UsualKelvin));
        }

        if (KjInUnit(arguments) is not null || arguments.Has(Temperature) || kT >= LeastKj)
        {
            return new EnergyScale(kT * (KjInUnit(arguments) ?? 1));
        }

        if (kT is > LeastKcal and < MostKcal && IsFromColvars(data))
        {
            call.Log.Warn(
                $"--kt {Wording.Number(kT)} is taken as kcal/mol, which Colvars has in NAMD and LAMMPS, and the results are converted to "
                    + "kJ/mol. Give --energy-unit to be sure."
            );
            return new EnergyScale(kT * Units.KjPerKcal);
        }

        call.Log.Warn(
            $"--kt {Wording.Number(kT)} has no unit, so the free energies are in its own, whatever their columns are called. "
                + "--energy-unit names it."
        );
        return new EnergyScale(kT, "in the unit of --kt");
    }

    public static void CheckUnitOfBias(Call call, FeatureData data)
    {
        if (data.Source.Options.Bias is { HasWeights: false } bias)
        {
            string? inKcal = data.Source.First.Format is "DCD" or "LAMMPS dump" ? data.Source.First.Path : null;
            CheckUnitOfBias(call, bias.Columns, IsFromColvars(data), inKcal);
        }
    }

    /// <summary>A temperature needs the bias's unit, and Colvars does not write it.</summary>
    /// <param name="call">With the settings.</param>
    /// <param name="columns">Of the bias.</param>
    /// <param name="isFromColvars">Whether Colvars wrote those.</param>
    /// <param name="inKcal">A trajectory that seems to come from an engine which works in kcal/mol.</param>
    public static void CheckUnitOfBias(Call call, IEnumerable<string> columns, bool isFromColvars, string? inKcal = null)
    {
        if (call.Arguments.Has(Unit) || !call.Arguments.Has(Temperature))
        {
            return;
        }

        const string WayOut = "Give --energy-unit kcal or kj.";
        if (columns.FirstOrDefault(column => column.Contains("kcal", StringComparison.OrdinalIgnoreCase)) is { } named)
        {
            throw new InputException($"{Wording.Quote(named)} seems to be in kcal/mol, but a bias is taken as kJ/mol. {WayOut}");
        }

        const string Engines = "Colvars writes its engine's unit of energy: kcal/mol in NAMD and LAMMPS, and kJ/mol in GROMACS.";
        if (isFromColvars && inKcal is not null)
        {
            throw new InputException($"The unit of the bias of {inKcal} is missing. {Engines} {WayOut}");
        }

        if (isFromColvars)
        {
            call.Log.Warn($"The unit of the bias is missing, and is taken as kJ/mol. {Engines} {WayOut}");
        }
    }

    private static bool IsFromColvars(FeatureData data) =>
        data.Source.First.Format == ColvarsHeader.Format || data.Weighting?.Formats.Contains(ColvarsHeader.Format) == true;

    private static double? KjInUnit(Arguments arguments) =>
        arguments.Find(Unit) switch
        {
            null => null,
            var name
                when EnergyUnits.All.FirstOrDefault(unit => name == unit.Name || (name == $"{unit.Name}/mol" && name[0] == 'k'))
                    is { Kj: > 0 } known => known.Kj,
            var other => throw new InputException($"--energy-unit takes kj, kcal, ev or hartree, not {Wording.Quote(other)}."),
        };
}
