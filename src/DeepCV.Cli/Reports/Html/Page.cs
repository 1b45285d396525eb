using System.Globalization;
using System.Net;
using System.Reflection;
using System.Text;

namespace DeepCV.Cli.Reports.Html;

/// <summary>One HTML file that needs no other and no network. All text is escaped here, so a user's names stay text.</summary>
internal sealed class Page(string title)
{
    public const string Name = "report.html";

    private readonly StringBuilder _body = new();
    private bool _hasFigures;

    public static string Resource(string name) => Read(typeof(Page).Assembly, name);

    /// <summary>The finding in one sentence, and all that speaks against it.</summary>
    public void Verdict(string finding, IReadOnlyList<string> warnings, Learning.Trust trust = Learning.Trust.Good)
    {
        string tone =
            trust == Learning.Trust.Unusable ? " unusable"
            : trust == Learning.Trust.Doubtful || warnings.Count > 0 ? " doubts"
            : "";
        Html($"<section class=\"verdict{tone}\"><h2>Verdict</h2><p class=\"finding\">{Escape(finding)}</p>");
        Html(
            tone == ""
                ? "<p>No check raised a doubt.</p>"
                : $"<ul>{string.Concat(warnings.Select(warning => $"<li>{Escape(warning)}</li>"))}</ul>"
        );
        Html("</section>");
    }

    public void Section(string heading, string explanation) => Html($"<h2>{Escape(heading)}</h2><p>{Escape(explanation)}</p>");

    public void Paragraph(string text) => Html($"<p>{Escape(text)}</p>");

    /// <summary>The first row is the header.</summary>
    public void Table(IEnumerable<string[]> rows) =>
        Html(
            $"<div class=\"table\"><table>{string.Concat(rows.Select((row, i) =>
        $"<tr>{string.Concat(row.Select(cell => i == 0 ? $"<th>{Escape(cell)}</th>" : $"<td>{Escape(cell)}</td>"))}</tr>"))}</table></div>"
        );

    /// <summary>Side by side, as far as they fit.</summary>
    public void Figures(params IEnumerable<Figure> figures)
    {
        _hasFigures = true;
        Html(
            $"<div class=\"figures\">{string.Concat(figures.Select(figure => $"<div class=\"figure{(figure.IsWide ? " wide" : "")}\">{Data("plot", figure.ToJson())}</div>"))}</div>"
        );
    }

    /// <summary>A part that one of our own scripts draws from its data.</summary>
    public void Widget(string name, string json) =>
        Html($"<div class=\"{name}\">{Data(name, json)}</div><script>{Resource(name + ".js")}</script>");

    public override string ToString() =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
            <link rel="icon" href="data:,"><title>{Escape(title)}</title><style>{Resource("report.css")}</style></head>
            <body><h1>{Escape(title)}</h1>
            {_body}{(
                _hasFigures
                    ? $"<script>{Read(Assembly.Load("Plotly.NET"), ".min.js")}</script><script>{Resource("figures.js")}</script>"
                    : ""
            )}
            </body></html>

            """
        );

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    /// <summary>The serializer writes an angle bracket as an escape, so JSON cannot end its element.</summary>
    private static string Data(string kind, string json) => $"<script type=\"application/json\" data-kind=\"{kind}\">{json}</script>";

    private static string Read(Assembly assembly, string nameEnd)
    {
        using var reader = new StreamReader(
            assembly.GetManifestResourceStream(
                assembly.GetManifestResourceNames().Single(name => name.EndsWith(nameEnd, StringComparison.Ordinal))
            )!
        );
        return reader.ReadToEnd();
    }

    private void Html(string html) => _body.Append(html).Append('\n');
}
