using System.Reflection;
using System.Runtime.Loader;

namespace Granary.Server.Hosting;

/// <summary>Holds one actor assembly and its own dependencies, whose versions can differ from the host's and from other assemblies'.</summary>
internal sealed class ActorLoadContext(string path) : AssemblyLoadContext(Path.GetFileName(path))
{
    // Types from these cross between the host and actors (Actor, ILogger), so both sides must see one copy.
    private static readonly string[] SharedPrefixes = ["Granary.", "Orleans.", "System.", "Microsoft.Extensions.", "Microsoft.AspNetCore."];

    private static readonly ILookup<string, string> HostFiles = (AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "")
        .Split(Path.PathSeparator)
        .ToLookup(file => Path.GetFileNameWithoutExtension(file), StringComparer.OrdinalIgnoreCase);

    private readonly AssemblyDependencyResolver _resolver = new(path);

    protected override Assembly? Load(AssemblyName assemblyName) =>
        !IsSharedWithHost(assemblyName) && _resolver.ResolveAssemblyToPath(assemblyName) is { } file ? LoadFromAssemblyPath(file) : null;

    protected override nint LoadUnmanagedDll(string unmanagedDllName) =>
        _resolver.ResolveUnmanagedDllToPath(unmanagedDllName) is { } file ? LoadUnmanagedDllFromPath(file) : 0;

    // Sharing an equal version lets the app inject its own services into these actors.
    private static bool IsSharedWithHost(AssemblyName wanted) =>
        wanted.Name is { } name
        && HostFiles[name].FirstOrDefault() is { } file
        && (SharedPrefixes.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal)) || AssemblyName.GetAssemblyName(file).Version == wanted.Version);
}
