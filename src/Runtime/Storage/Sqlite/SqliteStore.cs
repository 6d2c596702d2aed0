using Granary.Runtime.Settings;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;

namespace Granary.Runtime.Storage.Sqlite;

/// <summary>The embedded store of a single silo: one file in WAL mode, so that reads go on while a batch is written.</summary>
internal sealed partial class SqliteStore : IActorStore
{
    private static readonly IReadOnlyList<Migration> Migrations = Migration.Of<SqliteStore>();

    private readonly string directory;
    private readonly string path;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private readonly SqliteWorker writer;
    private readonly SqliteWorker reader;
    private IDisposable? directoryLock;

    public SqliteStore(GranarySettings settings, TimeProvider time, ILoggerFactory loggers)
    {
        this.time = time;
        logger = loggers.CreateLogger<SqliteStore>();
        directory = Path.GetFullPath(settings.DataDirectory);
        path = Path.Combine(directory, "granary.db");
        writer = new SqliteWorker(path);
        reader = new SqliteWorker(path);
    }

    public string Location => $"SQLite at {path}";

    private long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    public Task OpenAsync(CancellationToken cancellation) => writer.RunAsync(Open, cancellation);

    public Task<long> ReadClockAsync(CancellationToken cancellation) => Task.FromResult(Now);

    public Task<LoadedActor[]> LoadAsync(IReadOnlyList<ActorAddress> actors, CancellationToken cancellation) => ReadEachAsync(
        actors,
        (session, actor) =>
        {
            using var row = session.Query("SELECT version, writer, state, marks FROM actors WHERE actor_type = ?1 AND actor_id = ?2", actor.Type, actor.Id);
            return row.Read()
                ? new LoadedActor(new Fence(row.GetInt64(0), row.GetInt64(1)), BytesOrNull(row, 2), BytesOrNull(row, 3))
                : new LoadedActor(default, null, null);
        },
        cancellation);

    public Task<CommitResult[]> CommitIfFenceHoldsAsync(IReadOnlyList<ActorCommit> commits, CancellationToken cancellation) =>
        BatchSplitter.CommitAsync(commits, CommitTogetherAsync, cancellation);

    public Task<Receipt?[]> ReadReceiptsAsync(IReadOnlyList<(ActorAddress Actor, ReceiptKey Key)> keys, CancellationToken cancellation) => ReadEachAsync(
        keys,
        (session, each) =>
        {
            using var row = session.Query(
                "SELECT value, expires_at FROM receipts WHERE actor_type = ?1 AND actor_id = ?2 AND kind = ?3 AND key = ?4 AND expires_at > ?5",
                each.Actor.Type, each.Actor.Id, (long)each.Key.Kind, each.Key.Key, Now);
            return row.Read() ? new Receipt(each.Key, row.GetFieldValue<byte[]>(0), row.GetInt64(1)) : null;
        },
        cancellation);

