using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// A program that moves the atoms. It prepares the job of one leg, and reads what that left. Every engine's job writes a frame to
/// frames.trr and a line to record.dat at the same times, and holds the file named lock while it runs.
/// </summary>
internal interface IEngine : IDisposable
{
    /// <summary>The user's structure, as one frame.</summary>
    TrajectorySet Start { get; }

    Preparation Preparation { get; }

    /// <summary>Stores the system and its start in the folder of a new run.</summary>
    void Store(string folder);

    /// <summary>Puts the programs that jobs need into the run's folder, where other machines see them.</summary>
    void Install(string folder, CancellationToken cancellation);

    /// <summary>Writes a restraint into the run's folder, for the legs whose plan has a wall.</summary>
    void Export(Restraint restraint, string folder);

    /// <summary>Writes some CVs in the form that jobs bias along.</summary>
    void Export(CvModel model, string folder, Recipe recipe, CancellationToken cancellation);

    /// <summary>The job that runs a leg, or goes on from its checkpoint.</summary>
    Command Prepare(string folder, LegPlan plan, CancellationToken cancellation);

    /// <summary>Null unless the leg has ended, in good order or in a blow-up. No job of it may be running.</summary>
    LegOutcome? Read(string folder, LegPlan plan, CancellationToken cancellation);

    /// <summary>What a failed job's output gives as the cause; null if nothing.</summary>
    string? LastWords(string output);
}
