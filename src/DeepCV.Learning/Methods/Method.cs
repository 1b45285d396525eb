namespace DeepCV.Learning.Methods;

/// <summary>What a method is made of, and so which settings it reads.</summary>
[Flags]
internal enum Traits
{
    None = 0,
    Network = 1,
    VampLoss = 2,
    Variational = 4,
    Kernel = 8,
    Margin = 16,

    /// <summary>It orders and scales its CVs itself.</summary>
    NoLag = 32,

    /// <summary>Its lag is always one frame.</summary>
    OneFrame = 64,

    Classifier = 128 | NoLag,

    /// <summary>A network for slow modes. It starts from regularised TICA, which is delivered unless the network is clearly better.</summary>
    FromLinear = 256 | Network,
}

/// <summary>A way to find functions of the features. A new one takes a file and a line here. Its first name is the one that its models record.</summary>
internal sealed record Method(string[] Names, Func<Problem, Fit> Fit, Traits Traits = Traits.None)
{
    public static readonly Method[] All =
    [
        new(["hde", "srv", "deep-tica"], Hde.Fit, Traits.FromLinear | Traits.VampLoss),
        new(["tae"], Autoencoder.Tae, Traits.FromLinear),
        new(["ae"], Autoencoder.Ae, Traits.Network),
        new(["vae"], Autoencoder.Vae, Traits.Network | Traits.Variational),
        new(["vde"], Autoencoder.Vde, Traits.FromLinear | Traits.Variational),
        new(["tica"], Tica.Fit),
        new(["ktica"], KernelTica.Fit, Traits.Kernel),
        new(["sfa"], Tica.Sfa, Traits.OneFrame),
        new(["pca"], Pca.Fit, Traits.NoLag),
        new(["kpca"], Pca.KernelFit, Traits.NoLag | Traits.Kernel),
        new(["lda"], Discriminants.Lda, Traits.Classifier),
        new(["hlda"], Discriminants.Hlda, Traits.Classifier),
        new(["svm"], Svm.Fit, Traits.Classifier | Traits.Margin),
        new(["deep-lda"], Discriminants.DeepLda, Traits.Classifier | Traits.Network),
    ];

    public string Name => Names[0];

    public static Method Named(string name) => All.Single(method => method.Names.Contains(name));
}
