using CsCheck;
using DeepCV.Learning.Validation;
using MathNet.Numerics.Statistics;
using Check = DeepCV.Learning.Validation.Check;

namespace DeepCV.Learning.Tests.Validation;

public class JackknifeTests
{
    private static Estimate MeanOf(double[] values) => Jackknife.Of(values.Length, block => values.Where((_, i) => i != block).Average());

    [Fact]
    public void Of_AMean_GivesItsTextbookError() =>
        Gen.Double[-5, 5]
            .Array[2, 40]
            .Check(50, values => Assert.Equal(values.StandardDeviation() / Math.Sqrt(values.Length), MeanOf(values).Error, 1e-9));

    [Fact]
    public void Reach_OfEvenBlocks_IsStudents_AndWiderWhereOneBlockHoldsTheError()
    {
        Estimate even = MeanOf([.. Enumerable.Range(0, 10).Select(i => i % 2.0)]);
        Assert.Equal(2.262, even.Reach / even.Error, 0.001);
        Assert.InRange(MeanOf([1, .. new double[99]]).Freedom, 2, 2.1);
    }

    [Fact]
    public void Consecutive_AnyStretches_HaveEachRowOnceInEqualShares() =>
        Gen.Select(Gen.Int[1, 30].Array[1, 6], Gen.Int[1, 20])
            .Check(100, sample =>
            {
                Range[] stretches = [.. sample.Item1.Select((length, i) => (40 * i)..((40 * i) + length))];
                static IEnumerable<int> Rows(IEnumerable<Range> own) => own.SelectMany(rows => Enumerable.Range(0, 240).Take(rows));
                int[][] blocks = [.. Blocks.Consecutive(stretches, sample.Item2).Select(block => Rows(block).ToArray())];
                Assert.Equal(Rows(stretches), blocks.SelectMany(rows => rows));
                Assert.InRange(blocks.Max(rows => rows.Length) - blocks.Min(rows => rows.Length), 0, 1);
            });

    [Fact]
    public void Verdict_OfChecks_KeepsTheCvsApartFromTheirTimes()
    {
        Check imprecise = Check.AtMost("cv1_timescale_factor", 2, 1.3, "a").OfTimes();
        var verdict = new Verdict([imprecise, imprecise with { Name = "cv2_timescale_factor" }, Check.AtLeast("b", 1, 1, "b").Fatal()]);
        Assert.Equal((Trust.Doubtful, Trust.Good, "a"), (verdict.Trust, verdict.TrustWithoutTimes, Assert.Single(verdict.Reasons)));
        Assert.Equal(Trust.Unusable, verdict.With([Check.AtLeast("c", double.NaN, 1, "c").Fatal()]).TrustWithoutTimes);
    }
}
