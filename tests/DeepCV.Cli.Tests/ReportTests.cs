using System.Text.RegularExpressions;

namespace DeepCV.Cli.Tests;

public class ReportTests : ToolTest
{
    private const string Hostile = "</script><script>console.error(1)</script><img src=//x.invalid>";

    public ReportTests() =>
        Write(
            "t.csv",
            $"<script>,{Hostile}\n{string.Concat(Numbers.Relaxing(3000, 1, 0.95, 0.8).Select(row => IO.Csv.Row(row.Cast<object>()) + "\n"))}"
        );

    [Theory]
    [InlineData("train --lag 2 --hidden 8 --epochs 5 --cvs 2", 6)]
    [InlineData("compare --lags 1,2 --hidden 8 --epochs 5 --seeds 2 --cvs 2", 8)]
    [InlineData("fes --kt 1", 2)]
    [InlineData("states --kt 1 --states 2", 2)]
    [InlineData("embed --iterations 20", 0)]
    public void Report_InChromium_DrawsEveryPlotOfflineAndKeepsNamesAsText(string call, int fewestPlots)
    {
        Places.RequireLongSuite(when: !call.StartsWith("train", StringComparison.Ordinal));
        string chromium = Places.Program("chromium");
        Succeed($"{call} $/t.csv --out $/run");
        string[] flags =
        [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--enable-logging=stderr",
            "--virtual-time-budget=20000",
            $"--user-data-dir={In("profile")}",
            $"--log-net-log={In("net.json")}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ];
        string page = Places.Run(chromium, Folder, [.. flags, "--dump-dom", new Uri(In("run/report.html")).AbsoluteUri], withErrors: true);

        // The page's policy forbids the network, so an attempt would show on the console. The browser's own requests have no initiator.
        Assert.DoesNotContain(":CONSOLE", page, StringComparison.Ordinal);
        Assert.DoesNotMatch("\"initiator\":\"(?!not an origin)", File.ReadAllText(In("net.json")));
        int plots = Regex.Count(page, "<script type=\"application/json\" data-kind=\"plot\">");
        Assert.InRange(plots, fewestPlots, 100);
        Assert.Equal(plots, Regex.Count(page, "<div class=\"figure[^\"]* js-plotly-plot\""));
        Assert.Equal(plots, Regex.Count(page, "<button>Save SVG</button><button>Save PNG</button>"));
        Assert.Matches(@"<p>2 features: &lt;script&gt;, &lt;/script&gt;", page);
        Assert.Matches(@"<text class=""(xtitle|ytitle)""[^>]*>&lt;script&gt;</text>|<option>&lt;script&gt;</option>", page);
    }

    [Fact]
    public void Train_OnMicroseconds_ShowsThemAsSuch_AndKeepsPsForPrograms()
    {
        string printed = Succeed("train $/t.csv --method tica --dt 1us --lag 2 --cvs 1 --out $/run").Out;
        double microseconds = (double)Summary("run")["held_out"]["timescales"][0] / 1e6;
        string page = System.Net.WebUtility.HtmlDecode(File.ReadAllText(In("run/report.html")));

        Assert.InRange(microseconds, 12, 30);
        Assert.Contains($"Its timescale is {microseconds:G3} µs, known to a factor of ", page, StringComparison.Ordinal);
        Assert.Matches($@"timescale \(µs\).*\ncv1 +{microseconds:G4} ", printed);
        Assert.Contains($"<td>cv1</td><td>{microseconds:G4}</td>", page, StringComparison.Ordinal);
        Assert.DoesNotContain("(ps)", page, StringComparison.Ordinal);
    }

    [Fact]
    public void Compare_WhiteNoise_NamesNoBest()
    {
        WriteNpy("noise.npy", Numbers.Relaxing(2000, 1, new double[30]));
        Succeed("compare $/noise.npy --methods tica,msm --out $/run");
        Assert.True(Summary("run").AsObject().TryGetPropertyValue("best", out var best) && best is null);
        Assert.All(Summary("run")["fits"].AsArray(), fit => Assert.Equal("unusable", (string)fit["trust"]));
        Assert.Contains("class=\"verdict unusable\"", File.ReadAllText(In("run/report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void Compare_WritesTheContractedTablesAndAConfigThatRepeatsThem()
    {
        string output = Succeed("compare $/t.csv --methods tica,msm --dt 0.5 --out $/run").Out;
        string[][] rows = [.. File.ReadLines(In("run/timescales.csv")).Select(line => line.Split(','))];
        Assert.Equal(["method", "lag", "mode", "timescale", "low", "high"], rows[0]);
        Assert.Equal(["tica", "0.5", "1"], rows[1][..3]);
        double[] times = Array.ConvertAll(rows[1][3..], cell => double.Parse(cell, System.Globalization.CultureInfo.InvariantCulture));
        Assert.All([times[0], -0.5 / Math.Log(0.95)], time => Assert.InRange(time, times[1], times[2]));
        Assert.Contains((string)Summary("run")["verdict"], output, StringComparison.Ordinal);
        Assert.Equal(1, Summary("run")["fits"][1]["msm"]["populations"].AsArray().Sum(share => (double)share), 1e-9);

        Succeed("compare --config $/run/config.toml --out $/again");
        Assert.All(["held_out.csv", "timescales.csv", "scores.csv", "correlations.csv"], name =>
            Assert.Equal(File.ReadAllText(In($"run/{name}")), File.ReadAllText(In($"again/{name}")))
        );
    }
}