    public Task<StoredState?> ReadStateAsync(ActorAddress actor, CancellationToken cancellation) => reader.RunAsync(
        session =>
        {
            using var row = session.Query(
                "SELECT version, state, updated_at FROM actors WHERE actor_type = ?1 AND actor_id = ?2 AND state IS NOT NULL", actor.Type, actor.Id);
            return row.Read() ? new StoredState(row.GetInt64(0), row.GetFieldValue<byte[]>(1), DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(2))) : null;
        },
        cancellation);

    public Task<IReadOnlyList<ListedActor>> ListAsync(string type, string prefix, string? after, int limit, CancellationToken cancellation) =>
        reader.RunAsync<IReadOnlyList<ListedActor>>(
            session =>
            {
                // A blob sorts after all text, so it stands for a range with no end.
                var range = IdRange.Of(prefix, after);
                using var row = session.Query(
                    """
                    SELECT actor_id, version, updated_at FROM actors
                    WHERE actor_type = ?1 AND actor_id >= ?2 AND actor_id < coalesce(?3, x'00') AND state IS NOT NULL
                    ORDER BY actor_id LIMIT ?4
                    """,
                    type, range.From, range.Before, limit);
                var listed = new List<ListedActor>();
                while (row.Read())
                {
                    listed.Add(new ListedActor(row.GetString(0), row.GetInt64(1), DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(2))));
                }

                return listed;
            },
            cancellation);

    public Task<int> PurgeExpiredAsync(int limit, CancellationToken cancellation) =>
        writer.RunAsync(session => session.InTransaction(writes: true, () => Purge(session, limit, Now)), cancellation);

    public async ValueTask DisposeAsync()
    {
        // The last connection to close folds the log into the file, and the directory stays ours until then.
        await reader.DisposeAsync();
        await writer.DisposeAsync();
        directoryLock?.Dispose();
    }

    private static byte[]? BytesOrNull(SqliteDataReader row, int column) => row.IsDBNull(column) ? null : row.GetFieldValue<byte[]>(column);

    /// <summary>No insert can race with the one writer, so the floor rises and the rows go in the same transaction.</summary>
    private static int Purge(SqliteSession session, int limit, long now)
    {
        const string Unneeded = """
            FROM actors a WHERE state IS NULL AND marks_expire_at <= ?1
              AND NOT EXISTS (SELECT 1 FROM messages WHERE actor_type = a.actor_type AND actor_id = a.actor_id)
              AND NOT EXISTS (SELECT 1 FROM receipts WHERE actor_type = a.actor_type AND actor_id = a.actor_id AND expires_at > ?1)
            ORDER BY marks_expire_at, rowid LIMIT ?2
            """;
        int receipts = session.Execute("DELETE FROM receipts WHERE rowid IN (SELECT rowid FROM receipts WHERE expires_at <= ?1 LIMIT ?2)", now, limit);
        if (session.QueryNumber($"SELECT max(version) FROM (SELECT version {Unneeded})", now, limit) is not { } highest)
        {
            return receipts;
        }

        session.Execute("UPDATE version_floor SET version = max(version, ?1)", highest);
        return receipts + session.Execute($"DELETE FROM actors WHERE rowid IN (SELECT rowid {Unneeded})", now, limit);
    }

    [LoggerMessage(LogLevel.Debug, "Migrated {Path} from version {From} to {To}")]
    private static partial void LogMigrated(ILogger logger, string path, int from, int to);

    private int Open(SqliteSession session)
    {
        directoryLock ??= DataDirectory.Lock(directory);
        try
        {
            int version = (int)session.QueryNumber("PRAGMA user_version")!.Value;
            Migration.RefuseNewer($"The database {path}", version, Migrations.Count);
            session.RunScript("PRAGMA journal_mode = WAL");
            return version == Migrations.Count ? version : session.InTransaction(writes: true, () => Migrate(session, version));
        }
        catch (SqliteException exception) when (exception.SqliteErrorCode is not (SQLitePCL.raw.SQLITE_BUSY or SQLitePCL.raw.SQLITE_LOCKED))
        {
            throw new StartupException(
                $"The database {path} cannot be opened: {exception.Message} Check the file and its disk, restore a backup, or set Granary:DataDirectory to another directory.",
                exception);
        }
    }

    private int Migrate(SqliteSession session, int from)
    {
        session.RunScript($"{string.Concat(Migrations.Skip(from).Select(migration => migration.Sql))} PRAGMA user_version = {Migrations.Count}");
        LogMigrated(logger, path, from, Migrations.Count);
        return Migrations.Count;
    }

    private Task<CommitResult[]> CommitTogetherAsync(IReadOnlyList<ActorCommit> commits, CancellationToken cancellation)
    {
        bool writes = commits.Any(commit => commit.Writes);
        return (writes ? writer : reader).RunAsync(session => SqliteCommits.CommitTogether(session, commits, writes, time), cancellation);
    }

    private Task<TResult[]> ReadEachAsync<TKey, TResult>(IReadOnlyList<TKey> keys, Func<SqliteSession, TKey, TResult> read, CancellationToken cancellation) =>
        reader.RunAsync(session => session.InTransaction(writes: false, () => keys.Select(key => read(session, key)).ToArray()), cancellation);
}
