using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class PostgresSupervisionConformance() : SupervisionConformance(DatabaseKind.Postgres)
{
    [Fact]
    public async Task A_delete_locks_supervisions_of_both_directions_in_key_order()
    {
        await SuperviseAsync("b", "c", "a");
        await SuperviseAsync("z", "b");
        await using var blocker = await ConnectAsync();
        await RunAsync(blocker, "BEGIN; SELECT FROM supervisions WHERE actor_id = 'b' FOR UPDATE");
        var delete = ChangeAsync("b", c => c.Deletes = true);
        await UntilBlockedAsync(blocker);

        Assert.Equal(["c"], await ColumnAsync<string>("SELECT actor_id FROM supervisions FOR UPDATE SKIP LOCKED"));

        await RunAsync(blocker, "COMMIT");
        await delete;
        Assert.Empty(await SupervisionsAsync());
    }

    [Fact]
    public async Task A_release_skips_a_receipt_that_is_locked()
    {
        await ChangeAsync("b", c => c.Receipts = [new(Key("k"), [1], long.MaxValue)]);
        await using var blocker = await ConnectAsync();
        await RunAsync(blocker, "BEGIN; SELECT FROM receipts FOR UPDATE");

        await ChangeAsync("a", c => c.ReleasedReceipts = [(Actor("b"), Key("k"))]);

        Assert.NotNull(await ReceiptAsync("b", Key("k")));
    }
}

public sealed class SqliteSupervisionConformance() : SupervisionConformance(DatabaseKind.Sqlite);

public abstract class SupervisionConformance(DatabaseKind kind) : StoreHarness(kind)
{
    [Fact]
    public async Task Each_supervisor_gets_its_own_copy_of_each_notice_after_what_was_sent()
    {
        await SuperviseAsync("x", "a");
        await SuperviseAsync("x", "a");
        await SuperviseAsync("y", "a");
        await SuperviseAsync("z", "a");
        await ChangeAsync("z", c => c.Supervised = new() { [Actor("a")] = false, [Actor("never")] = false });

        await ChangeAsync("a", c => (c.Sent, c.Notices) = ([Message("x", "sent")], [Notice("one"), Notice("two")]));

        var page = await InboxAsync("x");
        Assert.Equal(["sent", "one", "two"], IdsOf(page).Select(id => id.Split('-')[0]));
        AssertSame(new NewMessage(Actor("x"), IdsOf(page)[1], "notice", Notice("").Body) { From = Actor("a") }, page.Messages[1].Message);
        Assert.Equal(2, (await InboxAsync("y")).Messages.Count);
        Assert.Equal(5, (await MessageIdsAsync()).Distinct().Count());
    }

    [Fact]
    public async Task A_delete_notifies_and_then_ends_timers_and_supervisions_but_not_what_follows_it()
    {
        await SuperviseAsync("boss", "a", "other");
        await SuperviseAsync("a", "child", "again");
        await SendAsync(Message("a", "in line"), Message("a", "scheduled") with { DueAt = 1 }, Message("other", "anothers") with { DueAt = 1 });

        await ChangeAsync("a", c =>
        {
            (c.Deletes, c.Notices, c.Supervised) = (true, [Notice("gone")], new() { [Actor("again")] = true });
            c.Sent = [Message("a", "new timer") with { DueAt = 1, Timer = "t" }];
        });

        Assert.Equal(["in line", "anothers", "new timer", "gone-1"], await MessageIdsAsync());
        Assert.Equal(["a again", "boss other"], await SupervisionsAsync());
        Assert.Empty(await DeadLettersAsync());
    }

    [Fact]
    public async Task An_abandoned_backlog_becomes_dead_letters_except_for_its_calls()
    {
        var call = Message("a", "call") with { From = Actor("x"), Tries = new(2, 0, null, "code", "text") };
        await SendAsync(Message("a", "handled"), call with { Details = Utf8("""{"call":{}}""") }, call with { MessageId = "tell" }, Message("a", "timer") with { DueAt = 1 }, Message("b", "anothers"));
        var stored = (await InboxAsync("a")).Messages;

        await ChangeAsync("a", c => (c.Deletes, c.AbandonsBacklog, c.Handled, c.Sent) = (true, true, [stored[1].Position], [Message("a", "after")]));

        var letters = await DeadLettersAsync();
        AssertSame(call with { MessageId = "tell", Tries = new(2, 0, null, ErrorCodes.ActorDeleted, StoredDeadLetter.AbandonedError) }, Assert.Single(letters).Message);
        Assert.Equal(stored[3].CreatedAt, letters[0].SentAt);
        Assert.Equal(["anothers", "after"], await MessageIdsAsync());
    }

    [Fact]
    public async Task Released_receipts_expire_sooner_even_if_named_twice()
    {
        await ChangeAsync("b", c => c.Receipts = [new(Key("released"), [1], long.MaxValue), new(Key("kept"), [1], long.MaxValue)]);

        const long until = 4_000_000_000_000;
        await ChangeAsync("a", c => (c.ReleasedUntil, c.ReleasedReceipts) = (until, [(Actor("b"), Key("released")), (Actor("b"), Key("released")), (Actor("c"), Key("kept"))]));

        Assert.Equal(until, (await ReceiptAsync("b", Key("released"))).ExpiresAt);
        Assert.True((await ReceiptAsync("b", Key("kept"))).ExpiresAt > until);
    }

    [Fact]
    public async Task A_fenced_commit_has_none_of_these_effects()
    {
        await SuperviseAsync("boss", "a");
        await ChangeAsync("b", c => (c.Receipts, c.Sent) = ([new(Key("k"), [1], long.MaxValue)], [Message("a", "in line"), Message("a", "timer") with { DueAt = 1 }]));
        var positions = await PositionsAsync();

        var results = await CommitAsync(Write("c", "1"), Write("a", null, 9, c =>
        {
            (c.Deletes, c.AbandonsBacklog, c.Paused, c.Notices) = (true, true, true, [Notice("n")]);
            (c.Tried, c.DeadLetters) = ([(positions[0], new(1, 0, 1, "code", "text"))], [new(Message("a", "dead"), 1)]);
            (c.Supervised, c.ReleasedReceipts) = (new() { [Actor("b")] = true }, [(Actor("b"), Key("k"))]);
        }));

        Assert.Equal([Landed(1), Fenced()], results);
        Assert.Equal(positions, await PositionsAsync());
        Assert.All((await InboxAsync("a")).Messages, row => Assert.Equal(Tries.None, row.Message.Tries));
        Assert.Equal(["boss a"], await SupervisionsAsync());
        Assert.Empty(await DeadLettersAsync());
        Assert.NotNull(await ReceiptAsync("b", Key("k")));
    }

    protected Task SuperviseAsync(string supervisor, params string[] actors) => ChangeAsync(supervisor, c => c.Supervised = actors.ToDictionary(Actor, _ => true));

    protected Task<List<string>> SupervisionsAsync() => ColumnAsync<string>("SELECT supervisor_id || ' ' || actor_id FROM supervisions ORDER BY 1");

    private static Notice Notice(string id) => new(id, "notice", Utf8("""{ "x": "\u0000" }"""));
}
