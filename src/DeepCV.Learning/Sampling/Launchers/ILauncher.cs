namespace DeepCV.Learning.Sampling;

/// <summary>
/// Starts the job of a leg and waits for it. A job takes its number of threads from OMP_NUM_THREADS. It saves its work and ends on
/// SIGTERM, and also at the end of its input if DEEPCV_WATCH_INPUT is set.
/// </summary>
internal interface ILauncher
{
    /// <summary>In the job's folder, all that its last start printed.</summary>
    const string Log = "output.log";

    /// <summary>How many jobs may run side by side.</summary>
    int Width { get; }

    /// <summary>After so many jobs in a row without progress the run is given up. With 0, any unfinished job ends it.</summary>
    int Patience { get; }

    /// <summary>Waits for a job that an earlier process left in the folder.</summary>
    void Adopt(string folder, Action onWait, CancellationToken cancellation);

    /// <summary>Returns how the job ended, as a part of a sentence. A cancellation stops it.</summary>
    /// <param name="job">To run in its folder.</param>
    /// <param name="slot">Below the width, and the same for no two jobs at a time.</param>
    /// <param name="onWait">Called now and then.</param>
    /// <param name="cancellation">Stops the job.</param>
    string Run(Command job, int slot, Action onWait, CancellationToken cancellation);
}
