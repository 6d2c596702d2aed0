using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class PostgresPurgeConformance() : PurgeConformance(DatabaseKind.Postgres);

public sealed class SqlitePurgeConformance() : PurgeConformance(DatabaseKind.Sqlite);

public abstract class PurgeConformance(DatabaseKind kind) : StoreHarness(kind)
{
    [Fact]
    public async Task Only_rows_that_nothing_needs_are_purged()
    {
        long later = await Store.ReadClockAsync(default) + Hour;
        await CommitAsync(
            Write("state", "1"),
            Write("late state", null),
            Write("marks", null, with: c => c.MarksExpireAt = later),
            Write("receipt", null, with: c => c.Receipts = [new(Key("live"), [1], later)]),
            Write("message", null),
            Write("unneeded", null, with: c => (c.Receipts, c.Sent) = ([new(Key("old"), [1], 1)], [Message("message", "m")])));
        await CommitAsync(Write("late state", "1", 1), Write("state", null, 1));

        Assert.Equal(2, await PurgeTwiceAsync(100));

        Assert.Equal(["late state", "marks", "message", "receipt", "state"], await ColumnAsync<string>("SELECT actor_id FROM actors ORDER BY 1"));
        Assert.NotNull(await ReceiptAsync("receipt", Key("live")));
        Assert.Equal(0, await PurgeTwiceAsync(100));
    }

    [Fact]
    public async Task A_purged_actor_starts_above_its_last_version()
    {
        await CommitAsync(Write("a", "1"));
        await CommitAsync(Write("a", "2", 1));
        await CommitAsync(Write("a", null, 2, c => c.StateChange = StateChange.Clear));

        Assert.Equal(1, await PurgeTwiceAsync(100));
        await ReopenAsync();

        Assert.Equal(default, (await LoadAsync("a")).Fence);
        Assert.Equal([Fenced()], await CommitAsync(Write("a", "9", 3)));
        Assert.Equal([Landed(4)], await CommitAsync(Write("a", "1")));
    }

    [Fact]
    public async Task One_call_removes_no_more_than_its_limit_of_each()
    {
        await CommitAsync([.. Enumerable.Range(0, 10).Select(n => Write($"{n}", null, with: c => c.Receipts = [new(Key("old"), [1], 1)]))]);

        var counts = new List<int>();
        for (int call = 0; call < 5; call++)
        {
            counts.Add(await Store.PurgeExpiredAsync(3, default));
        }

        Assert.Equal((6, 20), (counts.Max(), counts.Sum()));
    }

    // A store may only raise the floor in the call that first finds a row.
    private async Task<int> PurgeTwiceAsync(int limit) => await Store.PurgeExpiredAsync(limit, default) + await Store.PurgeExpiredAsync(limit, default);
}
