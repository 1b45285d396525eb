using DeepCV.Export;
using DeepCV.Export.C;
using DeepCV.IO;
using DeepCV.Models;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Learning.Sampling;

/// <summary>Runs legs in the user's own mdrun. PLUMED loads walker.cpp, which carries the bias and loads the CVs as compiled C.</summary>
internal sealed class GromacsEngine : IEngine
{
    private const string Input = "system.tpr";

    private readonly string _path;
    private readonly Gmx _gmx;
    private readonly Plumed _plumed;
    private readonly RunParameters _parameters;
    private readonly DirectoryInfo _scratch;
    private readonly bool _canPatch;
    private string _folder = "";

    /// <exception cref="InputException">GROMACS or PLUMED is missing, or the .tpr cannot be run or does not fit the options.</exception>
    public GromacsEngine(SampleOptions options, RunLog log, CancellationToken cancellation)
    {
        InputFile.Open(_path = options.System).Dispose();
        _gmx = Gmx.Find(options.Gmx, cancellation);
        _parameters = RunParameters.Of(_path, _gmx, cancellation);
        CheckAgainst(options);
        _plumed = Plumed.Find(_gmx);
        var reading = new ReadOptions { Periodic = _parameters.HasBox };
        Start = TrajectorySet.OfSnapshot(_path, GromacsRunInput.Read(_path, _gmx.Program), reading, cancellation);
        _scratch = Directory.CreateTempSubdirectory("deepcv-");
        try
        {
            _plumed.CheckCompiler(_scratch.FullName, cancellation);
            const int TrialSeed = 1_234_567;
            string trial = Path.Combine(_scratch.FullName, GromacsLeg.Input);
            Convert(_path, trial, 0, TrialSeed, patches: true, cancellation);
            _canPatch = TprPatch.WasApplied(RunParameters.Of(trial, _gmx, cancellation), TrialSeed);
            if (!_canPatch)
            {
                log.Warn(
                    $"The seed and the output of {_path} cannot be changed for GROMACS {_gmx.Version}. So the walkers share the "
                        + "thermostat's random numbers, and each leg also writes your own output until it ends."
                );
                Convert(_path, trial, 0, TrialSeed, patches: false, cancellation);
            }

            var gpus = new Gpus("GMX_GPU_ID", options.IsLocal ? GpusOfTrial(cancellation) : []);
            string name = $"GROMACS {_gmx.Version}{(gpus.Values is [] ? "" : $" on {Wording.Count(gpus.Values.Length, "GPU")}")}";
            Preparation = new Preparation(
                name,
                gpus,
                _parameters.Temperature,
                _parameters.Step,
                _parameters.Freedom,
                _parameters.HasBox,
                _parameters.HasBarostat
            )
            {
                WhyNoHeat = "GROMACS keeps the thermostat of the .tpr",
                Doubt = _parameters.Doubt,
            };
        }
        catch
        {
            Dispose();
            throw;
        }

        if (options.Structure is not null)
        {
            log.Note($"The walkers start from the positions in {_path}, so {options.Structure} is not used.");
        }
    }

    public TrajectorySet Start { get; }

    public Preparation Preparation { get; }

    public void Store(string folder) => File.WriteAllBytes(Path.Combine(folder, Input), File.ReadAllBytes(_path));

    public void Install(string folder, CancellationToken cancellation)
    {
        EngineSources.Write("Gromacs", _scratch.FullName);
        Compile("walker", _folder = folder, cancellation);
    }

    public void Export(Restraint restraint, string folder) =>
        WorkFile.Replace(Path.Combine(folder, GromacsLeg.RestraintInput), RestraintForms.ForPlumed(restraint, Start));

    public void Export(CvModel model, string folder, Recipe recipe, CancellationToken cancellation)
    {
        File.WriteAllText(
            Path.Combine(_scratch.FullName, "cv.cpp"),
            CSource.Library(new ExportJob(model, new ExportOptions(), new RunLog()))
        );
        Compile("cv", folder, cancellation);
    }

    public Command Prepare(string folder, LegPlan plan, CancellationToken cancellation)
    {
        GromacsLeg leg = Open(folder, plan, cancellation);
        int seed = BitConverter.ToInt32(Digest.Of(string.Join(' ', plan.Seeds))) & int.MaxValue;
        long steps = leg.Last - _parameters.Integer("init-step");
        Convert(Path.Combine(_folder, Input), Path.Combine(folder, GromacsLeg.Input), steps, seed, _canPatch, cancellation);
        string[] checkpoint = leg.Prepare() ? ["-cpi", GromacsLeg.Checkpoint] : [];
        return Mdrun(["-cpo", GromacsLeg.Checkpoint, "-cpt", "0.25", "-noappend", .. checkpoint]);
    }

