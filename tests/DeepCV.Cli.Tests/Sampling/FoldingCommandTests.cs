using System.Globalization;

namespace DeepCV.Cli.Tests;

public class FoldingCommandTests : ToolTest
{
    /// <summary>Nothing holds the helix, so the mean squared distance between its ends is that of a freely rotating chain.</summary>
    [Fact]
    public void Sample_AChainWithManyContacts_BiasesItsNativeOnesWithoutHeatAndKeepsItsEnsemble()
    {
        Places.RequireLongSuite();
        static string Line(int i) =>
            FormattableString.Invariant(
                $"{i + 1, 5}ALA     CA{i + 1, 5}{0.23 * Math.Cos(1.745 * i), 8:F3}{0.23 * Math.Sin(1.745 * i), 8:F3}{0.15 * i, 8:F3}\n"
            );
        Write("chain.gro", $"helix\n16\n{string.Concat(Enumerable.Range(0, 16).Select(Line))}0 0 0\n");
        const string Script = """
            import sys, openmm
            system, bonds, angles = openmm.System(), openmm.HarmonicBondForce(), openmm.HarmonicAngleForce()
            [system.addParticle(2) for _ in range(16)]
            [bonds.addBond(i, i + 1, 0.38, 10_000) for i in range(15)]
            [angles.addAngle(i, i + 1, i + 2, 1.5707963, 300) for i in range(14)]
            system.addForce(bonds), system.addForce(angles)
            open("chain.xml", "w").write(openmm.XmlSerializer.serialize(system))
            print(sys.executable)
            """;
        string python = Places.Python("openmm", Script, Folder).Trim();
        (string said, string error) = Succeed(
            $"sample $/chain.xml --top $/chain.gro --temperature 300 --step 4fs --time 2ns --python {python} --out $/run"
        );
        Assert.Contains("fs, at 300 K", said + error, StringComparison.Ordinal);
        Assert.All(Summary("run")["history"].AsArray(), round =>
            Assert.Equal("the fraction of native contacts", (string)round["slow_cvs"][0])
        );

        Succeed("featurize $/run/samples.xtc --top $/chain.gro --features distances:index~0~15 --out $/ends.dat");
        double[] Column(string name, Index column) =>
            [
                .. File.ReadLines(In(name))
                    .Where(line => line[0] != '#')
                    .Select(line =>
                        double.Parse(line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[column], CultureInfo.InvariantCulture)
                    ),
            ];
        double[] weights = Array.ConvertAll(Column("run/samples.colvar", 1), Math.Exp);

        // At right angles, the bonds are uncorrelated.
        Assert.Equal(
            1,
            Column("ends.dat", ^1).Zip(weights, (r, weight) => weight * r * r).Sum() / weights.Sum() / (15 * 0.38 * 0.38),
            0.15
        );
    }
}
