using System.Text.Json;
using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class PostgresListConformance() : ListConformance(DatabaseKind.Postgres);

public sealed class SqliteListConformance() : ListConformance(DatabaseKind.Sqlite);

public abstract class ListConformance(DatabaseKind kind) : StoreHarness(kind)
{
    private static readonly string[] Ids =
    [
        "731", "0731", "fade", "FADE", " fade", "fade ", "x/y", "x y", "x?y", "x_y", "x\\y", "50%", "500", "Zoë", "Zoe\u0308", "user@example.com",
        "'; --", "{a,\"b\"}", "NULL", "😀", "😀a", "😁", "\uFFFD", "\uD7FF", "\uD7FFa", "\uE000", "\U0010FFFF", "\U0010FFFFa", "a\U0010FFFFb", "b", new('é', 256),
    ];

    private static IEnumerable<string> InByteOrder => Ids.OrderBy(id => Convert.ToHexString(Utf8(id)), StringComparer.Ordinal);

    public override async Task InitializeAsync()
    {
        await base.InitializeAsync();
        await CommitAsync([.. Ids.Select(id => Write(id, JsonSerializer.Serialize(id)))]);
    }

    [Fact]
    public async Task Each_id_keeps_its_own_state()
    {
        var loaded = await Store.LoadAsync([.. Ids.Select(Actor)], default);

        Assert.Equal(Ids, loaded.Select(actor => JsonSerializer.Deserialize<string>(actor.State)));
        foreach (string id in Ids)
        {
            Assert.Equal(JsonSerializer.Serialize(id), await StateAsync(id));
        }
    }

    [Fact]
    public async Task Pages_hold_every_id_once_in_the_order_of_its_bytes()
    {
        var listed = new List<string>();
        while (await ListAsync("", listed.LastOrDefault(), limit: 4) is [_, ..] page)
        {
            Assert.Equal(Math.Min(4, Ids.Length - listed.Count), page.Count);
            listed.AddRange(page);
        }

        Assert.Equal(InByteOrder, listed, StringComparer.Ordinal);
    }

    [Fact]
    public async Task A_prefix_is_plain_text()
    {
        foreach (string prefix in Ids.Concat(["%", "_", "x_", "x", "x\\", "50", "Zo", "a\U0010FFFF", "nothing"]))
        {
            Assert.Equal(InByteOrder.Where(id => id.StartsWith(prefix, StringComparison.Ordinal)), await ListAsync(prefix), StringComparer.Ordinal);
        }
    }

    [Fact]
    public async Task After_works_before_inside_and_beyond_the_prefix()
    {
        Assert.Equal(["fade", "fade "], await ListAsync("fa", after: "a"));
        Assert.Equal(["fade "], await ListAsync("fade", after: "fade"));
        Assert.Empty(await ListAsync("fa", after: "g"));
    }

    [Fact]
    public async Task Text_that_no_id_can_hold_is_no_error()
    {
        Assert.Empty(await ListAsync("fade\0"));
        Assert.Empty(await ListAsync("\uD83D"));
        Assert.Equal(["fade "], await ListAsync("fade", after: "fade\0x"));
    }

    [Fact]
    public async Task Only_actors_of_the_type_that_have_state_are_listed()
    {
        var other = new ActorAddress("other", "fade");
        await CommitAsync(
            new ActorCommit(other) { Writes = true, StateChange = StateChange.Set, State = Utf8("1") },
            Write("fade", null, 1, c => c.StateChange = StateChange.Clear),
            Write("fade2", null));

        Assert.Equal(["fade "], await ListAsync("fade"));
        var stored = await Store.ReadStateAsync(other, default);
        Assert.Equal([new ListedActor("fade", 1, stored.UpdatedAt)], await Store.ListAsync("other", "", null, 10, default));
    }

    private async Task<List<string>> ListAsync(string prefix, string after = null, int limit = 100) =>
        [.. (await Store.ListAsync("thing", prefix, after, limit, default)).Select(actor => actor.Id)];
}
