using System.Xml.Linq;

namespace DeepCV.Export.OpenMm;

/// <summary>The elements that OpenMM's XmlSerializer reads.</summary>
internal static class ForceXml
{
    /// <summary>That of the serialised form of every custom bonded force since OpenMM 7.</summary>
    public const int BondedVersion = 3;

    public static XElement Element(string name, IEnumerable<(string Key, object Value)> attributes, params object[] content) =>
        new(name, attributes.Select(Attribute), content);

    public static XElement Custom(string type, string energy, int version, (string, object)[] attributes, params object[] content) =>
        Element(
            "Force",
            [("energy", energy), ("forceGroup", 0), ("type", type), ("version", version), .. attributes],
            new XElement("GlobalParameters"),
            new XElement("EnergyParameterDerivatives"),
            content
        );

    /// <summary>A function of other forces' energies, which it knows as v0, v1, ...</summary>
    public static XElement Combination(string energy, IEnumerable<XElement> variables)
    {
        IEnumerable<XElement> named = variables.Select((force, i) => Element("CollectiveVariable", [("name", $"v{i}")], force));
        return Custom("CustomCVForce", energy, 0, [], new XElement("CollectiveVariables", named), new XElement("Functions"));
    }

    /// <summary>Attributes such as p1, p2, ...</summary>
    public static IEnumerable<(string Key, object Value)> Numbered<T>(string stem, IEnumerable<T> values)
        where T : notnull => values.Select((value, i) => ($"{stem}{i + 1}", (object)value));

    private static XAttribute Attribute((string Key, object Value) attribute) =>
        new(attribute.Key, attribute.Value is double number ? Code.Number(number) : attribute.Value);
}
