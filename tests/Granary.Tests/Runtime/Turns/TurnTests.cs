using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Turns;

public abstract class TurnTests(DatabaseKind kind) : SiloHarness(kind)
{
    [Fact]
    public async Task Two_ids_run_at_once_and_one_id_never_does()
    {
        (TaskCompletionSource release, Task blocked) = await BlockAsync("a");
        Task<int> behind = Puppet("a").AskAsync(new Append(1));
        Assert.Equal(1, await Puppet("b").AskAsync(new Append(1)));
        Assert.False(behind.IsCompleted);
        release.SetResult();
        await Task.WhenAll(blocked, behind);

        (int inside, int most) = (0, 0);
        Run overlap = Stage.Await(async _ =>
        {
            most = Math.Max(most, Interlocked.Increment(ref inside));
            await Task.Yield();
            Interlocked.Decrement(ref inside);
        });
        await Task.WhenAll(Enumerable.Range(0, 2000).Select(_ => Task.Run(() => Puppet().AskAsync(overlap))));
        Assert.Equal(1, most);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_throw_undoes_state_tells_and_timers(bool rejects)
    {
        await Puppet().AskAsync(new Append(1));
        Task call = Puppet().AskAsync(Stage.Act(puppet =>
        {
            puppet.State.Items.Add(2);
            puppet.Tell("b", new Append(3));
            puppet.Timers.Set("t", TimeSpan.Zero, new Append(4));
            puppet.DeleteSelf();
            throw rejects ? new RejectedException("no", "Not today.") : new InvalidOperationException("a secret");
        }));

        if (rejects)
        {
            Assert.Equal("no", (await Assert.ThrowsAsync<RejectedException>(() => call)).Code);
        }
        else
        {
            Assert.DoesNotContain("a secret", (await FailsAsync(ErrorCodes.HandlerFault, call)).Message);
            Assert.Contains(Log, line => line.Contains("a secret", StringComparison.Ordinal));
        }

        await UntilQuietAsync();
        Assert.Equal([1], await ItemsAsync());
        Assert.Equal(rejects ? ["activate a"] : ["activate a", "dispose a", "activate a"], Stage.Lifecycle.ToArray());
        await ReloadAsync();
        Assert.Equal([1], await ItemsAsync());
        Assert.Null(await StoredAsync("b"));
    }

    [Fact]
    public async Task A_query_that_changes_or_sends_fails_even_if_it_hides_it()
    {
        Func<Puppet, Task>[] writes =
        [
            puppet => Task.FromResult(puppet.State.Number = 5),
            puppet => Task.Run(() => puppet.Tell("b", new Append(1))),
            puppet => Task.Run(() => puppet.Timers.Cancel("t")),
            puppet => Task.Run(() => puppet.Ask("b", new Append(1))),
            puppet => Task.Run(() => puppet.Client.Get<Puppet>("b").DeleteAsync()),
        ];
        foreach (Func<Puppet, Task> write in writes)
        {
            await FailsAsync(ErrorCodes.QueryNotReadOnly, Puppet().AskAsync(new Peek(Stage.Await(puppet => Task.WhenAny(write(puppet))).Script)));
        }

        Assert.Equal("done", await Puppet().AskAsync(new Peek(Stage.Await(puppet => puppet.Ask("b", new ReadItems())).Script)));
        Assert.Equal(default, (await Silo.Store.LoadAsync([At("a")], default))[0].Fence);
        Assert.Null(await StoredAsync("b"));
    }

    [Fact]
    public async Task State_comes_back_as_saved_and_not_as_initialized()
    {
        await Puppet().AskAsync(Stage.Act(puppet =>
        {
            (puppet.State.Number, puppet.State.Flag, puppet.State.Text) = (0, false, null);
            puppet.State.Tags.Clear();
        }));
        for (int reloads = 0; reloads < 2; reloads++)
        {
            await ReloadAsync();
            await Puppet().AskAsync(new Append(reloads));
            PuppetState state = await StoredAsync();
            Assert.Equal((0, false, null, 0), (state.Number, state.Flag, state.Text, state.Tags.Count));
        }
    }

    [Fact]
    public async Task Awkward_ids_and_a_nul_keep_their_own_values_through_a_reload()
    {
        string[] ids = ["731", "0731", "fade", "FADE", " fade", "fade ", "x/y", "x y", "x?y", "50%", "Zoë", "user@example.com", new string('é', 256)];
        await Task.WhenAll(ids.Select(id => Puppet(id).AskAsync(Stage.Act(puppet => puppet.State.Text = $"{puppet.Id}\0") with { Padding = "\0" })));
        await ReloadAsync();

        Run read = Stage.Reply((puppet, _) => Task.FromResult(puppet.State.Text));
        Assert.Equal(ids.Select(id => $"{id}\0"), await Task.WhenAll(ids.Select(id => Puppet(id).AskAsync(read))));
        Assert.Equal(ids.Order(StringComparer.Ordinal), (await Silo.Store.ListAsync("puppet", "", null, 100, default)).Select(actor => actor.Id).Order(StringComparer.Ordinal));
        Assert.Equal(ErrorCodes.InvalidId, Assert.Throws<ActorException>(() => Puppet(ids[^1] + "x")).Code);
    }

    [Fact]
    public async Task One_byte_over_a_limit_is_refused_and_harms_nothing()
    {
        await Puppet().AskAsync(Stage.Act(puppet => puppet.State.Text = ""));
        int emptyState = (await Silo.Store.ReadStateAsync(At("a"), default)).State.Length;
        Run nothing = Stage.Act(_ => { });
        int emptyMessage = Silo.Json.Write(nothing, typeof(Run)).Length;
        (int maxMessage, int maxState) = (Settings.MaxMessageBytes, Settings.MaxStateBytes);
        Task[] Calls(int over) =>
        [
            Puppet().AskAsync(nothing with { Padding = new string('m', maxMessage - emptyMessage + over) }),
            Puppet().AskAsync(Stage.Reply((_, _) => Task.FromResult(new string('r', maxMessage - 2 + over)))),
            Puppet().AskAsync(Stage.Act(puppet => puppet.State.Text = new string('s', maxState - emptyState + over))),
        ];

        await Task.WhenAll(Calls(over: 0));
        Task[] tooLarge = Calls(over: 1);
        Task<int> neighbour = Puppet("b").AskAsync(new Append(1));
        await Task.WhenAll(tooLarge.Select(call => FailsAsync(ErrorCodes.TooLarge, call)));
        Assert.Equal(1, await neighbour);
        Assert.Equal(maxState - emptyState, (await StoredAsync()).Text.Length);
    }

    [Fact]
    public async Task A_handler_past_its_limit_is_cancelled_and_then_abandoned()
    {
        await RestartAsync(type => type with { HandlerTimeout = TimeSpan.FromSeconds(1) });
        await FailsAsync(ErrorCodes.HandlerTimeout, Puppet().AskAsync(Stage.Reply(async (puppet, cancellation) =>
        {
            puppet.State.Items.Add(1);
            await Task.Delay(Timeout.Infinite, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return "late";
        })));

        using var unblock = new ManualResetEventSlim();
        var lateTell = new TaskCompletionSource<Exception>();
        await FailsAsync(ErrorCodes.HandlerTimeout, Puppet().AskAsync(Stage.Act(puppet =>
        {
            unblock.Wait(Patience);
            puppet.State.Items.Add(2);
            lateTell.SetResult(Record.Exception(() => puppet.Tell("b", new Append(2))));
        })));
        Assert.Equal(1, await Puppet().AskAsync(new Append(3)));
        Assert.Equal(1, Silo.Activations.Abandoned);
        unblock.Set();

        Assert.IsType<InvalidOperationException>(await lateTell.Task.WaitAsync(Patience));
        await Puppet().AskAsync(new Append(4));
        Assert.Equal([3, 4], (await StoredAsync()).Items);
        Assert.Null(await StoredAsync("b"));
    }

    [Fact]
    public async Task A_client_inside_a_handler_joins_the_turn_and_is_refused_after_it()
    {
        TaskCompletionSource turnEnded = Signal();
        Task leftRunning = null;
        await Assert.ThrowsAsync<RejectedException>(() => Puppet().AskAsync(Stage.Await(async puppet =>
        {
            await puppet.Client.Get<Puppet>("b").TellAsync(new Append(1));
            throw new RejectedException("no", "No.");
        })));
        await Puppet().AskAsync(Stage.Await(async puppet =>
        {
            await puppet.Client.Get<Puppet>("b").TellAsync(new Append(2));
            leftRunning = Task.Run(async () =>
            {
                await turnEnded.Task;
                await puppet.Client.Get<Puppet>("b").AskAsync(new Append(3));
            });
        }));
        turnEnded.SetResult();

        Assert.Contains("has ended", (await Assert.ThrowsAsync<InvalidOperationException>(() => leftRunning)).Message);
        await UntilQuietAsync();
        Assert.Equal([2], await ItemsAsync("b"));
    }
}

public sealed class SqliteTurnTests() : TurnTests(DatabaseKind.Sqlite);

public sealed class PostgresTurnTests() : TurnTests(DatabaseKind.Postgres);
