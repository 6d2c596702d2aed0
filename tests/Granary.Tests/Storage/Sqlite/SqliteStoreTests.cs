using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Storage.Sqlite;

public sealed class SqliteStoreTests() : StoreHarness(DatabaseKind.Sqlite)
{
    private string DatabaseFile => Path.Combine(Database.Directory, "granary.db");

    [Fact]
    public async Task A_second_store_on_the_directory_is_refused_until_the_first_has_closed()
    {
        var second = NewStore(Settings);

        var refusal = await Assert.ThrowsAsync<StartupException>(() => second.OpenAsync(default));

        Assert.Contains($"{Database.Directory} is in use", refusal.Message);
        Assert.Equal([Landed(1)], await CommitAsync(Write("a", "1")));
        await Store.DisposeAsync();
        await second.OpenAsync(default);
        Assert.NotNull(await second.ReadStateAsync(Actor("a"), default));
    }

    [Fact]
    public async Task A_commit_that_waits_holds_up_neither_its_caller_nor_reads()
    {
        await CommitAsync(Write("a", "1"));
        await using var blocker = await ConnectAsync();
        await RunAsync(blocker, "BEGIN IMMEDIATE");

        var commit = CommitAsync(Write("a", "2", 1));

        Assert.Equal("1", await StateAsync("a"));
        Assert.Equal([Landed(1)], await CommitAsync(Check("a", 1)));
        Assert.False(commit.IsCompleted);
        await RunAsync(blocker, "ROLLBACK");
        Assert.Equal([Landed(2)], await commit);
        Assert.Equal(["wal"], await ColumnAsync<string>("PRAGMA journal_mode"));
    }

    [Fact]
    public async Task A_write_that_fails_leaves_none_of_its_batch_and_the_next_one_works()
    {
        await RunAsync("ALTER TABLE messages RENAME TO hidden");
        await Assert.ThrowsAsync<StoreException>(() => CommitAsync(Write("a", "1"), Write("b", "1", with: c => c.Sent = [Message("a", "m")])));
        await RunAsync("ALTER TABLE hidden RENAME TO messages");

        Assert.Equal([Landed(1)], await CommitAsync(Write("a", "1", with: c => c.Sent = [Message("a", "m")])));
    }

    [Fact]
    public async Task A_newer_database_is_refused_unchanged()
    {
        await CloseStoresAsync();
        await RunAsync("PRAGMA user_version = 999");
        byte[] before = await File.ReadAllBytesAsync(DatabaseFile);

        var refusal = await Assert.ThrowsAsync<StartupException>(ReopenAsync);

        Assert.Contains($"{DatabaseFile} is at migration 999", refusal.Message);
        await CloseStoresAsync();
        Assert.Equal(before, await File.ReadAllBytesAsync(DatabaseFile));
    }

    [Fact]
    public async Task A_file_that_is_no_database_is_refused_unchanged()
    {
        await CloseStoresAsync();
        string text = new('x', 5000);
        await File.WriteAllTextAsync(DatabaseFile, text);

        var refusal = await Assert.ThrowsAsync<StartupException>(ReopenAsync);

        Assert.Contains(DatabaseFile, refusal.Message);
        Assert.Equal(text, await File.ReadAllTextAsync(DatabaseFile));
    }

    [Fact]
    public async Task A_directory_that_cannot_be_made_names_the_setting()
    {
        var store = NewStore(Settings with { DataDirectory = Path.Combine(DatabaseFile, "below a file") });

        var refusal = await Assert.ThrowsAsync<StartupException>(() => store.OpenAsync(default));

        Assert.Contains("cannot be used", refusal.Message);
        Assert.Contains("Granary:DataDirectory", refusal.Message);
    }
}
