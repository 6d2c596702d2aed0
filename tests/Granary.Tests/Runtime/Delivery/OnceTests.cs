using Granary.Client.Sending;
using Granary.Contracts;
using Granary.Runtime.Delivery;
using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Delivery;

public abstract class OnceTests(DatabaseKind kind) : SiloHarness(kind)
{
    private static readonly SendOptions Keyed = new() { IdempotencyKey = "key" };
    private readonly Guid _sender = Guid.NewGuid();

    [Fact]
    public async Task Envelopes_that_arrive_backwards_and_twice_are_handled_once_in_order()
    {
        await ItemsAsync();
        Envelope[] envelopes = [.. Enumerable.Range(1, 100).Select(number => Envelope(_sender, number, new Append(number), previous: number - 1))];
        string[] replies = await Task.WhenAll(envelopes.Reverse().Concat(envelopes).Select(SendAsync));

        Assert.Equal(Enumerable.Range(1, 100), await ItemsAsync());
        Assert.Equal(envelopes.Reverse().Concat(envelopes).Select(envelope => $"{envelope.Number}"), replies);
    }

    [Fact]
    public async Task An_envelope_whose_predecessor_never_comes_is_sent_back() =>
        Assert.Equal(AnswerKind.Resend, (await TransmitAsync(Envelope(_sender, 2, new Append(2), previous: 1))).Kind);

    [Fact]
    public async Task A_resend_after_a_reload_gets_its_first_outcome_whatever_that_was()
    {
        int runs = 0;
        Envelope[] envelopes =
        [
            Envelope(_sender, 1, Stage.Act(puppet => _ = ++runs == 1 ? throw new RejectedException("no", "No \ud800.") : 0)),
            Envelope(_sender, 2, Stage.Act(puppet => _ = ++runs == 2 ? throw new InvalidOperationException() : 0)),
            Envelope(_sender, 3, new ReadItems()),
            Envelope(_sender, 4, new Append(7)),
            Envelope(_sender, 5, new Append(8), kind: CallKind.Tell),
        ];
        for (int round = 0; round < 2; round++)
        {
            List<string> outcomes = [];
            foreach (Envelope envelope in envelopes)
            {
                outcomes.Add(await SendAsync(envelope));
            }

            Assert.Equal(["no", ErrorCodes.HandlerFault, "[]", "1", ""], outcomes);
            await ReloadAsync();
        }

        Assert.Equal([7, 8], await ItemsAsync());
    }

    [Fact]
    public async Task A_copy_that_comes_after_its_confirmation_or_its_deadline_has_no_effect()
    {
        Envelope first = Envelope(_sender, 1, new Append(1));
        await SendAsync(first);
        await SendAsync(Envelope(_sender, 3, new Append(3)) with { Confirmed = 2 });
        await ReloadAsync();

        Assert.Equal(ErrorCodes.Unavailable, await SendAsync(first));
        Assert.Equal(ErrorCodes.Unavailable, await SendAsync(Envelope(_sender, 2, new Append(2))));
        Assert.Equal(ErrorCodes.DeadlineExceeded, await SendAsync(Envelope(Guid.NewGuid(), 1, new Append(4)) with { Deadline = Silo.Clock.Now - 1 }));
        Assert.Equal([1, 3], await ItemsAsync());
    }

    [Fact]
    public async Task Many_senders_and_big_replies_spill_out_of_the_row_and_are_still_remembered()
    {
        string big = new('r', 100_000);
        Envelope large = Envelope(_sender, 1, Stage.Reply((_, _) => Task.FromResult(big)));
        await SendAsync(large);
        Envelope[] many = [.. Enumerable.Range(0, 1000).Select(value => Envelope(Guid.NewGuid(), 1, new Append(value)))];
        string[] replies = await Task.WhenAll(many.Select(SendAsync));
        await ReloadAsync();

        Assert.InRange((await Silo.Store.LoadAsync([At("a")], default))[0].Marks.Length, 1, 4096);
        Assert.Equal(replies, await Task.WhenAll(many.Select(SendAsync)));
        Assert.Equal(big, await SendAsync(large));
        Assert.Equal(1000, (await ItemsAsync()).Count);

        (ActorAddress, ReceiptKey) firstSpill = (At("a"), SenderMarks.KeyOfSpill(0));
        Assert.NotNull((await Silo.Store.ReadReceiptsAsync([firstSpill], default))[0]);
        await SendAsync(Envelope(_sender, 2, new Append(0)) with { Confirmed = 1 });
        Assert.Null((await Silo.Store.ReadReceiptsAsync([firstSpill], default))[0]);
    }

