using System.Globalization;
using DeepCV.Learning.Sampling;

namespace DeepCV.Learning.Tests.Sampling;

/// <summary>The bias that runs inside GROMACS, without it.</summary>
public class WalkerActionTests : Scratch
{
    private static double[] Numerals(string text) =>
        Array.ConvertAll(text.Split((char[])null, StringSplitOptions.RemoveEmptyEntries), word =>
            double.Parse(word, CultureInfo.InvariantCulture)
        );

    private double[] Run(string body, string input = "")
    {
        EngineSources.Write("Gromacs", Folder);
        Write(
            "main.cpp",
            $"#include <iostream>\n#include <sstream>\n#include \"flattening.h\"\nint main() {{ std::cout.precision(17); {body} }}\n"
        );
        Places.Run(Places.Program("g++"), Folder, ["-std=c++11", "-Wall", "-Werror", "main.cpp", "-o", "main"]);
        return Numerals(Places.Run(In("main"), Folder, [], input));
    }

    /// <summary>The kernels go through their file at every step. A spline whose first knot is the value gives the bias itself.</summary>
    [Theory]
    [InlineData(1, "50, 6, 0.2, 0.1, false")]
    [InlineData(2, "30, 30 / kt, 0.2, 0.1, true")]
    public void Kernels_OnASeries_GivePlumedsBias(int column, string settings)
    {
        double[][] plumed = [.. File.ReadLines(Places.Case("opes/plumed.dat")).Where(line => line[0] != '#').Select(Numerals)];
        double[] ours = Run(
            $$"""
            double kt = 0.0083144621 * 300, value, slope;
            const deepcv::Kernels empty(kt, {{settings}});
            deepcv::Kernels kernels = empty;
            for (int step = 0; std::cin >> value; step++) {
              deepcv::Spline bias(value, value + 1, 2);
              kernels.apply(bias);
              std::cout << bias.at(value, slope) << ' ';
              if (step > 0) kernels.add(value, std::exp(bias.at(value, slope) / kt));
              std::stringstream file;
              file.precision(17);
              kernels.write(file);
              (kernels = empty).read(file);
            }
            """,
            string.Join(' ', plumed.Select(row => row[0].ToString(CultureInfo.InvariantCulture)))
        );
        Numbers.AssertClose(plumed.Select(row => row[column]), ours, 1e-6);
    }

    [Fact]
    public void Spline_OnAndOffItsGrid_IsTheOneThatFramesAreWeighedWith()
    {
        double[] found = Run(
            """
            deepcv::Spline bias(-1, 2, 12);
            bias.fit([](double x) { return std::cos(x); });
            bias.fit([](double x) { return std::exp(std::sin(4 * x)); });
            for (int i = 0; i < 40; i++) { double slope, height = bias.at(-1.47 + 0.1 * i, slope); std::cout << height << ' ' << slope << ' '; }
            """
        );
        Func<double, double> spline = new BiasGrid(-1, 2, [.. Enumerable.Range(0, 13).Select(i => Math.Exp(Math.Sin(i - 4)))]).Function();
        IEnumerable<double> places = Enumerable.Range(0, 40).Select(i => -1.47 + (0.1 * i));
        Numbers.AssertClose(places.SelectMany(x => new[] { spline(x), (spline(x + 1e-6) - spline(x - 1e-6)) / 2e-6 }), found, 1e-7);
    }

    /// <summary>A leg that adapts, and a frozen one whose histogram the next takes. Some values lie outside the range.</summary>
    [Theory]
    [InlineData("1.4", "1.4")]
    [InlineData("np.inf", "INFINITY")]
    public void Flattening_OverThreeLegs_IsTheSameInBothEngines(string wallInPython, string wall)
    {
        EngineSources.Write("OpenMm", Folder);
        string script = $"""
            import numpy as np, flattening
            grid = np.linspace(-0.6, 2.4, 101)
            bias = flattening.Flattening(2.5, 50, 0.05, {wallInPython}, grid, True)
            for i in range(600):
                bias.adapts = i < 300
                bias.add(0.9 + 0.6 * np.sin(i), 1)
            bias.take_histogram()
            print(*bias.bias(grid))
            """;
        double[] ofOpenMm = Numerals(Places.Python("numpy", script, Folder));
        double[] ofGromacs = Run(
            $$"""
            deepcv::Flattening first(2.5, 50, 0.05, {{wall}}, -0.6, 2.4, 100), second = first;
            for (int i = 0; i < 600; i++) first.add(0.9 + 0.6 * std::sin(i), i < 300);
            std::stringstream file;
            file.precision(17);
            first.write(file), second.read(file), second.takeHistogram();
            deepcv::Spline bias(-0.6, 2.4, 100);
            second.apply(bias);
            for (int i = 0; i <= 100; i++) { double slope; std::cout << bias.at(-0.6 + 0.03 * i, slope) << ' '; }
            """
        );
        Numbers.AssertClose(ofOpenMm, ofGromacs, 1e-8);
        Assert.True(ofGromacs.Min() < -5);
    }

    /// <summary>Values are drawn from their exact distribution. Without a wall, the bias factor is 1 + 50 / 3 kT.</summary>
    [Theory]
    [InlineData("1.0", 120, 1)]
    [InlineData("np.inf", 20, 50 / (50 + (3 * 2.5)))]
    public void Flattening_OfAWell_TendsToMinusItsFreeEnergy(string wall, int depth, double share)
    {
        EngineSources.Write("OpenMm", Folder);
        string script = $"""
            import numpy as np, flattening
            grid, random = np.linspace(-1, 2, 451), np.random.default_rng(1)
            energy = -{depth} * np.exp(-(grid - 0.3)**2 / 0.02) + 1e5 * (grid - np.clip(grid, 0, 1))**2
            bias = flattening.Flattening(2.5, 50, 1 / 60, {wall}, grid, True)
            for _ in range(20_000):
                bias.add(grid[np.argmax(random.gumbel(size=451) - (energy + bias.bias(grid)) / 2.5)], 1)
            bias.take_histogram()
            print(*np.interp([0.3, 0.4], grid, bias.bias(grid)) - np.interp(0.8, grid, bias.bias(grid)))
            """;
        double[] found = Numerals(Places.Python("numpy", script, Folder));
        Assert.Equal(share * depth, found[0], 1.0);
        Assert.Equal(share * depth * Math.Exp(-0.5), found[1], 1.0);
    }
}
