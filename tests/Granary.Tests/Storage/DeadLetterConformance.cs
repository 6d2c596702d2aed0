using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class PostgresDeadLetterConformance() : DeadLetterConformance(DatabaseKind.Postgres);

public sealed class SqliteDeadLetterConformance() : DeadLetterConformance(DatabaseKind.Sqlite);

public abstract class DeadLetterConformance(DatabaseKind kind) : StoreHarness(kind)
{
    private static readonly NewMessage Failed = Message("a", "m", """{ "x": "\u0000é" }""") with
    {
        From = new("t", "é'\""),
        Timer = "t",
        Tries = new(3, 1, 1_800_000_000_001, "code", "one\ntwo \\u0000"),
    };

    [Fact]
    public async Task A_dead_letter_keeps_its_message_error_and_times()
    {
        long before = await Store.ReadClockAsync(default);
        await GiveUpAsync(Failed);

        var letter = Assert.Single(await DeadLettersAsync());

        AssertSame(Failed, letter.Message);
        Assert.Equal(1234, letter.SentAt);
        Assert.InRange(letter.FailedAt, before, await Store.ReadClockAsync(default));
    }

    [Fact]
    public async Task A_body_that_is_not_json_fails_only_its_own_commit()
    {
        var results = await CommitAsync(
            Write("a", "1", with: c => c.DeadLetters = [new(Message("a", "bad", "{"), 1)]), Write("b", "1", with: c => c.DeadLetters = [new(Message("b", "good"), 1)]));

        Assert.Equal([CommitStatus.Invalid, CommitStatus.Landed], results.Select(result => result.Status));
        Assert.Equal(["good"], await ListedAsync());
    }

    [Fact]
    public async Task Letters_are_filtered_and_paged_by_rising_id()
    {
        await GiveUpAsync(Message("a", "1"), Message("b", "2"), Message("a", "3") with { To = new("other", "a") }, Message("a", "4"));

        Assert.Equal(["1", "2", "4"], await ListedAsync("thing"));
        Assert.Equal(["1", "4"], await ListedAsync("thing", "a"));
        Assert.Equal(["1", "3", "4"], await ListedAsync(null, "a"));
        Assert.Equal(["2", "3"], await ListedAsync(after: (await DeadLettersAsync())[0].Id, limit: 2));
    }

    [Fact]
    public async Task A_page_ends_with_the_letter_that_takes_it_past_the_limit()
    {
        await GiveUpAsync(Message("a", "1"), Message("a", "2", BodyOf(StoredDeadLetter.MaxPageBytes + 1)), Message("a", "3"));

        var page = await DeadLettersAsync();

        Assert.Equal(2, page.Count);
        Assert.Equal(["2"], await ListedAsync(after: page[0].Id));
        Assert.Equal(["3"], await ListedAsync(after: page[1].Id));
    }

    [Fact]
    public async Task Racing_replays_put_the_message_at_the_end_of_the_line_once()
    {
        await GiveUpAsync(Failed);
        await SendAsync(Message("a", "earlier"));
        long id = (await DeadLettersAsync())[0].Id;

        var receivers = await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => Store.ReplayDeadLetterAsync(id, default)));

        Assert.Equal(Actor("a"), Assert.Single(receivers, receiver => receiver is not null));
        var page = await InboxAsync("a");
        Assert.Equal(["earlier", "m"], IdsOf(page));
        AssertSame(Failed with { Timer = null, Tries = Tries.None }, page.Messages[1].Message);
        Assert.Empty(await DeadLettersAsync());
    }

    [Fact]
    public async Task A_discarded_letter_is_gone_and_its_id_is_never_used_again()
    {
        await GiveUpAsync(Failed);
        long id = (await DeadLettersAsync())[0].Id;

        Assert.True(await Store.DiscardDeadLetterAsync(id, default));
        await GiveUpAsync(Failed);

        Assert.False(await Store.DiscardDeadLetterAsync(id, default));
        Assert.Null(await Store.ReplayDeadLetterAsync(id, default));
        Assert.Single(await DeadLettersAsync());
    }

    [Fact]
    public async Task A_purge_takes_letters_past_their_retention_and_leaves_a_paused_row()
    {
        await ChangeAsync("a", c => (c.Paused, c.DeadLetters) = (true, [new(Message("a", "old"), 1), new(Message("a", "new"), 1)]));
        await RunAsync($"UPDATE dead_letters SET failed_at = {(Database.Kind == DatabaseKind.Postgres ? "'2001-01-01'" : "1000")} WHERE message_id = 'old'");

        Assert.Equal(1, await Store.PurgeExpiredAsync(10, default) + await Store.PurgeExpiredAsync(10, default));

        Assert.Equal(["new"], await ListedAsync());
        Assert.True((await LoadAsync("a")).Paused);
    }

    private Task<CommitResult> GiveUpAsync(params NewMessage[] messages) => ChangeAsync("a", c => c.DeadLetters = [.. messages.Select(message => new NewDeadLetter(message, 1234))]);

    private async Task<List<string>> ListedAsync(string type = null, string id = null, long after = 0, int limit = 100) =>
        [.. (await DeadLettersAsync(type, id, after, limit)).Select(letter => letter.Message.MessageId)];
}
