using Granary.Client.Sending;
using Granary.Contracts;
using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Turns;

public abstract class LifetimeTests(DatabaseKind kind) : SiloHarness(kind)
{
    [Fact]
    public async Task An_idle_actor_deactivates_and_comes_back_with_its_state()
    {
        await RestartAsync(type => type with { IdleTimeout = TimeSpan.FromSeconds(1) });
        Stage.OnDeactivate = puppet => Task.FromResult(puppet.State.Text = "asleep");
        long asked = Silo.Clock.Elapsed;
        await Puppet().AskAsync(new Append(1));

        await UntilAsync(() => Silo.Activations.Find(At("a")) is null);
        Assert.True(Silo.Clock.Elapsed - asked >= 1000);
        Assert.Equal("asleep", (await StoredAsync()).Text);
        Assert.Equal([1], await ItemsAsync());
        Assert.Equal(["activate a", "deactivate a", "dispose a", "activate a"], Stage.Lifecycle.Take(4));
    }

    [Fact]
    public async Task Callers_cannot_tell_that_an_actor_keeps_deactivating_itself()
    {
        Run sleep = Stage.Act(puppet => puppet.DeactivateSelf());
        List<Task> calls = [];
        for (int value = 0; value < 300; value++)
        {
            calls.Add(value % 3 == 0 ? Puppet().TellAsync(new Append(value)) : Puppet().AskAsync(new Append(value)));
            calls.Add(value % 30 == 0 ? Puppet().AskAsync(sleep) : Task.CompletedTask);
            await (value % 45 == 0 ? calls[^2] : Task.CompletedTask);
        }

        await Task.WhenAll(calls);
        Assert.Equal(Enumerable.Range(0, 300), await ItemsAsync());
        Assert.Contains("deactivate a", Stage.Lifecycle);
    }

    [Fact]
    public async Task A_failed_activation_fails_its_message_and_the_next_one_tries_again()
    {
        int activations = 0;
        Stage.OnActivate = _ => ++activations == 1 ? throw new InvalidOperationException() : Task.CompletedTask;
        await FailsAsync(ErrorCodes.HandlerFault, Puppet().AskAsync(new Append(1)));
        await Puppet().AskAsync(new Append(2));
        Assert.Equal([2], await ItemsAsync());
    }

    [Fact]
    public async Task A_stop_finishes_what_was_accepted_and_ends_in_time_despite_a_hook_that_never_returns()
    {
        Settings = Settings with { StopTimeout = TimeSpan.FromSeconds(8) };
        await RestartAsync();
        Stage.OnDeactivate = puppet => puppet.Id == "stuck" ? Signal().Task : Task.CompletedTask;
        await Puppet("stuck").AskAsync(new Append(1));
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        Task accepted = Puppet().AskAsync(Stage.Await(puppet => puppet.Ask("cold", new Append(7))));

        Granary.Runtime.Turns.ActivationDirectory activations = Silo.Activations;
        Task stopping = StopAsync();
        await UntilAsync(() => activations.IsDraining);
        release.SetResult();
        await Task.WhenAll(blocked, accepted, stopping).WaitAsync(Patience);

        Assert.Contains("deactivate a", Stage.Lifecycle);
        Stage.OnDeactivate = _ => Task.CompletedTask;
        await RestartAsync();
        Assert.Equal([7], await ItemsAsync("cold"));
    }

    [Fact]
    public async Task A_row_that_no_longer_fits_is_named_and_kept_until_it_is_repaired()
    {
        await WriteRowAsync("""{"number":"many"}"""u8.ToArray());
        ActorException failure = await FailsAsync(ErrorCodes.UnreadableState, Puppet().AskAsync(new Append(1)));
        Assert.Contains("puppet/a", failure.Message);
        Assert.Contains("number", failure.Message);
        await Puppet().TellAsync(new Append(2));
        Assert.Equal("""{"number":"many"}"""u8.ToArray(), (await Silo.Store.ReadStateAsync(At("a"), default)).State);

        await ReloadAsync();
        await WriteRowAsync("""{"items":[1]}"""u8.ToArray());
        await ReloadAsync();
        Assert.Equal([1, 2], await ItemsAsync());
    }

    [Fact]
    public async Task An_unloadable_actor_is_deleted_at_once_and_its_backlog_becomes_dead_letters()
    {
        await WriteRowAsync("[]"u8.ToArray());
        await Puppet().TellAsync(new Append(1));
        await Puppet().DeleteAsync();

        Assert.Equal(ErrorCodes.ActorDeleted, Assert.Single(await DeadLettersAsync()).Message.Tries.ErrorCode);
        Assert.Equal(1, await Puppet().AskAsync(new Append(2)));
    }

    [Fact]
    public async Task A_delete_takes_its_turn_and_removes_state_and_timers_of_that_actor_alone()
    {
        Actors = [typeof(Puppet), typeof(Renamed)];
        await RestartAsync();
        await Client.Get<Renamed>("a").AskAsync(new Add(9));
        await Puppet("unused").DeleteAsync();
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        Task[] calls =
        [
            Puppet().TellAsync(Stage.Act(puppet => puppet.Timers.Set("t", TimeSpan.FromHours(1), new Append(5)))),
            Puppet().TellAsync(new Append(1), new SendOptions { Delay = TimeSpan.FromHours(1) }),
            Puppet().AskAsync(new Append(1)),
            Puppet().DeleteAsync(),
            Puppet().DeleteAsync(),
            Puppet().TellAsync(new Append(2)),
        ];
        await calls[^1];
        release.SetResult();
        await Task.WhenAll([blocked, .. calls]);

        await RestartAsync();
        Assert.Equal([2], await ItemsAsync());
        Assert.Equal(0, (await Silo.Store.ReadStatsAsync(default)).Timers);
        Assert.Null(await StoredAsync("unused"));
        Assert.Equal([9, 10], await Client.Get<Renamed>("a").AskAsync(new Add(10)));
    }

