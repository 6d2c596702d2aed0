using Npgsql;

namespace Granary.Tests.Support;

public enum DatabaseKind
{
    Sqlite,
    Postgres,
}

/// <summary>A place for one test's data: a schema of its own, or a directory of its own.</summary>
public sealed class TestDatabase(DatabaseKind kind, string schema = null) : IAsyncDisposable
{
    public static string ServerConnectionString =>
        Environment.GetEnvironmentVariable("GRANARY_TEST_POSTGRES")
        ?? throw new InvalidOperationException("GRANARY_TEST_POSTGRES is not set. Run ./test.sh, which starts a PostgreSQL, or set it to a connection string.");

    public DatabaseKind Kind => kind;

    public string Schema { get; } = schema ?? $"test_{Guid.NewGuid():N}";

    public string Directory { get; } = Path.Combine(Path.GetTempPath(), $"granary-test-{Guid.NewGuid():N}");

    /// <summary>The configuration that points a silo at this database.</summary>
    public Dictionary<string, string> Settings => kind == DatabaseKind.Postgres
        ? new() { ["ConnectionStrings:Granary"] = ServerConnectionString, ["Granary:Schema"] = Schema }
        : new() { ["Granary:DataDirectory"] = Directory };

    public async ValueTask DisposeAsync()
    {
        if (System.IO.Directory.Exists(Directory))
        {
            System.IO.Directory.Delete(Directory, recursive: true);
        }

        if (kind == DatabaseKind.Postgres)
        {
            await using var connection = new NpgsqlConnection(ServerConnectionString);
            await connection.OpenAsync();
            await using var drop = new NpgsqlCommand($"DROP SCHEMA IF EXISTS {new NpgsqlCommandBuilder().QuoteIdentifier(Schema)} CASCADE", connection);
            await drop.ExecuteNonQueryAsync();
        }
    }
}
