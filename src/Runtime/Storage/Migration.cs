using System.Globalization;

namespace Granary.Runtime.Storage;

/// <summary>One numbered SQL file, such as <c>0001_actors.sql</c>. A file that has been released is never edited.</summary>
internal sealed record Migration(int Version, string Name, string Sql)
{
    /// <summary>Reads the files embedded from the <c>Migrations</c> folder beside a store, oldest first.</summary>
    public static IReadOnlyList<Migration> Of<TStore>()
        where TStore : IActorStore
    {
        var assembly = typeof(TStore).Assembly;
        string folder = $"{typeof(TStore).Namespace}.Migrations.";
        var migrations = new List<Migration>();
        foreach (string resource in assembly.GetManifestResourceNames().Where(name => name.StartsWith(folder, StringComparison.Ordinal)).Order(StringComparer.Ordinal))
        {
            string name = resource[folder.Length..];
            int version = int.Parse(name.Split('_')[0], CultureInfo.InvariantCulture);
            if (version != migrations.Count + 1)
            {
                throw new InvalidOperationException($"Migration {resource} should have the number {migrations.Count + 1}.");
            }

            using var reader = new StreamReader(assembly.GetManifestResourceStream(resource)!);
            migrations.Add(new Migration(version, name, reader.ReadToEnd()));
        }

        return migrations;
    }

    /// <exception cref="StartupException">A later Granary has migrated this data.</exception>
    public static void RefuseNewer(string subject, int found, int known)
    {
        if (found > known)
        {
            throw new StartupException(
                $"{subject} is at migration {found}, but this version of Granary knows them only up to {known}. " +
                "Run the newer version that migrated it, or restore a backup. Nothing was changed.");
        }
    }
}
