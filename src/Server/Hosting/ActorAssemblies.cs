using System.Reflection;
using Granary.Runtime.Catalog;

namespace Granary.Server.Hosting;

/// <summary>Loads the actor classes of <c>Granary:ActorAssemblies</c>.</summary>
internal static class ActorAssemblies
{
    private const string Remedy = "Point it at the .dll in the output of 'dotnet publish'.";

    /// <summary>Relative paths start at the current directory. An assembly that cannot be used adds to <paramref name="problems"/>.</summary>
    public static List<Type> Load(IEnumerable<string> paths, List<string> problems)
    {
        List<Type> actors = [];
        foreach (string path in paths.Select(Path.GetFullPath).Distinct())
        {
            if (TryLoad(path, actors) is { } problem)
            {
                problems.Add($"Granary:ActorAssemblies names '{path}', which {problem}");
            }
        }

        return actors;
    }

    private static string? TryLoad(string path, List<Type> actors)
    {
        if (!File.Exists(path))
        {
            return $"{(Directory.Exists(path) ? "is a directory" : "does not exist")}. {Remedy}";
        }

        try
        {
            var context = new ActorLoadContext(path);
            Assembly assembly = context.LoadFromAssemblyPath(path);

            // The runtime would look for a dependency only when a handler first needs it.
            string[] missing = [.. assembly.GetReferencedAssemblies().Where(name => !CanLoad(context, name)).Select(name => $"{name.Name} {name.Version}")];
            if (missing.Length > 0)
            {
                return $"needs {string.Join(", ", missing)}, found neither beside it nor in this silo. {Remedy}";
            }

            Type[] found = [.. CatalogBuilder.ActorsIn(assembly)];
            actors.AddRange(found);
            return found.Length == 0 ? "declares no class that derives from Actor." : null;
        }
        catch (BadImageFormatException)
        {
            return $"is not a .NET assembly that this process can run. {Remedy}";
        }
        catch (Exception failure) when (failure is IOException or InvalidOperationException or StartupException or UnauthorizedAccessException)
        {
            return $"cannot be loaded. {failure.Message.ReplaceLineEndings(" ")}";
        }
    }

    private static bool CanLoad(ActorLoadContext context, AssemblyName name)
    {
        try
        {
            context.LoadFromAssemblyName(name);
            return true;
        }
        catch (FileNotFoundException)
        {
            return false;
        }
    }
}
