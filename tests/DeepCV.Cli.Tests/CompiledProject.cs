using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using Mono.Cecil;
using Mono.Cecil.Cil;
using MethodDefinition = Mono.Cecil.MethodDefinition;
using ModuleDefinition = Mono.Cecil.ModuleDefinition;
using TypeDefinition = Mono.Cecil.TypeDefinition;
using TypeReference = Mono.Cecil.TypeReference;

namespace DeepCV.Cli.Tests;

/// <summary>What a built project's types use and say, and which files they come from. A nested type counts as its outermost one.</summary>
internal sealed class CompiledProject
{
    /// <summary>The entry of a portable PDB that names the files of a type without code, such as an enum.</summary>
    private static readonly Guid TypeDocuments = new("932E74BC-DBA9-4478-8D46-0F32A7BAB3D3");

    private readonly System.Reflection.Assembly _assembly;
    private readonly TypeDefinition[] _types;

    public CompiledProject(string name)
    {
        _assembly = System.Reflection.Assembly.Load(name);
        _types = [.. ModuleDefinition.ReadModule(new MemoryStream(File.ReadAllBytes(_assembly.Location))).GetTypes()];

        using var symbols = MetadataReaderProvider.FromPortablePdbStream(File.OpenRead(Path.ChangeExtension(_assembly.Location, ".pdb")));
        MetadataReader pdb = symbols.GetMetadataReader();
        var sources =
            from type in _types
            from document in DocumentsOf(type, pdb)
            let path = pdb.GetString(pdb.GetDocument(document).Name).Replace('\\', '/')
            let file = path.Split($"/{name}/")[^1]
            where !file.StartsWith("obj/", StringComparison.Ordinal)
            select (Type: Outermost(type.FullName), File: file);
        Files = sources.Distinct().ToLookup(source => source.Type, source => source.File);
    }

    /// <summary>Each type's source files, from the project's folder. Those of source generators are left out.</summary>
    public ILookup<string, string> Files { get; }

    public IEnumerable<System.Type> PublicTypes => _assembly.ExportedTypes;

    /// <summary>Every use of one type by another. The compiler copies a constant's value, so the use of one leaves no trace.</summary>
    public IEnumerable<(string User, string Used)> Uses()
    {
        Architecture architecture = new ArchLoader().LoadAssembly(_assembly).Build();

        // ArchUnitNET can take one type's parameter T for another's, and a type parameter is no dependency anyway.
        var found =
            from type in architecture.Types
            from dependency in type.Dependencies
            where dependency.Target is not ArchUnitNET.Domain.GenericParameter
            select (type.FullName, dependency.Target.FullName);

        // ArchUnitNET does not look into async iterators, so the code of the compiler's own types is read here too.
        var generated =
            from type in _types
            where type.Name.StartsWith('<')
            from instruction in InstructionsOf(type)
            from used in TypesIn(instruction.Operand)
            select (type.FullName, used.FullName);
        return found.Concat(generated).Select(use => (Outermost(use.Item1), Outermost(use.Item2))).Distinct();
    }

    /// <summary>Every string literal, and every piece of an interpolated string.</summary>
    public IEnumerable<(string File, string Text)> Strings()
    {
        foreach (TypeDefinition type in _types)
        {
            IEnumerable<object> constants = type.Fields.Select(field => field.Constant);
            IEnumerable<object> operands = InstructionsOf(type).Select(instruction => instruction.Operand);
            if (Files[Outermost(type.FullName)].FirstOrDefault() is { } file)
            {
                foreach (string text in constants.Concat(operands).OfType<string>().Distinct())
                {
                    yield return (file, text);
                }
            }
        }
    }

    private static string Outermost(string fullName) => fullName.Split('/', '+', '[', '&', '*')[0];

    private static IEnumerable<Instruction> InstructionsOf(TypeDefinition type) =>
        type.Methods.Where(method => method.HasBody).SelectMany(method => method.Body.Instructions);

    private static IEnumerable<TypeReference> TypesIn(object operand)
    {
        IEnumerable<TypeReference> arguments = operand is IGenericInstance generic ? generic.GenericArguments.SelectMany(TypesIn) : [];
        return operand switch
        {
            TypeReference type => arguments.Append(type.GetElementType()),
            Mono.Cecil.MemberReference member => arguments.Concat(TypesIn(member.DeclaringType)),
            _ => [],
        };
    }

    private static List<DocumentHandle> DocumentsOf(TypeDefinition type, MetadataReader pdb)
    {
        List<DocumentHandle> documents = [];
        foreach (MethodDefinition method in type.Methods)
        {
            MethodDefinitionHandle handle = MetadataTokens.MethodDefinitionHandle((int)method.MetadataToken.RID);
            documents.AddRange(pdb.GetMethodDebugInformation(handle).GetSequencePoints().Select(point => point.Document).Distinct());
        }

        var entries = pdb.GetCustomDebugInformation(MetadataTokens.TypeDefinitionHandle((int)type.MetadataToken.RID));
        foreach (var entry in entries.Select(pdb.GetCustomDebugInformation).Where(entry => pdb.GetGuid(entry.Kind) == TypeDocuments))
        {
            BlobReader rows = pdb.GetBlobReader(entry.Value);
            while (rows.RemainingBytes > 0)
            {
                documents.Add(MetadataTokens.DocumentHandle(rows.ReadCompressedInteger()));
            }
        }

        return documents;
    }
}
