using System.Data.Common;
using System.Text;
using Granary.Runtime.Settings;
using Granary.Runtime.Storage;
using Granary.Runtime.Storage.Postgres;
using Granary.Runtime.Storage.Sqlite;
using Granary.Tests.Support;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;

namespace Granary.Tests.Storage;

/// <summary>Gives each test an open store on an empty database, and a way to look at its tables.</summary>
public abstract class StoreHarness(DatabaseKind kind, string schema = null) : IAsyncLifetime
{
    protected const long Hour = 3_600_000;

    private readonly List<IActorStore> stores = [];

    protected TestDatabase Database { get; } = new(kind, schema);

    protected string QuotedSchema => new NpgsqlCommandBuilder().QuoteIdentifier(Database.Schema);

    private protected IActorStore Store { get; private set; }

    private protected GranarySettings Settings => kind == DatabaseKind.Postgres
        ? new() { ConnectionString = TestDatabase.ServerConnectionString, Schema = Database.Schema }
        : new() { DataDirectory = Database.Directory };

    public virtual async Task InitializeAsync() => await ReopenAsync();

    public virtual async Task DisposeAsync()
    {
        await CloseStoresAsync();
        await Database.DisposeAsync();
    }

    private protected static ActorAddress Actor(string id) => new("thing", id);

    private protected static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private protected static ActorCommit Write(string id, string state, long version = 0, Action<ActorCommit> with = null)
    {
        var commit = new ActorCommit(Actor(id))
        {
            Expected = version == 0 ? default : new Fence(version, 7),
            Writer = 7,
            Writes = true,
            StateChange = state is null ? StateChange.Keep : StateChange.Set,
            State = state is null ? null : Utf8(state),
        };
        with?.Invoke(commit);
        return commit;
    }

    private protected static ActorCommit Check(string id, long version, long writer = 7) => new(Actor(id)) { Expected = version == 0 ? default : new(version, writer) };

    private protected static NewMessage Message(string to, string id, string body = "{}") => new(Actor(to), id, "poke", Utf8(body));

    private protected static ReceiptKey Key(string key) => new(ReceiptKind.Caller, key);

    private protected static CommitResult Landed(long version) => new(CommitStatus.Landed, version);

    private protected static CommitResult Fenced() => new(CommitStatus.Fenced);

    private protected IActorStore NewStore(GranarySettings settings)
    {
        stores.Add(kind == DatabaseKind.Postgres
            ? new PostgresStore(settings, TimeProvider.System, NullLoggerFactory.Instance)
            : new SqliteStore(settings, TimeProvider.System, NullLoggerFactory.Instance));
        return stores[^1];
    }

    protected async Task CloseStoresAsync()
    {
        foreach (var store in stores)
        {
            await store.DisposeAsync();
        }

        stores.Clear();
    }

    protected async Task ReopenAsync()
    {
        await CloseStoresAsync();
        Store = NewStore(Settings);
        await Store.OpenAsync(default);
    }

    private protected Task<CommitResult[]> CommitAsync(params ActorCommit[] commits) => Store.CommitIfFenceHoldsAsync(commits, default);

    private protected async Task<LoadedActor> LoadAsync(string id) => (await Store.LoadAsync([Actor(id)], default))[0];

    protected async Task<string> StateAsync(string id) => await Store.ReadStateAsync(Actor(id), default) is { } stored ? Encoding.UTF8.GetString(stored.State) : null;

    private protected async Task<Receipt> ReceiptAsync(string id, ReceiptKey key) => (await Store.ReadReceiptsAsync([(Actor(id), key)], default))[0];

    /// <summary>Commits on top of whatever the actor's row is now.</summary>
    private protected async Task<CommitResult> ChangeAsync(string id, Action<ActorCommit> with)
    {
        var result = (await CommitAsync(Write(id, null, (await LoadAsync(id)).Fence.Version, with)))[0];
        Assert.True(result.Status == CommitStatus.Landed, $"{result}");
        return result;
    }

    private protected Task SendAsync(params IEnumerable<NewMessage> messages) => ChangeAsync("sender", c => c.Sent = [.. messages]);

    private protected async Task<InboxPage> InboxAsync(string id, params long[] positions) => (await Store.ReadInboxesAsync([new(Actor(id), positions)], default))[0];

    private protected static string[] IdsOf(InboxPage page) => [.. page.Messages.Select(row => row.Message.MessageId)];

    private protected static string BodyOf(int bytes) => $"\"{new string('x', bytes - 2)}\"";

    private protected static void AssertSame(NewMessage expected, NewMessage actual)
    {
        Assert.Equal(expected.Body, actual.Body);
        Assert.Equal(expected.Details, actual.Details);
        Assert.Equal(expected, actual with { Body = expected.Body, Details = expected.Details });
    }

    private protected Task<IReadOnlyList<StoredDeadLetter>> DeadLettersAsync(string type = null, string id = null, long after = 0, int limit = 100) =>
        Store.ListDeadLettersAsync(type, id, after, limit, default);

    protected Task<List<string>> MessageIdsAsync() => ColumnAsync<string>("SELECT message_id FROM messages ORDER BY position");

    protected Task<List<long>> PositionsAsync() => ColumnAsync<long>("SELECT position FROM messages ORDER BY position");

    protected async Task<DbConnection> ConnectAsync()
    {
        DbConnection connection = kind == DatabaseKind.Postgres
            ? new NpgsqlConnection($"{TestDatabase.ServerConnectionString};Pooling=false")
            : new SqliteConnection($"Data Source={Path.Combine(Database.Directory, "granary.db")};Pooling=false");
        await connection.OpenAsync();
        if (kind == DatabaseKind.Postgres)
        {
            await RunAsync(connection, $"SET search_path TO {QuotedSchema}");
        }

        return connection;
    }

    protected static async Task RunAsync(DbConnection connection, string sql)
    {
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        await command.ExecuteNonQueryAsync();
    }

    protected async Task RunAsync(string sql)
    {
        await using var connection = await ConnectAsync();
        await RunAsync(connection, sql);
    }

    protected async Task<List<T>> ColumnAsync<T>(string sql)
    {
        await using var connection = await ConnectAsync();
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        await using var reader = await command.ExecuteReaderAsync();
        var values = new List<T>();
        while (await reader.ReadAsync())
        {
            values.Add(reader.GetFieldValue<T>(0));
        }

        return values;
    }

    /// <summary>Returns once PostgreSQL shows that many backends waiting behind a connection's locks. It has no event for that.</summary>
    protected async Task UntilBlockedAsync(DbConnection blocker, int waiters = 1)
    {
        using var deadline = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        string sql = $"SELECT pid FROM pg_stat_activity WHERE {((NpgsqlConnection)blocker).ProcessID} = ANY (pg_blocking_pids(pid))";
        while ((await ColumnAsync<int>(sql)).Count < waiters)
        {
            await Task.Delay(10, deadline.Token);
        }
    }
}
