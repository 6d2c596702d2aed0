using Granary.Runtime.Storage;
using Granary.Runtime.Storage.Postgres;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Storage.Postgres;

public sealed class StartupTests() : StoreHarness(DatabaseKind.Postgres, $"My-\"Actors\" @path $$ ';{Guid.NewGuid():N}")
{
    private readonly string scratch = $"test_{Guid.NewGuid():N}";
    private readonly List<string> cleanups = [];

    private static IEnumerable<int> AllMigrations => Migration.Of<PostgresStore>().Select(migration => migration.Version);

    public override Task InitializeAsync() => Task.CompletedTask;

    public override async Task DisposeAsync()
    {
        await base.DisposeAsync();
        foreach (string sql in cleanups)
        {
            await RunAsync(sql);
        }
    }

    [Fact]
    public async Task Silos_that_start_together_apply_each_migration_once()
    {
        await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => NewStore(Settings).OpenAsync(default)));

        Assert.Equal(AllMigrations, await ColumnAsync<int>("SELECT granary_version FROM migrations ORDER BY 1"));
        Assert.Equal([0], await ColumnAsync<long>("SELECT version FROM version_floor"));
    }

    [Fact]
    public async Task The_others_finish_when_a_silo_dies_while_migrating()
    {
        // An uncommitted table of the same name holds the first silo halfway through its migrations.
        await RunAsync($"CREATE SCHEMA {QuotedSchema}");
        await using var blocker = await ConnectAsync();
        await RunAsync(blocker, "BEGIN; CREATE TABLE silos ()");
        var doomed = NewStore(Settings);
        var dying = doomed.OpenAsync(default);
        await UntilBlockedAsync(blocker);
        var others = Task.WhenAll(NewStore(Settings).OpenAsync(default), NewStore(Settings).OpenAsync(default));

        await RunAsync($"SELECT pg_terminate_backend(min(pid)) FROM pg_stat_activity WHERE {((NpgsqlConnection)blocker).ProcessID} = ANY (pg_blocking_pids(pid))");
        await Assert.ThrowsAsync<StoreException>(() => dying);
        await RunAsync(blocker, "ROLLBACK");

        await others;
        await doomed.OpenAsync(default);
        Assert.Equal(AllMigrations, await ColumnAsync<int>("SELECT granary_version FROM migrations ORDER BY 1"));
    }

    [Fact]
    public async Task An_older_schema_gets_only_what_it_lacks()
    {
        await RunAsync($"""
            CREATE SCHEMA {QuotedSchema};
            CREATE TABLE migrations (granary_version integer PRIMARY KEY, name text, applied_at timestamptz);
            INSERT INTO migrations VALUES (1, 'first');
            {Migration.Of<PostgresStore>()[0].Sql}
            UPDATE version_floor SET version = 41
            """);

        await ReopenAsync();

        Assert.Equal([Landed(42)], await CommitAsync(Write("a", "1")));
        Assert.Equal(AllMigrations, await ColumnAsync<int>("SELECT granary_version FROM migrations ORDER BY 1"));
    }

    [Fact]
    public async Task A_newer_schema_is_refused_by_name()
    {
        await ReopenAsync();
        await RunAsync("INSERT INTO migrations VALUES (999, 'from the future')");

        var refusal = await Assert.ThrowsAsync<StartupException>(ReopenAsync);

        Assert.Contains($"{QuotedSchema} is at migration 999", refusal.Message);
    }

    [Fact]
    public async Task Two_installs_stay_apart_and_leave_nothing_in_public()
    {
        await CreateDatabaseAsync("UTF8");
        var one = NewStore(Settings with { ConnectionString = With($"Database={scratch}") });
        var two = NewStore(Settings with { ConnectionString = With($"Database={scratch}"), Schema = Database.Schema.ToUpperInvariant() });
        await Task.WhenAll(one.OpenAsync(default), two.OpenAsync(default));

        Assert.Equal([Landed(1)], await one.CommitIfFenceHoldsAsync([Write("a", "1")], default));

        Assert.Null(await two.ReadStateAsync(Actor("a"), default));
        await using var source = NpgsqlDataSource.Create(With($"Database={scratch}"));
        await using var count = source.CreateCommand("SELECT count(*) FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = 'public'::regnamespace");
        Assert.Equal(0L, await count.ExecuteScalarAsync());
    }

    [Fact]
    public async Task The_grants_that_an_error_names_are_enough_for_a_role_without_create()
    {
        await ReopenAsync();
        var limited = await StoreOfNewRoleAsync();

        var refusal = await Assert.ThrowsAsync<StartupException>(() => limited.OpenAsync(default));
        await RunAsync(refusal.Message.Split("Run: ")[1]);
        await limited.OpenAsync(default);

        Assert.Equal([Landed(1)], await limited.CommitIfFenceHoldsAsync([Write("a", "1", with: c => c.Sent = [Message("b", "m")])], default));
        Assert.Equal(0, await limited.PurgeExpiredAsync(10, default));

        await RunAsync($"REVOKE DELETE ON messages FROM {scratch}; REVOKE ALL ON FUNCTION clock_ms FROM {scratch}, PUBLIC");
        refusal = await Assert.ThrowsAsync<StartupException>(() => limited.OpenAsync(default));
        Assert.Contains("lacks DELETE on messages, EXECUTE on clock_ms", refusal.Message);
    }

    [Fact]
    public async Task Migrating_needs_create_on_the_database_only_if_the_schema_is_missing()
    {
        var limited = await StoreOfNewRoleAsync();
        var refusal = await Assert.ThrowsAsync<StartupException>(() => limited.OpenAsync(default));
        Assert.Contains("GRANT CREATE ON DATABASE", refusal.Message);

        await RunAsync($"CREATE SCHEMA {QuotedSchema}");
        refusal = await Assert.ThrowsAsync<StartupException>(() => limited.OpenAsync(default));
        await RunAsync(refusal.Message.Split("run: ")[1]);

        await limited.OpenAsync(default);
        Assert.Equal(AllMigrations, await ColumnAsync<int>("SELECT granary_version FROM migrations ORDER BY 1"));
    }

    [Theory]
    [InlineData("CREATE TABLE migrations (version integer)")]
    [InlineData("CREATE TABLE messages (text text)")]
    public async Task A_schema_with_other_tables_of_our_names_is_refused_unchanged(string sql)
    {
        await RunAsync($"CREATE SCHEMA {QuotedSchema}; {sql}");

        var refusal = await Assert.ThrowsAsync<StartupException>(ReopenAsync);

        Assert.Contains("Granary:Schema", refusal.Message);
        Assert.Single(await ColumnAsync<string>("SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"));
    }

    [Theory]
    [InlineData("Database=granary_absent", "CREATE DATABASE")]
    [InlineData("Username=granary_absent;Password=hunter2", "user name and password")]
    public async Task A_refused_login_names_its_fix(string change, string fix)
    {
        var refusal = await Assert.ThrowsAsync<StartupException>(() => NewStore(Settings with { ConnectionString = With(change) }).OpenAsync(default));

        Assert.Contains(fix, refusal.Message);
        Assert.DoesNotContain("hunter2", refusal.ToString());
    }

    [Fact]
    public async Task A_database_that_is_not_utf8_is_refused()
    {
        await CreateDatabaseAsync("LATIN1");

        var refusal = await Assert.ThrowsAsync<StartupException>(() => NewStore(Settings with { ConnectionString = With($"Database={scratch}") }).OpenAsync(default));

        Assert.Contains("encoding LATIN1", refusal.Message);
    }

    [Theory]
    [InlineData("")]
    [InlineData("$user")]
    [InlineData("pg_actors")]
    [InlineData("a\nb")]
    [InlineData("éééééééééééééééééééééééééééééééé")]
    public void A_schema_name_that_cannot_work_is_refused(string name) =>
        Assert.Contains("Granary:Schema", Assert.Throws<StartupException>(() => NewStore(Settings with { Schema = name })).Message);

    private static string With(string change) => $"{TestDatabase.ServerConnectionString};{change}";

    private async Task CreateDatabaseAsync(string encoding)
    {
        await RunAsync($"CREATE DATABASE {scratch} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0");
        cleanups.Add($"DROP DATABASE {scratch} WITH (FORCE)");
    }

    private async Task<IActorStore> StoreOfNewRoleAsync()
    {
        await RunAsync($"CREATE ROLE {scratch} LOGIN PASSWORD '{scratch}'");
        cleanups.Add($"DROP ROLE {scratch}");
        return NewStore(Settings with { ConnectionString = With($"Username={scratch};Password={scratch}") });
    }
}
