using Granary.Bench.Driver.Measuring;
using Npgsql;

namespace Granary.Bench.Driver.Rig;

/// <summary>The run's PostgreSQL, read directly, so that a check does not rest on the word of what it checks.</summary>
internal sealed class Database : IAsyncDisposable
{
    private readonly NpgsqlDataSource _source;
    private int _postmaster;

    private Database(string connection) => _source = NpgsqlDataSource.Create($"{connection};GSS Encryption Mode=Disable;Command Timeout=300");

    /// <summary>The CPU time of all the server's processes so far.</summary>
    public TimeSpan Cpu => ProcFiles.CpuWithChildren(_postmaster);

    public static async Task<Database> OpenAsync(string connection)
    {
        var database = new Database(connection);
        foreach (string setting in (string[])["fsync", "synchronous_commit"])
        {
            if (await database.SettingAsync(setting) is not "on" and var value)
            {
                throw new BenchException($"PostgreSQL's {setting} is {value}, and must be on. Unset PGOPTIONS.");
            }
        }

        database._postmaster = ProcFiles.Parent((int)await database.NumberAsync("SELECT pg_backend_pid()"));
        return database;
    }

    public async Task<string> SettingAsync(string name) => (await RowsAsync("SELECT current_setting($1)", row => row.GetString(0), name))[0];

    /// <summary>The first column of the first row. No row, or a null, counts as zero.</summary>
    public async Task<long> NumberAsync(string sql, params object[] arguments) =>
        (await RowsAsync(sql, row => row.IsDBNull(0) ? 0 : row.GetInt64(0), arguments)).FirstOrDefault();

    public async Task<List<T>> RowsAsync<T>(string sql, Func<NpgsqlDataReader, T> read, params object[] arguments)
    {
        await using NpgsqlCommand command = _source.CreateCommand(sql);
        command.Parameters.AddRange(arguments.Select(argument => new NpgsqlParameter { Value = argument }).ToArray());
        await using NpgsqlDataReader reader = await command.ExecuteReaderAsync();
        List<T> rows = [];
        while (await reader.ReadAsync())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    /// <summary>Does now the upkeep that recent writes would otherwise cause in the middle of a measurement.</summary>
    public async Task SettleAsync()
    {
        await NumberAsync("VACUUM (ANALYZE) granary.actors, granary.messages");
        await NumberAsync("CHECKPOINT");
    }

    public ValueTask DisposeAsync() => _source.DisposeAsync();
}
