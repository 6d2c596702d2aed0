using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class PostgresMessageConformance() : MessageConformance(DatabaseKind.Postgres);

public sealed class SqliteMessageConformance() : MessageConformance(DatabaseKind.Sqlite);

public abstract class MessageConformance(DatabaseKind kind) : StoreHarness(kind)
{
    [Fact]
    public async Task Sent_messages_get_rising_positions_and_keep_their_sender()
    {
        string[] ids = [.. Enumerable.Range(0, 300).Select(n => $"m{n}")];

        await CommitAsync(Write("a", null, with: c => c.Sent = [.. ids.Select((id, n) => Message($"to{n % 7}", id) with { From = new("other", "a") })]));

        Assert.Equal(ids, await MessageIdsAsync());
        Assert.Equal(
            ["other/a poke thing/to2"],
            await ColumnAsync<string>("SELECT sender_type || '/' || sender_id || ' ' || name || ' ' || actor_type || '/' || actor_id FROM messages WHERE message_id = 'm9'"));
    }

    [Fact]
    public async Task Handled_messages_go_and_their_positions_are_never_used_again()
    {
        await CommitAsync(Write("a", null, with: c => c.Sent = [Message("b", "1"), Message("b", "2"), Message("b", "3")]));
        var positions = await PositionsAsync();

        Assert.Equal([Landed(1)], await CommitAsync(Write("b", "1", with: c => c.Handled = positions[1..])));
        await CommitAsync(Write("a", null, 1, c => c.Sent = [Message("b", "4")]));

        Assert.Equal(["1", "4"], await MessageIdsAsync());
        Assert.True((await PositionsAsync())[1] > positions[2]);
    }

    [Fact]
    public async Task Handling_a_message_that_is_gone_or_is_anothers_fails_the_fence()
    {
        await CommitAsync(Write("a", null, with: c => c.Sent = [Message("b", "1"), Message("b", "2")]));
        var positions = await PositionsAsync();
        await CommitAsync(Write("b", "1", with: c => c.Handled = [positions[0]]));

        var results = await CommitAsync(Write("b", "2", 1, c => c.Handled = positions), Write("c", "1", with: c => c.Handled = [positions[1]]), Write("d", "1"));

        Assert.Equal([Fenced(), Fenced(), Landed(1)], results);
        Assert.Equal(["2"], await MessageIdsAsync());
        Assert.Equal("1", await StateAsync("b"));
    }

    [Fact]
    public async Task Timers_are_replaced_and_cancelled_by_actor_and_name()
    {
        await CommitAsync(
            Write("a", null, with: c => c.Sent = [Timer("a", "fired"), Timer("a", "replaced"), Timer("a", "cancelled"), Timer("a", "both")]),
            Write("b", null, with: c => c.Sent = [Timer("b", "cancelled")]));
        var fired = await ColumnAsync<long>("SELECT position FROM messages WHERE timer = 'fired'");

        var results = await CommitAsync(Write("a", null, 1, c =>
        {
            c.Handled = fired;
            c.CancelledTimers = ["cancelled", "both", "never set"];
            c.Sent = [Timer("a", "fired", 2), Timer("a", "replaced", 2), Timer("a", "both", 2)];
        }));

        Assert.Equal([Landed(2)], results);
        Assert.Equal(["b cancelled 1", "a fired 2", "a replaced 2", "a both 2"], await MessageIdsAsync());
    }

    [Fact]
    public async Task Due_times_keep_their_millisecond_up_to_the_year_9999()
    {
        long[] times = [-5, 1_800_000_000_001, DateTimeOffset.MaxValue.ToUnixTimeMilliseconds()];
        await CommitAsync(Write("a", null, with: c => c.Sent = [Message("a", "now"), .. times.Select(time => Message("a", "later") with { DueAt = time })]));

        string milliseconds = Database.Kind == DatabaseKind.Postgres ? "(extract(epoch FROM due_at) * 1000)::bigint" : "due_at";
        Assert.Equal(times, await ColumnAsync<long>($"SELECT {milliseconds} FROM messages WHERE due_at IS NOT NULL ORDER BY position"));
    }

    private static NewMessage Timer(string actor, string name, int setting = 1) => Message(actor, $"{actor} {name} {setting}") with { Timer = name, DueAt = setting };
}