    [Fact]
    public async Task A_key_has_one_effect_across_duplicates_and_a_restart()
    {
        Assert.All(await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => Puppet().AskAsync(new Append(1), Keyed))), reply => Assert.Equal(1, reply));
        await RestartAsync();

        Assert.Equal(1, await Puppet().AskAsync(new Append(1), Keyed));
        await FailsAsync(ErrorCodes.KeyReused, Puppet().AskAsync(new Append(2), Keyed));
        await FailsAsync(ErrorCodes.InvalidKey, Puppet().AskAsync(new Append(2), new SendOptions { IdempotencyKey = "" }));
        Assert.Equal([1], await Puppet().AskAsync(new ReadItems(), Keyed));
        Assert.Equal(1, await Puppet("b").AskAsync(new Append(2), Keyed));
    }

    [Fact]
    public async Task A_key_keeps_a_rejection_but_not_a_fault_and_gives_the_handler_one_message_id()
    {
        List<string> ids = [];
        Run flaky = Stage.Act(puppet =>
        {
            ids.Add(puppet.MessageId);
            throw ids.Count == 1 ? new InvalidOperationException() : new RejectedException("no", "No.") { StatusCode = 403 };
        });

        await FailsAsync(ErrorCodes.HandlerFault, Puppet().AskAsync(flaky, Keyed));
        await Assert.ThrowsAsync<RejectedException>(() => Puppet().AskAsync(flaky, Keyed));
        Assert.Equal(403, (await Assert.ThrowsAsync<RejectedException>(() => Puppet().AskAsync(flaky, Keyed))).StatusCode);
        Assert.Equal([ids[0], ids[0]], ids);
    }

    [Fact]
    public async Task A_key_expires()
    {
        Settings = Settings with { IdempotencyKeyRetention = TimeSpan.FromMilliseconds(200) };
        await RestartAsync();
        await Puppet().AskAsync(new Append(1), Keyed);
        await UntilAsync(async () => await Puppet().AskAsync(new Append(1), Keyed) == 2);
    }

    [Fact]
    public async Task A_keyed_tell_is_stored_once_while_its_actor_is_blocked()
    {
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => Puppet().TellAsync(new Append(1), Keyed)));
        await Puppet().TellAsync(new Append(1), Keyed);
        release.SetResult();
        await blocked;
        Assert.Equal([1], await ItemsAsync());
    }

    [Fact]
    public async Task A_caller_that_gives_up_and_retries_gets_no_overlap_and_one_effect()
    {
        (TaskCompletionSource started, TaskCompletionSource release) = (Signal(), Signal());
        Run slow = Stage.Await(async puppet =>
        {
            started.SetResult();
            await release.Task;
            puppet.State.Items.Add(1);
        });
        using var patience = new CancellationTokenSource();
        Task first = Puppet().AskAsync(slow, Keyed, patience.Token);
        await started.Task.WaitAsync(Patience);
        await patience.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);

        Task retry = Puppet().AskAsync(slow, Keyed);
        release.SetResult();
        await retry;
        Assert.Equal([1], await ItemsAsync());
    }

    [Fact]
    public async Task A_turn_that_runs_again_gets_the_first_answers_to_its_asks()
    {
        int runs = 0;
        string replies = await Puppet().AskAsync(Stage.Reply(async (puppet, _) =>
        {
            int[] counts = await Task.WhenAll(puppet.Ask("b", new Append(1)), puppet.Ask("b", new Append(1)), puppet.Ask("b", new Append(2)));
            if (++runs == 1)
            {
                Silo.Activations.Find(At("a")).Abort();
            }

            return string.Join(' ', counts);
        }));

        Assert.Equal((2, "1 2 3"), (runs, replies));
        Assert.Equal([1, 1, 2], await ItemsAsync("b"));
    }

    [Fact]
    public async Task A_reply_does_not_wait_for_a_later_slow_handler()
    {
        Task<int> quick = Puppet().AskAsync(new Append(1));
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        Assert.Equal(1, await quick.WaitAsync(Patience));
        release.SetResult();
        await blocked;
    }
}

public sealed class SqliteOnceTests() : OnceTests(DatabaseKind.Sqlite);

public sealed class PostgresOnceTests() : OnceTests(DatabaseKind.Postgres);
