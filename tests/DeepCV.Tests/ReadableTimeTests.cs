namespace DeepCV.Tests;

public class ReadableTimeTests
{
    [Theory]
    [InlineData(19_187_588, "ps", "19.2 µs")]
    [InlineData(4076, "ps", "4.08 ns")]
    [InlineData(130, "ps", "130 ps")]
    [InlineData(0.002, "ps", "0.002 ps")]
    [InlineData(2.5e9, "ps", "2.5 ms")]
    [InlineData(4075, "frames", "4075 frames")]
    [InlineData(1, "frames", "1 frame")]
    public void Describe_TakesTheUnitThatFits(double time, string unit, string expected) =>
        Assert.Equal(expected, ReadableTime.Describe(time, unit));

    [Fact]
    public void For_TimesWithGapsAndOpenEnds_FollowsTheLongestFiniteOne()
    {
        ReadableTime unit = ReadableTime.For("ps", null, double.NaN, double.PositiveInfinity, 30, 2000);
        Assert.Equal(("ns", "0.03", "infinity"), (unit.Unit, unit.Number(30), unit.Number(double.PositiveInfinity)));
    }
}
