using System.Text.RegularExpressions;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// The contacts of the user's structure, in the groups that are too large to bias one by one. A protein is driven out of its fold long
/// before it finds the way back, and CVs learned from that do not lead there. So the fraction of these that is formed is always biased.
/// </summary>
internal sealed partial class NativeContacts
{
    public NativeContacts(TrajectorySet start, FeatureSet features)
    {
        Features = Unbounded(start, features);
        Values = FrameStream.Sample(start, Features.Inputs, [0], Features.Count, Features.Evaluate)[0];
        (string[] names, int first) = ([.. Features.Names], 0);
        foreach (FeatureGroup group in Features.Groups)
        {
            if (
                group is Contacts
                && group.Count() > Exploration.MostFeatures
                && Formed(Enumerable.Range(first, group.Count())) is [_, ..] formed
            )
            {
                Names.Add([.. formed.Select(feature => names[feature])]);
            }

            first += group.Count();
        }
    }

    /// <summary>With all contacts, since one frame cannot tell which vary most.</summary>
    public FeatureSet Features { get; }

    /// <summary>Of those features in the structure.</summary>
    public double[] Values { get; }

    /// <summary>The contacts of each fraction.</summary>
    public List<HashSet<string>> Names { get; } = [];

    /// <summary>Of some contacts, which are given by their positions among the features.</summary>
    public int[] Formed(IEnumerable<int> contacts) => [.. contacts.Where(feature => Values[feature] > 0.5)];

    /// <summary>Some features, with the native contacts that they left out for varying less than others.</summary>
    public FeatureSet AddedTo(FeatureSet features, TrajectorySet frames)
    {
        if (Names is [])
        {
            return features;
        }

        HashSet<string> wanted = [.. features.Names, .. Names.SelectMany(names => names)];
        FeatureSet all = Unbounded(frames, features);
        return all.Keep([.. all.Names.Index().Where(feature => wanted.Contains(feature.Item)).Select(feature => feature.Index)]);
    }

    private static FeatureSet Unbounded(TrajectorySet frames, FeatureSet features) =>
        features.Specs.Any(Bound().IsMatch)
            ? FeatureSet.Create(frames, features.Specs.Select(spec => Bound().Replace(spec, "")))
            : features;

    [GeneratedRegex("(?<=^contacts:.*),most=[0-9]+")]
    private static partial Regex Bound();
}
