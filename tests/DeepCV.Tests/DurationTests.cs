namespace DeepCV.Tests;

public class DurationTests
{
    [Theory]
    [InlineData("20ps", 20, false)]
    [InlineData(" 0.4 NS", 400, false)]
    [InlineData("1e3fs", 1, false)]
    [InlineData("100", 100, true)]
    public void Parse_TimeOrFrames_ReadsBackFromItsOwnText(string text, double value, bool isFrames)
    {
        Duration duration = Duration.Parse(text);
        Assert.Equal((value, isFrames), (duration.Value, duration.IsFrames));
        Assert.Equal(duration, Duration.Parse(duration.ToString()));
    }

    [Theory]
    [InlineData("0.5")]
    [InlineData("-3ps")]
    [InlineData("0,4ns")]
    [InlineData("5 weeks")]
    [InlineData("NaN")]
    [InlineData("")]
    public void Parse_AnythingElse_IsRefused(string text) => Assert.Throws<InputException>(() => Duration.Parse(text));
}