    public LegOutcome? Read(string folder, LegPlan plan, CancellationToken cancellation) =>
        File.Exists(Path.Combine(folder, GromacsLeg.PlumedInput)) ? Open(folder, plan, cancellation).Finish() : null;

    public string? LastWords(string output) => Gmx.LastWords(output);

    public void Dispose() => _scratch.Delete(recursive: true);

    private GromacsLeg Open(string folder, LegPlan plan, CancellationToken cancellation) =>
        new(folder, plan, _parameters.Integer("init-step"), checkpoint => _gmx.StepOf(checkpoint, cancellation));

    private void CheckAgainst(SampleOptions options)
    {
        static bool Differs(double? given, double own) => Math.Abs((given ?? own) - own) > 1e-5 * own;
        string? fault =
            _parameters.Obstacle is { } obstacle ? $"{_path} cannot be sampled, since {obstacle}."
            : Differs(options.Temperature, _parameters.Temperature)
                ? $"{_path} is held at {Wording.Number(_parameters.Temperature, 6)} K, but `Temperature` is {options.Temperature}. "
                    + "Leave that out, or make the .tpr with another ref-t."
            : Differs(options.Step?.Value, _parameters.Step)
                ? $"{_path} has steps of {Wording.Number(_parameters.Step / Units.PsPerFs)} fs, but `Step` is {options.Step}. "
                    + "Leave that out, or make the .tpr with another dt."
            : options.Platform is not null ? $"`Platform` is one of OpenMM's, but {_path} runs in GROMACS. Leave it out."
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }

    /// <summary>The velocities serve only a walker that has no checkpoint yet.</summary>
    private void Convert(string from, string to, long steps, int seed, bool patches, CancellationToken cancellation)
    {
        string[] velocities = ["-generate_velocities", "-velocity_temp", Code.Number(_parameters.Temperature), "-velocity_seed", $"{seed}"];
        Command convert = _gmx.Tool([
            "convert-tpr",
            "-s",
            Path.GetFullPath(from),
            "-o",
            Path.GetFullPath(to),
            "-nsteps",
            $"{steps}",
            .. velocities,
        ]);
        if (convert.Run(cancellation) is { IsSuccess: false } failure)
        {
            throw new InputException($"GROMACS could not make {to} of {_path}: {Gmx.LastWords(failure.Errors) ?? failure.LastLine}.");
        }

        if (patches)
        {
            TprPatch.Apply(to, _parameters, seed);
        }
    }

    /// <summary>In the scratch folder, since PLUMED's script cannot take every name of a folder.</summary>
    private void Compile(string name, string folder, CancellationToken cancellation)
    {
        _plumed.Compile(_scratch.FullName, name, cancellation);
        using var output = new OutputFiles(overwrite: true);
        output.Write(Path.Combine(folder, $"{name}.so"), File.ReadAllBytes(Path.Combine(_scratch.FullName, $"{name}.so")));
        output.Commit();
    }

    /// <summary>PLUMED's symbols must be global for a library that was not linked with its kernel.</summary>
    private Command Mdrun(params string[] more) =>
        _gmx.Tool([
            "mdrun",
            "-s",
            GromacsLeg.Input,
            "-plumed",
            GromacsLeg.PlumedInput,
            .. _gmx.HasThreadMpi ? ["-ntmpi", "1"] : (string[])[],
            .. more,
        ]) with
        {
            Variables = [(Plumed.KernelVariable, _plumed.Kernel), ("PLUMED_LOAD_NAMESPACE", "GLOBAL"), ("OPENBLAS_NUM_THREADS", "1")],
        };

    /// <summary>A run of no steps shows that mdrun can load PLUMED, and which GPUs it has.</summary>
    private string[] GpusOfTrial(CancellationToken cancellation)
    {
        File.WriteAllText(Path.Combine(_scratch.FullName, GromacsLeg.PlumedInput), "");
        Command trial = Mdrun("-noconfout");
        Ending ending = (trial with { Folder = _scratch.FullName, Variables = [.. trial.Variables, ("OMP_NUM_THREADS", "1")] }).Run(
            cancellation
        );
        return !ending.IsSuccess
                ? throw new InputException(
                    $"GROMACS {_gmx.Version} cannot run {_path} with PLUMED ({Plumed.KernelVariable} is {_plumed.Kernel ?? "not set"}): "
                        + $"{Gmx.LastWords(ending.Errors) ?? ending.LastLine}."
                )
            : Environment.GetEnvironmentVariable("GMX_GPU_ID") is { Length: > 0 } chosen
                ? chosen.Contains(',') ? chosen.Split(',')
                    : [.. chosen.Select(digit => $"{digit}")]
            : Gmx.GpusIn(File.ReadAllText(Path.Combine(_scratch.FullName, "md.log")));
    }
}
