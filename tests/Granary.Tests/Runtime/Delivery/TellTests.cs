using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Delivery;

public abstract class TellTests(DatabaseKind kind) : SiloHarness(kind)
{
    [Fact]
    public async Task A_tell_is_acknowledged_behind_a_blocked_turn_and_keeps_its_place_through_a_crash()
    {
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        Task<int> ask = Puppet().AskAsync(new Append(1));
        Task<List<int>> query = ItemsAsync();
        await Puppet().TellAsync(new Append(2));
        Assert.False(ask.IsCompleted);

        Task reloaded = ReloadAsync();
        release.SetResult();
        await Task.WhenAll(reloaded, blocked);
        Assert.Equal(1, await ask);
        Assert.Equal([1], await query);
        Assert.Equal([1, 2], await ItemsAsync());
    }

    [Fact]
    public async Task A_backlog_of_several_pages_drains_in_order_after_a_restart_with_no_call()
    {
        Settings = Settings with { StopTimeout = TimeSpan.FromSeconds(1) };
        await RestartAsync();
        (TaskCompletionSource release, _) = await BlockAsync();
        await Task.WhenAll(Enumerable.Range(0, 3500).Select(value => Puppet().TellAsync(new Append(value))));
        await StopAsync();
        release.SetResult();

        await RestartAsync();
        await UntilQuietAsync();
        Assert.Equal(Enumerable.Range(0, 3500), (await StoredAsync()).Items);
    }

    [Fact]
    public async Task A_handler_sees_its_sender_and_an_actor_can_tell_itself()
    {
        List<(string, ActorAddress?, int)> seen = [];
        Run note = Stage.Act(puppet => seen.Add((puppet.Id, puppet.Sender, puppet.Attempt)));
        Run again = Stage.Act(puppet => puppet.Tell(puppet.Id, note));
        await Puppet("b").TellAsync(note);
        await Puppet("b").AskAsync(Stage.Act(puppet => puppet.Tell("c", again)));

        await UntilQuietAsync();
        Assert.Equal([("b", null, 1), ("c", At("c"), 1)], seen);
    }

