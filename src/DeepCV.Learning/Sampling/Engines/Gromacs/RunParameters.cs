using System.Globalization;

namespace DeepCV.Learning.Sampling;

/// <summary>The settings of a .tpr, as 'gmx dump' lists them, and whether they sample one equilibrium.</summary>
internal sealed class RunParameters
{
    private readonly Dictionary<string, string> _values = [];

    /// <summary>Several modules have a setting named active, so that is kept under the module's name.</summary>
    public RunParameters(string listing)
    {
        string module = "";
        foreach (string[] parts in listing.Split('\n').Select(line => line.Split(['=', ':'], 2, StringSplitOptions.TrimEntries)))
        {
            if (parts is [var key, var value])
            {
                module = value is "" ? key : module;
                _values.TryAdd(key == "active" ? module + "-active" : key, value);
            }
        }
    }

    public double Step => Numbers("dt")[0];

    public double Temperature => Numbers("ref-t")[0];

    public int Freedom => (int)Numbers("nrdf").Sum();

    public bool HasBox => this["pbc"] != "no";

    public bool HasBarostat => this["pcoupl"] != "no";

    /// <summary>Why the frames will not quite follow Boltzmann's distribution.</summary>
    public string? Doubt =>
        this["tcoupl"] == "berendsen" ? "Berendsen's thermostat gives no canonical ensemble; make the .tpr with tcoupl = v-rescale"
        : this["pcoupl"] == "berendsen" ? "Berendsen's barostat gives no isobaric ensemble; make the .tpr with pcoupl = c-rescale"
        : this["colvars-active"] == "true" ? "the .tpr runs Colvars, whose bias the weights do not undo; make it without colvars-active"
        : null;

    /// <summary>Why it has no free energies, with the cure.</summary>
    public string? Obstacle =>
        this["integrator"] is not ("md" or "md-vv" or "md-vv-avek" or "sd" or "bd")
            ? $"its integrator is {this["integrator"]}, which is no dynamics. Make it with integrator = md"
        : this["tcoupl"] == "no" && this["integrator"] is not ("sd" or "bd") ? "it has no thermostat. Make it with tcoupl = v-rescale"
        : Numbers("ref-t") is var kelvins && (kelvins.Distinct().Count() > 1 || kelvins[0] <= 0)
            ? $"its groups are held at {Wording.List(kelvins.Select(kelvin => Wording.Number(kelvin)))} K. Give them one ref-t above zero"
        : Drive is { } drive ? $"it changes with time, through {drive}, so it has no equilibrium. Make it without that"
        : this["pbc"] is not ("xyz" or "no") ? $"it has pbc = {this["pbc"]}, but features need a cell in all three directions or in none"
        : null;

    private string? Drive =>
        this["annealing"].Split(' ', StringSplitOptions.RemoveEmptyEntries).Any(kind => kind != "no") ? "annealing"
        : this["free-energy"] == "expanded" || this["simulated-tempering"] == "true" ? "an expanded ensemble"
        : ((string[])["awh", "rotation"]).FirstOrDefault(key => this[key] == "true")
            ?? ((string[])["delta-lambda", "cos-acceleration", "deform[    0]", "deform[    1]", "deform[    2]"])
                .FirstOrDefault(key => Numbers(key).Any(number => number != 0))
                ?.Split('[')[0]
            ?? (IsPulling ? "a pull rate" : null);

    private bool IsPulling { get; init; }

    /// <summary>In lower case; empty if it is not listed.</summary>
    public string this[string key] => _values.GetValueOrDefault(key, "").ToLowerInvariant();

    /// <exception cref="InputException">This GROMACS cannot read it.</exception>
    public static RunParameters Of(string path, Gmx gmx, CancellationToken cancellation)
    {
        Ending dump = gmx.Tool("dump", "-s", Path.GetFullPath(path)).Run(cancellation, line => line == "header:");
        var parameters = new RunParameters(dump.Output)
        {
            IsPulling = dump.Output.Split('\n').Any(line => line.Split('=', StringSplitOptions.TrimEntries) is ["rate", not ("0" or "-0")]),
        };
        return dump.IsSuccess && parameters["dt"] is not ""
            ? parameters
            : throw new InputException(
                $"{path}: GROMACS {gmx.Version} cannot read it: {Gmx.LastWords(dump.Errors) ?? dump.LastLine}. "
                    + "Make it again with this version's grompp, or name the GROMACS that made it with `Gmx`."
            );
    }

    public long Integer(string key) => long.Parse(this[key], CultureInfo.InvariantCulture);

    private double[] Numbers(string key) =>
        Array.ConvertAll(this[key].Split([' ', ',', '{', '}'], StringSplitOptions.RemoveEmptyEntries), word =>
            double.Parse(word, CultureInfo.InvariantCulture)
        );
}
