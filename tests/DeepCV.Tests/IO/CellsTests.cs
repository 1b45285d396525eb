using System.Globalization;
using DeepCV.IO;

namespace DeepCV.Tests.IO;

public class CellsTests
{
    [Fact]
    public void TryNumber_OfRandomDigitsAndMarks_EqualsTheLibrarysToTheBit()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100_000; trial++)
        {
            string text = new(random.GetItems<char>("001234567890123456789..-", random.Next(20)));
            bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double expected);
            Assert.Equal(isNumber, Cells.TryNumber(text, out double found));
            Assert.True(!isNumber || BitConverter.DoubleToInt64Bits(expected) == BitConverter.DoubleToInt64Bits(found), text);
        }
    }

    [Fact]
    public void TryPlainRow_OfRandomLines_AcceptsOnlyWhatSplittingGivesToo()
    {
        var random = new Random(1);
        (double[] values, int accepted) = (new double[2], 0);
        for (int trial = 0; trial < 100_000; trial++)
        {
            string line = new(random.GetItems<char>("0123456789   .-e#", random.Next(12)));
            if (Cells.TryPlainRow(line, values))
            {
                accepted++;
                Assert.Equal(Cells.Split(line).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)), values);
            }
        }

        Assert.InRange(accepted, 1000, 50_000);
    }
}
