using System.Collections.Concurrent;
using Granary.Runtime.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Timers;

public abstract class TimerTests(DatabaseKind kind) : SiloHarness(kind)
{
    [Fact]
    public async Task Timers_in_the_past_fire_at_once_and_distant_ones_keep_their_times()
    {
        string id = new('i', 512);
        DateTimeOffset inSixtyDays = DateTimeOffset.FromUnixTimeMilliseconds(Silo.Clock.Now).AddDays(60);
        var lastYear = new DateTimeOffset(9999, 12, 31, 0, 0, 0, TimeSpan.Zero);
        await Puppet(id).AskAsync(Stage.Act(puppet =>
        {
            puppet.Timers.Set(new string('n', 256), TimeSpan.FromSeconds(-5), new Append(1));
            puppet.Timers.Set("soon", TimeSpan.FromMilliseconds(1), new Append(2));
            puppet.Timers.Set("later", inSixtyDays, new Append(3));
            puppet.Timers.Set("last", lastYear, new Append(4));
            puppet.Timers.Set("never", TimeSpan.MaxValue, new Append(5));
        }));

        await UntilAsync(async () => (await StoredAsync(id)).Items.Count == 2);
        Assert.Equal([1, 2], await ItemsAsync(id));
        Assert.Equal(
            new[] { inSixtyDays, lastYear, DateTimeOffset.MaxValue }.Select(due => due.ToUnixTimeMilliseconds()),
            (await Silo.Store.FindDueAsync(DateTimeOffset.MaxValue.ToUnixTimeMilliseconds(), null, 10, default)).Select(due => due.DueAt));
        await Puppet(id).DeleteAsync();
        Assert.Equal(0, (await Silo.Store.ReadStatsAsync(default)).Timers);
    }

    [Fact]
    public async Task A_timer_wakes_a_sleeping_actor_and_is_never_early()
    {
        ConcurrentBag<TimeSpan> lateness = [];
        Run Fire(TimeSpan delay)
        {
            DateTimeOffset due = DateTimeOffset.UtcNow + delay;
            return Stage.Act(_ => lateness.Add(DateTimeOffset.UtcNow - due));
        }

        (TimeSpan soon, TimeSpan beyondHorizon) = (TimeSpan.FromMilliseconds(50), TimeSpan.FromSeconds(3));
        await Puppet("b").TellAsync(Fire(soon), new SendOptions { Delay = soon });
        await Puppet("c").TellAsync(Fire(soon), new SendOptions { At = DateTimeOffset.UtcNow + soon });
        await Puppet().AskAsync(Stage.Act(puppet =>
        {
            puppet.Timers.Set("t", beyondHorizon, Fire(beyondHorizon - TimeSpan.FromMilliseconds(1)));
            puppet.DeactivateSelf();
        }));

        await UntilAsync(() => lateness.Count == 3);
        Assert.All(lateness, late => Assert.True(late >= TimeSpan.Zero, $"A timer was {-late} early."));
        Assert.Equal(2, Stage.Lifecycle.Count(step => step == "activate a"));
    }

    [Fact]
    public async Task Only_the_last_setting_fires_and_a_timer_can_set_itself_again()
    {
        Run again = null;
        again = Stage.Act(puppet =>
        {
            puppet.State.Items.Add(3);
            if (puppet.State.Items.Count < 3)
            {
                puppet.Timers.Set("t", TimeSpan.Zero, again);
            }
        });
        await Puppet().AskAsync(Stage.Act(puppet => puppet.Timers.Set("t", TimeSpan.FromHours(1), new Append(1))));
        await Puppet().AskAsync(Stage.Act(puppet =>
        {
            puppet.Timers.Set("t", TimeSpan.Zero, new Append(2));
            puppet.Timers.Set("t", TimeSpan.Zero, again);
        }));

        await UntilAsync(async () => (await Silo.Store.ReadStatsAsync(default)).Timers == 0);
        Assert.Equal([3, 3, 3], await ItemsAsync());
    }

    [Fact]
    public async Task A_timer_that_is_already_due_and_already_read_can_still_be_cancelled()
    {
        Stage.OnActivate = puppet => Task.Run(() => puppet.Timers.Cancel("woke"));
        await Puppet().AskAsync(Stage.Act(puppet =>
        {
            puppet.Timers.Set("first", TimeSpan.FromSeconds(-3), Stage.Act(fired => fired.Timers.Cancel("second")));
            puppet.Timers.Set("second", TimeSpan.FromSeconds(-2), new Append(2));
            puppet.Timers.Set("third", TimeSpan.FromSeconds(-1), new Append(3));
            puppet.Timers.Set("woke", TimeSpan.FromSeconds(-4), new Append(4));
            puppet.DeactivateSelf();
        }));

        await UntilQuietAsync();
        Assert.Equal([3], await ItemsAsync());
    }

