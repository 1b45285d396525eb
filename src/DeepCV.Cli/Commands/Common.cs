using DeepCV.Cli.Configuration;

namespace DeepCV.Cli.Commands;

/// <summary>The settings that several commands share.</summary>
internal static class Common
{
    public static readonly Setting<string> Files = Setting.Path(
        "files",
        "FILES",
        "Trajectories or tables; each is an independent run."
    ) with
    {
        Shape = SettingShape.Many,
    };
    public static readonly Setting<string> Model = Setting.Path("model", "MODEL", "A model.json, or the folder that holds it.");
    public static readonly Setting<string> ModelOrMap = Model with
    {
        Description = "A model.json, or the folder of train, distill or embed.",
    };
    public static readonly Setting<string> OutFolder = Setting.Path("out", "FOLDER", "The folder for the results.");
    public static readonly Setting<string> OutTable = Setting.Path(
        "out",
        "FILE",
        "The table to write: .csv, .npy or .dat (PLUMED COLVAR)."
    );
    public static readonly Setting<bool> Force = Setting.Switch("force", "Replace earlier results.");
    public static readonly Setting<int> Seed = Setting.Integer("seed", "The seed of the random numbers (default 0).");
    public static readonly Setting<int> Threads = Setting.Integer("threads", "Threads to use (default: all cores).");
}
