using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Delivery;

public abstract class DeadlockTests(DatabaseKind kind) : SiloHarness(kind)
{
    [Theory]
    [InlineData("a")]
    [InlineData("a b c")]
    public async Task A_chain_that_returns_to_its_start_fails_and_names_the_cycle(string chain)
    {
        string[] ids = chain.Split(' ');
        IMessage<Puppet, string> message = Stage.Act(puppet => puppet.State.Items.Add(1));
        foreach (string next in ids.Skip(1).Append(ids[0]).Reverse())
        {
            IMessage<Puppet, string> inner = message;
            message = Stage.Await(puppet => puppet.Ask(next, inner));
        }

        ActorException failure = await FailsAsync(ErrorCodes.Deadlock, Puppet().AskAsync(message));
        Assert.Contains(string.Join(" -> ", ids.Prepend(ids[^1]).Select(At)), failure.Message);
        Assert.All(await Task.WhenAll(ids.Select(ItemsAsync)), Assert.Empty);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Of_two_actors_that_ask_each_other_one_fails(bool asksAreStored)
    {
        using var bothRunning = new CountdownEvent(2);
        TaskCompletionSource go = Signal();
        Task Cross(string from, string to) => Puppet(from).AskAsync(Stage.Await(async puppet =>
        {
            bothRunning.Signal();
            await go.Task;
            await puppet.Ask(to, new Append(1));
        }));
        Task[] calls = [Cross("a", "b"), Cross("b", "a")];
        await UntilAsync(() => bothRunning.IsSet);
        go.SetResult();
        if (asksAreStored)
        {
            await UntilAsync(() => calls.Any(call => call.IsCompleted) || Silo.Activations.All.All(actor => actor.Mailbox.Count > 0));
            await Task.WhenAll(Puppet("a").TellAsync(new ReadItems()), Puppet("b").TellAsync(new ReadItems()));
        }

        await Task.WhenAll(calls).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        await FailsAsync(ErrorCodes.Deadlock, Assert.Single(calls, call => call.IsFaulted));
        Assert.InRange((await ItemsAsync("a")).Count + (await ItemsAsync("b")).Count, 1, asksAreStored ? 2 : 1);
    }

    [Fact]
    public async Task A_slow_chain_is_no_deadlock()
    {
        (TaskCompletionSource release, Task blocked) = await BlockAsync("c");
        Run askC = Stage.Await(puppet => puppet.Ask("c", new Append(1)));
        Task chain = Puppet().AskAsync(Stage.Await(puppet => Task.WhenAll(puppet.Ask("b", askC), puppet.Ask("c", new Append(2)))));
        long started = Silo.Clock.Elapsed;
        await UntilAsync(() => Silo.Activations.Find(At("b"))?.Loop.Turn?.Asks?.All is [var ask] && ask.ProbeAt is > 0 and < long.MaxValue && ask.ProbeAt > started + 1000);
        release.SetResult();

        await Task.WhenAll(blocked, chain);
        Assert.Equal(2, (await ItemsAsync("c")).Count);
    }

    [Fact]
    public async Task A_cycle_through_a_deactivation_hook_is_found()
    {
        var failure = new TaskCompletionSource<Exception>();
        Run askBack = Stage.Await(puppet => puppet.Ask("a", new Append(1)));
        Stage.OnDeactivate = async puppet => failure.TrySetResult(failure.Task.IsCompleted ? null : await Record.ExceptionAsync(() => puppet.Ask("b", askBack)));
        await Puppet().AskAsync(Stage.Act(puppet => puppet.DeactivateSelf()));

        Assert.Equal(ErrorCodes.Deadlock, Assert.IsType<ActorException>(await failure.Task.WaitAsync(Patience)).Code);
    }
}

public sealed class SqliteDeadlockTests() : DeadlockTests(DatabaseKind.Sqlite);

public sealed class PostgresDeadlockTests() : DeadlockTests(DatabaseKind.Postgres);