    [Fact]
    public async Task A_message_from_before_a_delete_does_not_bring_the_actor_back()
    {
        Envelope first = Envelope(Guid.NewGuid(), 1, new Append(1));
        await SendAsync(first);
        long version = (await Silo.Store.ReadStateAsync(At("a"), default)).Version;
        await SendAsync(Envelope(Guid.NewGuid(), 1, null, kind: CallKind.Delete));
        await ReloadAsync();

        Assert.Equal("1", await SendAsync(first));
        Assert.Null(await StoredAsync());
        await Puppet().AskAsync(new Append(2));
        Assert.True((await Silo.Store.ReadStateAsync(At("a"), default)).Version > version);
    }

    [Fact]
    public async Task An_actor_can_delete_itself_from_its_own_timer_or_expire()
    {
        Run end = Stage.Act(puppet =>
        {
            puppet.Tell("heir", new Append(1));
            puppet.DeleteSelf();
        });
        await Puppet("a").AskAsync(Stage.Act(puppet => puppet.Timers.Repeat("end", TimeSpan.FromMilliseconds(20), end)));
        await Puppet("kept").AskAsync(Stage.Act(puppet =>
        {
            puppet.ExpireAfter(TimeSpan.Zero);
            puppet.CancelExpiry();
        }));
        await Puppet("b").AskAsync(Stage.Act(puppet => puppet.ExpireAfter(TimeSpan.FromMilliseconds(100))));

        await UntilAsync(async () => await StoredAsync("a") is null && await StoredAsync("b") is null);
        await RestartAsync();
        await UntilQuietAsync();
        Assert.Equal(0, (await Silo.Store.ReadStatsAsync(default)).Timers);
        Assert.Null(await StoredAsync("a"));
        Assert.NotNull(await StoredAsync("kept"));
        Assert.Equal([1], await ItemsAsync("heir"));
    }

    [Fact]
    public async Task State_and_timers_survive_renaming_every_class()
    {
        Actors = [typeof(Original)];
        await RestartAsync();
        await Client.Get<Original>("a").AskAsync(new AddTwice(1));
        await StopAsync();

        Actors = [typeof(Renamed)];
        await RestartAsync();
        await UntilAsync(async () => (await Silo.Store.ReadStatsAsync(default)).Timers == 0);
        Assert.Equal([1, 1, 2], await Client.Get<Renamed>("a").AskAsync(new Add(2)));
    }

    [Fact]
    public async Task A_delete_spares_a_scheduled_tell_that_came_after_it()
    {
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        var soon = new SendOptions { Delay = TimeSpan.FromHours(1) };
        Task[] calls = [Puppet().TellAsync(new Append(1), soon), Puppet().DeleteAsync(), Puppet().TellAsync(new Append(2), soon)];
        await calls[^1];
        release.SetResult();
        await Task.WhenAll([blocked, .. calls]);

        Assert.Equal(1, (await Silo.Store.ReadStatsAsync(default)).Timers);
    }

    [Fact]
    public async Task An_expiry_that_passed_while_the_actor_slept_goes_before_the_call_that_wakes_it()
    {
        await Puppet().AskAsync(new Append(1));
        await Puppet().AskAsync(Stage.Act(puppet => puppet.ExpireAfter(TimeSpan.FromHours(1))));
        await ReloadAsync();
        LoadedActor row = (await Silo.Store.LoadAsync([At("a")], default))[0];
        NewMessage overdue = Granary.Runtime.Timers.TimerRows.Expiry(At("a"), TimeSpan.FromHours(-1), Silo.Clock.Now);
        await Silo.Store.CommitIfFenceHoldsAsync([new ActorCommit(At("a")) { Expected = row.Fence, Writer = 1, Writes = true, Marks = row.Marks, Sent = [overdue] }], default);

        Assert.Empty(await ItemsAsync());
    }

    [Fact]
    public async Task Activation_cannot_end_the_actor()
    {
        Stage.OnActivate = puppet => Task.Run(puppet.DeleteSelf);
        Assert.Contains("DeleteSelf", (await FailsAsync(ErrorCodes.HandlerFault, ItemsAsync())).InnerException.Message);
    }

    private async Task WriteRowAsync(byte[] state)
    {
        LoadedActor row = (await Silo.Store.LoadAsync([At("a")], default))[0];
        var commit = new ActorCommit(At("a")) { Expected = row.Fence, Writer = 1, Writes = true, StateChange = StateChange.Set, State = state, Marks = row.Marks };
        Assert.Equal(CommitStatus.Landed, (await Silo.Store.CommitIfFenceHoldsAsync([commit], default))[0].Status);
    }
}

public sealed class SqliteLifetimeTests() : LifetimeTests(DatabaseKind.Sqlite);

public sealed class PostgresLifetimeTests() : LifetimeTests(DatabaseKind.Postgres);
