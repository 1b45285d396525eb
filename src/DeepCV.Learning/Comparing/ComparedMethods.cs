using DeepCV.Learning.Methods;

namespace DeepCV.Learning.Comparing;

/// <summary>What a comparison can fit: the trainer's methods but the classifiers, and two Markov models, which export nothing.</summary>
internal static class ComparedMethods
{
    public const string MsmOnTica = "msm",
        MsmOnHde = "hde-msm";

    public static IReadOnlyList<Method> Trained => MethodCatalog.All.FindAll(method => method.Kind != MethodKind.Classifier);

    public static IReadOnlyCollection<string> Names => [.. Trained.SelectMany(method => method.Names), MsmOnTica, MsmOnHde];

    /// <summary>The method that is trained for this name, and whose options count.</summary>
    public static Method BasisOf(string name) =>
        name switch
        {
            MsmOnTica => Tica.Method,
            MsmOnHde => Hde.Method,
            _ => MethodCatalog.Named(name),
        };

    public static string UsualName(string name) => name is MsmOnTica or MsmOnHde ? name : BasisOf(name).Name;
}