    [Fact]
    public async Task A_repeating_timer_catches_up_with_one_tick_and_survives_a_dead_letter()
    {
        List<string> firings = [];
        Run tick = Stage.Act(puppet =>
        {
            firings.Add(puppet.MessageId);
            throw new RejectedException("no", "No.");
        });
        long before = Silo.Clock.Now;
        await Puppet().AskAsync(Stage.Act(puppet => puppet.Timers.Repeat("t", TimeSpan.FromHours(1), tick, firstAfter: TimeSpan.FromHours(-60.5))));
        await UntilQuietAsync();

        Assert.Single(firings);
        DueMessage next = Assert.Single(await Silo.Store.FindDueAsync(before + 86_400_000, null, 10, default));
        Assert.InRange(next.DueAt - 1_800_000, before, Silo.Clock.Latest);

        await Puppet().AskAsync(Stage.Act(puppet => puppet.Timers.Cron("t", "* * * * * *", tick)));
        await UntilAsync(() => firings.Count >= 3);
        Assert.Equal(3, firings.Take(3).Distinct().Count());
    }

    [Fact]
    public async Task Timers_that_fall_due_together_each_fire_once()
    {
        DateTimeOffset due = DateTimeOffset.UtcNow.AddSeconds(1);
        string[] ids = [.. Enumerable.Range(0, 2500).Select(id => $"{id}")];
        Run arm = Stage.Act(puppet => puppet.Timers.Set("t", due, new Append(1)));
        await Task.WhenAll(ids.Select(id => Puppet(id).AskAsync(arm)));
        await Puppet().AskAsync(Stage.Act(puppet => Array.ForEach(ids, name => puppet.Timers.Set(name, due, new Append(1)))));
        await ReloadAsync();

        await UntilAsync(async () => (await Silo.Store.ReadStatsAsync(default)).Timers == 0);
        Assert.All(await Task.WhenAll(ids.Select(ItemsAsync)), items => Assert.Equal([1], items));
        Assert.Equal(2500, (await ItemsAsync()).Count);
    }

    [Fact]
    public async Task A_bad_timer_is_refused_with_its_cause()
    {
        (Action<Puppet> Set, string Cause)[] cases =
        [
            (puppet => puppet.Timers.Set("", TimeSpan.Zero, new Append(1)), "cannot be empty"),
            (puppet => puppet.Timers.Set(new string('n', 257), TimeSpan.Zero, new Append(1)), "at most 256"),
            (puppet => puppet.Timers.Repeat("t", TimeSpan.Zero, new Append(1)), "at least 1 ms"),
            (puppet => puppet.Timers.Cron("t", "61 * * * *", new Append(1)), "61 * * * *"),
            (puppet => puppet.Timers.Cron("t", "0 0 30 2 *", new Append(1)), "never comes true"),
            (puppet => puppet.Timers.Cron("t", "0 0 * * *", new Append(1), "Mars/Olympus"), "Mars/Olympus"),
            (puppet => puppet.Timers.Set("t", TimeSpan.Zero, new Turns.Add(1)), "'add'"),
        ];
        foreach ((Action<Puppet> set, string cause) in cases)
        {
            Assert.Contains(cause, (await FailsAsync(ErrorCodes.HandlerFault, Puppet().AskAsync(Stage.Act(set)))).InnerException.Message);
        }

        await FailsAsync(ErrorCodes.InvalidRequest, Puppet().AskAsync(new Append(1), new SendOptions { Delay = TimeSpan.Zero }));
    }

    [Fact]
    public async Task Timers_that_are_not_due_wake_nothing()
    {
        Run arm = Stage.Act(puppet => Enumerable.Range(0, 100).ToList().ForEach(name => puppet.Timers.Set($"{name}", TimeSpan.FromDays(1), new Append(1))));
        await Task.WhenAll(Enumerable.Range(0, 100).Select(id => Puppet($"{id}").AskAsync(arm)));
        await RestartAsync();

        // This one is found by a sweep, so the sweeps have also passed over the others.
        await Puppet().TellAsync(new Append(1), new SendOptions { Delay = TimeSpan.FromSeconds(2.5) });
        await UntilAsync(async () => await StoredAsync() is not null);
        Assert.Equal([At("a")], Silo.Activations.All.Select(actor => actor.Address));
        Assert.Equal(10_000, (await Silo.Store.ReadStatsAsync(default)).Timers);
    }
}

public sealed class SqliteTimerTests() : TimerTests(DatabaseKind.Sqlite);

public sealed class PostgresTimerTests() : TimerTests(DatabaseKind.Postgres);
