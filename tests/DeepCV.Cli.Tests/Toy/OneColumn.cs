using DeepCV.Learning;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Models;

namespace DeepCV.Cli.Tests;

internal sealed record OneColumnOptions : MethodOptions
{
    [Option("The feature to take, counted from 0", Min = 0, Max = 2)]
    public int PickedColumn { get; init; } = 1;
}

/// <summary>A whole method, written as docs/architecture.md says: its CV is one of the features.</summary>
internal static class OneColumn
{
    public static readonly Method Method = new("one-column", Train, new OneColumnOptions());

    private static Fit Train(FitInput input)
    {
        var weights = new double[input.Features.Width];
        weights[input.Options.Get<OneColumnOptions>().PickedColumn] = 1;
        return Fit.Of(input, new AffineLayer([weights], [0]));
    }
}
