using DeepCV.Cli.Configuration;
using DeepCV.Systems;

namespace DeepCV.Cli.Commands;

internal static class SimulateCommand
{
    private const long DefaultSteps = 5_000_000;

    private static readonly Setting<string> SystemName = Setting.Name(
        "system",
        "SYSTEM",
        $"The system: {string.Join(" or ", ModelSystem.Names)}."
    );
    private static readonly Setting<long> Steps = new(
        "steps",
        "N",
        $"How many steps to write (default {DefaultSteps}).",
        Setting.ParseLong
    );

    public static Verb Verb { get; } =
        new(
            "simulate",
            "Run a model system whose timescales are known exactly, and print them.",
            "simulate four-well --steps 5000000 --seed 1 --out runs/four-well.npy",
            [SystemName],
            [Common.OutTable, Steps, Common.Seed, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        ModelSystem system = ModelSystem.Named(arguments.Require(SystemName));
        string path = arguments.Require(Common.OutTable);
        long steps = arguments.Get(Steps, DefaultSteps);
        int seed = arguments.Get(Common.Seed, 0);
        bool force = arguments.Get(Common.Force, false);
        system.Simulate(steps, seed, path, force, call.Cancellation);
        call.Log.Note($"Wrote {Wording.Count(steps, "step")} to {path}.");

        IEnumerable<string> timescales = system.ExactTimescales().Select(time => FormattableString.Invariant($"{time:F1}"));
        call.Out.WriteLine($"Exact timescales in steps: {string.Join(", ", timescales)}");
        return ExitCode.Success;
    }
}