    [Fact]
    public async Task An_ask_from_a_turn_follows_what_its_actor_told_before_and_precedes_what_the_turn_tells()
    {
        List<Task> calls = [];
        for (int value = 0; value < 150; value += 3)
        {
            int first = value;
            calls.Add(Puppet().AskAsync(Stage.Act(puppet => puppet.Tell("b", new Append(first)))));
            calls.Add(Puppet().AskAsync(Stage.Act(puppet =>
            {
                puppet.Tell("b", new Append(first + 2));
                _ = puppet.Ask("b", new Append(first + 1));
            })));
        }

        await Task.WhenAll(calls);
        await UntilQuietAsync();
        Assert.Equal(Enumerable.Range(0, 150), await ItemsAsync("b"));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Asks_queries_and_tells_stay_once_and_in_order_through_crashes_and_lost_commits(int seed)
    {
        var random = new Random(seed);
        var faults = new Random(seed);
        int injected = 0;
        OnCommit = async (commits, commit) =>
        {
            int roll;
            lock (faults)
            {
                roll = injected < 25 ? faults.Next(12) : -1;
                injected += roll is >= 0 and < 4 ? 1 : 0;
            }

            CommitResult[] results = roll is 0 or 2 ? null : await commit();
            if (roll is 2 or 3)
            {
                Silo.Activations.Find(commits[0].Actor)?.Abort();
            }

            return roll is >= 0 and < 4 ? throw new StoreException("Lost.") : results;
        };

        List<Task> calls = [];
        for (int value = 0; value < 400; value++)
        {
            int sent = value;
            Run append = Stage.Reply(async (puppet, _) =>
            {
                await Task.Yield();
                puppet.State.Items.Add(sent);
                puppet.Tell("copy", new Append(sent));
                return $"{puppet.State.Items.Count}";
            });
            SendOptions options = new() { IdempotencyKey = random.Next(4) == 0 ? $"{sent}" : null };
            calls.Add(random.Next(3) == 0 ? Puppet().TellAsync(append, options) : ExpectAsync($"{sent + 1}", Puppet().AskAsync(append, options)));
            calls.Add(random.Next(5) == 0 ? ExpectAsync([.. Enumerable.Range(0, sent + 1)], ItemsAsync()) : Task.CompletedTask);
            await (random.Next(10) == 0 ? calls[^2] : Task.CompletedTask);
        }

        await Task.WhenAll(calls);
        await UntilQuietAsync();
        Assert.Equal(Enumerable.Range(0, 400), await ItemsAsync());
        Assert.Equal(Enumerable.Range(0, 400), await ItemsAsync("copy"));
        Assert.True(injected >= 10, $"Only {injected} faults were injected.");

        static async Task ExpectAsync<T>(T expected, Task<T> reply) => Assert.Equal(expected, await reply);
    }

    [Fact]
    public async Task A_full_mailbox_refuses_at_once_or_holds_senders_back_in_order_and_spares_its_neighbours()
    {
        await RestartAsync(type => type with { MaxWaitingAsks = 10 });
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        Task[] accepted = [.. Enumerable.Range(0, 10).Select(value => Puppet().AskAsync(new Append(value)))];

        await FailsAsync(ErrorCodes.Overloaded, Puppet().AskAsync(new Append(-1), new SendOptions { WhenFull = WhenFull.Refuse }));
        Task[] waiting = [.. Enumerable.Range(10, 90).Select(value => Puppet().AskAsync(new Append(value)))];
        await FailsAsync(ErrorCodes.Overloaded, Puppet().AskAsync(new Append(-2), new SendOptions { WhenFull = WhenFull.Refuse }));
        Assert.Equal(1, await Puppet("b").AskAsync(new Append(1)));
        release.SetResult();
        await Task.WhenAll([blocked, .. accepted, .. waiting]);
        Assert.Equal(Enumerable.Range(0, 100), await ItemsAsync());
    }

    [Fact]
    public async Task A_full_backlog_refuses_outside_senders_but_never_an_actor()
    {
        await RestartAsync(type => type with { MaxBacklog = 5 });
        (TaskCompletionSource started, TaskCompletionSource release) = (Signal(), Signal());
        await Puppet().TellAsync(Stage.Await(_ => started.TrySetResult() ? release.Task : Task.CompletedTask));
        await started.Task.WaitAsync(Patience);
        await Task.WhenAll(Enumerable.Range(0, 4).Select(value => Puppet().TellAsync(new Append(value))));

        await FailsAsync(ErrorCodes.Overloaded, Puppet().TellAsync(new Append(-1), new SendOptions { WhenFull = WhenFull.Refuse }));
        await Puppet("b").AskAsync(Stage.Act(puppet => Enumerable.Range(4, 20).ToList().ForEach(value => puppet.Tell("a", new Append(value)))));
        release.SetResult();
        await UntilQuietAsync();
        Assert.Equal(Enumerable.Range(0, 24), await ItemsAsync());
    }

    [Fact]
    public async Task An_actor_that_tells_itself_for_ever_still_answers()
    {
        Run spin = null;
        spin = Stage.Act(puppet => _ = puppet.State.Items.Count < 20 ? puppet.Client.Get<Puppet>(puppet.Id).TellAsync(spin) : null);
        await Puppet().TellAsync(spin);
        for (int value = 0; value < 20; value++)
        {
            Assert.Equal(value + 1, await Puppet().AskAsync(new Append(value)));
        }
    }

    [Fact]
    public async Task A_tell_that_is_too_deep_or_has_too_long_an_id_is_refused_before_it_is_stored()
    {
        var tell = Envelope(Guid.NewGuid(), 1, new Append(1), kind: Granary.Contracts.CallKind.Tell);
        byte[] deep = System.Text.Encoding.UTF8.GetBytes(new string('[', 2000) + new string(']', 2000));
        Assert.Equal(ErrorCodes.InvalidMessage, await SendAsync(tell with { Letter = tell.Letter with { Body = deep, Delay = 1000 } }));

        ActorException fault = await FailsAsync(ErrorCodes.HandlerFault, Puppet().AskAsync(Stage.Act(puppet => puppet.Tell(new string('i', 513), new Append(1)))));
        Assert.Equal(ErrorCodes.InvalidId, Assert.IsType<ActorException>(fault.InnerException).Code);
        Assert.Equal((0, 0), await Silo.Store.ReadStatsAsync(default) is var stats ? (stats.Timers, stats.Backlog) : default);
    }

    [Fact]
    public async Task Scheduled_tells_count_against_the_backlog_through_a_reload()
    {
        await RestartAsync(type => type with { MaxBacklog = 2 });
        var later = new SendOptions { Delay = TimeSpan.FromDays(1), WhenFull = WhenFull.Refuse };
        await Puppet().AskAsync(Stage.Act(puppet => puppet.Timers.Set("t", TimeSpan.FromDays(1), new Append(0))));
        await Puppet().TellAsync(new Append(1), later);
        await ReloadAsync();
        await Puppet().TellAsync(new Append(2), later);

        await FailsAsync(ErrorCodes.Overloaded, Puppet().TellAsync(new Append(3), later));
        await Puppet().DeleteAsync();
        await Puppet().TellAsync(new Append(4), later);
    }
}

public sealed class SqliteTellTests() : TellTests(DatabaseKind.Sqlite);

public sealed class PostgresTellTests() : TellTests(DatabaseKind.Postgres);
