using System.Net;
using System.Reflection;
using System.Text;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports.Html;

/// <summary>One HTML file that needs no other and no network. All text is escaped here, so a user's names stay text.</summary>
internal sealed class Page(string title)
{
    public const string Name = "report.html";

    private const string SecurityPolicy = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:";

    /// <summary>A longer cell of a table is text that may wrap. A number or an interval must not.</summary>
    private const int LongestUnbroken = 40;

    private readonly StringBuilder _body = new();
    private bool _hasFigures;

    public static string Resource(string name) => Read(typeof(Page).Assembly, name);

    /// <summary>The finding in one sentence, and all that speaks against it.</summary>
    public void Verdict(string finding, IReadOnlyList<string> warnings, Trust trust = Trust.Good)
    {
        bool hasDoubts = trust is Trust.Unusable or Trust.Doubtful || warnings.Count > 0;
        string style = trust switch
        {
            Trust.Unusable => "verdict unusable",
            _ when hasDoubts => "verdict doubts",
            _ => "verdict",
        };
        Html($"<section class=\"{style}\"><h2>Verdict</h2><p class=\"finding\">{Escape(finding)}</p>");
        Html(hasDoubts ? $"<ul>{Elements("li", warnings)}</ul>" : "<p>No check raised a doubt.</p>");
        Html("</section>");
    }

    public void Section(string heading, string explanation) => Html($"<h2>{Escape(heading)}</h2><p>{Escape(explanation)}</p>");

    public void Paragraph(string text) => Html($"<p>{Escape(text)}</p>");

    /// <summary>The first row is the header.</summary>
    public void Table(IEnumerable<string[]> rows)
    {
        IEnumerable<string> lines = rows.Select((row, i) => $"<tr>{(i == 0 ? Elements("th", row) : string.Concat(row.Select(Cell)))}</tr>");
        Html($"<div class=\"table\"><table>{string.Concat(lines)}</table></div>");
    }

    /// <summary>Side by side, as far as they fit.</summary>
    public void Figures(params IEnumerable<Figure> figures)
    {
        _hasFigures = true;
        Html($"<div class=\"figures\">{string.Concat(figures.Select(FigureElement))}</div>");
    }

    /// <summary>A part that one of our own scripts draws from its data.</summary>
    public void Widget(string name, string json) =>
        Html($"<div class=\"{name}\">{Data(name, json)}</div><script>{Resource(name + ".js")}</script>");

    public override string ToString() =>
        $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{SecurityPolicy}">
            <link rel="icon" href="data:,"><title>{Escape(title)}</title><style>{Resource("report.css")}</style>
            <script>{Resource("save.js")}</script></head>
            <body><h1>{Escape(title)}</h1>
            {_body}{(_hasFigures ? PlotScripts() : "")}
            </body></html>

            """;

    private static string PlotScripts()
    {
        string plotly = Read(Assembly.Load("Plotly.NET"), ".min.js");
        return $"<script>{plotly}</script><script>{Resource("figures.js")}</script>";
    }

    private static string FigureElement(Figure figure)
    {
        string style = figure.IsWide ? "figure wide" : "figure";
        return $"<figure><div class=\"{style}\">{Data("plot", figure.ToJson())}</div><div class=\"save\"></div></figure>";
    }

    private static string Elements(string tag, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => $"<{tag}>{Escape(text)}</{tag}>"));

    private static string Cell(string text) => $"<td{(text.Length > LongestUnbroken ? " class=\"text\"" : "")}>{Escape(text)}</td>";

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    /// <summary>The serializer writes an angle bracket as an escape, so JSON cannot end its element.</summary>
    private static string Data(string kind, string json) => $"<script type=\"application/json\" data-kind=\"{kind}\">{json}</script>";

    private static string Read(Assembly assembly, string nameEnd)
    {
        string resource = assembly.GetManifestResourceNames().Single(name => name.EndsWith(nameEnd, StringComparison.Ordinal));
        using var reader = new StreamReader(assembly.GetManifestResourceStream(resource)!);
        return reader.ReadToEnd();
    }

    private void Html(string html) => _body.Append(html).Append('\n');
}
