using System.Buffers.Binary;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// Two changes to a .tpr that convert-tpr cannot make. Walkers with one seed would get the same noise from the thermostat, which can
/// draw their paths together, and the user's own output would fill the disk. A value is found by its neighbours, since its place
/// differs between versions, so have GROMACS read the result before it is trusted.
/// </summary>
internal static class TprPatch
{
    /// <summary>In the file's order, after nstlog.</summary>
    private static readonly string[] Outputs = ["nstxout", "nstvout", "nstfout", "nstenergy", "nstxout-compressed"];

    public static void Apply(string path, RunParameters parameters, int seed)
    {
        byte[] file = File.ReadAllBytes(path);
        long Value(string key) => parameters.Integer(key);
        bool Holds(int at, string key) => BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(at)) == Value(key);

        // The settings come last. A real number takes 4 or 8 bytes.
        const int Margin = 64;
        IEnumerable<int> places = Enumerable.Range(1, Math.Max(0, file.Length - (2 * Margin))).Select(back => file.Length - Margin - back);
        long old = Value("ld-seed");
        bool IsSeed(int at) =>
            BinaryPrimitives.ReadInt64BigEndian(file.AsSpan(at)) == old
            && ((int[])[4, 8]).Any(real => Holds(at - real - 4, "lincs-iter") && Holds(at - (2 * real) - 8, "lincs-order"));
        bool AreOutputs(int at) =>
            Math.Abs((BinaryPrimitives.ReadDoubleBigEndian(file.AsSpan(at + (4 * Outputs.Length) + 8)) / parameters.Step) - 1) < 1e-5
            && Outputs.Index().All(output => Holds(at + (4 * output.Index), output.Item));
        if (places.FirstOrDefault(IsSeed) is > 0 and var ofSeed && places.FirstOrDefault(AreOutputs) is > 0 and var ofOutputs)
        {
            BinaryPrimitives.WriteInt64BigEndian(file.AsSpan(ofSeed), seed);
            file.AsSpan(ofOutputs, 4 * Outputs.Length).Clear();
            File.WriteAllBytes(path, file);
        }
    }

    public static bool WasApplied(RunParameters parameters, int seed) =>
        parameters.Integer("ld-seed") == seed && Outputs.All(key => parameters.Integer(key) == 0);
}
